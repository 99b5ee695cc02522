// The next version of the branch's series: to the same people, with the same text.

import { CHECK_THE_URL, COLLECT_FIRST, COLLECT_PREVIOUS } from "../../archive/hints.ts";
import { messageUrl, namedSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import { git } from "../../git/git.ts";
import type { Commit } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import { readCommits } from "../../git/reword.ts";
import { memoryBytes, memorySpool } from "../../mail/bytes.ts";
import { decodedSubject } from "../../mail/patch.ts";
import { readBytes } from "../../mail/read.ts";
import { parseSubject } from "../../mail/subject.ts";
import type { Audience } from "../../people/audience.ts";
import { toRecipient } from "../../series/recipients.ts";
import type { Settings } from "../../settings/settings.ts";
import { readDraft, type VersionDraft, withoutBlankCover } from "../../versions/draft.ts";
import { addresseesOf, commitsOfVersion, typedOf } from "../../versions/earlier.ts";
import {
  lacksChangeNotes,
  withChangeNotes,
  withLink,
  withOldNumbers,
} from "../../versions/fill.ts";
import { COMMIT_OR_RESEND } from "../../versions/hints.ts";
import { trackedUpstream } from "../../versions/holders.ts";
import type { EarlierPatches } from "../../versions/range_diff.ts";
import type { SentVersion, SeriesRecord, Typed } from "../../versions/record.ts";
import { asSentSeries, sentPatches } from "../../versions/sent.ts";
import { sentElsewhere } from "../../versions/sent_elsewhere.ts";
import { baseOption, choosePrefix } from "../../versions/shaping.ts";
import { generationOf, isCover, typedIn } from "../../versions/typed.ts";
import { AddedRangeDiff } from "../edit/added_range_diff.ts";
import { FOLLOW_FILES, SHOW_THE_RANGE } from "../hints.ts";
import { generate } from "../read/input.ts";
import type { Operands } from "../read/operands.ts";
import type { Session } from "../user.ts";
import { followingSettings, isOverridden, keepDropped, namedNow } from "./following.ts";
import { NextVersion, WITH_COVER } from "./next_version.ts";
import { findPredecessor, namedCommits, type Predecessor } from "./predecessor.ts";
import type { Qualm, Source } from "./source.ts";
import { qualmsAboutUpstream } from "./upstreamed.ts";

/** The draft if there is one, and else the text of the last version. */
export async function textToCarry(
  repository: Repository,
  record: SeriesRecord,
  last: SentVersion,
  { surroundings: { config }, user }: Session,
): Promise<{ typed: Typed; draft?: VersionDraft }> {
  const how = generationOf(last.formatPatch, config);
  const draft = readDraft(repository, record, last.messageId, how, user.warn);
  const sent = await typedOf(last, how, last.mailFile ? sentPatches(repository, last) : undefined);
  if (!draft) return { typed: sent };
  const typed = { ...draft.typed, remarks: draft.typed.remarks ?? sent.remarks };
  return { draft, typed: draft.isCoverAdded && !sent.cover ? withoutBlankCover(typed) : typed };
}

/** The patches of the last version. Where its mails were not kept, they are made again. */
async function earlierPatches({ last, sent }: Predecessor): Promise<EarlierPatches | undefined> {
  const mailed = sent()?.filter((patch) => !isCover(patch));
  if (mailed) return { patches: mailed, areAsMailed: true };
  if (!last.tip) return undefined;
  const range = last.base ? [`${last.base}..${last.tip}`] : ["--root", last.tip];
  const { code, stdout } = await git(["format-patch", "--stdout", "--no-cover-letter", ...range]);
  if (code !== 0 || stdout.length === 0) return undefined;
  const options = { createSpool: memorySpool, warn() {} };
  return {
    patches: readBytes(memoryBytes(stdout), `v${last.version}`, options),
    areAsMailed: false,
  };
}

/** A mail may have been edited, so its commit says what has changed. Nothing if that is gone. */
async function haveSameMessages(
  last: SentVersion,
  commits: readonly Commit[],
): Promise<boolean | undefined> {
  const before = await commitsOfVersion(last);
  if (before.length !== commits.length) return undefined;
  const all = await readCommits([...before, ...commits].map(({ id }) => id));
  return before.every(({ author }, at) =>
    author === commits[at].author && all[at].message === all[before.length + at].message
  );
}

/** The user may want none, or git's own against other commits. */
function wantsRangeDiff({ formatPatch }: Operands): boolean {
  return !formatPatch.some((arg) => /^--(no-)?range(-diff?)?(=|$)/.test(arg));
}

/**
 * Copies those who replied, and gives the link or id under which the version was found. An archive
 * that cannot be read stops nothing.
 */
async function heedReplies(
  { branch, last, elsewhere }: Predecessor,
  commits: readonly Commit[],
  audience: Audience,
  { settings, surroundings, signal, user }: Session,
): Promise<string | undefined> {
  const source = await namedSource(settings);
  if (!source || !last.messageId) return;
  try {
    const { readFeedback } = await import("../../archive/feedback.ts");
    const { warnOfSubfolders } = await import("../../archive/mailbox.ts");
    const sent = elsewhere
      ? await sentElsewhere(elsewhere, branch)
      : await asSentSeries(surroundings.repository!, last, branch);
    const { repliers, uncollected, foundAs } = await readFeedback(
      sent,
      source,
      commits.map(({ id }) => id),
      signal,
    );
    warnOfSubfolders(source, user.warn);
    const reason = { source: "series", line: `replied to v${last.version}` } as const;
    const isCcCleared = settings.source("cc") === "flag" && settings.get("cc")!.length === 0;
    if (!isCcCleared && !settings.get("suppress-cc")?.includes("all")) {
      audience.add(repliers.map((mailbox) => toRecipient("cc", mailbox, reason)));
    }
    const hint = elsewhere ? COLLECT_PREVIOUS : COLLECT_FIRST;
    for (const { subject, tags } of uncollected) {
      user.warn(`"${subject}" lacks tags that it was given: ${tags.join(", ")}`, hint);
    }
    if (!("url" in source)) return foundAs;
    if (foundAs) return messageUrl(source, foundAs);
    user.warn(
      `the archive ${source.url} does not have v${last.version}, so its Message-ID stands in place of a link`,
      CHECK_THE_URL,
    );
  } catch (error) {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
    user.warn(`the replies to v${last.version} could not be read: ${error.message}`, error.hint);
  }
}

/** git format-patch's arguments. The user's own come last, and so win. */
async function argumentsFor(
  { branch, last, range }: Predecessor,
  operands: Operands,
  hasCover: boolean,
  base: string | undefined,
): Promise<{ args: string[]; prefix: string }> {
  const { prefix, rest } = choosePrefix(last.prefix, operands.formatPatch);
  const upstream = last.baseCommit && (last.baseRef ?? await trackedUpstream(branch));
  const args = [
    `--reroll-count=${last.version + 1}`,
    `--subject-prefix=${prefix}`,
    ...hasCover ? WITH_COVER : ["--no-cover-letter", "--cover-from-description=none"],
    ...last.formatPatch ?? [],
    ...await baseOption(last, base, upstream),
    ...range,
    ...rest,
    ...rest.includes("--") ? [] : last.pathspec ?? [],
  ];
  return { args, prefix };
}

function withNotesFor(
  typed: Typed,
  { version, prefix }: { version: number; prefix: string },
  last: SentVersion,
  foundAs: string | undefined,
  settings: Settings,
): Typed {
  const { cover, notes = "" } = typed;
  const link = foundAs ?? (last.messageId || undefined);
  const startsAgain = version <= last.version && prefix !== last.prefix;
  const noted = (drafted: string): string => {
    // A draft may have been begun before the archive was read.
    const text = link ? withLink(drafted, last.messageId, link) : drafted;
    return withChangeNotes(
      startsAgain ? withOldNumbers(text, last.version, /\bRFC\b/.test(last.prefix), link) : text,
      version,
      link,
    );
  };
  if (!cover) return { ...typed, notes: noted(notes) };
  const headers = cover.headers.filter((line) => !isOverridden(line, settings));
  return { ...typed, cover: { ...cover, headers, text: noted(cover.text) } };
}

/** Someone who means to show a version to a friend would hand the series over. */
function qualmAboutTo(last: SentVersion, version: number, settings: Settings): Qualm[] {
  const [before, now] = [addresseesOf(last), namedNow(settings, ["to"])];
  if (before.length === 0 || now.length === 0 || now.some((one) => before.includes(one))) return [];
  const message = `v${last.version} went to ${before.join(", ")}. This goes to ${now.join(", ")} ` +
    `instead, with the same copies, and counts as v${version}`;
  return [{ message, hint: SHOW_THE_RANGE }];
}

export async function reroll(given: Session, operands: Operands): Promise<Source> {
  if (operands.paths.length > 0) {
    throw new PatchpostError(
      "usage",
      `a reroll makes its own patches, and takes no ${operands.paths[0]}`,
      FOLLOW_FILES,
    );
  }
  const predecessor = await findPredecessor(given, operands);
  const { branch, record, last, range } = predecessor;
  const settings = followingSettings(given.settings, last);
  const session = { ...given, settings };
  const { surroundings: { repository, config }, user } = session;
  const { typed, draft } = await textToCarry(repository!, record, last, session);
  const writing = new NextVersion(
    repository!,
    { ...record, branch },
    last.messageId,
    draft,
    user.warn,
  );

  const commits = await namedCommits({
    ...operands,
    revisions: range.slice(-1).concat(operands.revisions),
    formatPatch: [...range, ...operands.formatPatch],
  }) ?? [];
  if (commits.length === 0) throw new PatchpostError("input", "that range holds no commits");
  const { args, prefix } = await argumentsFor(
    predecessor,
    operands,
    !!typed.cover,
    commits[0].parents[0],
  );
  const earlier = await earlierPatches(predecessor);
  const added = earlier &&
    new AddedRangeDiff(
      earlier,
      last.version,
      draft?.cutLines ?? [],
      session.scratch,
      session.signal,
    );
  const showsRangeDiff = wantsRangeDiff(operands);
  if (!added && showsRangeDiff) user.warn(`no range-diff against v${last.version} can be made`);
  const leftOut = predecessor.elsewhere?.leftOut ?? [];
  if (leftOut.length > 0 && !draft) {
    user.warn(
      `this text at the end of v${last.version} may be a list's footer, so it is not carried over:\n` +
        leftOut.map((line) => `  ${line}`).join("\n"),
      "If it is yours, write it again.",
    );
  }
  const applied = await qualmsAboutUpstream(commits, last, branch);
  let version = last.version + 1;

  return {
    settings,
    series: { name: record.name, branch },
    making: () => ({ formatPatch: args, revisions: operands.revisions }),
    async read(how, audience) {
      keepDropped(audience, last, settings);
      const [files, foundAs] = await Promise.all([
        generate(how, args),
        heedReplies(predecessor, commits, audience, session),
      ]);
      if (files.length === 0) throw new PatchpostError("input", "that range holds no commits");
      version = parseSubject(decodedSubject(files[0].patch)).version;
      const noted = withNotesFor(typed, { version, prefix }, last, foundAs, settings);
      const changes = await added?.make(files);
      const isSame = (commits.at(-1)!.id === last.tip && commits[0].parents[0] === last.base) ||
        (changes?.hasSameDiffs && (await haveSameMessages(last, commits) ?? changes.showsNoChange));
      if (isSame && !settings.get("force") && prefix === last.prefix) {
        const message = `no change on ${branch} since v${last.version}, so nothing was sent`;
        throw new PatchpostError("input", message, COMMIT_OR_RESEND);
      }
      await writing.fill(files, noted, how.scratch, showsRangeDiff ? changes?.text : "");
      return { files, problems: [] };
    },
    open(series, edits) {
      writing.open(series, edits, showsRangeDiff ? added?.lines : draft?.cutLines);
      if (added && showsRangeDiff) series.keepCurrent(added);
      return series.files.slice(0, 1);
    },
    qualms({ patches }) {
      const { cover, notes, remarks } = typedIn(patches, generationOf(args, config));
      const isElsewhere = remarks!.some(({ text }) =>
        new RegExp(`\\bv${version}\\b`, "i").test(text)
      );
      const lacksNotes = lacksChangeNotes(cover?.text ?? notes ?? "", version) && !isElsewhere;
      return [
        ...applied,
        ...qualmAboutTo(last, version, settings),
        ...lacksNotes ? [{ message: `the change notes for v${version} are not written` }] : [],
      ];
    },
  };
}
