// Versions as they were sent, for those who follow them up.

import { basename, join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { git } from "../git/git.ts";
import { patchIds } from "../git/patch_ids.ts";
import type { Repository } from "../git/repository.ts";
import { type Bytes, fileBytes, memorySpool, readAll } from "../mail/bytes.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { demandBranch, latestSeries, notSure } from "./choose.ts";
import { asEarlier, commitsOfVersion } from "./earlier.ts";
import { findSeries } from "./find.ts";
import { REHEARSE_FIRST } from "./hints.ts";
import { trackedUpstream } from "./holders.ts";
import { readRecord, type RecordedMail, recordFolder, type SentVersion } from "./record.ts";
import { REHEARSAL, RESENDS } from "./save.ts";

/** One mail as it was sent. */
export interface SentMail {
  /** A record of format 1 has only that of the first mail. */
  messageId?: string;
  /** Decoded. */
  subject: string;
  inReplyTo?: string;
  isCover: boolean;
  commit?: string;
  patchId?: string;
  /** The whole mail, with LF line ends. For format 1 it is made again from the commit. */
  content(): Promise<Uint8Array | undefined>;
}

export interface SentSeries {
  version: number;
  date: string;
  /** The address. */
  sender?: string;
  base?: string;
  /** The ref in which the patches are expected to land. */
  upstream?: string;
  mails: SentMail[];
  /** The same mails as they went again, oldest first. */
  resends?: SentSeries[];
}

/** The mails that went, where the record has them. */
export function storedMails(
  repository: Repository,
  { mails = [], mailFile }: SentVersion,
): (RecordedMail & { bytes: Bytes })[] {
  let offset = 0;
  return mails.flatMap((mail) => {
    if (mail.size === undefined) return [];
    offset += mail.size;
    const path = join(recordFolder(repository), basename(mailFile!));
    return { ...mail, bytes: fileBytes(path, offset - mail.size, mail.size) };
  });
}

/** The same, parsed. Gives nothing where the record has none, or they cannot be read. */
export function sentPatches(repository: Repository, sent: SentVersion): ParsedPatch[] | undefined {
  const options = { createSpool: memorySpool, warn() {}, single: true };
  try {
    return sent.mails &&
      storedMails(repository, sent).map(({ bytes, subject, commit }) => ({
        ...readBytes(bytes, subject, options)[0],
        commit,
      }));
  } catch (error) {
    if (error instanceof PatchpostError) return undefined;
    throw error;
  }
}

/** Format 1 knew only the range. */
async function rebuiltMails(sent: SentVersion): Promise<SentMail[]> {
  const commits = await commitsOfVersion(sent);
  const ids = await patchIds(commits.map(({ id }) => id));
  const subjectOf = (number: number, title = ""): string => {
    const count = sent.cover || commits.length > 1 ? `${number}/${commits.length}` : "";
    const words = [sent.prefix, sent.version > 1 && `v${sent.version}`, count].filter(Boolean);
    return `[${words.join(" ")}] ${title}`;
  };
  const mails = commits.map(({ id, subject }, at): SentMail => ({
    ...{ subject: subjectOf(at + 1, subject), isCover: false, commit: id, patchId: ids.get(id) },
    content: async () =>
      (await git(["format-patch", "--stdout", "--no-cover-letter", "--no-notes", "-1", id])).stdout,
  }));
  if (sent.cover) {
    const content = (): Promise<undefined> => Promise.resolve(undefined);
    mails.unshift({ subject: subjectOf(0, sent.cover.subject), isCover: true, content });
  }
  return mails.map((mail, at) => at === 0 ? { ...mail, messageId: sent.messageId } : mail);
}

/** The ref in which a version's patches are expected to land. */
export async function upstreamOf(
  { baseRef }: SentVersion,
  branch?: string,
): Promise<string | undefined> {
  // A tag does not move, so nothing lands in it.
  if (baseRef && !baseRef.startsWith("refs/tags/")) return baseRef;
  return branch ? await trackedUpstream(branch) : undefined;
}

export async function asSentSeries(
  repository: Repository,
  sent: SentVersion,
  branch?: string,
): Promise<SentSeries> {
  const { version, date, sender, base } = sent;
  const upstream = await upstreamOf(sent, branch);
  const stored = storedMails(repository, sent)
    .map(({ bytes, ...mail }) => ({ ...mail, content: () => Promise.resolve(readAll(bytes)) }));
  // Of a version that was sent by other means, only the ids and subjects are kept.
  const known = sent.mails?.map((mail) => ({ ...mail, content: () => Promise.resolve(undefined) }));
  const mails = stored.length > 0 ? stored : known ?? await rebuiltMails(sent);
  const again = readRecord(repository, RESENDS)?.versions
    .filter(({ resendOf }) => resendOf === sent.messageId) ?? [];
  const resends = await Promise.all(again.map((one) => asSentSeries(repository, one)));
  return { version, date, sender, base, upstream, mails, resends };
}

export async function lastSent(
  repository: Repository,
  { rehearsal }: { rehearsal: boolean },
): Promise<SentSeries> {
  if (!rehearsal) {
    const branch = await demandBranch("following a series");
    return asSentSeries(
      repository,
      (await latestSeries(repository, branch)).versions.at(-1)!,
      branch,
    );
  }
  const sent = readRecord(repository, REHEARSAL)?.versions[0];
  if (sent) return await asSentSeries(repository, sent);
  throw new PatchpostError(
    "input",
    "no rehearsal has been sent from this repository",
    REHEARSE_FIRST,
  );
}

/** Of the current branch's series, oldest first. */
export async function sentVersions(repository: Repository): Promise<SentSeries[]> {
  const branch = await demandBranch("following a series");
  const { versions } = await latestSeries(repository, branch);
  return Promise.all(versions.map((sent) => asSentSeries(repository, sent, branch)));
}

/** The series' commits on the current branch, oldest first. It throws where that is not sure. */
export async function currentCommits(repository: Repository): Promise<string[]> {
  const branch = await demandBranch("following a series");
  const last = (await latestSeries(repository, branch)).versions.at(-1)!;
  const found = await findSeries(branch, await asEarlier(last));
  if (found.doubt) throw notSure(branch, last.version, found);
  return found.commits.map(({ id }) => id);
}
