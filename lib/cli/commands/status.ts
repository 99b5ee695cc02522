// --status.

import { ALL_MISSING } from "../../archive/hints.ts";
import type { SignatureState } from "../../archive/signature.ts";
import { describeSource, namedSource } from "../../archive/source.ts";
import type { MailStatus, OtherPosting, Reply } from "../../archive/status.ts";
import { PatchpostError } from "../../errors.ts";
import { shortName } from "../../git/history.ts";
import { formatTime } from "../../time.ts";
import { labelOf } from "../../versions/posting.ts";
import { presentPatches } from "../../versions/version.ts";
import { branchStatus, rehearsalStatus, type StatusReport } from "../../workflow/follow_up.ts";
import { selector } from "../advice/journals.ts";
import type { Context } from "../context.ts";
import { EXIT_CODES } from "../exit_codes.ts";
import { plural } from "../layout.ts";
import type { CommandLine } from "../options/parse.ts";
import { oneLine, type Output, type Style } from "../output.ts";
import { patchworkLines } from "./patchwork.ts";

const STYLES: Record<MailStatus["delivery"], Style> = {
  intact: "green",
  changed: "red",
  missing: "red",
};
const MARGIN = 9;
const SIGNATURES: Record<SignatureState, string> = {
  intact: "its signature holds",
  restorable: "its signature holds only without a footer, or with the From that it had",
  broken: "its signature is broken",
  removed: "its signature was removed",
};

function replyLines({ from, date, tags, open, automatic, private: isPrivate }: Reply): string[] {
  const when = date && /^\d/.test(date) ? ` on ${formatTime(date)}` : "";
  return [
    automatic
      ? `${from} sent a bounce or an automatic reply${when}`
      : `${from} replied${isPrivate ? " in private" : ""}${when}${open ? ", not answered" : ""}`,
    ...tags.map((tag) => `  ${tag}`),
  ];
}

function upstreamLines({ upstream, upstreamNamesake }: MailStatus, ref = ""): string[] {
  const [branch, commit] = [shortName(ref), upstreamNamesake?.slice(0, 12)];
  if (upstream) {
    return [`applied upstream, in ${branch}${commit ? `, with a small change, as ${commit}` : ""}`];
  }
  return commit ? [`${branch} has ${commit}, with this subject and another diff`] : [];
}

function feedbackLines({ replies, ignoredTags }: MailStatus): string[] {
  return [
    ...replies.flatMap(replyLines),
    ...ignoredTags.flatMap(({ tag, reason }) => [`does not count: ${tag}`, `  ${reason}`]),
  ];
}

function detailLines(mail: MailStatus, ref?: string): string[] {
  return [
    ...mail.changes.flatMap(({ part, damage, line }) => [
      `${damage} in the ${part}, first at:`,
      `  ${line.slice(0, 64)}`,
    ]),
    ...mail.arrivedAs ? [`its Message-ID was replaced by ${mail.arrivedAs}`] : [],
    ...mail.arrivedFrom
      ? [`its From was replaced, so git am takes ${mail.arrivedFrom} for the author`]
      : [],
    ...mail.signature ? [SIGNATURES[mail.signature]] : [],
    ...mail.threaded === false ? ["it fell out of its thread"] : [],
    ...upstreamLines(mail, ref),
    ...mail.patchwork ? patchworkLines(mail.patchwork) : [],
    ...feedbackLines(mail),
  ];
}

function stateOf({ delivery, unsent }: MailStatus): string {
  return unsent ? "unsent" : delivery;
}

function summary({ mails, others }: StatusReport): string {
  const counts = [...Object.keys(STYLES), "unsent"].flatMap((state) => {
    const { length } = mails.filter((mail) => stateOf(mail) === state);
    return length > 0 ? `${length} ${state}` : [];
  });
  const replies = [...mails, ...others.flatMap((other) => other.mails)]
    .flatMap((mail) => mail.replies).filter(({ automatic }) => !automatic);
  const open = replies.filter((reply) => reply.open).length;
  const replied = `${replies.length || "No"} ${replies.length === 1 ? "reply" : "replies"}`;
  const known = mails.filter((mail) => mail.upstream !== undefined);
  const applied = known.filter((mail) => mail.upstream).length;
  return `${counts.join(", ")}. ${replied}${open > 0 ? `, ${open} not answered` : ""}.` +
    (known.length > 0 ? ` Upstream has ${applied} of ${plural(known.length, "patch")}.` : "");
}

function headingOf({ posting, kind }: OtherPosting): string {
  const version = `v${labelOf(posting).number}`;
  const what = !kind
    ? "Another series"
    : kind === "copy"
    ? `A copy of ${version} for ${posting.to.join(", ")}`
    : version;
  return `${what}, sent ${formatTime(posting.date)}`;
}

function printReport(output: Output, report: StatusReport, isRehearsal: boolean): void {
  const { version: { number, postings }, source, mails, upstream, others } = report;
  const times = postings.map((posting, at) =>
    `${at === 0 ? "sent" : labelOf(posting).isResend ? "resent" : "and"} ${
      formatTime(posting.date)
    }`
  );
  const what = `${isRehearsal ? "The rehearsal of " : ""}v${number}`;
  output.print(`${what}, ${times.join(", ")}, in ${oneLine(describeSource(source))}\n\n`, "bold");
  for (const mail of mails) {
    const isLast = mail.index === mails.length - 1;
    const branch = mail.index === 0 ? "" : isLast ? "└ " : "├ ";
    const indent = `${" ".repeat(MARGIN)}${isLast ? " " : "│"}   `;
    const details = detailLines(mail, upstream.get(mail.index)).map((line) =>
      `${indent}${oneLine(line)}\n`
    );
    output.print(stateOf(mail).padEnd(MARGIN), STYLES[mail.delivery]);
    output.print(`${branch}${oneLine(mail.subject)}\n${details.join("")}`);
  }
  for (const other of others) {
    output.print(`\n${oneLine(headingOf(other))}\n`, "bold");
    const lines = other.mails.flatMap((
      mail,
    ) => [mail.subject, ...feedbackLines(mail).map((line) => `    ${line}`)]);
    output.print(lines.map((line) => `${" ".repeat(MARGIN)}${oneLine(line)}\n`).join(""));
  }
  output.print(`\n${summary(report)}\n`);
}

function recordReport(output: Output, { version, mails, others }: StatusReport): void {
  for (const mail of mails) output.record({ type: "status", version: version.number, ...mail });
  for (const { posting, kind = "other series", mails } of others) {
    const about = { version: labelOf(posting).number, kind, date: posting.date };
    for (const mail of mails) output.record({ type: "earlier", ...about, ...mail });
  }
}

function warnOfTrouble(output: Output, { version, source, mails, journal }: StatusReport): void {
  const gone = mails.filter(({ unsent }) => !unsent);
  if (gone.every(({ delivery }) => delivery === "missing")) {
    const answer = "url" in source ? "answers 404 (not found) for" : "does not hold";
    output.warn(`${describeSource(source)} ${answer} the mails of this series`, ALL_MISSING);
  }
  if (journal ?? gone.length < mails.length) {
    const hint = journal
      ? `To send the rest into the same thread: patchpost --resume${selector(journal)}`
      : "Its journal was discarded. --resend sends all of it again, in a new thread.";
    output.warn("this series is only partly sent", hint);
  }
  if (presentPatches(version).some(({ posting, mail }) => posting.isOutside && !mail.commit)) {
    output.warn(
      "not every patch's commit is in this clone, so damage that the mails had is not seen",
    );
  }
}

export async function status(context: Context, { operands }: CommandLine): Promise<void> {
  const { settings, output } = context;
  const isRehearsal = settings.get("reflect") ?? false;
  if (isRehearsal && settings.get("previous")) {
    throw new PatchpostError("usage", "--previous and --reflect cannot be used together");
  }
  const source = await namedSource(settings, isRehearsal);
  if (source) output.status(`Reading ${describeSource(source)}…`);
  const seriesQuery = { ...context, branch: operands[0]?.text };
  const report = await (isRehearsal ? rehearsalStatus : branchStatus)(seriesQuery, source);
  if (output.json) recordReport(output, report);
  else printReport(output, report, isRehearsal);

  const { mails } = report;
  if (isRehearsal && mails.some(({ arrivedFrom }) => arrivedFrom)) {
    output.warn(
      "your provider replaces the From address, so the patches would get another author",
      "Set sendemail.from to the address that it uses. Your own then goes in each patch's body.",
    );
  }
  warnOfTrouble(output, report);
  if (mails.some(({ delivery }) => delivery !== "intact")) {
    context.report.exitWith(EXIT_CODES["not-intact"][0]);
  }
}
