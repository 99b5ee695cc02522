// Private keys anywhere in a mail. Removed lines, context and a range-diff are mailed like the rest.

import { type LineKind, readDiffs } from "../mail/diff.ts";
import { changedPaths } from "../mail/diff_names.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { findAll } from "../mail/search.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { REMOVE_KEY } from "./hints.ts";
import { linesOf } from "./lines.ts";

const MENTION = /PRIVATE KEY|Private-(?:Lines|MAC):/g;
/** The armour of RFC 7468, OpenSSH, ssh.com and OpenPGP, and the fields round PuTTY's secret. */
const EDGE =
  /((?:BEGIN|END) [A-Z\d ]{0,30}PRIVATE KEY(?: BLOCK)?(?= ?----)|Private-(?:Lines|MAC):)/;
const ARMOUR_HEADER = /^\W*(Proc-Type|DEK-Info|Version|Comment|Charset|Subject): /;
/** A key in a string of source code or JSON has its line ends escaped. */
const ESCAPED_LINE_END = /\\{1,4}[rn]/;
const SIGNATURE = /^-- ?\r?$/;
const ELLIPSIS = /\.\.\.|…/;
/** The shortest secrets, Ed25519's, are a little longer. */
const SHORTEST_KEY = 40;
const BASE64 = /[A-Za-z\d+/]+/g;
/** An example that breaks off may show this much, which is the same in many keys. */
const LONGEST_SAMPLE = 140;

/** Tells base64 from a path, a hash and a row of X. */
function isKeyMaterial(word: string): boolean {
  return word.length >= SHORTEST_KEY &&
    [/[^A-Z]+/g, /[^a-z]+/g].every((others) => word.replace(others, "").length > word.length / 10);
}

/** Follows the lines of a mail, and notes those at which a key has been seen. */
class KeyFinder {
  readonly found: number[] = [];
  /** Whether the lines since a key's opening could all be part of it. */
  #isOpen = false;
  #isAbridged = false;
  /** How much base64 has stood together up to here. A hunk may show a key's end alone. */
  #material = 0;
  #at = 0;

  visit(line: string, kind: LineKind, at: number): void {
    if (kind !== "content" && (kind !== "text" || SIGNATURE.test(line))) this.end();
    // git ends an "@@" line with a line from above the hunk, which may be a key's.
    if (kind === "header" || kind === "binary") return;
    this.#at = at;
    for (const part of line.split(ESCAPED_LINE_END)) {
      part.split(EDGE).forEach((piece, index) =>
        index % 2 ? this.#takeEdge(piece) : this.#takeText(piece)
      );
    }
  }

  /** Where a hunk ends, what it has shown of a key is enough. */
  end(): void {
    this.#close(this.#isOpen ? SHORTEST_KEY : Infinity);
  }

  #close(enough: number): void {
    if (this.#material >= enough) this.found.push(this.#at);
    this.#material = 0;
    this.#isOpen = this.#isAbridged = false;
  }

  #takeEdge(edge: string): void {
    const opens = /^BEGIN|Lines/.test(edge);
    if (opens) this.end();
    else this.#close(this.#isAbridged ? LONGEST_SAMPLE : SHORTEST_KEY);
    this.#isOpen = opens;
  }

  #takeText(text: string): void {
    const words = text.replace(/^[-+ ]+/, "").match(BASE64) ?? [];
    const material = words.filter(isKeyMaterial).reduce((sum, { length }) => sum + length, 0);
    const isAbridged = ELLIPSIS.test(text);
    this.#material += material;
    // One word may be a key's short last line, or its checksum.
    const fits = material > 0 || words.length <= 1 || ARMOUR_HEADER.test(text);
    if (fits && !isAbridged) return;
    this.#close(this.#isOpen ? LONGEST_SAMPLE : Infinity);
    this.#isAbridged = isAbridged;
  }
}

/** The files in whose diffs a key stands, and `undefined` for one outside the diffs. */
function placesOfKeys({ text }: ParsedPatch): (string | undefined)[] {
  if (findAll(text, MENTION, 16).next().done) return [];
  const finder = new KeyFinder();
  const files = readDiffs(linesOf(text), (line, kind, at) => finder.visit(line, kind, at));
  finder.end();
  const holders = finder.found.map((at) => files.find(({ start, end }) => start <= at && at < end));
  return [...new Set(holders)].map((file) => file && changedPaths(file).at(-1));
}

export function privateKeys(mail: ParsedPatch): LintFinding[] {
  return placesOfKeys(mail).map((path) => ({
    stops: true,
    text: `a private key is in ${path ? `the diff of ${excerpt(path)}` : "the text"}`,
    hint: REMOVE_KEY,
  }));
}

/** For what another program says of `mail`, which may quote it. */
export function withoutKeyMaterial(output: string, mail: ParsedPatch): string {
  const masked = output.replace(/[A-Za-z\d+/]{16}[A-Za-z\d+/]*/g, "…");
  return masked !== output && placesOfKeys(mail).length > 0 ? masked : output;
}
