import { type Scan, scan } from "../../wasm/mod.ts";
import { MAX_LINE_BYTES } from "../limits.ts";
import { displayMailbox, isSameMailbox, type Mailbox, parseMailbox } from "../mail/address.ts";
import { type Bytes, joinBytes, memoryBytes, readAll } from "../mail/bytes.ts";
import { encodeWords, splitLongWords } from "../mail/encoded_words.ts";
import { contentParameter, type Header, headerValue } from "../mail/headers.ts";
import { boundaryOf, editParts } from "../mail/multipart.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { isAscii, isUtf8Charset, toBytes, toText } from "../mail/text.ts";
import { isIdentity, type WireEncoding } from "../mail/transfer_encoding.ts";

/** Headers that are made anew for each mail, or read for their addresses. */
const REWRITTEN = new Set([
  ...["From", "To", "Cc", "Bcc", "Subject", "Date", "Reply-To"],
  ...["Message-ID", "In-Reply-To", "References", "Content-Transfer-Encoding"],
]);

/** Whether a patch has bytes beyond ASCII and does not say what they mean. */
export function hasUndeclared8Bit({ headers, scan }: ParsedPatch): boolean {
  const declared = headerValue(headers, "Content-Transfer-Encoding") ??
    contentParameter(headers, "charset");
  return !declared && (scan.eightBit || !isAscii(headerValue(headers, "Subject") ?? ""));
}

function encodeSubject(subject: string, charset: string): string {
  const unfoldable = subject.split(" ").some((word) => word.length > MAX_LINE_BYTES - 10);
  return isAscii(subject) && !unfoldable ? splitLongWords(subject) : encodeWords(subject, charset);
}

/** The line that tells git am who wrote a patch that someone else sends. */
function authorLine(author: Mailbox, charset = "UTF-8"): Bytes {
  // git am decodes encoded words here too, and those are safe in a body of any charset.
  const plain = isAscii(author.name) || (isUtf8Charset(charset) && author.name.isWellFormed());
  return memoryBytes(toBytes(`From: ${plain ? displayMailbox(author) : author.text}\n\n`));
}

/** A second line above one from `format-patch --from` would take the patch away from its author. */
function namesAuthor(body: Bytes): boolean {
  return /^From: .*<\S+@\S+>\r?\n/.test(toText(readAll(body.slice(0, 1000))));
}

function withAuthor(
  patch: ParsedPatch,
  author: Mailbox,
  charset?: string,
): { body: Bytes; scan: Scan } {
  const boundary = boundaryOf(patch.headers);
  if (!boundary) {
    if (namesAuthor(patch.body)) return patch;
    const line = authorLine(author, charset);
    const added = scan(line.chunks());
    return {
      body: joinBytes([line, patch.body]),
      scan: {
        ...patch.scan,
        eightBit: patch.scan.eightBit || added.eightBit,
        lineFeeds: patch.scan.lineFeeds + added.lineFeeds,
        longestLine: Math.max(patch.scan.longestLine, added.longestLine),
        overlongLine: added.overlongLine ||
          (patch.scan.overlongLine && patch.scan.overlongLine + added.lineFeeds),
      },
    };
  }
  let isFirst = true;
  const body = editParts(patch.body, boundary, (content, headers, was) => {
    if (!isFirst) return undefined;
    isFirst = false;
    if (namesAuthor(content)) return undefined;
    return {
      content: joinBytes([authorLine(author, contentParameter(headers, "charset")), content]),
      encoding: isIdentity(was) ? "8bit" : was as WireEncoding,
    };
  });
  return { body, scan: scan(body.chunks()) };
}

/** A message's subject, body and MIME headers. `assumedCharset` is for undeclared 8-bit text. */
export function buildContent(
  patch: ParsedPatch,
  sender: Mailbox,
  assumedCharset: string,
): { subject: string; headers: Header[]; body: Bytes; scan: Scan } {
  const headers = patch.headers.filter(({ name }) => !REWRITTEN.has(name));
  const undeclared = hasUndeclared8Bit(patch);
  const charset = contentParameter(headers, "charset") ?? (undeclared ? assumedCharset : undefined);

  const from = headerValue(patch.headers, "From");
  const author = from ? parseMailbox(from) : sender;
  const { body, scan } = isSameMailbox(author, sender) ? patch : withAuthor(patch, author, charset);

  if (!headerValue(headers, "Content-Type") && (undeclared || scan.eightBit)) {
    headers.push({ name: "Content-Type", value: `text/plain; charset=${charset ?? "UTF-8"}` });
  }
  if (!headerValue(headers, "MIME-Version")) {
    headers.unshift({ name: "MIME-Version", value: "1.0" });
  }

  const subject = headerValue(patch.headers, "Subject") ?? "";
  const subjectCharset = undeclared || !subject.isWellFormed() ? charset : undefined;
  return {
    subject: encodeSubject(subject, subjectCharset ?? "UTF-8"),
    headers: headers.map(({ name, value }) => ({ name, value: splitLongWords(value) })),
    body,
    scan,
  };
}
