// Where on the branch each of its series is now, and which of them has a next version.

import { PatchpostError } from "../errors.ts";
import { type Checkout, checkoutName } from "../git/checkout.ts";
import { type Commit, resolveCommit } from "../git/history.ts";
import type { Hint } from "../hint.ts";
import { changesSince } from "./changes.ts";
import {
  addressedTo,
  containsSeries,
  openSeries,
  type SentSeries,
  severalSeries,
  wentToList,
} from "./choose.ts";
import { findSeries, type FoundCommits } from "./find.ts";
import { NAME_THE_RANGE } from "./hints.ts";
import { isToPeople } from "./history.ts";
import { likenessOfMail, mailsOf } from "./mails.ts";
import { asSentVersion } from "./sent_version.ts";
import { presentPatches } from "./version.ts";

export interface LocatedSeries extends SentSeries {
  found: FoundCommits;
}

const MAX_COMMITS_SHOWN = 12;

/** The last few, a line each. */
export function listOfCommits(commits: readonly Commit[]): string[] {
  const lines = commits.slice(-MAX_COMMITS_SHOWN).map(({ id, subject }) =>
    `  ${id.slice(0, 12)} ${subject}`
  );
  if (commits.length > lines.length) lines.unshift(`  … ${commits.length - lines.length} more`);
  return lines;
}

export function notSure(checkout: Checkout, { history, found }: LocatedSeries): PatchpostError {
  const { commits, doubt, hint = NAME_THE_RANGE } = found;
  const lines = listOfCommits(commits);
  return new PatchpostError(
    "input",
    [
      `cannot tell what on ${checkoutName(checkout)} follows v${history.latest.number}: ${doubt}`,
      ...lines.length > 0 ? ["Nothing was sent. These commits were found:", ...lines] : [],
    ].join("\n"),
    hint,
  );
}

/** A branch that was begun on top of a series' own branch is other work. */
async function withStackingDoubt(
  found: FoundCommits,
  from: string,
  checkout: Checkout,
): Promise<FoundCommits> {
  const tip = from && from !== checkout.branch && await resolveCommit(`refs/heads/${from}`);
  const isStacked = found.commits.slice(0, -1).some(({ id }) => id === tip);
  const doubt = `it was sent from ${from}, and this branch goes on from there`;
  return isStacked ? { ...found, doubt, hint: undefined } : found;
}

/** Whether `other` may only be new commits of a list's series, which someone was shown first. */
function mayBePreview(other: SentSeries, series: SentSeries): boolean {
  const { latest, versions } = other.history;
  return wentToList(series) && !wentToList(other) && versions.length === 1 &&
    latest.cover.length === 0 && [series.history.latest.prefix, "PATCH"].includes(latest.prefix);
}

function isPreview(other: SentSeries, series: SentSeries): boolean {
  return mayBePreview(other, series) && isToPeople(other.history.latest.addressed);
}

/** `all` are the branch's series. Any doubt is the caller's to raise. */
export async function locate(
  series: SentSeries,
  all: readonly SentSeries[],
  checkout: Checkout,
): Promise<LocatedSeries> {
  const { record, history: { latest, versions } } = series;
  const others = all.filter((one) => one.record.name !== record.name && !isPreview(one, series))
    .flatMap(({ history }) => mailsOf(presentPatches(history.latest))).map(likenessOfMail);
  const found = await findSeries(checkout, await asSentVersion(latest, versions), others);
  return { ...series, found: await withStackingDoubt(found, record.branch, checkout) };
}

/** The series that are still on the branch, the latest first. With none, it gives the latest. */
export async function locateAll(
  all: readonly SentSeries[],
  checkout: Checkout,
): Promise<LocatedSeries[]> {
  const open = await openSeries(all, checkout);
  const standing = open.filter((one, at) =>
    !open.slice(0, at).some((later) =>
      containsSeries(later, one) && (wentToList(later) || !wentToList(one))
    )
  );
  const located: LocatedSeries[] = [];
  for (const series of standing) located.push(await locate(series, standing, checkout));
  const present = located.filter(({ found }) => !found.isUnrelated);
  return present.length > 0 ? present : located.slice(0, 1);
}

export function withoutPreviews(located: readonly LocatedSeries[]): LocatedSeries[] {
  return located.filter((one) => !located.some((series) => isPreview(one, series)));
}

/** Of several on the branch: the one to these people, or else the only one that has changed. */
export async function seriesToReroll(
  all: readonly SentSeries[],
  checkout: Checkout,
  to: readonly string[],
  hint?: Hint,
): Promise<LocatedSeries | undefined> {
  const fitting = withoutPreviews(addressedTo(await locateAll(all, checkout), to));
  if (fitting.length <= 1) return fitting[0];
  const unsquashed = fitting.findLast(({ found }) => found.hint);
  if (unsquashed) return unsquashed;
  const changed: LocatedSeries[] = [];
  for (const one of fitting) {
    const changes = await changesSince(one.history.latest, one.found.commits);
    if (one.found.doubt || changes.length > 0) changed.push(one);
  }
  const isUnclear = fitting.some((one) => fitting.some((series) => mayBePreview(one, series)));
  if (changed.length === 1 && !isUnclear) return changed[0];
  const meant = changed.length > 1 && !isUnclear ? changed : fitting;
  throw severalSeries(meant.map(({ history }) => history.latest), hint);
}
