// Which patches a maintainer has applied.

import type { Checkout } from "../git/checkout.ts";
import { listCommits, listRefs, readReflog, type Ref, shortName } from "../git/history.ts";
import { isPublic, isPushedCopy } from "./holding_refs.ts";
import { ENOUGH, hasSameDiff, type Likeness, likenessesOf, plainTitle } from "./likeness.ts";
import type { Posting } from "./posting.ts";

export interface UpstreamMatch {
  /** `adjusted` is with a small change. A `namesake` has the subject, and another diff. */
  state: "applied" | "adjusted" | "namesake";
  commit: string;
  ref: string;
}

/** Where patches were made. `since` bounds the search where `base` is not known. */
export interface PatchOrigin extends Pick<Posting, "base" | "baseRef" | "publicRef"> {
  since?: string;
}

const MAIN_BRANCHES = [["remotes/origin/main", "remotes/origin/master"], [
  "heads/main",
  "heads/master",
]];
/** Several releases of Linux. */
const MAX_SEARCHED = 100_000;
const MAX_COMPARED = 2000;
/** What a commit with another subject must share with a patch. A few lines may agree by chance. */
const NEARLY_ALL = 0.75;
const MIN_LINES = 4;
const DAY_SECONDS = 24 * 3600;

/** Whether what a branch tracks is only where the user pushes it. */
async function isOwnCopy(tracked: string, branch: string): Promise<boolean> {
  if (isPublic(branch, "")) return false;
  if (isPushedCopy(tracked, shortName(branch))) return true;
  const [latest] = await readReflog(tracked);
  return latest?.message === "update by push";
}

/** The refs in which patches from a checkout are expected to land. */
export async function upstreamRefs(origin: PatchOrigin, checkout: Checkout): Promise<string[]> {
  const refs = new Map<string | undefined, Ref>((await listRefs()).map((ref) => [ref.name, ref]));
  // A tag does not move, so nothing lands in it.
  const moving = (names: readonly (string | undefined)[]): string[] =>
    names.flatMap((name) => refs.get(name)?.name ?? [])
      .filter((name) => name !== checkout.ref && !name.startsWith("refs/tags/"));
  const known = moving([origin.publicRef, origin.baseRef]);
  for (const branch of [...known, checkout.ref]) {
    const [tracked] = moving([refs.get(branch)?.tracks]);
    if (tracked && !known.includes(tracked) && !await isOwnCopy(tracked, branch)) {
      known.push(tracked);
    }
  }
  if (known.some((name) => name === origin.publicRef || isPublic(name, ""))) return known;
  const usual = MAIN_BRANCHES.map((names) => moving(names.map((name) => `refs/${name}`)));
  return [...known, ...usual.find(({ length }) => length > 0) ?? []];
}

function shareOf(a: ReadonlySet<string>, b: ReadonlySet<string>): number {
  return a.intersection(b).size / Math.max(a.size, b.size, 1);
}

/** A one-line patch in which a word was changed has no line left. */
function wordsOf({ lines }: Likeness): Set<string> {
  return new Set(
    [...lines].flatMap((line) => {
      const [, file, sign, text = ""] = /^(.*)\n(.?)(.*)/s.exec(line) ?? [];
      return text.match(/\w+/g)?.map((word) => `${file}\n${sign}${word}`) ?? [];
    }),
  );
}

function stateOf(patch: Likeness, theirs: Likeness): UpstreamMatch["state"] | undefined {
  const isNamesake = patch.title.toLowerCase() === theirs.title.toLowerCase();
  if (patch.commit === theirs.commit) return "applied";
  if (!isNamesake && patch.files.isDisjointFrom(theirs.files)) return undefined;
  const share = shareOf(patch.lines, theirs.lines);
  // The context may have changed, where the patch was applied to a later tree.
  if (isNamesake ? share === 1 : share > 0 && hasSameDiff(patch, theirs)) return "applied";
  if (!isNamesake) {
    return share >= NEARLY_ALL && patch.lines.size >= MIN_LINES ? "adjusted" : undefined;
  }
  return Math.max(share, shareOf(wordsOf(patch), wordsOf(theirs))) >= ENOUGH
    ? "adjusted"
    : "namesake";
}

export function isApplied(upstreamMatch?: UpstreamMatch): upstreamMatch is UpstreamMatch {
  return upstreamMatch !== undefined && upstreamMatch.state !== "namesake";
}

/**
 * Where each of `patches` is in `refs`. A maintainer keeps a patch's subject or its author, so
 * only such commits are read, and a partial clone fetches nothing.
 */
export async function findUpstreamMatches(
  patches: readonly Likeness[],
  authors: readonly string[],
  refs: readonly string[],
  { base, since }: PatchOrigin,
): Promise<(UpstreamMatch | undefined)[]> {
  if (patches.length === 0 || refs.length === 0) return patches.map(() => undefined);
  const oldest = !base && since && Math.floor(Date.parse(since) / 1000) - DAY_SECONDS;
  const arrived = await listCommits(
    [...refs, ...base ? [`^${base}`] : []],
    "--no-merges",
    `-n${MAX_SEARCHED}`,
    ...oldest ? [`--max-age=${Math.max(0, oldest)}`] : [],
  );
  const titles = new Set(patches.map(({ title }) => title));
  const namesakes = new Set(arrived.filter(({ subject }) => titles.has(plainTitle(subject))));
  const candidates = [
    ...namesakes.union(new Set(arrived.filter(({ author }) => authors.includes(author)))),
  ]
    .slice(0, MAX_COMPARED);
  const theirs = await likenessesOf(candidates);
  return patches.map((patch) => {
    const upstreamMatches = candidates.flatMap(({ id: commit, reachedFrom: ref }, at) => {
      const state = stateOf(patch, theirs[at]);
      return state ? [{ state, commit, ref }] : [];
    });
    return upstreamMatches.find(({ state }) => state === "applied") ??
      upstreamMatches.find(isApplied) ?? upstreamMatches[0];
  });
}
