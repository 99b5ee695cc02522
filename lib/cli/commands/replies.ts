// --replies and --answer.

import type { ReplyText } from "../../archive/conversation.ts";
import { describeSource, namedSource } from "../../archive/source.ts";
import { runPager } from "../../git/editor.ts";
import { toBytes } from "../../mail/text.ts";
import { giveUp } from "../../system/sandbox.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";
import { formatTime } from "../../time.ts";
import { answer } from "../../workflow/answer.ts";
import { branchReplies, rememberNumbers } from "../../workflow/follow_up.ts";
import { modeOf } from "../../workflow/mode.ts";
import type { Context } from "../context.ts";
import { fit, plural, widthOf, wrap } from "../layout.ts";
import type { CommandLine } from "../options/parse.ts";
import { oneLine, printable, type Style } from "../output.ts";

type Line = [text: string, style?: Style];

/** Only a heading starts at the margin, so no reply can pass for two. */
const INDENT = "    ";

function withoutTabs(line: string): string {
  return line.split("\t").reduce((done, piece) => done + " ".repeat(8 - widthOf(done) % 8) + piece);
}

function fitted(line: string, width: number): string[] {
  const [lead] = /^ {0,16}/.exec(line) ?? [""];
  const room = width - lead.length;
  // A word that is longer than the line, such as a link, stays whole.
  return widthOf(line) <= width
    ? [line]
    : wrap(line.slice(lead.length), room).map((one) => lead + one);
}

function linesOf(reply: ReplyText, columns: number): Line[] {
  const { number, from, date, subject, remarks } = reply;
  const width = Math.max(20, columns - INDENT.length);
  const state = [
    date && /^\d/.test(date) && formatTime(date),
    reply.private && "private",
    reply.automatic ? "automatic" : reply.open ? "not answered" : reply.answered && "answered",
  ].filter(Boolean).join(", ");
  const inside = (text: string): string[] =>
    fitted(withoutTabs(text), width).map((line) => (INDENT + line).trimEnd());
  const [first, ...rest] = fitted(oneLine(`${number}. ${from}${state && `, ${state}`}`), width);
  const cut = (text: string): string => INDENT + fit(withoutTabs(printable(text)), width).trimEnd();
  return [
    ...[first, ...rest.map((line) => INDENT + line)].map((line): Line => [line, "bold"]),
    [cut(`on ${oneLine(subject)}`)],
    ...remarks.flatMap(({ quote, text }): Line[] => [
      [""],
      ...quote.map((line): Line => [cut(line), "dim"]),
      ...printable(text).split("\n").flatMap(inside).map((line): Line => [line]),
    ]),
    ...remarks.length === 0
      ? [[`${INDENT}It has no text of its own that can be shown.`] as Line]
      : [],
    [""],
  ];
}

export async function replies(context: Context, { operands }: CommandLine): Promise<void> {
  const { settings, output, interrupts } = context;
  const source = await namedSource(settings);
  if (source) output.status(`Reading ${describeSource(source)}…`);
  const found = await branchReplies(
    { ...context, branch: operands[0]?.text },
    source,
  );
  const { replies } = found;
  rememberNumbers(found, replies);
  if (output.json) return replies.forEach((reply) => output.record({ type: "reply", ...reply }));
  if (replies.length === 0) return output.print("No replies.\n");

  const open = replies.filter((reply) => reply.open).length;
  const command = [
    "patchpost --answer=<number>",
    ...operands.map(({ text }) => quoteForShell(text)),
  ].join(" ");
  const lines: Line[] = [
    ...replies.flatMap((reply) => linesOf(reply, output.columns)),
    [open > 0 ? `${plural(open, "open question")}. To answer: ${command}` : "No open questions."],
  ];
  if (!output.isTerminal) return output.print(lines.map(([text]) => `${text}\n`).join(""));
  const text = lines.map(([text, style]) => `${output.paint(text, style)}\n`).join("");
  output.clearStatus();
  await interrupts.leavingKeyboardTo(() => runPager([toBytes(text)]));
}

export async function answerCommand(context: Context, { operands }: CommandLine): Promise<void> {
  const { settings, report } = context;
  report.follow(modeOf(settings));
  giveUp("ffi");
  await answer(context, settings.get("answer") ?? "", { branch: operands[0]?.text });
}
