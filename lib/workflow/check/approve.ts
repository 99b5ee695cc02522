import { CheckError, type Problem } from "../../series/problem.ts";
import type { Destination } from "../deliver/destination.ts";
import { countsAsSent } from "../mode.ts";
import { type SendRequest, showsScreen } from "../request.ts";
import type { User } from "../user.ts";
import type { CheckedSeries } from "./checked_series.ts";

/** A script that names its own range may feed answers, but only to the questions that git asks. */
function asksAboutHistory({ review, isFollowUp, confirm }: SendRequest, user: User): boolean {
  return !confirm.isNeverByFlag && (user.isAtTerminal || review || isFollowUp);
}

/**
 * Gives whether the series is to go, or throws its problems. `unread` are those of files that could
 * not be read.
 */
export async function approve(
  checked: CheckedSeries,
  unread: readonly Problem[],
  request: SendRequest,
  destination: Destination,
  user: User,
): Promise<boolean> {
  if (request.review) {
    if (!await user.ask.review(checked, destination) || !await checked.isReady()) return false;
  } else {
    if (checked.wasEdited && user.isPresent) await checked.mendBroken();
    const { problems, warnings } = checked.objections;
    if (showsScreen(request)) user.tell({ type: "proposed", checked, destination });
    for (const { message, hint } of warnings) user.warn(message, hint);
    if (unread.length + problems.length > 0) throw new CheckError([...unread, ...problems]);
  }
  const { warnings } = checked.result.historyCheck;
  for (const { message, hint } of warnings) user.warn(message, hint);
  const asks = warnings.some(({ isAlwaysAsked }) =>
    isAlwaysAsked || asksAboutHistory(request, user)
  );
  return !asks || !countsAsSent(destination.mode) || await user.ask.goOn();
}
