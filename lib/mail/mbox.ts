import { PatchpostError } from "../errors.ts";
import { MAX_MESSAGE_BYTES, MAX_MESSAGES } from "../limits.ts";
import { type Bytes, readAll } from "./bytes.ts";
import { readHead } from "./head.ts";
import { isHeaderLine } from "./headers.ts";
import { parseSubject } from "./subject.ts";
import { toText } from "./text.ts";
import { WordLines } from "./word_lines.ts";

/** "From sender Thu Jan  1 00:00:00 1970", perhaps with a time zone. */
const SEPARATOR = /^From \S+ +\w{3} \w{3} +\d+ \d\d:\d\d(:\d\d)?( \S+)? \d{4}( \S+)?\r?$/;
const GIT_SEPARATOR = /^From ([0-9a-f]{40,64}) Mon Sep 17 00:00:00 2001/i;

/** The commit that git format-patch names on a patch's first line. */
export function commitOf(firstLine: string): string | undefined {
  return GIT_SEPARATOR.exec(firstLine)?.[1];
}

export function tooLarge(name: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${name}: a message is over 1 GiB, which is the limit`,
    "Split the commit, or send a pull request.",
  );
}

export function tooMany(name: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${name}: over 10,000 messages, which is the limit`,
    "Check the range or folder, or send it as several series.",
  );
}

function subjectOf(lines: readonly string[]): string | undefined {
  const at = lines.findIndex((line) => /^subject:/i.test(line));
  return at < 0 ? undefined : (lines[at].slice(8).trim() || (lines[at + 1] ?? "").trim());
}

/**
 * Splits an mbox. git format-patch does not escape "From " in a commit message, so a separator is
 * known by its date, by the headers after it, and by the patch before it being complete.
 */
export class MboxSplitter {
  readonly #name: string;
  readonly #candidates: { offset: number; lastDiff: number }[] = [];
  readonly #lines = new WordLines((line, offset) => this.#see(line, offset));
  #lastDiff = -1;
  #size = 0;

  constructor(name: string) {
    this.#name = name;
  }

  /** Takes the mbox as it arrives, so that a limit stops an endless stream. */
  push(chunk: Uint8Array): void {
    this.#lines.push(chunk);
    this.#size += chunk.length;
    const start = this.#candidates.at(-1)?.offset ?? 0;
    if (this.#size - start > MAX_MESSAGE_BYTES) throw tooLarge(this.#name);
    if (this.#candidates.length > MAX_MESSAGES) throw tooMany(this.#name);
  }

  /** Cuts `mbox`, which holds all that was pushed, into messages. */
  finish(mbox: Bytes, warn: (message: string) => void): Bytes[] {
    const messages: Bytes[] = [];
    const first = readHead(mbox, this.#name);
    let current = first.lines;
    let start = 0;
    for (const [index, { offset, lastDiff }] of this.#candidates.entries()) {
      if (offset < first.bodyStart) continue;
      const { lines } = readHead(
        mbox.slice(offset, this.#candidates[index + 1]?.offset),
        this.#name,
      );
      if (!isHeaderLine(lines[1] ?? "") || subjectOf(lines) === undefined) continue;
      const ending = toText(readAll(mbox.slice(Math.max(start, offset - 4096), offset)));
      const complete = lastDiff > start || /\n-- \r?\n/.test(ending);
      if (!complete && this.#isQuoted(current, lines)) {
        warn(
          `${this.#name}: "${lines[0]}" comes before the diff of its patch, so it is taken as ` +
            "part of the commit message. git am splits the mail there unless the line is indented.",
        );
        continue;
      }
      // git format-patch --stdout adds an empty line to the one that ends each file.
      const extra = /\n\r?\n(\r?\n)$/.exec(ending)?.[1].length ?? 0;
      messages.push(mbox.slice(start, offset - extra));
      current = lines;
      start = offset;
    }
    return [...messages, mbox.slice(start)];
  }

  /** Whether the head `next`, met before any diff of `current`, is text in its commit message. */
  #isQuoted(current: readonly string[], next: readonly string[]): boolean {
    if (!commitOf(current[0] ?? "")) return false;
    const [a, b] = [current, next].map((lines) => parseSubject(subjectOf(lines) ?? ""));
    // Cover letters and empty commits have no diff, but their numbers give them away.
    const follows = a.total !== undefined && a.total === b.total && b.number! > a.number!;
    return !follows && a.number !== 0;
  }

  #see(line: Uint8Array, offset: number): void {
    // Only "From " and "diff " matter; this spares the lines of a binary patch from being decoded.
    if (line[4] !== 32) return;
    const text = toText(line);
    if (text.startsWith("diff -")) this.#lastDiff = offset;
    else if (SEPARATOR.test(text)) this.#candidates.push({ offset, lastDiff: this.#lastDiff });
  }
}
