// The next version of the branch's series: to the same people, with the same text.

import { PatchpostError } from "../../errors.ts";
import { checkoutName } from "../../git/checkout.ts";
import { decodedSubject } from "../../mail/patch.ts";
import { parseSubject } from "../../mail/subject.ts";
import type { Settings } from "../../settings/settings.ts";
import { nextBaseCommit } from "../../versions/base.ts";
import { changesSince } from "../../versions/changes.ts";
import { nothingSent } from "../../versions/choose.ts";
import type { Warning } from "../../versions/compare.ts";
import { withChangeNotes, withLink, withOldNumbers } from "../../versions/fill.ts";
import { choosePrefix, inferOptions } from "../../versions/format_options.ts";
import type { HandwrittenText } from "../../versions/handwritten.ts";
import { COMMIT_OR_RESEND } from "../../versions/hints.ts";
import { mailsOf, parseMail, remakePatches } from "../../versions/mails.ts";
import { patchesOf, type Posting } from "../../versions/posting.ts";
import type { EarlierPatches } from "../../versions/range_diff.ts";
import { originOf } from "../../versions/sent_version.ts";
import { gapsOf, presentPatches, subjectOfGap, type Version } from "../../versions/version.ts";
import { AddedRangeDiff } from "../edit/added_range_diff.ts";
import { SHOW_THE_RANGE } from "../hints.ts";
import { generate } from "../read/input.ts";
import type { Operands } from "../read/operands.ts";
import { readContextOf, type Session } from "../session.ts";
import { carriedRecipients, isOverridden, lastOwn, namedNow } from "./carried.ts";
import { fromB4, isB4Newer, peopleOfB4 } from "./from_b4.ts";
import { fillMails, textToCarry, WITH_COVER, WITHOUT_COVER } from "./next_version.ts";
import { chooseSeries, findPredecessor, type Predecessor } from "./predecessor.ts";
import { checkReplies } from "./replies.ts";
import type { Selection } from "./selection.ts";
import { findWork } from "./work.ts";

/** The patches of the last version that went. Where its mails were not kept, they are made again. */
async function earlierPatches(last: Version): Promise<EarlierPatches | undefined> {
  const mails = mailsOf(presentPatches(last)).filter(({ state }) => !state);
  const lost = mails.filter((mail) => !parseMail(mail));
  const remade = await remakePatches(lost.flatMap(({ commit }) => commit ?? []));
  const patches = mails.flatMap((mail) => parseMail(mail) ?? remade.get(mail.commit) ?? []);
  return patches.length < mails.length ? undefined : { patches, areAsMailed: lost.length === 0 };
}

/** The user may want none, or git's own against other commits. */
function wantsRangeDiff({ formatPatch }: Operands): boolean {
  return !formatPatch.some((arg) => /^--(no-)?range(-diff?)?(=|$)/.test(arg));
}

/** Files do not say with which options they were made, but show some of them. */
async function shapingOptions(posting: Posting | undefined): Promise<string[]> {
  if (!posting || posting.formatPatch) return posting?.formatPatch ?? [];
  const patches = patchesOf(posting).flatMap((mail) => mail.commit && parseMail(mail) || []);
  return patches.length > 0
    ? await inferOptions(patches, patches.flatMap(({ commit }) => commit ?? []))
    : [];
}

/** git format-patch's arguments. The user's own come last, and so win. */
async function argumentsFor(
  { history, checkout, commits, range, operands, b4 }: Predecessor,
  hasCover: boolean,
  omitsBase: boolean,
): Promise<{ args: string[]; prefix: string }> {
  const { latest, versions } = history;
  const earlier = isB4Newer(b4, latest.whole.b4Digest) ? b4 : latest;
  const { prefix, rest } = choosePrefix(earlier.prefix, operands.formatPatch);
  const { baseRef, publicRef } = originOf(latest, versions);
  const own = lastOwn(history);
  const base = omitsBase ? undefined : await nextBaseCommit(
    { ...latest.whole, baseRef, publicRef },
    commits[0].parents[0],
    checkout,
  );
  const args = [
    `--reroll-count=${Math.max(latest.number + 1, b4?.revision ?? 0)}`,
    `--subject-prefix=${prefix}`,
    ...hasCover ? WITH_COVER : WITHOUT_COVER,
    ...await shapingOptions(own),
    ...base ? [`--base=${base}`] : omitsBase ? ["--no-base"] : [],
    ...range,
    ...rest,
    ...rest.includes("--") ? [] : own?.pathspec ?? [],
  ];
  return { args, prefix };
}

function withNotesFor(
  typed: HandwrittenText,
  { version, prefix }: { version: number; prefix: string },
  last: Version,
  foundAs: string | undefined,
  settings: Settings,
): HandwrittenText {
  const { cover, notes = "" } = typed;
  const { messageId } = last.whole;
  const link = foundAs ?? (messageId || undefined);
  const startsAgain = version <= last.number && prefix !== last.prefix;
  const noted = (drafted: string): string => {
    // A draft may have been begun before the archive was read.
    const text = link ? withLink(drafted, messageId, link) : drafted;
    return withChangeNotes(
      startsAgain ? withOldNumbers(text, last.number, /\bRFC\b/.test(last.prefix), link) : text,
      version,
      link,
    );
  };
  if (!cover) return { ...typed, notes: noted(notes) };
  const headers = cover.headers.filter((line) => !isOverridden(line, settings));
  return { ...typed, cover: { ...cover, headers, text: noted(cover.text) } };
}

/** Someone who means to show a version to a friend would hand the series over. */
function aboutTo(last: Version, version: number, settings: Settings): Warning[] {
  const [before, now] = [last.addressed.to, namedNow(settings, ["to"])];
  if (before.length === 0 || now.length === 0 || now.some((one) => before.includes(one))) return [];
  const message = `v${last.number} went to ${before.join(", ")}. This goes to ${now.join(", ")} ` +
    `instead, with the same copies, and counts as v${version}`;
  return [{ message, hint: SHOW_THE_RANGE, isAlwaysAsked: true }];
}

function aboutGaps(last: Version): Warning[] {
  const subjects = gapsOf(last).slice(0, 8).map((at) => subjectOfGap(last, at));
  if (subjects.length === 0) return [];
  return [{
    message: `no mail is known for ${subjects.join(", ")}, so this is compared with the rest`,
  }];
}

/**
 * Gives nothing if no patch has changed. With `addsCover` it gets a cover even if the last version
 * had none, and with `omitsBase` git is not asked to state the base.
 */
export async function nextVersion(
  predecessor: Predecessor,
  given: Session,
  { addsCover = false, omitsBase = false },
): Promise<Selection | undefined> {
  const { repository, checkout, history, commits, operands, b4 } = predecessor;
  const record = { ...predecessor.record, branch: checkout.branch || predecessor.record.branch };
  const last = history.latest;
  const named = isB4Newer(b4, last.whole.b4Digest) ? peopleOfB4(b4) : {};
  const { settings, dropped } = carriedRecipients(history, given.settings, named);
  const session = { ...given, settings };
  const { scratch, signal, user } = session;

  const isLone = commits.length === 1;
  const { typed, draft } = textToCarry(
    { repository, record, last, b4, isLone },
    session.gitContext.config,
    session.warn,
  );
  const { args, prefix } = await argumentsFor(predecessor, addsCover || !!typed.cover, omitsBase);
  const mustDiffer = !settings.get("force") && prefix === last.prefix;
  if (mustDiffer && (await changesSince(last, commits)).length === 0) return undefined;
  const showsRangeDiff = wantsRangeDiff(operands);
  const [files, { added, link }, earlier] = await Promise.all([
    generate(readContextOf(session), args),
    checkReplies(predecessor, session.settings, session.warn),
    showsRangeDiff ? earlierPatches(last) : undefined,
  ]);
  if (files.length === 0) throw new PatchpostError("input", "that range holds no commits");
  if (showsRangeDiff && !earlier) user.warn(`no range-diff against v${last.number} can be made`);

  const { version } = parseSubject(decodedSubject(files[0].patch));
  const noted = withNotesFor(typed, { version, prefix }, last, link, settings);
  const rangeDiff = earlier &&
    new AddedRangeDiff(earlier, last.number, draft?.cutLines ?? [], scratch, signal);
  const keepsOld = await fillMails(
    files,
    { typed: noted, draft },
    session,
    await rangeDiff?.make(files),
  );
  const follows = last.whole.messageId;
  return {
    settings,
    input: { files, problems: [] },
    patchSource: { formatPatch: args, revisions: operands.revisions, follows },
    series: { record, checkout },
    added,
    dropped,
    draft: {
      repository,
      record,
      after: follows,
      old: draft,
      keepsOld,
      rangeDiff,
      opensFirst: true,
    },
    needsChangeNotes: true,
    warnings: [...predecessor.warnings, ...aboutGaps(last), ...aboutTo(last, version, settings)],
  };
}

export async function reroll(session: Session, operands: Operands): Promise<Selection> {
  const work = await findWork(session, operands, "a reroll");
  const series = await chooseSeries(work, session.settings);
  if (!series) throw nothingSent(work.checkout);
  const predecessor = await findPredecessor(work, series, session);
  const selection = await nextVersion(predecessor, session, { omitsBase: !!work.b4 });
  if (selection) return fromB4(selection, work, session.user.warn);
  const { number } = predecessor.history.latest;
  const message = `no change on ${
    checkoutName(work.checkout)
  } since v${number}, so nothing was sent`;
  throw new PatchpostError("input", message, COMMIT_OR_RESEND);
}
