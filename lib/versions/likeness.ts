// Recognises a patch after it was amended, reworded, rebased, squashed or split.

import { type Commit, diffsOf } from "../git/history.ts";
import { viewAll } from "../mail/bytes.ts";
import { readDiffs } from "../mail/diff.ts";
import { changedPaths } from "../mail/diff_names.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { isSameDiff } from "../mail/same_diff.ts";
import { parseSubject } from "../mail/subject.ts";
import { toText } from "../mail/text.ts";

interface Changes {
  files: ReadonlySet<string>;
  /** Each added or removed line, with its file. */
  lines: ReadonlySet<string>;
}

/** The share of a patch's lines that another must have too. */
export const ENOUGH = 0.5;
/** Of a larger patch, so much tells which it is. */
const MAX_COMPARED_BYTES = 16 * 1024 ** 2;

function changesIn(diff: string): Changes {
  const [files, lines, all] = [new Set<string>(), new Set<string>(), diff.split("\n")];
  for (const file of readDiffs(all)) {
    const path = changedPaths(file).at(-1) ?? "";
    const changed = all.slice(file.hunks[0] ?? file.end, file.end)
      .filter((line) => /^[-+].*\S/s.test(line));
    files.add(path);
    // A rename, a mode or a binary file has no lines, and so stands for itself.
    for (const line of changed.length > 0 ? changed : [""]) lines.add(`${path}\n${line}`);
  }
  return { files, lines };
}

/** format-patch and the reader of a mail agree on a subject only as far as this. */
export function plainTitle(subject: string): string {
  return parseSubject(subject).bareTitle;
}

/** What a patch is known by. Most are told by their commits, so the diff is read only on demand. */
export class Likeness {
  readonly commit?: string;
  readonly title: string;
  /** The author and the author's date, which an amend keeps. */
  readonly stamp?: string;
  readonly #read: () => string;
  #diff?: string;
  #changes?: Changes;

  /** `read` gives any text that holds the diff. */
  constructor(subject: string, read: () => string = () => "", commit?: string, stamp?: string) {
    this.title = plainTitle(subject);
    this.#read = read;
    this.commit = commit;
    this.stamp = stamp;
  }

  get diff(): string {
    return this.#diff ??= this.#read();
  }

  get files(): ReadonlySet<string> {
    return (this.#changes ??= changesIn(this.diff)).files;
  }

  get lines(): ReadonlySet<string> {
    return (this.#changes ??= changesIn(this.diff)).lines;
  }
}

/** `--zero-commit` writes an id that names none. */
export function commitOfPatch({ commit }: ParsedPatch): string | undefined {
  return /[^0]/.test(commit ?? "") ? commit : undefined;
}

export function diffOfPatch({ text }: ParsedPatch): string {
  return toText(viewAll(text.slice(0, MAX_COMPARED_BYTES)));
}

export function likenessOfPatch(patch: ParsedPatch, commit = commitOfPatch(patch)): Likeness {
  return new Likeness(decodedSubject(patch), () => diffOfPatch(patch), commit);
}

export async function likenessesOf(commits: readonly Commit[]): Promise<Likeness[]> {
  const diffs = await diffsOf(commits.map(({ id }) => id));
  return commits.map(({ id, subject, author, authored }) =>
    new Likeness(subject, () => diffs.get(id) ?? "", id, `${author} ${authored}`)
  );
}

export function isSameCommit(a: Likeness, b: Likeness): boolean {
  return a.commit !== undefined && a.commit === b.commit;
}

/** Whether two patches make the same change. Nothing is known of one that has no diff. */
export function hasSameDiff(a: Likeness, b: Likeness, options?: { ignoresSpace: true }): boolean {
  if (isSameCommit(a, b)) return true;
  return a.files.size > 0 && a.files.symmetricDifference(b.files).size === 0 &&
    isSameDiff(a.diff, b.diff, options);
}

/** Whether two patches are one piece of work beyond doubt. `resemblance` is less strict. */
export function isSameWork(a: Likeness, b: Likeness): boolean {
  if (isSameCommit(a, b)) return true;
  if (a.files.size === 0 || b.files.size === 0) return a.title === b.title;
  if (a.files.isDisjointFrom(b.files)) return false;
  return a.title === b.title ||
    a.lines.intersection(b.lines).size >= ENOUGH * Math.max(a.lines.size, b.lines.size);
}

/** 0 for strangers, and more the surer the match. Unless `trustsDates`, dates count for nothing. */
export function resemblance(a: Likeness, b: Likeness, trustsDates = true): number {
  if (isSameCommit(a, b)) return 4;
  const isSameTitle = a.title === b.title;
  if (a.files.isDisjointFrom(b.files)) return isSameTitle ? 2 : 0;
  const share = a.lines.intersection(b.lines).size / Math.min(a.lines.size, b.lines.size);
  if (isSameTitle) return 2 + share;
  if (share >= ENOUGH) return share;
  return trustsDates && a.stamp !== undefined && a.stamp === b.stamp ? ENOUGH / 2 : 0;
}

/** A patch that was written anew still changes the same files. */
export function looseResemblance(a: Likeness, b: Likeness): number {
  return resemblance(a, b) || (a.files.isDisjointFrom(b.files) ? 0 : ENOUGH / 4);
}

/** For each of `now`, the index of the one of `before` that it has come from, or -1. */
export function pairUp(
  before: readonly Likeness[],
  now: readonly Likeness[],
  scoreOf: (a: Likeness, b: Likeness) => number = resemblance,
): number[] {
  const origins = now.map((one) => before.findIndex((other) => isSameCommit(one, other)));
  const taken = new Set(origins);
  const candidates = now.flatMap((one, at) =>
    origins[at] >= 0 ? [] : before.flatMap((other, from) => {
      const score = taken.has(from) ? 0 : scoreOf(one, other);
      return score > 0 ? [{ at, from, score }] : [];
    })
  ).sort((a, b) => b.score - a.score || Math.abs(a.at - a.from) - Math.abs(b.at - b.from));
  for (const { at, from } of candidates) {
    if (origins[at] >= 0 || taken.has(from)) continue;
    origins[at] = from;
    taken.add(from);
  }
  return origins;
}

/** The index of the most alike of `candidates`, or -1. */
export function bestMatch(
  one: Likeness,
  candidates: readonly Likeness[],
  trustsDates = true,
): number {
  const scores = candidates.map((other) => resemblance(one, other, trustsDates));
  const best = scores.reduce((a, b) => Math.max(a, b), 0);
  return best > 0 ? scores.indexOf(best) : -1;
}
