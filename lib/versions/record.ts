// The files in which each series' postings are kept; docs/formats.md describes them.

import { basename, join } from "node:path";
import { causeOf, onFile, PatchpostError, type Warn } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { fileBytes, replaceFile } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { type Grant, readWrite } from "../system/sandbox.ts";
import { newChangeId } from "./change_id.ts";
import { migrate, type OldVersion } from "./migrate.ts";
import type { Posting } from "./posting.ts";

const FORMAT = 3;
/** Leaves room for a counter and an ending within a file name's 255 bytes. */
const NAME_LENGTH = 200;
/** No branch's name gives these, since "@" is encoded. Format 2 kept all resends in one file. */
export const REHEARSAL = "@rehearsal";
const OLD_RESENDS = "@resends";

/** Points to the folder of mails in which the next version is being written. */
export interface DraftPointer {
  /** From the common git directory. */
  folder: string;
  /** The Message-ID of the version that it follows. */
  after?: string;
  /** The branch's last commit when it was written. */
  tip?: string;
  /** By file name, a checksum of what is made from the commit. */
  checksums: Record<string, number>;
  /** The lines that the range-diff would have had. The user has cut those that the draft lacks. */
  rangeDiff?: string[];
  /** On a branch of b4's, the digest of the cover and the prefix that it was begun from. */
  b4Digest?: string;
}

/** One piece of work, over time. */
export interface SeriesRecord {
  /** Of its file. It stays when the branch is renamed. */
  name: string;
  changeId: string;
  /** Where it was last seen. Empty for a detached HEAD. */
  branch: string;
  /** Oldest first. */
  postings: Posting[];
  draft?: DraftPointer;
}

type Stored = Omit<SeriesRecord, "name"> & { format: number; versions: OldVersion[] };

export function recordFolder({ commonDir }: Repository): string {
  return join(commonDir, "patchpost", "series");
}

export function recordGrants(repository: Repository): Grant[] {
  return readWrite(recordFolder(repository));
}

function stemOf(branch: string): string {
  return encodeURIComponent((branch || "HEAD").toWellFormed()).slice(0, NAME_LENGTH);
}

function readStored(path: string): Stored | undefined {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

function withBytes(folder: string, posting: Posting): Posting {
  const { messageId, options, to, cc, mailFile = "" } = posting;
  if (!messageId || !options || !to || !cc || !posting.mails?.length) {
    throw new Error("a posting is incomplete");
  }
  const path = join(folder, basename(mailFile));
  let offset = 0;
  const mails = posting.mails.map((mail) => {
    if (mail.size === undefined) return mail;
    offset += mail.size;
    return { ...mail, bytes: fileBytes(path, offset - mail.size, mail.size) };
  });
  return { ...posting, mails };
}

function recordOf(folder: string, name: string, stored: Stored): SeriesRecord {
  const { format, branch, versions, draft } = stored;
  const { changeId, postings } = format === FORMAT
    ? stored
    : migrate(branch, versions, readStored(join(folder, `${OLD_RESENDS}.json`))?.versions ?? []);
  if (!changeId || typeof branch !== "string") throw new Error("it is incomplete");
  return { name, changeId, branch, draft, postings: postings.map((one) => withBytes(folder, one)) };
}

export function readRecord(repository: Repository, name: string): SeriesRecord | undefined {
  const folder = recordFolder(repository);
  const path = join(folder, `${name}.json`);
  let stored: Stored | undefined;
  try {
    stored = readStored(path);
    if (stored === undefined) return undefined;
    if (!(stored.format > FORMAT)) return recordOf(folder, name, stored);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw new PatchpostError(
      "input",
      `cannot read the series record ${path}: ${causeOf(error)}`,
      "Mend or remove it. Without it, send the next version from a range, with -v<n>.",
    );
  }
  throw new PatchpostError(
    "input",
    `the series record ${path} has format ${stored.format}, and this patchpost reads up to ${FORMAT}`,
    "Use the newer patchpost that wrote it.",
  );
}

function recordNames(repository: Repository): string[] {
  try {
    return [...Deno.readDirSync(recordFolder(repository))]
      .flatMap(({ name }) => /^([^@].*)\.json$/.exec(name)?.[1] ?? []);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return [];
  }
}

/** The latest first. One that cannot be read is an error only if it is named after `branch`. */
export function readRecords(repository: Repository, branch?: string): SeriesRecord[] {
  const dateOf = ({ postings }: SeriesRecord): string => postings.at(-1)?.date ?? "now";
  return recordNames(repository).flatMap((name) => {
    try {
      return readRecord(repository, name) ?? [];
    } catch (error) {
      if (branch !== undefined && name.split("@")[0] === stemOf(branch)) throw error;
      return [];
    }
  }).sort((a, b) => dateOf(a) < dateOf(b) ? 1 : -1);
}

/** Says which records `readRecords` passes over. */
export function warnOfUnreadable(repository: Repository, warn: Warn): void {
  for (const name of recordNames(repository)) {
    try {
      readRecord(repository, name);
    } catch (error) {
      if (!(error instanceof PatchpostError)) throw error;
      warn(error.message, error.advice);
    }
  }
}

export function newRecord(
  repository: Repository,
  branch: string,
  changeId = newChangeId(branch),
): SeriesRecord {
  // Some file systems ignore letter case.
  const taken = new Set(recordNames(repository).map((name) => name.toLowerCase()));
  let name = stemOf(branch);
  for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stemOf(branch)}@${count}`;
  return { name, changeId, branch, postings: [] };
}

/** Gives the path of a file among the records, whose folder then exists. */
export function recordPath(repository: Repository, file: string): string {
  const folder = recordFolder(repository);
  onFile(`create ${folder}`, () => Deno.mkdirSync(folder, { recursive: true, mode: 0o700 }));
  return join(folder, file);
}

export function withoutBytes(posting: Posting): Posting {
  return { ...posting, mails: posting.mails.map(({ bytes: _, ...mail }) => mail) };
}

export function writeRecord(repository: Repository, { name, ...record }: SeriesRecord): void {
  const path = recordPath(repository, `${name}.json`);
  const stored = { format: FORMAT, ...record, postings: record.postings.map(withoutBytes) };
  const text = `${JSON.stringify(stored, null, 2)}\n`;
  onFile(`write the series record ${path}`, () => replaceFile(path, toBytes(text)));
}

/** Changes the draft alone, so that nothing is lost which another run has recorded meanwhile. */
export function writeDraft(
  repository: Repository,
  record: SeriesRecord,
  draft: DraftPointer,
): void {
  const stored = readRecord(repository, record.name) ?? { ...record, postings: [] };
  writeRecord(repository, { ...stored, branch: record.branch, draft });
}
