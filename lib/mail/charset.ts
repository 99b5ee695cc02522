// Whether a mail is written in the charset that it declares.

import { areUtf8 } from "../../wasm/mod.ts";
import type { Bytes } from "./bytes.ts";
import { contentParameter, type Header } from "./headers.ts";
import { boundaryOf, editParts } from "./multipart.ts";
import { findAll } from "./search.ts";

function decodes(text: Bytes, charset: string): boolean {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    for (const chunk of text.chunks()) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    // Of a charset that is not known here, nothing can be said.
    return error instanceof RangeError;
  }
}

export function isUtf8(text: Bytes): boolean {
  return areUtf8(text.chunks());
}

function isWrittenIn(text: Bytes, charset: string): boolean {
  if (/^utf-?8$/i.test(charset)) return isUtf8(text);
  if (findAll(text, /[^\0-\x7f]/g, 1).next().done) return true;
  // Any bytes pass for Latin-1 and its kin, but hardly any such text is valid UTF-8 by chance.
  return !/^(us-)?ascii$/i.test(charset) && decodes(text, charset) && !isUtf8(text);
}

function warningFor(name: string, text: Bytes, charset = "UTF-8"): string | undefined {
  if (isWrittenIn(text, charset)) return undefined;
  const hasDiff = !findAll(text, /\ndiff -/g, 8).next().done;
  const [diffStart] = hasDiff ? findAll(text, /\n(---\n|diff -)/g, 8).next().value ?? [] : [];
  const claim = `${name} says that it is ${charset}, but its`;
  if (diffStart !== undefined && isWrittenIn(text.slice(0, diffStart + 1), charset)) {
    return `${claim} diff or its remarks are not. git am takes the bytes as they are, but a list ` +
      "or a mail program may garble them.";
  }
  return `${claim} ${diffStart === undefined ? "text" : "commit message"} is not. Names in it ` +
    `will be garbled: save it as ${charset}, or correct its Content-Type.`;
}

/** `body` has its transfer encoding undone. A body that declares nothing is sent as UTF-8. */
export function charsetWarning(
  name: string,
  headers: readonly Header[],
  body: Bytes,
): string | undefined {
  const boundary = boundaryOf(headers);
  if (!boundary) return warningFor(name, body, contentParameter(headers, "charset"));
  let warning: string | undefined;
  editParts(body, boundary, (content, own) => {
    const charset = contentParameter(own, "charset");
    if (charset) warning ??= warningFor(name, content, charset);
    return undefined;
  });
  return warning;
}
