// What to type when a journal is in the way, or must be named.

import { relative } from "node:path";
import { sendTimeValues } from "../../delivery/plan.ts";
import type { PatchpostError } from "../../errors.ts";
import { absolute } from "../../system/paths.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";
import { formatTime } from "../../time.ts";
import { contextOf, HalfSentError, OutdatedError } from "../../workflow/deliver/journals.ts";
import { pathOf } from "../../workflow/deliver/source_times.ts";
import {
  describeProgress,
  type JournalName,
  journalTitle,
  type Unfinished,
  WhichJournalError,
} from "../../workflow/deliver/unfinished.ts";

/** What follows `--resume` or `--discard` to mean this journal. */
export function selector({ id, isObvious }: JournalName): string {
  return isObvious ? "" : `=${id}`;
}

export function summaryLine({ id, view, damage }: Unfinished): string {
  return view
    ? `${id}  ${formatTime(view.created)}  ${describeProgress(view)}\n    ${journalTitle(view)}`
    : `${id}  ${damage}`;
}

/** The command that sends the unsent patches, as they are now, to where their mails would have hung. */
function commandForRest({ view, isFile }: OutdatedError): string {
  const { outbox } = view;
  const { cwd, settings } = contextOf(view);
  const unsent = outbox.indicesIn("unsent");
  const rest = unsent.map((index) => outbox.messages[index]);
  const [, { parent }] = sendTimeValues(outbox, 0).find(([index]) => index === unsent[0])!;
  const { thread, chain } = outbox.threading;
  const people = rest[0].recipients.filter(({ reason }) =>
    ["option", "prompt", "series"].includes(reason.source)
  );
  const words = [
    ...settings?.identity ? [`--identity=${settings.identity}`] : [],
    ...parent.inReplyTo ? [`--in-reply-to=${parent.inReplyTo}`] : [],
    ...thread && chain ? ["--thread", "--chain-reply-to"] : ["--no-thread"],
    ...people.map(({ field, address }) => `--${field}=${address}`),
  ].map(quoteForShell);
  const here = absolute(".");
  const files = !isFile || rest.some(({ name }) => /#\d+$/.test(name))
    ? [`<a file for each mail from ${rest[0].name} on>`]
    : rest.map((one) => quoteForShell(relative(here, pathOf(one, cwd))));
  return ["patchpost", ...words, ...files].join(" ");
}

function outdatedAdvice(error: OutdatedError): string {
  const which = selector(error.journal);
  const old = `To send the old text: patchpost --resume${which} --force`;
  if (!error.view.outbox.hasStarted) return `${old}\nTo send the new, repeat the first command.`;
  return [
    old,
    `To send the new text into the same thread, ${
      error.isFile ? "" : "write the series out with git format-patch, and "
    }run these, with any other options of the first command:`,
    `  patchpost --discard${which}`,
    `  ${commandForRest(error)}`,
  ].join("\n");
}

export function journalAdvice(error: PatchpostError): string | undefined {
  if (error instanceof OutdatedError) return outdatedAdvice(error);
  if (error instanceof WhichJournalError) {
    const example = error.all.at(-1)!.id;
    return `Name one, as in --resume=${example} or --discard=${example}\n` +
      error.all.map(summaryLine).join("\n");
  }
  if (!(error instanceof HalfSentError)) return undefined;
  const which = selector(error.journal);
  return `To send the rest into the same thread: patchpost --resume${which}\n` +
    `To forget it: patchpost --discard${which}\n` +
    "To send all of it again as a new thread, add --force.";
}
