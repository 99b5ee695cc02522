// The line that tells git am who wrote a patch that someone else sends.

import { type Scan, scan } from "../../wasm/mod.ts";
import { displayAddress, type NamedAddress, parseAuthor } from "../mail/address.ts";
import { type Bytes, joinBytes, memoryBytes } from "../mail/bytes.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { contentParameter, headerValue } from "../mail/headers.ts";
import { inBodyHeaders } from "../mail/in_body.ts";
import { boundaryOf, editParts } from "../mail/multipart.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import { isAscii, toBytes } from "../mail/text.ts";
import { isIdentity, type WireEncoding } from "../mail/transfer_encoding.ts";

const OPENING_BYTES = 8192;

/** Whether git am would read the same name and address from the sender as from `from`. */
function isSender(from: string, sender: NamedAddress): boolean {
  const { name, address } = parseAuthor(from);
  const hasRemark = from.includes(">") && !from.endsWith(">");
  return name === sender.name && address === sender.address && !hasRemark;
}

/** git am reads this line as it reads the header, so it is only decoded where that is safe. */
function readable(from: string, charset = "UTF-8"): string {
  const decoded = decodeWords(from);
  const fits = isAscii(decoded) || (/^utf-?8$/i.test(charset) && decoded.isWellFormed());
  if (decoded === from || !fits || /=\?|[\0-\x1f\x7f]/.test(decoded)) return from;
  const isPlain = /^[^"\\()<>@]*<[^<>]*>$/.test(decoded);
  return isPlain ? displayAddress(parseAuthor(from)) : decoded;
}

/** The body with `from` among its in-body headers, and what was added. Nothing if it has its own. */
function credit(body: Bytes, from: string): { body: Bytes; added: Bytes } | undefined {
  const { start, lines } = inBodyHeaders(byteText(body.slice(0, OPENING_BYTES)));
  if (lines.some((line) => /^from:/i.test(line))) return undefined;
  // An empty line would end the in-body headers before those that are there.
  const added = memoryBytes(toBytes(`From: ${from}\n${lines.length > 0 ? "" : "\n"}`));
  // git am passes over empty lines at the start of a body, but not after these headers.
  return { body: joinBytes([added, body.slice(start)]), added };
}

function scanWith(before: Scan, added: Bytes): Scan {
  const line = scan(added.chunks());
  return {
    ...before,
    eightBit: before.eightBit || line.eightBit,
    lineFeeds: before.lineFeeds + line.lineFeeds,
    longestLine: Math.max(before.longestLine, line.longestLine),
    overlongLine: line.overlongLine ||
      (before.overlongLine && before.overlongLine + line.lineFeeds),
  };
}

/** The body to send, from which git am takes the same author as from the patch. */
export function withAuthor(
  patch: ParsedPatch,
  sender: NamedAddress,
  charset?: string,
): { body: Bytes; scan: Scan } {
  const from = headerValue(patch.headers, "From");
  if (!from || from === sender.text || isSender(from, sender)) return patch;
  const boundary = boundaryOf(patch.headers);
  if (!boundary) {
    const credited = credit(patch.body, readable(from, charset));
    if (!credited) return patch;
    const { body, added } = credited;
    const isOnlyAdded = body.size === patch.body.size + added.size;
    return { body, scan: isOnlyAdded ? scanWith(patch.scan, added) : scan(body.chunks()) };
  }
  let isDone = false;
  const body = editParts(patch.body, boundary, (content, headers, was) => {
    // git am looks past parts that hold only empty lines.
    if (isDone || !/[^\r\n]/.test(byteText(content.slice(0, OPENING_BYTES)))) return undefined;
    isDone = true;
    const own = contentParameter(headers, "charset") ?? "us-ascii";
    const credited = credit(content, readable(from, own));
    const encoding = isIdentity(was) ? "8bit" : was as WireEncoding;
    return credited && { content: credited.body, encoding };
  });
  return { body, scan: scan(body.chunks()) };
}
