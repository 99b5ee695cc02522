// The commits at the top of a branch that the user has made, and which other refs have them.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, listCommits, readReflog } from "../git/history.ts";
import type { SentSeries } from "./choose.ts";
import { findHoldingRefs, type HoldingRef, isPushedCopy } from "./holding_refs.ts";
import { isSameWork, likenessesOf, plainTitle } from "./likeness.ts";
import { likenessOfMail, mailsOf } from "./mails.ts";
import { presentPatches } from "./version.ts";

export interface LocalWork {
  /** From the top down, as far as the first that someone else has committed. */
  commits: Commit[];
  /** That one. Absent if there is none within reach. */
  below?: Commit;
  /** The refs that hold any of them or `below`, from the top down, but for the branch's own copy. */
  holders: HoldingRef[];
  /** Those of them that the user has pushed to, and that may be a fork's. */
  pushed: Set<string>;
}

/** No series is longer, with all that it depends on. */
export const MAX_LOCAL_COMMITS = 500;

export function isMainBranch(ref: string): boolean {
  return /^refs\/(heads|remotes\/[^/]+)\/(main|master|HEAD)$/.test(ref);
}

export function isRemoteBranch(ref: string): boolean {
  return ref.startsWith("refs/remotes/");
}

async function wasPushed(ref: string): Promise<boolean> {
  if (!isRemoteBranch(ref) || isMainBranch(ref)) return false;
  return (await readReflog(ref))[0]?.message === "update by push";
}

/** `own` are the user's addresses. */
export async function localWork(
  checkout: Checkout,
  top: string,
  own: readonly string[],
): Promise<LocalWork> {
  const line = await listCommits([top], "--first-parent", `-n${MAX_LOCAL_COMMITS}`);
  const found = line.findIndex(({ committer }) => !own.includes(committer));
  const count = found < 0 ? line.length : found;
  const all = await findHoldingRefs(checkout, line.slice(0, count + 1), [], new Set(), new Set());
  const holders = all.filter(({ name }) =>
    isMainBranch(name) || !isPushedCopy(name, checkout.branch)
  )
    .sort((a, b) => a.from - b.from);
  const pushed = new Set<string>();
  // Each look at a reflog is a process, and what lies under a main branch does not matter.
  const main = holders.filter(({ name }) => isMainBranch(name) && isRemoteBranch(name));
  const floor = Math.min(count, ...main.map(({ from }) => from));
  for (const { name, from } of holders) if (from < floor && await wasPushed(name)) pushed.add(name);
  return { commits: line.slice(0, count), below: line[count], holders, pushed };
}

/** For each of `commits`, the one of `sent` whose last version has it, changed or not. */
export async function seriesOfCommits(
  commits: readonly Commit[],
  sent: readonly SentSeries[],
): Promise<(SentSeries | undefined)[]> {
  const patches = sent.flatMap((series) =>
    mailsOf(presentPatches(series.history.latest)).map((mail) => ({
      series,
      likeness: likenessOfMail(mail),
    }))
  );
  const byTitle = Map.groupBy(patches, ({ likeness }) => likeness.title);
  const namesakes = await likenessesOf(
    commits.filter(({ subject }) => byTitle.has(plainTitle(subject))),
  );
  const owners = new Map(namesakes.map((one) => [
    one.commit,
    byTitle.get(one.title)?.find(({ likeness }) => isSameWork(one, likeness))?.series,
  ]));
  return commits.map(({ id }) => owners.get(id));
}
