// The text of mails that were sent.

import { PatchpostError } from "../errors.ts";
import { git } from "../git/git.ts";
import { type Commit, commitsWithIds } from "../git/history.ts";
import { NO_FETCH } from "../git/objects.ts";
import { memoryBytes, memorySpool } from "../mail/bytes.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { withLineFeeds, withoutFooters } from "./footers.ts";
import {
  type GeneratedParts,
  handwrittenIn,
  type HandwrittenText,
  withoutCommitList,
  withoutNotes,
} from "./handwritten.ts";
import { diffOfPatch, Likeness, likenessesOf } from "./likeness.ts";
import type { PostedMail, Posting } from "./posting.ts";
import { type MailInPosting, presentPatches, type Version } from "./version.ts";

const QUIETLY = { createSpool: memorySpool, warn() {} };
const parsed = new WeakMap<PostedMail, ParsedPatch | undefined>();

/** Gives nothing if the mail is not at hand, or cannot be read. */
export function parseMail(mail: PostedMail): ParsedPatch | undefined {
  return parsed.getOrInsertComputed(mail, ({ bytes, subject, commit }) => {
    try {
      const [patch] = bytes ? readBytes(bytes, subject, { ...QUIETLY, single: true }) : [];
      return patch && { ...withLineFeeds(patch), commit };
    } catch (error) {
      if (error instanceof PatchpostError) return undefined;
      throw error;
    }
  });
}

function parseAll(mails: readonly PostedMail[]): ParsedPatch[] {
  return mails.flatMap((mail) => parseMail(mail) ?? []);
}

/** Patches made anew from those of `commits` that are here, by their ids. */
export async function remakePatches(
  commits: readonly string[],
  options: readonly string[] = [],
): Promise<Map<string | undefined, ParsedPatch>> {
  if (commits.length === 0) return new Map();
  const plain = ["--no-cover-letter", "--no-thread", "--no-to", "--no-cc", "--no-notes"];
  // Of one revision alone, format-patch would make all the commits since.
  const chosen = commits.length === 1 ? ["-1"] : ["--root", "--no-walk=unsorted"];
  const { code, stdout } = await git(
    ["format-patch", "--stdout", "--no-base", ...plain, ...options, ...chosen, ...commits, "--"],
    { env: NO_FETCH },
  );
  if (code !== 0 || stdout.length === 0) return new Map();
  const patches = readBytes(memoryBytes(stdout), "a patch that was sent", QUIETLY);
  return new Map(patches.map((patch) => [patch.commit, patch]));
}

export function likenessOfMail(mail: PostedMail): Likeness {
  const read = (): string => parseAll([mail]).map(diffOfPatch).join("");
  return new Likeness(mail.subject, read, mail.commit);
}

/** Those that still exist, in the same order. */
export function commitsOf(mails: readonly PostedMail[]): Promise<Commit[]> {
  return commitsWithIds(mails.flatMap(({ commit }) => commit ?? []));
}

/** From each mail's commit where that is here, since no diff config has shaped it. */
export async function likenessesOfMails(
  mails: readonly PostedMail[],
  commits?: readonly Commit[],
): Promise<Likeness[]> {
  const found = await likenessesOf(commits ?? await commitsOf(mails));
  const byCommit = new Map(found.filter(({ diff }) => diff).map((one) => [one.commit, one]));
  return mails.map((mail) => byCommit.get(mail.commit) ?? likenessOfMail(mail));
}

export function mailsOf(sendings: readonly MailInPosting[]): PostedMail[] {
  return sendings.map(({ mail }) => mail);
}

/** Release 0.1.0 kept no mails, and some generated text along with the typed. */
function recordedText({ text, mails, mailFile }: Posting, how: GeneratedParts): HandwrittenText {
  const { cover, notes } = text ?? {};
  if (mailFile) return text ?? {};
  const patches = mails.filter(({ isCover }) => !isCover)
    .map(({ subject, commit }) => ({ title: subject.replace(/^\[.*?\] /, ""), commit }));
  return {
    cover: cover && {
      ...cover,
      text: how.hasOwnList ? withoutCommitList(cover.text, patches, true) : cover.text,
    },
    notes: notes && withoutNotes(notes),
  };
}

/** What was typed for a posting. `unsure` are lines of it that may be a list's footer. */
export function textOfPosting(
  posting: Posting,
  how: GeneratedParts,
): HandwrittenText & { unsure?: string[] } {
  const arrived = parseAll(posting.mails);
  if (arrived.length === 0) return recordedText(posting, how);
  const { mails, unsure } = posting.isOutside
    ? withoutFooters(arrived)
    : { mails: arrived, unsure: [] };
  // Any notes in mails from outside came from git, and whether they are still public is not known.
  const typed = handwrittenIn(mails, posting.isOutside ? { ...how, hasNotes: true } : how);
  const headers = posting.coverHeaders ?? [];
  const cover = typed.cover && { ...typed.cover, text: posting.coverText ?? typed.cover.text };
  return { ...typed, unsure, cover: cover && { ...cover, headers } };
}

/** The cover and notes of the whole version, and the remarks on each patch as it now stands. */
export function textOfVersion(
  version: Version,
  how: GeneratedParts,
): HandwrittenText & { unsure?: string[] } {
  const text = textOfPosting(version.whole, how);
  const sendings = Map.groupBy(presentPatches(version), ({ posting }) => posting);
  const remarks = [...sendings].flatMap(([posting, own]) => {
    const isWhole = posting === version.whole;
    const { remarks = [], notes } = isWhole ? text : textOfPosting(posting, how);
    const { title = "", commit } = likenessOfMail(own[0].mail);
    const isPresent = ({ commit }: { commit?: string }): boolean =>
      own.some(({ mail }) => mail.commit === commit);
    // The change notes of a replacement are about that patch alone.
    const noted = notes && !isWhole && !posting.resendOf ? [{ title, commit, text: notes }] : [];
    return [...remarks.filter(isPresent), ...noted];
  });
  return { ...text, remarks };
}
