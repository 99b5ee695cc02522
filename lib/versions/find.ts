// Finds the commits that are a series now, from the patches of its last version. The branch is
// followed down from its tip to the first sign of upstream. If what lies above that sign does not
// look like the series, or there are signs both ways, the result is a doubt and never a guess.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, committerAddress, listCommits } from "../git/history.ts";
import type { Hint } from "../hint.ts";
import { squashHint } from "./hints.ts";
import { findHoldingRefs, type HoldingRef, isPushedCopy } from "./holding_refs.ts";
import { bestMatch, isSameWork, type Likeness, likenessesOf, plainTitle } from "./likeness.ts";
import { type BranchMoves, movesSince } from "./moves.ts";
import type { SentVersion } from "./sent_version.ts";

export interface FoundCommits {
  /** Oldest first. */
  commits: Commit[];
  /** Those above them, which are other work. */
  above: Commit[];
  /** Why these may not be the series, and what to do if naming a range is not the way. */
  doubt?: string;
  hint?: Hint;
  /** Whether nothing at all on the branch looks like the series. */
  isUnrelated?: boolean;
}

export const UNSQUASHED = /^((fixup|squash|amend)! )+/;

/** How many commits a series may gain beyond doubling. */
const GROWTH = 4;
/** How far below that to look for the sign of upstream, and for patches in the wrong place. */
const MARGIN = 60;

function quoted({ subject }: Commit): string {
  return `"${subject}"`;
}

/** What is upstream's beyond doubt. The branch that is tracked may only be where it is pushed. */
function knownUpstream({ branch, ref }: Checkout, { base, baseRef }: SentVersion): string[] {
  const isOther = baseRef && baseRef !== ref && !isPushedCopy(baseRef, branch);
  return [...base ? [base] : [], ...isOther ? [baseRef] : []];
}

/** The place of the first commit that the branch was moved onto from outside. */
function firstArrival(
  line: readonly Commit[],
  { arrivals, written }: BranchMoves,
  holders: readonly HoldingRef[],
  isKnown: (at: number) => boolean,
): number {
  return Math.min(
    line.length,
    ...arrivals.flatMap(({ commit, isRebase }) => {
      const at = line.findIndex(({ id }) => id === commit);
      const holding = holders.filter(({ from }) => from <= at);
      if (holding.some(({ isPublic }) => isPublic)) return [at];
      // A patch may be amended, or a new first one written, on a detached HEAD or a scratch branch.
      if (!isRebase || isKnown(at)) return [];
      const isLone = written.has(commit) &&
        (at + 1 === line.length || isKnown(at + 1) || holders.some(({ from }) => from <= at + 1));
      return holding.length === 0 && isLone ? [] : [at];
    }),
  );
}

/** The user's commits that lay round the series and were not sent. */
async function leftAround(
  { ref }: Checkout,
  { base, tip, head }: SentVersion,
  own: ReadonlySet<string>,
): Promise<Likeness[]> {
  // Those under it matter only once they are rewritten, since `base` holds them until then.
  const ranges = [base ? [base, `^${ref}`] : [], head && tip ? [head, `^${tip}`] : []];
  const commits = await Promise.all(
    ranges.map((range) => listCommits(range, "--first-parent", `-n${MARGIN}`)),
  );
  return likenessesOf(commits.flat().filter(({ committer }) => own.has(committer)));
}

function doubtAbout(
  series: readonly Commit[],
  added: readonly Commit[],
  earlier: SentVersion,
  own: ReadonlySet<string>,
): string | undefined {
  const foreign = added.find(({ author }) => !own.has(author) && !earlier.authors.includes(author));
  if (foreign) return `${quoted(foreign)} is new, and ${foreign.author} wrote it`;
  if (added.length <= series.length - added.length + GROWTH) return undefined;
  return `${added.length} of its ${series.length} commits are new`;
}

/** The commit that a fixup is for may lie below the series. */
async function hintToSquash(fixup: Commit, lowest: Commit): Promise<string> {
  const title = fixup.subject.replace(UNSQUASHED, "");
  const below = await listCommits([lowest.id], "--first-parent", `-n${MARGIN}`);
  return squashHint((below.find(({ subject }) => subject === title) ?? lowest).parents[0]);
}

/** `others` are the patches of the branch's other series. */
export async function findSeries(
  checkout: Checkout,
  earlier: SentVersion,
  others: readonly Likeness[] = [],
): Promise<FoundCommits> {
  const [upstream, user] = [knownUpstream(checkout, earlier), await committerAddress()];
  const own = new Set([...earlier.committers, ...user ? [user] : []]);
  const reach = earlier.patches.length * 2 + others.length + GROWTH + MARGIN;
  const excluded = upstream.map((revision) => `^${revision}`);
  const line = await listCommits([checkout.ref, ...excluded], "--first-parent", `-n${reach}`);
  if (line.length === 0) {
    const doubt = "it has no commit that upstream lacks";
    return { commits: [], above: [], doubt, isUnrelated: true };
  }

  const titles = new Set(earlier.patches.map(({ title }) => title));
  const isStrange = ({ parents, committer }: Commit): boolean =>
    parents.length > 1 || !own.has(committer);
  const run = line.some(isStrange) ? line.findIndex(isStrange) : line.length;
  const [moves, likenesses, around] = await Promise.all([
    movesSince(checkout, earlier, new Set(line.map(({ id }) => id))),
    likenessesOf(line.slice(0, run)),
    leftAround(checkout, earlier, own),
  ]);
  const holders = await findHoldingRefs(checkout, line, upstream, moves.own, titles);
  const foreign = [...around, ...others].filter(({ title }) => !titles.has(title));
  const known = [...earlier.patches, ...foreign];
  const matches = likenesses.map((one) => bestMatch(one, known, !moves.wasReset));
  const isKnown = (at: number): boolean => matches[at] >= 0 && matches[at] < earlier.patches.length;
  const isForeign = (at: number): boolean => matches[at] >= earlier.patches.length;

  // A commit at the top is left out only if it surely is other work.
  const top = matches.findIndex((_, at) => isKnown(at));
  const start = 1 +
    likenesses.findLastIndex((one, at) =>
      at < top && isForeign(at) && isSameWork(one, known[matches[at]])
    );
  const under = matches.findIndex((_, at) => at > top && isForeign(at));
  const arrival = firstArrival(line, moves, holders, isKnown);
  const sure = Math.min(run, arrival, under < 0 ? run : under);
  const deepest = line.slice(0, sure).findLastIndex((_, at) => isKnown(at));
  const end = Math.min(sure, ...holders.map(({ from }) => from).filter((from) => from > deepest));
  const series = line.slice(start, end);
  const found = (doubt?: string, hint?: Hint): FoundCommits => ({
    commits: series.toReversed(),
    above: line.slice(0, start).reverse(),
    doubt,
    hint,
  });

  const isHeld = (at: number): boolean => at >= arrival || holders.some(({ from }) => from <= at);
  // Upstream makes its own commit of a patch. A ref with the very commit is more likely a copy.
  const sentCommits = new Set(earlier.patches.map(({ commit }) => commit));
  const stray = line.find(({ id, subject }, at) =>
    at >= end &&
    (sentCommits.has(id) || (!isHeld(at) && (isKnown(at) || titles.has(plainTitle(subject)))))
  );
  if (stray) {
    return found(
      stray === line[end]
        ? `another ref holds ${quoted(stray)}`
        : `${quoted(stray)} lies below ${quoted(line[end])}, which is not of it`,
    );
  }
  if (deepest < 0) return { ...found("none of its patches is there"), isUnrelated: true };
  const upstreamHolder = holders.find(({ from, isPublic }) => isPublic && from <= deepest);
  if (upstreamHolder) return found(`${upstreamHolder.name} already holds ${quoted(line[deepest])}`);
  const fixup = line.slice(0, end).find(({ subject }) => UNSQUASHED.test(subject));
  if (fixup) {
    const hint = await hintToSquash(fixup, line[end - 1]);
    return found(`${quoted(fixup)} is still to be squashed`, hint);
  }
  return found(doubtAbout(series, series.filter((_, at) => !isKnown(start + at)), earlier, own));
}
