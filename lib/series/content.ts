import type { Scan } from "../../wasm/mod.ts";
import type { NamedAddress } from "../mail/address.ts";
import type { Bytes } from "../mail/bytes.ts";
import { isUtf8 } from "../mail/charset.ts";
import { encodeText } from "../mail/encoded_words.ts";
import { contentParameter, type Header, headerValue } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { isAscii } from "../mail/text.ts";
import { withAuthor } from "./author.ts";
import { carriedHeaders } from "./carried_headers.ts";

/** Whether a patch has bytes beyond ASCII and does not say what they mean. */
export function hasUndeclared8Bit({ headers, scan }: ParsedPatch): boolean {
  const declared = headerValue(headers, "Content-Transfer-Encoding") ??
    contentParameter(headers, "charset");
  return !declared && (scan.eightBit || !isAscii(headerValue(headers, "Subject") ?? ""));
}

export function isAllUtf8({ body, headers }: ParsedPatch): boolean {
  return isUtf8(body) && headers.every(({ value }) => value.isWellFormed());
}

function declareCharset(headers: Header[], charset: string): void {
  const type = headers.find(({ name }) => name === "Content-Type");
  if (!type) {
    headers.push({ name: "Content-Type", value: `text/plain; charset=${charset}` });
  } else if (/^(text\/|$)/i.test(type.value) && !contentParameter(headers, "charset")) {
    type.value = `${type.value.replace(/;$/, "") || "text/plain"}; charset=${charset}`;
  }
}

/** A message's subject, body and MIME headers. `assumedCharset` is for undeclared 8-bit text. */
export function buildContent(
  patch: ParsedPatch,
  sender: NamedAddress,
  assumedCharset: string,
): { subject: string; headers: Header[]; body: Bytes; scan: Scan } {
  const undeclared = hasUndeclared8Bit(patch);
  const charset = contentParameter(patch.headers, "charset") ??
    (undeclared ? assumedCharset : undefined);
  const charsetOf = (value: string): string =>
    value.isWellFormed() ? "UTF-8" : charset ?? assumedCharset;
  const headers = carriedHeaders(patch.headers, charsetOf);
  const { body, scan } = withAuthor(patch, sender, charset);

  if (undeclared || scan.eightBit) declareCharset(headers, charset ?? "UTF-8");
  if (!headerValue(headers, "MIME-Version")) {
    headers.unshift({ name: "MIME-Version", value: "1.0" });
  }
  const subject = headerValue(patch.headers, "Subject") ?? "";
  return { subject: encodeText(subject, charsetOf(subject)), headers, body, scan };
}
