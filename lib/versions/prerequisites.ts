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
import { presentMails, presentPatches } from "./version.ts";

export interface Stack {
  /** The commit under it all. */
  base: string;
  /** Oldest first, each with the series that it was sent in. */
  commits: { commit: Commit; series?: SentSeries }[];
}

/** One that the user has named: a series from this clone, or the lines that name another's. */
export type Dependency = SentSeries | string[];

async function stackOf(
  fromTop: readonly Commit[],
  parent: string,
  sent: readonly SentSeries[],
): Promise<Stack> {
  const owners = await seriesOfCommits(fromTop, sent);
  return {
    base: fromTop.at(-1)?.parents[0] ?? parent,
    commits: fromTop.map((commit, at) => ({ commit, series: owners[at] })).reverse(),
  };
}

/** `parent` is that of the series' first commit, and `base` what its mails state. */
export async function stackOn(
  base: string,
  parent: string,
  sent: readonly SentSeries[],
): Promise<Stack> {
  const between = await listCommits([parent, `^${base}`], "--no-merges", `-n${MAX_LOCAL_COMMITS}`);
  return { ...await stackOf(between, parent, sent), base };
}

/**
 * Goes down from `parent` to a commit that others can fetch. With no remote nothing says which
 * those are, so it passes only sent series or, with `reachesMain`, all that a main branch lacks.
 */
export async function stackUnder(
  checkout: Checkout,
  parent: string,
  own: readonly string[],
  sent: readonly SentSeries[],
  reachesMain: boolean,
): Promise<Stack> {
  const { commits, holders } = await localWork(checkout, parent, own);
  const floor = holders.find(({ name }) => isRemoteBranch(name)) ??
    holders.find(({ name }) => isMainBranch(name));
  const edge = commits.findIndex(({ parents }) => parents.length !== 1);
  const line = commits.slice(0, Math.min(floor?.from ?? Infinity, edge < 0 ? Infinity : edge));
  if (floor && (isRemoteBranch(floor.name) || reachesMain)) {
    return await stackOf(line, parent, sent);
  }
  const deepest = (await seriesOfCommits(line, sent)).findLastIndex(Boolean);
  return await stackOf(line.slice(0, deepest + 1), parent, sent);
}

function namesOf({ history: { latest } }: SentSeries): string[] {
  const { changeId, messageId } = latest.whole;
  return [
    ...changeId ? [`change-id: ${changeId}:v${latest.number}`] : [],
    ...messageId ? [`message-id: ${messageId}`] : [],
  ];
}

/** The series are named in the order in which they apply, each above the ids of its patches. */
export async function prerequisiteLines(
  { commits }: Pick<Stack, "commits">,
  dependencies: readonly Dependency[],
): Promise<string[]> {
  const stacked = new Set(commits.map(({ series }) => series));
  const apart = dependencies.flatMap((series) =>
    Array.isArray(series) || stacked.has(series)
      ? []
      : mailsOf(presentPatches(series.history.latest)).map(({ commit }) => ({ id: commit, series }))
  );
  const all = [...apart, ...commits.map(({ commit, series }) => ({ id: commit.id, series }))];
  const ids = await patchIds(all.flatMap(({ id }) => id ?? []));
  const foreign = dependencies.flatMap((one) => Array.isArray(one) ? one : []);
  const lines = all.flatMap(({ id = "", series }) => [
    ...series ? namesOf(series) : foreign,
    ...ids.has(id) ? [`patch-id: ${ids.get(id)}`] : [],
  ]);
  return [...new Set([...all.every(({ series }) => series) ? foreign : [], ...lines])];
}

export function titleOfSeries({ history }: SentSeries): string {
  return `"${titleOf(presentMails(history.latest)[0].mail)}"`;
}

/** The series in the stack whose commits no longer say what their last version did. */
export async function changedSeries({ commits }: Stack): Promise<SentSeries[]> {
  const changed: SentSeries[] = [];
  for (const [series, own] of Map.groupBy(commits, ({ series }) => series)) {
    const now = own.map(({ commit }) => commit);
    if (series && (await changesSince(series.history.latest, now)).length > 0) changed.push(series);
  }
  return changed;
}
