// A version's mails once more, in a thread of their own.

import { PatchpostError } from "../../errors.ts";
import { type Bytes, joinBytes, memoryBytes } from "../../mail/bytes.ts";
import { encodeText } from "../../mail/encoded_words.ts";
import { readHead } from "../../mail/head.ts";
import { readBytes } from "../../mail/read.ts";
import { formatSubject, markedAsResend, parseSubject } from "../../mail/subject.ts";
import { toBytes } from "../../mail/text.ts";
import type { Settings } from "../../settings/settings.ts";
import { changesSince } from "../../versions/changes.ts";
import { addressedTo, refuseRivals } from "../../versions/choose.ts";
import { quoted, type Warning } from "../../versions/compare.ts";
import { addRemark, fillCover } from "../../versions/fill.ts";
import { generatedPartsOf } from "../../versions/handwritten.ts";
import { REROLL_THE_CHANGES } from "../../versions/hints.ts";
import type { History } from "../../versions/history.ts";
import { locateAll, type LocatedSeries, withoutPreviews } from "../../versions/locate.ts";
import { textOfPosting } from "../../versions/mails.ts";
import { titleOf } from "../../versions/posting.ts";
import { presentMails, type Version } from "../../versions/version.ts";
import { branchSeries, currentSeries } from "../branch_series.ts";
import { refuseUnfinished } from "../half_sent.ts";
import { NAME_VERSION } from "../hints.ts";
import { PatchFile } from "../patch_file.ts";
import { generate, parseOptions, type ReadContext } from "../read/input.ts";
import type { Operands } from "../read/operands.ts";
import { readContextOf, type Session } from "../session.ts";
import { carriedRecipients, isOverridden, namedNow } from "./carried.ts";
import { WITH_COVER } from "./next_version.ts";
import type { Selection } from "./selection.ts";
import { updateFromArchive } from "./update_from_archive.ts";

/** These are made anew, or belong to the old thread. */
const OF_THE_OLD_MAIL = /^(Date|Message-ID|In-Reply-To|References|X-Mailer):/i;
/** What these added is in the mails already. */
const DONE = { "header-cmd": "", "to-cmd": "", "cc-cmd": "", "maintainers": false };

function again(
  bytes: Bytes,
  subject: string,
  commit: string | undefined,
  settings: Settings,
): Bytes {
  const head = readHead(bytes, subject);
  const all = head.lines.join("\n").split(/\n(?![ \t])/);
  // A signature that covers the old Message-ID cannot hold for the new one.
  const isVoid = all.some((field) => /^X-Developer-Signature:[^]*\bmessage-id\b/i.test(field));
  const fields = all.filter((field) => !isVoid || !/^X-Developer-/i.test(field))
    .filter((field) => !OF_THE_OLD_MAIL.test(field) && !isOverridden(field, settings))
    .map((field) => /^Subject:/i.test(field) ? `Subject: ${encodeText(subject, "UTF-8")}` : field);
  if (commit) fields.unshift(`From ${commit} Mon Sep 17 00:00:00 2001`);
  return joinBytes([memoryBytes(toBytes(`${fields.join("\n")}\n\n`)), bytes.slice(head.bodyStart)]);
}

/** Where patches were replaced or added one by one, the mails are numbered as one series. */
function keptMails(how: ReadContext, sent: Version, settings: Settings): PatchFile[] {
  const { number: version, prefix, cover, patches } = sent;
  const isPieced = new Set(presentMails(sent).map(({ posting }) => posting)).size > 1;
  const parsing = { ...parseOptions(how), single: true };
  return [cover, ...patches].flatMap((sendings, number) => {
    const { subject = "", bytes, commit } = sendings.at(-1)?.mail ?? {};
    if (!bytes) return [];
    const place = { version, number, total: patches.length, title: parseSubject(subject).title };
    const marked = markedAsResend(isPieced ? formatSubject(prefix, place) : subject);
    const [patch] = readBytes(again(bytes, marked, commit, settings), marked, parsing);
    return new PatchFile(patch, {}, parsing);
  });
}

/** Release 0.1.0 kept no mails, so they are made again from the commits. */
async function remade(how: ReadContext, sent: Version, settings: Settings): Promise<PatchFile[]> {
  const { whole, prefix, number } = sent;
  const { cover, notes } = textOfPosting(whole, generatedPartsOf([], how.gitContext.config));
  const files = await generate(how, [
    `--subject-prefix=${prefix} RESEND`,
    ...number > 1 ? [`--reroll-count=${number}`] : [],
    ...cover ? WITH_COVER : ["--no-cover-letter"],
    ...whole.base ? [`${whole.base}..${whole.tip}`] : ["--root", `${whole.tip}`],
  ]);
  const headers = cover?.headers.filter((line) => !isOverridden(line, settings)) ?? [];
  const fill = (mail: string): string =>
    cover ? fillCover(mail, { ...cover, headers }) : notes ? addRemark(mail, notes) : mail;
  files[0].rewrite(fill, how.scratch, 1);
  return files;
}

function chooseVersion({ versions }: History, wanted: string): Version {
  const sent = versions.findLast(({ number }) =>
    ["", `${number}`].includes(wanted.replace(/^v(?=.)/i, ""))
  );
  if (!sent) {
    const known = [...new Set(versions.map(({ number }) => `v${number}`))].join(", ");
    throw new PatchpostError(
      "usage",
      `this series has no version '${wanted}'`,
      `Choose from ${known}.`,
    );
  }
  const sendings = presentMails(sent);
  const areAllKept = sendings.every(({ posting }) => posting.mailFile);
  if (areAllKept || sendings.every(({ posting }) => posting === sent.whole && posting.tip)) {
    return sent;
  }
  const message =
    `not all the mails of v${sent.number} were kept in this clone, so it cannot be resent`;
  throw new PatchpostError("input", message, REROLL_THE_CHANGES);
}

/** The mails go as they went, which may not be what the user has in mind. */
async function aboutBranch(sent: Version, here: LocatedSeries, count: number): Promise<Warning[]> {
  const first = titleOf(presentMails(sent)[0].mail);
  if (here.found.isUnrelated) {
    return [{ message: `this resends "${first}", whose patches the branch no longer holds` }];
  }
  const changed = quoted(
    (await changesSince(sent, here.found.commits)).map((title) => ({ title })),
  );
  const stale =
    `the series has changed since v${sent.number} (${changed}), and this resends the old text`;
  return [
    ...changed ? [{ message: stale, hint: REROLL_THE_CHANGES }] : [],
    ...count > 1
      ? [{ message: `the branch holds several series, and this resends "${first}"` }]
      : [],
  ];
}

function aboutVersion(sent: Version, { latest }: History, settings: Settings): Warning[] {
  const [{ to, cc }, now] = [sent.addressed, namedNow(settings, ["to"])];
  const isElsewhere = now.length > 0 && !now.some((one) => to.includes(one));
  const copies = isElsewhere && settings.source("cc") !== "flag" && cc.length > 0;
  return [
    ...latest === sent
      ? []
      : [{ message: `v${latest.number} has been sent since v${sent.number}` }],
    ...copies
      ? [{ message: `this also goes to those who were copied before: ${cc.join(", ")}` }]
      : [],
  ];
}

export async function resend(
  session: Session,
  { paths, formatPatch }: Operands,
): Promise<Selection> {
  const [stray] = [...paths, ...formatPatch];
  if (stray !== undefined) {
    const message = `a version is resent as it went, so '${stray}' has no place`;
    throw new PatchpostError("usage", message, NAME_VERSION);
  }
  const branch = await branchSeries(session, "a resend");
  const { repository, checkout } = branch;
  const fitting = addressedTo(await currentSeries(branch), namedNow(session.settings, ["to"]));
  const located = withoutPreviews(await locateAll(fitting, checkout));
  const [here] = located;
  if (!session.settings.get("force")) refuseUnfinished(here.record, repository);
  const { record, history } = await updateFromArchive(here, branch, session);
  refuseRivals(history);
  const sent = chooseVersion(history, session.settings.get("resend") ?? "");
  const isKept = presentMails(sent).every(({ posting }) => posting.mailFile);
  const { settings, dropped } = carriedRecipients(
    { ...history, latest: sent },
    session.settings,
    isKept ? DONE : {},
  );
  const how = readContextOf(session);
  return {
    settings,
    input: {
      files: isKept ? keptMails(how, sent, settings) : await remade(how, sent, settings),
      problems: [],
    },
    patchSource: { revisions: [], resendOf: sent.postings[0].messageId },
    series: { record, checkout },
    dropped,
    warnings: [
      ...await aboutBranch(sent, here, located.length),
      ...aboutVersion(sent, history, session.settings),
    ],
  };
}
