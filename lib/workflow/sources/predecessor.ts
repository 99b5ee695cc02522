// The version that a reroll follows, and the commits that follow it.

import { PatchpostError } from "../../errors.ts";
import { type Checkout, nameOf } from "../../git/checkout.ts";
import type { Commit } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import { demandRepository } from "../../git/surroundings.ts";
import { demand } from "../../system/sandbox.ts";
import { describeAge } from "../../time.ts";
import { changesSince } from "../../versions/changes.ts";
import {
  nothingSent,
  refuseRivals,
  type SentSeries,
  seriesOfRange,
} from "../../versions/choose.ts";
import type { Warning } from "../../versions/compare.ts";
import { historyOf } from "../../versions/history.ts";
import { locate, type Located, notSure, seriesToReroll } from "../../versions/locate.ts";
import { formerNames } from "../../versions/moves.ts";
import { recordGrants } from "../../versions/record.ts";
import { dateOf, type Version } from "../../versions/version.ts";
import { type BranchSeries, branchSeries } from "../branch_series.ts";
import { refuseUnfinished } from "../half_sent.ts";
import { BRING_THE_CHANGES, REROLL_ALONE } from "../hints.ts";
import { namedCommits } from "../read/named_commits.ts";
import type { Operands } from "../read/operands.ts";
import type { Session } from "../user.ts";
import { catchUp, type CaughtUp } from "./catch_up.ts";
import { namedNow } from "./following.ts";

export interface Predecessor extends CaughtUp {
  repository: Repository;
  checkout: Checkout;
  /** Oldest first. */
  commits: Commit[];
  /** The arguments for git format-patch that name them, unless the user has. */
  range: string[];
  warnings: Warning[];
}

/** The mails that the user names may be of an older version than the record has. */
function afterPrevious(
  { all: [series], previous }: BranchSeries,
  { settings }: Session,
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
async function refuseStale({ history, found }: Located, checkout: Checkout): Promise<void> {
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
  const message = `${sent}, and ${nameOf(checkout)} lacks its change to "${lacking}"`;
  throw new PatchpostError("input", message, BRING_THE_CHANGES);
}

function rangeOf(commits: readonly Commit[]): string[] {
  const [[base], tip] = [commits[0].parents, commits[commits.length - 1].id];
  return base ? [`${base}..${tip}`] : ["--root", tip];
}

export async function findPredecessor(session: Session, operands: Operands): Promise<Predecessor> {
  const { settings, surroundings, user } = session;
  demand("a reroll", ...recordGrants(demandRepository(surroundings, "a reroll")));
  const named = await namedCommits(operands);
  if (named?.length === 0) throw new PatchpostError("input", "that range holds no commits");
  const branch = await branchSeries({ ...session, warn: user.warn }, "a reroll", named);
  const { repository, checkout, all } = branch;
  if (checkout.isMidway) {
    const message = "a rebase or a bisection is under way, so nothing was sent";
    throw new PatchpostError("usage", message, "Finish or abort it first.");
  }
  const to = namedNow(settings, ["to"]);
  const located = named || branch.previous ? undefined : await seriesToReroll(all, checkout, to);
  const own = branch.previous
    ? afterPrevious(branch, session)
    : named
    ? await seriesOfRange(all, checkout, named, to)
    : located;
  if (!own) throw nothingSent(checkout);
  if (!settings.get("force")) refuseUnfinished(own.record, repository);

  const { record, history, replies } = await catchUp(own, branch, session);
  refuseRivals(history);
  const { latest } = history;
  const isFromElsewhere = latest.postings.some((one) => !own.record.postings.includes(one));
  const message = `this follows v${latest.number}, which was sent from elsewhere ${
    describeAge(dateOf(latest))
  }`;
  const warnings = isFromElsewhere ? [{ message }] : [];
  const common = { repository, checkout, record, history, replies, warnings };
  if (named) return { ...common, commits: named, range: [] };

  const here = located ?? await locate(own, all, checkout);
  const { found } = here;
  if (found.doubt) throw notSure(checkout, here);
  if (!branch.previous) await refuseStale({ ...here, history }, checkout);
  for (const { subject } of found.above) user.warn(`"${subject}" is other work, and is not sent`);
  return { ...common, commits: found.commits, range: rangeOf(found.commits) };
}
