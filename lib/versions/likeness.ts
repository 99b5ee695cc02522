// Recognises a patch after it was amended, reworded, rebased, squashed or split.

import { type Commit, diffsOf } from "../git/history.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";

export interface Likeness {
  commit?: string;
  title: string;
  /** The author and the author's date, which an amend keeps. */
  stamp?: string;
  files: ReadonlySet<string>;
  /** Each added or removed line, with its file. */
  lines: ReadonlySet<string>;
}

/** The share of the smaller patch's lines that two must have in common. */
const ENOUGH = 0.5;

function changesIn(diff: string): Pick<Likeness, "files" | "lines"> {
  const [files, lines] = [new Set<string>(), new Set<string>()];
  for (const section of diff.split(/^diff --git /m).slice(1)) {
    const file = section.slice(0, section.indexOf("\n")).replace(/^.* "?b\//, "");
    const hunks = section.slice(section.indexOf("\n@@ ")).split("\n-- \n", 1)[0];
    // A rename, a mode or a binary file has no lines, and so stands for itself.
    const changed = hunks.match(/^[-+].*\S.*/gm) ?? [""];
    files.add(file);
    for (const line of changed) lines.add(`${file}\n${line}`);
  }
  return { files, lines };
}

/** format-patch and the reader of a mail agree on a subject only as far as this. */
export function plainTitle(subject: string): string {
  return subject.replace(/^(\s*\[[^\]]*\])+/, "").replace(/\s+/g, " ").trim();
}

export function likenessOf(title: string, diff = "", commit?: string): Likeness {
  return { commit, title: plainTitle(title), ...changesIn(diff) };
}

export function likenessOfPatch(patch: ParsedPatch): Likeness {
  const commit = /[^0]/.test(patch.commit ?? "") ? patch.commit : undefined;
  return likenessOf(decodedSubject(patch), byteText(patch.text), commit);
}

export function isSameChange(a: Likeness, b?: Likeness): boolean {
  return a.title === b?.title && a.lines.symmetricDifference(b.lines).size === 0;
}

export async function likenessesOf(commits: readonly Commit[]): Promise<Likeness[]> {
  const diffs = await diffsOf(commits.map(({ id }) => id));
  return commits.map(({ id, subject, author, authored }) => ({
    ...likenessOf(subject, diffs.get(id), id),
    stamp: `${author} ${authored}`,
  }));
}

/** 0 for strangers, and more the surer the match. Unless `trustsDates`, dates count for nothing. */
export function resemblance(a: Likeness, b: Likeness, trustsDates = true): number {
  if (a.commit !== undefined && a.commit === b.commit) return 4;
  const isSameTitle = a.title === b.title;
  if (a.files.isDisjointFrom(b.files)) return isSameTitle ? 2 : 0;
  const share = a.lines.intersection(b.lines).size / Math.min(a.lines.size, b.lines.size);
  if (isSameTitle) return 2 + share;
  if (share >= ENOUGH) return share;
  return trustsDates && a.stamp !== undefined && a.stamp === b.stamp ? ENOUGH / 2 : 0;
}

/** For each of `now`, the index of the one of `before` that it has come from, or -1. */
export function pairUp(before: readonly Likeness[], now: readonly Likeness[]): number[] {
  const candidates = now.flatMap((one, at) =>
    before.flatMap((other, from) => {
      // A patch that was written anew still changes the same files.
      const score = resemblance(one, other) ||
        (one.files.isDisjointFrom(other.files) ? 0 : ENOUGH / 4);
      return score > 0 ? [{ at, from, score }] : [];
    })
  ).sort((a, b) => b.score - a.score || Math.abs(a.at - a.from) - Math.abs(b.at - b.from));
  const origins = now.map(() => -1);
  const taken = new Set<number>();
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
