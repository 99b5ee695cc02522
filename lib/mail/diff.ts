// The one reader of diffs. It finds where they stand in a text, and leaves applying them to git.

import { namesIn } from "./diff_names.ts";
import type { FileDiff } from "./file_diff.ts";

/** A `hunk` is an "@@" line, and the `content` below it is context, removed and added lines. */
export type LineKind = "text" | "header" | "hunk" | "content" | "binary";

export interface HunkRange {
  start: number;
  count: number;
}

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const FILE_HEADER =
  /^(--- |\+\+\+ |index |(old|new|new file|deleted file) mode |(copy|rename) (from|to) |(dis)?similarity |Binary files |GIT binary patch)/;

/** The three kinds of line that git-am(1) takes for the start of the patch. */
export function endsMessage(line: string): boolean {
  return /^(diff -|Index: |--- \S|---\s*$)/.test(line);
}

export function startsDiff(lines: readonly (string | undefined)[], at: number): boolean {
  const [first = "", second = "", third = ""] = [lines[at], lines[at + 1], lines[at + 2]];
  return first.startsWith("diff --git ") ||
    (first.startsWith("--- ") && second.startsWith("+++ ") && third.startsWith("@@ -"));
}

/** The old and the new lines that an "@@" line announces. */
export function rangesOf(line: string): [before: HunkRange, after: HunkRange] | undefined {
  const [, from, removed = 1, to, added = 1] = HUNK.exec(line) ?? [];
  if (from === undefined) return undefined;
  return [{ start: +from, count: +removed }, { start: +to, count: +added }];
}

export function hasHeaderLine({ header }: FileDiff, start: string): boolean {
  return header.some((line) => line.startsWith(start));
}

type Visitor = (line: string, kind: LineKind, at: number) => void;

/** Holds three lines at a time, so that memory stays flat for a diff of any size. */
class Cursor {
  at = 0;
  readonly ahead: (string | undefined)[];
  readonly #lines: Iterator<string>;
  readonly #visit?: Visitor;

  constructor(lines: Iterable<string>, visit?: Visitor) {
    this.#lines = lines[Symbol.iterator]();
    this.#visit = visit;
    this.ahead = Array.from({ length: 3 }, () => this.#lines.next().value);
  }

  get line(): string | undefined {
    return this.ahead[0];
  }

  take(kind: LineKind): string {
    const line = this.ahead.shift() ?? "";
    this.ahead.push(this.#lines.next().value);
    this.#visit?.(line, kind, this.at);
    this.at++;
    return line;
  }
}

function readHunk(cursor: Cursor, file: FileDiff): void {
  file.hunks.push(cursor.at);
  const ranges = rangesOf(cursor.take("hunk"));
  let [before, after] = ranges?.map(({ count }) => count) ?? [1, 1];
  while (ranges && cursor.line !== undefined) {
    // An empty line is context whose space was trimmed.
    const sign = cursor.line[0] ?? " ";
    if (sign !== "\\") {
      if ((before <= 0 && after <= 0) || !" -+".includes(sign)) break;
      if (sign !== "+") before--;
      if (sign !== "-") after--;
      file.hasContext ||= sign === " ";
    }
    cursor.take("content");
  }
  file.addsUp &&= before === 0 && after === 0;
}

function readBinary(cursor: Cursor): void {
  while (/^(literal|delta) \d+\r?$/.test(cursor.line ?? "")) {
    while (cursor.line?.trim()) cursor.take("binary");
    if (cursor.line !== undefined) cursor.take("binary");
  }
}

function readFile(cursor: Cursor): FileDiff {
  const start = cursor.at;
  const header = [cursor.take("header")];
  while (FILE_HEADER.test(cursor.line ?? "")) header.push(cursor.take("header"));
  const { names, moved } = namesIn(header);
  const file: FileDiff = {
    start,
    end: start,
    header,
    names,
    moved,
    hunks: [],
    hasContext: false,
    addsUp: true,
  };
  if (hasHeaderLine(file, "GIT binary")) readBinary(cursor);
  while (cursor.line?.startsWith("@@ -")) readHunk(cursor, file);
  file.end = cursor.at;
  if (file.hunks.length === 0 || !file.addsUp) return file;
  while (/^( |-(?!-( |$)))/.test(cursor.line ?? "")) cursor.take("text");
  return cursor.line?.startsWith("+") ? { ...file, uncounted: cursor.at } : file;
}

/** `lines` have no line feeds. `visit` is told what each of them is. */
export function readDiffs(lines: Iterable<string>, visit?: Visitor): FileDiff[] {
  const cursor = new Cursor(lines, visit);
  const files: FileDiff[] = [];
  while (cursor.line !== undefined) {
    if (startsDiff(cursor.ahead, 0)) files.push(readFile(cursor));
    // A hunk that stands alone follows one whose count was wrong.
    else if (cursor.take("text").startsWith("@@ -") && files.length > 0) {
      files[files.length - 1].addsUp = false;
    }
  }
  return files;
}

/** The offset of the first diff in a text, or -1. */
export function diffOffset(text: string): number {
  for (const { index } of text.matchAll(/(?<=^|\n)(?:diff --git |--- )/g)) {
    if (startsDiff(text.slice(index, index + 32 * 1024).split("\n", 3), 0)) return index;
  }
  return -1;
}
