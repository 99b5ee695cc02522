// Distinguished names as OpenSSL compares them: the type of string, case and spacing do not count.

import { demandWellFormed, Der, TAG } from "./der.ts";

const UTF8 = 0x0c;
/** The bytes of a character in Printable-, T61-, IA5-, Visible-, Universal- and BMPString. */
const WIDTHS: Record<number, number> = { 0x13: 1, 0x14: 1, 0x16: 1, 0x1a: 1, 0x1c: 4, 0x1e: 2 };

function decodeUtf8(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    demandWellFormed(false);
  }
}

function decodeFixed(bytes: Uint8Array, width: number): string {
  demandWellFormed(bytes.length % width === 0);
  let text = "";
  for (let at = 0; at < bytes.length; at += width) {
    const code = bytes.subarray(at, at + width).reduce((sum, byte) => sum * 256 + byte);
    demandWellFormed(code <= 0x10ffff && (code < 0xd800 || code > 0xdfff));
    text += String.fromCodePoint(code);
  }
  return text;
}

function attribute(pair: Der): string {
  const id = pair.take(TAG.oid).bytes.toHex();
  const { tag } = pair;
  demandWellFormed(tag !== undefined);
  const { bytes } = pair.last(tag);
  if (tag !== UTF8 && !WIDTHS[tag]) return `${id}#${tag}#${bytes.toHex()}`;
  const text = (tag === UTF8 ? decodeUtf8(bytes) : decodeFixed(bytes, WIDTHS[tag]))
    .replace(/[\t-\r ]+/g, " ").replace(/^ | $/g, "")
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return `${id}=${JSON.stringify(text)}`;
}

/**
 * A line for each part of a name, so that a name starts with those above it. It throws for a
 * malformed one.
 */
export function canonicalName(content: Uint8Array): string {
  return new Der(content).all(TAG.set)
    .map((set) => `${set.all(TAG.sequence).map(attribute).sort().join("+")}\n`).join("");
}
