// --resume, --list-unfinished and --discard.

import { Journal } from "../../delivery/journal.ts";
import { PatchpostError, type Warn } from "../../errors.ts";
import { GROUPS } from "../../settings/table.ts";
import { giveUp } from "../../system/sandbox.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";
import { contextOf } from "../../workflow/deliver/journals.ts";
import {
  chooseUnfinished,
  describeProgress,
  journalTitle,
  listUnfinished,
} from "../../workflow/deliver/unfinished.ts";
import { recordUnfinished } from "../../workflow/half_sent.ts";
import { resume } from "../../workflow/resume.ts";
import { demandState, editsRoot, subfolders } from "../../workflow/state.ts";
import { summaryLine } from "../advice/journals.ts";
import type { Context } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";

export function list({ gitContext, output }: Context): void {
  const state = demandState(gitContext);
  const all = listUnfinished(state);
  for (const one of all) {
    const { id, view, damage } = one;
    const counts = view && {
      created: view.created,
      subject: journalTitle(view),
      total: view.outbox.messages.length,
      sent: view.outbox.indicesIn("sent").length,
      inDoubt: view.outbox.indicesIn("in-doubt").length,
    };
    output.record({ type: "unfinished", id, ...counts, damage }, `${summaryLine(one)}\n`);
  }
  const edits = state ? subfolders(editsRoot(state)) : [];
  for (const folder of edits) {
    output.record({ type: "edits", folder }, `Edits kept in ${quoteForShell(folder)}\n`);
  }
  if (all.length + edits.length === 0) output.tell("No series is unfinished here.");
}

export function discard({ settings, gitContext, output }: Context, line: CommandLine): void {
  const given = settings.get("discard") || line.operands[0]?.text;
  const { folder, view, id } = chooseUnfinished(gitContext, given);
  if (settings.get("dry-run")) return output.tell(`Would discard ${id}.`);
  if (gitContext.repository) recordUnfinished(gitContext.repository, output.warn);
  Journal.discard(folder);
  const what = view ? `${journalTitle(view)} (${describeProgress(view)})` : id;
  output.record({ type: "discarded", id }, `Discarded ${what}\n`);
  const edits = view && contextOf(view).drafts;
  if (edits) output.tell(`Your edits are kept in ${quoteForShell(edits)}`);
}

function warnOfIgnored({ flags, operands }: CommandLine, warn: Warn): void {
  const formatOptions = [...flags.keys()].filter((name) =>
    name in GROUPS.Addressing || name in GROUPS.Composing
  );
  const ignored = [
    ...formatOptions.map((name) => `--${name}`),
    ...operands.map(({ text }) => text),
  ];
  if (ignored.length === 0) return;
  warn(
    `--resume sends the mails as they were prepared, and ignores ${ignored.slice(0, 8).join(" ")}`,
  );
}

export async function resumeCommand(context: Context, commandLine: CommandLine): Promise<void> {
  const { settings, output, report } = context;
  const { flags, operands } = commandLine;
  const clash = (["reflect", "save-to", "review"] as const).find((name) => flags.get(name));
  if (clash) throw new PatchpostError("usage", `--resume and --${clash} cannot be used together`);
  report.follow(flags.get("dry-run") ? "dry-run" : "send");
  if (flags.get("dry-run")) giveUp("net");

  const word = operands.find(({ text }) => /^\d{8}-\d{6}-\w{4}$/.test(text));
  warnOfIgnored({ flags, operands: operands.filter((one) => one !== word) }, output.warn);
  await resume(context, settings.get("resume") || word?.text);
}
