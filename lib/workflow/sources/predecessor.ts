// The version that a reroll follows, and the commits that follow it.

import { PatchpostError } from "../../errors.ts";
import { type Checkout, checkoutName } from "../../git/checkout.ts";
import type { Commit } from "../../git/history.ts";
import type { Settings } from "../../settings/settings.ts";
import { describeAge } from "../../time.ts";
import { changesSince } from "../../versions/changes.ts";
import { refuseRivals, type SentSeries, seriesOfRange } from "../../versions/choose.ts";
import type { Warning } from "../../versions/compare.ts";
import { historyOf } from "../../versions/history.ts";
import { locate, type LocatedSeries, notSure, seriesToReroll } from "../../versions/locate.ts";
import { formerNames } from "../../versions/moves.ts";
import { dateOf, type Version } from "../../versions/version.ts";
import type { BranchSeries, SeriesQuery } from "../branch_series.ts";
import { refuseUnfinished } from "../half_sent.ts";
import { BRING_THE_CHANGES, REROLL_ALONE, SEND_OTHER_WORK } from "../hints.ts";
import { namedNow } from "./carried.ts";
import { type SeriesWithReplies, updateFromArchive } from "./update_from_archive.ts";
import { type BranchWork, rangeOf } from "./work.ts";

export interface Predecessor
  extends SeriesWithReplies, Pick<BranchWork, "repository" | "checkout" | "operands" | "b4"> {
  /** Oldest first. */
  commits: Commit[];
  /** The arguments for git format-patch that name them, unless the user has. */
  range: string[];
  warnings: Warning[];
}

/** The mails that the user names may be of an older version than the record has. */
function afterPrevious(
  { all: [series], previous }: BranchSeries,
  settings: Settings,
): SentSeries {
  const named = historyOf(previous?.postings ?? series.record.postings);
  const [{ number }, latest] = [named.latest, series.history.latest.number];
  if (latest <= number) return series;
  if (settings.get("force")) return { ...series, history: named };
  const message = `${
    settings.get("previous")
  } holds v${number}, and v${latest} has been sent since`;
  throw new PatchpostError("input", message, REROLL_ALONE);
}

/** A branch that lacks what another clone or branch has sent would undo it. */
async function refuseStale({ history, found }: LocatedSeries, checkout: Checkout): Promise<void> {
  const { latest, versions } = history;
  const names = [
    checkout.branch,
    ...checkout.branch ? (await formerNames(checkout.branch)).keys() : [],
  ];
  const isFromHere = ({ whole }: Version): boolean =>
    !whole.isOutside && names.includes(whole.branch ?? checkout.branch);
  const known = versions.findLast(isFromHere) ??
    versions.findLast((one) => one !== latest && !one.whole.isOutside);
  if (!known || known === latest) return;
  const [sinceKnown, sinceLatest] = await Promise.all(
    [known, latest].map((version) => changesSince(version, found.commits)),
  );
  const lacking = sinceLatest.find((title) => !sinceKnown.includes(title));
  if (lacking === undefined) return;
  const sent = `v${latest.number} was sent from elsewhere ${describeAge(dateOf(latest))}`;
  const message = `${sent}, and ${checkoutName(checkout)} lacks its change to "${lacking}"`;
  throw new PatchpostError("input", message, BRING_THE_CHANGES);
}

/** The series that the user means, if anything has been sent. */
export async function chooseSeries(
  work: BranchWork,
  settings: Settings,
): Promise<SentSeries | LocatedSeries | undefined> {
  const { all, checkout, commits } = work;
  const to = namedNow(settings, ["to"]);
  if (work.previous) return afterPrevious(work, settings);
  if (work.b4) return all[0];
  return commits
    ? await seriesOfRange(all, checkout, commits, to)
    : await seriesToReroll(all, checkout, to);
}

export async function findPredecessor(
  work: BranchWork,
  own: SentSeries | LocatedSeries,
  query: SeriesQuery,
): Promise<Predecessor> {
  const { settings, warn } = query;
  const { repository, checkout, all, operands, b4 } = work;
  if (!settings.get("force")) refuseUnfinished(own.record, repository);

  const { record, history, replies } = await updateFromArchive(own, work, query);
  refuseRivals(history);
  const { latest } = history;
  const isFromElsewhere = latest.postings.some((one) => !own.record.postings.includes(one));
  const message = `this follows v${latest.number}, which was sent from elsewhere ${
    describeAge(dateOf(latest))
  }`;
  const warnings = isFromElsewhere ? [{ message }] : [];
  const common = { repository, checkout, operands, b4, record, history, replies, warnings };
  const { commits } = work;
  if (commits) return { ...common, commits, range: work.isRangeNamed ? [] : rangeOf(commits) };

  const here = "found" in own ? own : await locate(own, all, checkout);
  const { found } = here;
  // Only a commit that is still to be squashed has a hint of its own.
  if (found.doubt && !(found.hint && settings.get("force"))) throw notSure(checkout, here);
  if (!work.previous) await refuseStale({ ...here, history }, checkout);
  for (const commit of found.above) {
    const hint = commit === found.above.at(-1) ? SEND_OTHER_WORK : undefined;
    warn(`"${commit.subject}" is other work, and is not sent`, hint);
  }
  return { ...common, commits: found.commits, range: rangeOf(found.commits) };
}
