// Where a branch's own commits start, before any version of them has been sent. Where the signs
// disagree, the result is a doubt and never a guess.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, listCommits, listRefs, readReflog, shortName } from "../git/history.ts";
import type { SentSeries } from "./choose.ts";
import type { HoldingRef } from "./holding_refs.ts";
import {
  isMainBranch,
  isRemoteBranch,
  localWork,
  MAX_LOCAL_COMMITS,
  seriesOfCommits,
} from "./local_work.ts";
import { OWN_WORK } from "./moves.ts";

export interface OwnCommits {
  /** Oldest first. */
  commits: Commit[];
  /** The ref that they start from, if any does. */
  start?: string;
  /** Why they may start elsewhere. */
  doubt?: string;
}

function nearest(holders: readonly HoldingRef[], at: number, tracked?: string): string | undefined {
  const rank = ({ name }: HoldingRef): number =>
    [
      name === tracked,
      isMainBranch(name),
      isRemoteBranch(name),
      name.startsWith("refs/heads/"),
      true,
    ]
      .indexOf(true);
  return holders.filter(({ from, name }) => from === at && !name.endsWith("/HEAD"))
    .toSorted((a, b) => rank(a) - rank(b))[0]?.name;
}

/** `own` are the user's addresses, and `others` the series that the branch may be stacked on. */
export async function findOwnCommits(
  checkout: Checkout,
  own: readonly string[],
  others: readonly SentSeries[],
): Promise<OwnCommits> {
  const [{ commits, below, holders, pushed }, refs, reflog] = await Promise.all([
    localWork(checkout, checkout.ref, own),
    listRefs(),
    readReflog(checkout.ref),
  ]);
  const tracked = refs.find(({ name }) => name === checkout.ref)?.tracks;
  // A ref at a commit that was once this branch's last is a backup of it, or a pushed copy.
  const madeHere = new Set(
    reflog.filter(({ message }) => OWN_WORK.test(message)).map(({ commit }) => commit),
  );
  const isCopy = ({ from }: HoldingRef): boolean => madeHere.has(commits[from]?.id);
  const upstream = holders.find((one) =>
    isMainBranch(one.name) || (one.name === tracked && !(pushed.has(tracked) && isCopy(one)))
  );
  const above = commits.slice(0, upstream?.from);
  const stacked = (await seriesOfCommits(above, others)).findIndex(Boolean);
  const end = stacked < 0 ? above.length : stacked;
  const upTo = (count: number, doubt?: string): OwnCommits => ({
    commits: commits.slice(0, count).reverse(),
    start: nearest(holders, count, tracked),
    doubt,
  });

  const other = holders.find((one) => one.from > 0 && one.from < end && !isCopy(one));
  if (other) return upTo(other.from, `${shortName(other.name)} holds some of its commits too`);
  const merge = commits.slice(0, end).findIndex(({ parents }) => parents.length > 1);
  if (merge >= 0) return upTo(merge, `"${commits[merge].subject}" is a merge`);
  const isHeld = upstream?.from === end || (below && holders.some(({ from }) => from === end));
  if (stacked >= 0 || isHeld) return upTo(end);
  return upTo(
    end,
    below
      ? `${below.committer} has committed "${below.subject}", which is not known to be upstream`
      : "it tracks no branch, and no main branch is under it",
  );
}

/** The commits since `base`, oldest first. Nothing if they are too many for a series. */
export async function commitsSince(base: string, { ref }: Checkout): Promise<Commit[] | undefined> {
  const commits = await listCommits([ref, `^${base}`], "--reverse", `-n${MAX_LOCAL_COMMITS}`);
  return commits.length < MAX_LOCAL_COMMITS ? commits : undefined;
}
