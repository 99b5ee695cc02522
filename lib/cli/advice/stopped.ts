// After a series has stopped: what went, what did not, and what to type.

import { leftToNobody } from "../../delivery/amend.ts";
import { type MessageReport, reportOf, SendError } from "../../delivery/events.ts";
import type { MessageState, Outbox } from "../../delivery/outbox.ts";
import { RefusalError } from "../../delivery/plan.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";
import { oneLine } from "../output.ts";
import { deliveryDetails } from "../report.ts";

const LABELS: Record<MessageState, string> = {
  "sent": "sent",
  "skipped": "skipped",
  "in-doubt": "in doubt",
  "unsent": "not sent",
};

/** For a mail that goes in several envelopes. */
function describeParts(outbox: Outbox, index: number): string {
  const { state, reached } = outbox.progress[index];
  if (state === "sent" || !reached) return "";
  return ` (${reached.length} of its ${
    reached.length + outbox.owed(index).length
  } recipients have it)`;
}

export function whereToLook({ messageId, doubtful }: MessageReport): string {
  if (!doubtful) return `Look for ${messageId} in your inbox or the list's archive.`;
  // That others have it proves nothing.
  const more = doubtful.length > 3 ? ` and ${doubtful.length - 3} more` : "";
  return `The doubt is only about the copy for ${doubtful.slice(0, 3).join(", ")}${more}. ` +
    `Find out whether ${messageId} reached one of them.`;
}

export function describeStates(outbox: Outbox): string[] {
  if (!outbox.hasStarted) return ["Nothing was sent."];
  const lines = [
    `${outbox.indicesIn("sent").length} of ${outbox.messages.length} mails were sent.`,
  ];
  for (const [state, label] of Object.entries(LABELS)) {
    const names = outbox.indicesIn(state as MessageState)
      .map((index) => oneLine(outbox.messages[index].name) + describeParts(outbox, index));
    if (names.length > 5) names.splice(2, names.length - 3, `… ${names.length - 3} more …`);
    lines.push(...names.map((name) => `  ${`${label}:`.padEnd(10)}${name}`));
  }
  return lines;
}

/** `which` follows --resume to pick this journal. `needsPassword` is for one given by a flag. */
export function adviseResume(
  outbox: Outbox,
  failure: unknown,
  { which, needsPassword }: { which: string; needsPassword: boolean },
): string[] {
  const resume = `patchpost --resume${which}${needsPassword ? " --smtp-pass=<password>" : ""}`;
  const [doubtful] = outbox.indicesIn("in-doubt");
  if (doubtful !== undefined) {
    return [
      whereToLook(reportOf(outbox, doubtful)),
      `If it arrived: ${resume} --in-doubt=skip`,
      `If it did not: ${resume} --in-doubt=resend`,
    ];
  }
  const cause = failure instanceof SendError ? failure.cause : failure;
  const refused = cause instanceof RefusalError ? cause.refusals.map(({ address }) => address) : [];
  if (refused.length > 0 && leftToNobody(outbox, refused) === undefined) {
    const drops = refused.map((address) => ` --drop-recipient=${quoteForShell(address)}`);
    return [`To go on without them: ${resume}${drops.join("")}`];
  }
  if (!outbox.hasStarted) {
    const isUnreached = deliveryDetails(cause).stage === "connect";
    return [
      `To try again, repeat the command or run: ${resume}`,
      ...isUnreached ? ["--resume keeps this server and port, unless its flags name others."] : [],
    ];
  }
  return outbox.indicesIn("unsent").length > 0
    ? [`To send the rest into the same thread: ${resume}`]
    : [`To finish: ${resume}`];
}
