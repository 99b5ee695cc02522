import { type Scan, scan } from "../../wasm/mod.ts";
import { PatchpostError, type Warn } from "../errors.ts";
import { MAX_MESSAGE_BYTES, MAX_TRAILERS } from "../limits.ts";
import { type Bytes, type Spool, spoolAll, viewAll } from "./bytes.ts";
import { decodeWords } from "./encoded_words.ts";
import { readHead } from "./head.ts";
import { contentParameter, declaredEncoding, type Header, headerValue } from "./headers.ts";
import { tooLarge } from "./mbox.ts";
import { boundaryOf, joinParts } from "./multipart.ts";
import { interpretHead } from "./patch_head.ts";
import { stripAddedCrs } from "./saved_forms.ts";
import { recode, toText } from "./text.ts";
import { decodeBody, isIdentity } from "./transfer_encoding.ts";
import { WordLines } from "./word_lines.ts";

/** One message of the input. */
export interface ParsedPatch {
  name: string;
  /** The whole message as git format-patch would have written it. */
  raw: Bytes;
  headers: Header[];
  /** The first line of the two-line legacy format. */
  legacyCc?: string;
  commit?: string;
  /** With any transfer encoding undone. */
  body: Bytes;
  /** What git am reads: the body, or its decoded MIME parts end to end. */
  text: Bytes;
  /** How many lines of the file come before the body. */
  headLines: number;
  scan: Scan;
  /** The body's `Cc:` and `…-by:` lines. */
  trailers: string[];
  /** Whether the placeholder text of a generated cover letter is still there. */
  hasBlurbPlaceholder: boolean;
}

export interface ParseOptions {
  createSpool(): Spool;
  warn: Warn;
  /** Take any text for the legacy format, and headers with no subject for a message. */
  lenient?: boolean;
}

export function decodedSubject({ headers }: ParsedPatch): string {
  return decodeWords(headerValue(headers, "Subject") ?? "");
}

const TRAILER = /^(?:[a-z][a-z-]*-by|cc): /i;
const BLURB_PLACEHOLDER = /^\*\*\* BLURB HERE \*\*\*/m;

/** Enough for the commit message or cover text. */
const OPENING_BYTES = 65536;
const latin1 = new TextDecoder("latin1");

/** One pass gives the scan, the trailers and whether there is a diff. */
function readTextFacts(
  body: Bytes,
  name: string,
  charset?: string,
): { scan: Scan; trailers: string[]; hasDiff: boolean } {
  const trailers: string[] = [];
  let hasDiff = false;
  const lines = new WordLines((line) => {
    // This spares prose, and the many lines of a binary patch, from being decoded.
    if (line[line.indexOf(32) - 1] !== 58 && line[4] !== 32) return;
    const text = toText(line);
    if (TRAILER.test(text) && trailers.push(recode(text, charset).trimEnd()) > MAX_TRAILERS) {
      throw new PatchpostError(
        "input",
        `${name} has over 10,000 Cc: and …-by: lines, which is the limit`,
        "Send it to a list instead.",
      );
    }
    hasDiff ||= text.startsWith("diff -");
  });
  const result = scan(
    Iterator.from(body.chunks()).map((chunk) => {
      lines.push(chunk);
      return chunk;
    }),
  );
  lines.end();
  return { scan: result, trailers, hasDiff };
}

function decode(
  encoded: Bytes,
  encoding: string,
  boundary: string | undefined,
  name: string,
  { createSpool }: ParseOptions,
): Pick<ParsedPatch, "body" | "text"> {
  if (isIdentity(encoding) && !/^([78]-?bits?|binary)$/.test(encoding)) {
    throw new PatchpostError(
      "input",
      `${name}: unknown Content-Transfer-Encoding "${encoding}"`,
      "Correct or remove that header.",
    );
  }
  try {
    const body = isIdentity(encoding)
      ? encoded
      : spoolAll(decodeBody(encoded, encoding), createSpool());
    return { body, text: boundary ? joinParts(body, boundary) : body };
  } catch (error) {
    if (error instanceof PatchpostError && error.kind === "input") {
      throw new PatchpostError("input", `${name}: ${error.message}`, error.advice);
    }
    if (!(error instanceof SyntaxError)) throw error;
    throw new PatchpostError(
      "input",
      `${name}: its body is declared as base64, but is not`,
      "Make the patch again, or correct its Content-Transfer-Encoding header.",
    );
  }
}

export function parsePatch(
  message: Bytes,
  name: string,
  options: ParseOptions,
  head = readHead(message, name),
): ParsedPatch {
  if (message.size > MAX_MESSAGE_BYTES) throw tooLarge(name);
  const fields = interpretHead(head.lines, name, options.lenient);
  let raw = head.start > 0 ? message.slice(head.start) : message;
  let mayHaveLostCrs = false;
  if (head.crlf) {
    const { bytes, keptCr } = stripAddedCrs(raw, options.createSpool());
    raw = bytes;
    head = readHead(raw, name);
    mayHaveLostCrs = !keptCr;
  }
  const encoding = declaredEncoding(fields.headers) ?? "8bit";
  const encoded = raw.slice(head.bodyStart - head.start);
  const { body, text } = decode(encoded, encoding, boundaryOf(fields.headers), name, options);
  const { hasDiff, ...facts } = readTextFacts(
    text,
    name,
    contentParameter(fields.headers, "charset"),
  );
  if (mayHaveLostCrs && hasDiff && isIdentity(encoding)) {
    options.warn(
      `${name} was saved with CRLF line ends and is read as LF. If it changes a file that has ` +
        "CRLF line ends, those cannot be told apart: make it again with git format-patch -o.",
    );
  }
  const opening = viewAll(text.slice(0, OPENING_BYTES));
  return {
    name,
    raw,
    ...fields,
    body,
    text,
    headLines: head.lines.length + 1,
    ...facts,
    ...text !== body && { scan: scan(body.chunks()) },
    hasBlurbPlaceholder: BLURB_PLACEHOLDER.test(latin1.decode(opening)),
  };
}
