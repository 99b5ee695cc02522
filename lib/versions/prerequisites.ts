// What lies between a series and the public history, and which other series that is.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, listCommits } from "../git/history.ts";
import { patchIds } from "../git/patch_ids.ts";
import { changesSince } from "./changes.ts";
import type { SentSeries } from "./choose.ts";
import {
  isMainBranch,
  isRemoteBranch,
  localWork,
  MAX_LOCAL_COMMITS,
  seriesOfCommits,
} from "./local_work.ts";
import { mailsOf } from "./mails.ts";
import { titleOf } from "./posting.ts";
import { presentMails, presentPatches, type Version } from "./version.ts";

export interface Stack {
  /** The commit under it all. */
  base: string;
  /** Oldest first, each with the series that it was sent in. None is empty. */
  commits: { commit: Commit; patchId: string; series?: SentSeries }[];
  /** For each of those series, the version that its commits are. Absent if they have changed. */
  versions: Map<SentSeries, Version | undefined>;
}

/** One that the user has named: a series from this clone, or the lines that name another's. */
export type Dependency = SentSeries | string[];

/** The latest version that says just what `commits` do. */
export async function versionOf(
  series: SentSeries,
  commits: Commit[],
): Promise<Version | undefined> {
  for (const version of series.history.versions.toReversed()) {
    if ((await changesSince(version, commits)).length === 0) return version;
  }
}

async function stackOf(
  fromTop: readonly Commit[],
  base: string,
  sent: readonly SentSeries[],
): Promise<Stack> {
  const [owners, ids] = await Promise.all([
    seriesOfCommits(fromTop, sent),
    patchIds(fromTop.map(({ id }) => id)),
  ]);
  const commits = fromTop.flatMap((commit, at) => {
    const patchId = ids.get(commit.id);
    return patchId ? [{ commit, patchId, series: owners[at] }] : [];
  }).reverse();
  const versions: Stack["versions"] = new Map();
  for (const [series, own] of Map.groupBy(commits, ({ series }) => series)) {
    if (series) versions.set(series, await versionOf(series, own.map(({ commit }) => commit)));
  }
  return { base, commits, versions };
}

/** `parent` is that of the series' first commit, and `base` what its mails state. */
export async function stackOn(
  base: string,
  parent: string,
  sent: readonly SentSeries[],
): Promise<Stack> {
  const between = await listCommits([parent, `^${base}`], "--no-merges", `-n${MAX_LOCAL_COMMITS}`);
  return await stackOf(between, base, sent);
}

export interface StackSearch {
  checkout: Checkout;
  /** The user's addresses. */
  own: readonly string[];
  sent: readonly SentSeries[];
  /** The ref that the series is known to start from. */
  baseRef?: string;
  /** Whether another's series may lie under it, applied with git am. */
  hasForeign: boolean;
}

/**
 * Goes down from `parent` to a commit that others can fetch. With no remote nothing says which
 * those are, so it passes only what is known to be a prerequisite.
 */
export async function stackUnder(parent: string, search: StackSearch): Promise<Stack> {
  const { checkout, own, sent, baseRef, hasForeign } = search;
  const { commits, holders, pushed } = await localWork(checkout, parent, own);
  const remote = holders.find(({ name }) =>
    isRemoteBranch(name) && (!pushed.has(name) || name === baseRef)
  );
  const floor = remote ?? holders.find(({ name }) => isMainBranch(name));
  const edge = commits.findIndex(({ parents }) => parents.length !== 1);
  const line = commits.slice(0, Math.min(floor?.from ?? Infinity, edge < 0 ? Infinity : edge));
  let count = remote || (floor && hasForeign)
    ? line.length
    : (await seriesOfCommits(line, sent)).findLastIndex(Boolean) + 1;
  // An empty commit under the patches holds b4's cover, and nobody else has it.
  if (line[count] && (await patchIds([line[count].id])).size === 0) count++;
  return await stackOf(line.slice(0, count), line[count - 1]?.parents[0] ?? parent, sent);
}

function namesOf({ number, whole: { changeId, messageId } }: Version): string[] {
  return [
    ...changeId ? [`change-id: ${changeId}:v${number}`] : [],
    ...messageId ? [`message-id: ${messageId}`] : [],
  ];
}

async function linesOfLatest({ history: { latest } }: SentSeries): Promise<string[]> {
  const commits = mailsOf(presentPatches(latest)).flatMap(({ commit }) => commit ?? []);
  return [...namesOf(latest), ...(await patchIds(commits)).values().map((id) => `patch-id: ${id}`)];
}

/** The series are named in the order in which they apply, each above the ids of its patches. */
export async function prerequisiteLines(
  stack: Stack | undefined,
  dependencies: readonly Dependency[],
): Promise<string[]> {
  const { commits = [], versions } = stack ?? {};
  const foreign = dependencies.flatMap((one) => Array.isArray(one) ? one : []);
  const apart = await Promise.all(
    dependencies.map((one) => Array.isArray(one) || versions?.has(one) ? [] : linesOfLatest(one)),
  );
  const below = commits.flatMap(({ patchId, series }) => [
    ...series ? namesOf(versions?.get(series) ?? series.history.latest) : foreign,
    `patch-id: ${patchId}`,
  ]);
  const first = commits.every(({ series }) => series) ? foreign : [];
  return [...new Set([...first, ...apart.flat(), ...below])];
}

export function titleOfSeries({ history }: SentSeries): string {
  return `"${titleOf(presentMails(history.latest)[0].mail)}"`;
}
