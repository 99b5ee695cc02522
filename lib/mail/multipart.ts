// A multipart body (git format-patch --attach) may not be encoded as a whole (RFC 2045 6.4), so
// each change to it is made inside its parts.

import { type Bytes, joinBytes, memoryBytes, spoolAll } from "./bytes.ts";
import { readHead } from "./head.ts";
import {
  contentParameter,
  formatHeaders,
  type Header,
  headerValue,
  parseHeaders,
} from "./headers.ts";
import { toBytes } from "./text.ts";
import { decodeBody, encodeBody, type WireEncoding } from "./transfer_encoding.ts";

export function boundaryOf(headers: readonly Header[]): string | undefined {
  const isMultipart = /^multipart\//i.test(headerValue(headers, "Content-Type") ?? "");
  return isMultipart ? contentParameter(headers, "boundary") : undefined;
}

/** The start and end of each part. The line feed before a delimiter belongs to the delimiter. */
function partRanges(body: Bytes, boundary: string): [start: number, end: number][] {
  const decoder = new TextDecoder("latin1");
  const delimiter = new RegExp(`\\n--${RegExp.escape(boundary)}(--)?[ \\t]{0,80}(?=\\n)`, "g");
  const marks = new Map<number, { end: number; closes: boolean }>();
  let tail = "\n";
  let size = 0;
  const search = (text: string): void => {
    const window = tail + text;
    for (const match of window.matchAll(delimiter)) {
      const at = size - tail.length + match.index;
      marks.set(at, { end: at + match[0].length + 1, closes: !!match[1] });
    }
    size += text.length;
    tail = window.slice(-(boundary.length + 90));
  };
  for (const chunk of body.chunks()) search(decoder.decode(chunk));
  search("\n");

  const ranges: [number, number][] = [];
  let start: number | undefined;
  for (const [at, { end, closes }] of marks) {
    if (start !== undefined && start < at) ranges.push([start, at]);
    if (closes) break;
    start = end;
  }
  return ranges;
}

/**
 * Rewrites the parts that hold content. `edit` gets each one decoded, and gives its new content and
 * encoding, or nothing to leave it as it is.
 */
export function editParts(
  body: Bytes,
  boundary: string,
  edit: (
    content: Bytes,
    headers: readonly Header[],
    encoding: string,
  ) => { content: Bytes; encoding: WireEncoding } | undefined,
): Bytes {
  const pieces: Bytes[] = [];
  let done = 0;
  for (const [start, end] of partRanges(body, boundary)) {
    const part = body.slice(start, end);
    const head = readHead(part, "a MIME part");
    // A part with no headers starts with the empty line.
    const headers = head.start > 0 ? [] : parseHeaders(head.lines, "a MIME part");
    const bodyStart = head.start > 0 ? 1 : head.bodyStart;
    const inner = boundaryOf(headers);
    const raw = part.slice(bodyStart);
    if (inner) {
      pieces.push(body.slice(done, start + bodyStart), editParts(raw, inner, edit));
    } else {
      const was = headerValue(headers, "Content-Transfer-Encoding")?.toLowerCase() ?? "7bit";
      const edited = edit(spoolAll(decodeBody(raw, was)), headers, was);
      if (!edited) continue;
      const newHeaders = [
        ...headers.filter(({ name }) => name !== "Content-Transfer-Encoding"),
        { name: "Content-Transfer-Encoding", value: edited.encoding },
      ];
      pieces.push(
        body.slice(done, start),
        memoryBytes(toBytes(`${formatHeaders(newHeaders)}\n`)),
        spoolAll(encodeBody(edited.content, edited.encoding)),
      );
    }
    done = end;
  }
  return joinBytes([...pieces, body.slice(done)]);
}
