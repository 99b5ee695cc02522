// What a series should apply on, and how sure that is.

import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import type { CommitParts } from "./scratch_repository.ts";

/** A mail that is no cover letter. */
export interface NumberedPatch {
  patch: ParsedPatch;
  number?: number;
  total?: number;
}

export interface SeriesBase {
  /** Absent below a repository's first commit. */
  base?: string;
  /** How many patches, from the first, surely belong on it. */
  certain: number;
  /** How many probably do. Of the rest nothing is known. */
  likely: number;
}

/** Whether the numbers say that this is all of a series. */
function isWhole(patches: readonly NumberedPatch[]): boolean {
  const numbers = new Set(patches.map(({ number }) => number));
  return numbers.size === patches.length &&
    patches.every(({ number, total }) => total === patches.length && number! <= total);
}

/** Those who apply a series go by its numbers, in whatever order the mails came. */
export function inNumberOrder<M extends NumberedPatch>(patches: readonly M[]): M[] {
  return isWhole(patches) ? patches.toSorted((a, b) => a.number! - b.number!) : [...patches];
}

/** The commit that `--base` wrote at the end of a mail, unless other patches must come first. */
export function declaredBase({ text }: ParsedPatch): string | undefined {
  const ending = byteText(text.slice(Math.max(0, text.size - 2048)));
  return /^prerequisite-/m.test(ending)
    ? undefined
    : /^base-commit: ([0-9a-f]{40,64})$/m.exec(ending)?.[1];
}

/** The first commit of `ids` if they form one line of history, in any order. */
function rootOfLine(
  ids: readonly string[],
  commits: ReadonlyMap<string, CommitParts>,
): CommitParts | undefined {
  const own = ids.map((id) => commits.get(id));
  const parents = new Set(own.map((commit) => commit?.parents[0]));
  const all = new Set(ids);
  const roots = own.filter((commit) => !commit || !all.has(commit.parents[0]));
  return roots.length === 1 && parents.size === ids.length ? roots[0] : undefined;
}

export function findSeriesBase(
  patches: readonly NumberedPatch[],
  commits: ReadonlyMap<string, CommitParts>,
  declared?: string,
): SeriesBase | undefined {
  const ids = patches.map(({ patch }) => patch.commit ?? "");
  const count = patches.length;
  const whole = isWhole(patches);
  const root = whole ? rootOfLine(ids, commits) : undefined;
  if (root) return { base: root.parents[0], certain: count, likely: count };
  const first = commits.get(ids[0]);
  if (!first) {
    const isAll = whole || patches.every(({ number }) => number === undefined);
    const isKnown = declared !== undefined && commits.has(declared);
    return isAll && isKnown ? { base: declared, certain: count, likely: count } : undefined;
  }
  let run = 1;
  while (run < count && commits.get(ids[run])?.parents[0] === ids[run - 1]) run++;
  // The patches before a subset may have been edited to match it.
  const isStart = (patches[0].number ?? 1) === 1;
  return { base: first.parents[0], certain: isStart ? run : 0, likely: whole ? count : run };
}
