// What stays the same in a patch when it is rebased, renumbered or sent as another version.

import { createHash } from "node:crypto";
import { type LineKind, readDiffs } from "../mail/diff.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { headerValue } from "../mail/headers.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { parseSubject } from "../mail/subject.ts";
import { toBytes } from "../mail/text.ts";
import { linesOf } from "./lines.ts";

export interface PatchDigest {
  /** Of the author, the subject and the text, without ids of objects and line numbers. */
  content: string;
  /** Of the line numbers, which warnings cite. */
  layout: string;
}

const SERIES_LINE = /^(?:$|(?:base-commit|change-id|prerequisite-[\w-]+): )/;
const RANGES = /^@@ [-+\d, ]+@@/;
/** One call of the hash for each line would take longer than the hashing. */
const BATCH_LENGTH = 64 * 1024;

export function digestOfValues(values: readonly unknown[]): string {
  return createHash("sha256").update(JSON.stringify(values)).digest("hex");
}

function lastingPart(line: string, kind: LineKind, isBelowDiff: boolean): string {
  if (kind === "header") return `${line.replace(/^index \w+\.\.\w+/, "index")}\n`;
  if (kind === "hunk") {
    return `${line.replace(RANGES, (ranges) => ranges.replace(/([-+])\d+/g, "$1"))}\n`;
  }
  return kind === "text" && isBelowDiff && SERIES_LINE.test(line) ? "" : `${line}\n`;
}

export function digestPatch(patch: ParsedPatch): PatchDigest {
  const text = createHash("sha256");
  const hunks: string[] = [];
  let batch = "";
  let isBelowDiff = false;
  readDiffs(linesOf(patch.text), (line, kind) => {
    isBelowDiff ||= kind === "header";
    if (kind === "hunk") hunks.push(RANGES.exec(line)?.[0] ?? "");
    batch += lastingPart(line, kind, isBelowDiff);
    if (batch.length < BATCH_LENGTH) return;
    text.update(toBytes(batch));
    batch = "";
  });
  const { tags, title } = parseSubject(decodedSubject(patch));
  const author = decodeWords(headerValue(patch.headers, "From") ?? "");
  return {
    content: digestOfValues([author, tags, title, text.update(toBytes(batch)).digest("hex")]),
    layout: digestOfValues(hunks),
  };
}
