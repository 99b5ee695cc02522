// The parts of a mail as bytes. postal-mime gives only text, in which a lost CR cannot be seen.

import { MAX_MIME_PARTS } from "../limits.ts";
import { type Bytes, memorySpool, readAll, spoolAll } from "../mail/bytes.ts";
import { type Header, headerValue, parseHeaders } from "../mail/headers.ts";
import { boundaryOf, editParts } from "../mail/multipart.ts";
import { stripAddedCrs } from "../mail/saved_forms.ts";
import { decodeBody } from "../mail/transfer_encoding.ts";
import type { ReceivedMail } from "./received_mail.ts";

export interface MimePart {
  headers: readonly Header[];
  /** With its transfer encoding undone. */
  content: Uint8Array;
}

export function hasCr(bytes: Bytes): boolean {
  return Iterator.from(bytes.chunks()).some((chunk) => chunk.includes(13));
}

function split(headers: readonly Header[], body: Bytes): MimePart[] {
  const boundary = boundaryOf(headers);
  if (!boundary) {
    const encoding = headerValue(headers, "Content-Transfer-Encoding")?.toLowerCase() ?? "8bit";
    return [{ headers, content: readAll(spoolAll(decodeBody(body, encoding))) }];
  }
  const parts: MimePart[] = [];
  editParts(body, boundary, (content, headers) => {
    if (parts.length === MAX_MIME_PARTS) throw new RangeError("too many parts");
    parts.push({ headers, content: readAll(content) });
    return undefined;
  });
  return parts;
}

/**
 * Those that hold content, in order. A mail whose structure or encoding is damaged, or beyond the limits, has none. As in
 * git am, a CR at the end of a line of the mail is dropped unless `keepsCrs`.
 */
export function partsOf({ contentLines, body }: ReceivedMail, keepsCrs = false): MimePart[] {
  const lines = keepsCrs || !hasCr(body) ? body : stripAddedCrs(body, memorySpool()).bytes;
  try {
    return split(parseHeaders(contentLines, "a mail"), lines);
  } catch {
    return [];
  }
}
