// What was sent of each series; docs/formats.md describes the files.

import { join } from "node:path";
import { causeOf, onFile, PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { replaceFile } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { type Grant, readWrite } from "../system/sandbox.ts";
import type { Shaping } from "./shaping.ts";

const FORMAT = 2;
/** Leaves room for a counter and an ending within a file name's 255 bytes. */
const NAME_LENGTH = 200;

export interface RecordedMail {
  /** Decoded. */
  subject: string;
  isCover: boolean;
  commit?: string;
  patchId?: string;
  /** These three are absent if the mail was skipped. `size` is its length in the file of mails. */
  messageId?: string;
  inReplyTo?: string;
  size?: number;
}

/** What stood below one patch's "---". */
export interface Remark {
  commit?: string;
  /** The patch's subject, without its brackets. */
  title: string;
  text: string;
}

/** All that a person wrote for a version, beside its commits. */
export interface Typed {
  /** `headers` are the cover's own To and Cc lines. With no subject it is still the template. */
  cover?: { subject?: string; text: string; headers: string[] };
  /** Without a cover: the change notes, which go below the "---" of whichever patch is first. */
  notes?: string;
  remarks?: Remark[];
  /** Lines that were written into git's list of commits or its diffstat, which are made anew. */
  scribbles?: string[];
}

export interface SentVersion extends Typed, Shaping {
  version: number;
  /** When it was sent, as ISO 8601. */
  date: string;
  /** Of its first mail. */
  messageId: string;
  sender?: string;
  /** The parent of its first commit. Absent for a series that starts at a root commit. */
  base?: string;
  /** The ref that the range started from. */
  baseRef?: string;
  /** Absent where the patches are not this repository's commits. */
  tip?: string;
  patches: number;
  /** The subject prefix without version and number. */
  prefix: string;
  /** Those who got every mail, and the options that chose the others. Keyed by option name. */
  options: Record<string, string | boolean | string[]>;
  /** Addresses that the user took off the series. */
  dropped: string[];
  /** Both are absent in a version from format 1, whose patches are known from `base` and `tip`. */
  mails?: RecordedMail[];
  mailFile?: string;
  /** Whether this v1 had its cover from a draft, which then goes with a v1 to others too. */
  isCoverDrafted?: boolean;
  /** Only among the resends: the Message-ID of the version that went again. */
  resendOf?: string;
}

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
}

export interface SeriesRecord {
  /** Of its file. It stays when the branch is renamed. */
  name: string;
  /** Where it was last seen. */
  branch: string;
  /** Oldest first. */
  versions: SentVersion[];
  draft?: DraftPointer;
}

export function recordFolder({ commonDir }: Repository): string {
  return join(commonDir, "patchpost", "series");
}

export function recordGrants(repository: Repository): Grant[] {
  return readWrite(recordFolder(repository));
}

function stemOf(branch: string): string {
  return encodeURIComponent(branch.toWellFormed()).slice(0, NAME_LENGTH);
}

/** Format 2 only adds fields, so a record of format 1 is read as it is. */
export function readRecord(repository: Repository, name: string): SeriesRecord | undefined {
  const path = join(recordFolder(repository), `${name}.json`);
  let stored: SeriesRecord & { format: number };
  try {
    stored = JSON.parse(Deno.readTextFileSync(path));
    if (stored.format <= FORMAT && !stored.versions.every((one) => one.messageId && one.options)) {
      throw new Error("a version is incomplete");
    }
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw new PatchpostError(
      "input",
      `cannot read the series record ${path}: ${causeOf(error)}`,
      "Mend or remove it. Without it, send the next version from a range, with -v<n>.",
    );
  }
  const { format, branch, versions, draft } = stored;
  if (format <= FORMAT) return { name, branch, versions, draft };
  throw new PatchpostError(
    "input",
    `the series record ${path} has format ${format}, and this patchpost reads up to ${FORMAT}`,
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
  const dateOf = ({ versions }: SeriesRecord): string => versions.at(-1)?.date ?? "now";
  return recordNames(repository).flatMap((name) => {
    try {
      return readRecord(repository, name) ?? [];
    } catch (error) {
      if (branch !== undefined && name.split("@")[0] === stemOf(branch)) throw error;
      return [];
    }
  }).sort((a, b) => dateOf(a) < dateOf(b) ? 1 : -1);
}

export function newRecord(repository: Repository, branch: string): SeriesRecord {
  // Some file systems ignore letter case.
  const taken = new Set(recordNames(repository).map((name) => name.toLowerCase()));
  let name = stemOf(branch);
  for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${stemOf(branch)}@${count}`;
  return { name, branch, versions: [] };
}

/** Gives the path of a file among the records, whose folder then exists. */
export function recordPath(repository: Repository, file: string): string {
  const folder = recordFolder(repository);
  onFile(`create ${folder}`, () => Deno.mkdirSync(folder, { recursive: true, mode: 0o700 }));
  return join(folder, file);
}

export function writeRecord(repository: Repository, { name, ...record }: SeriesRecord): void {
  const path = recordPath(repository, `${name}.json`);
  const text = `${JSON.stringify({ format: FORMAT, ...record }, null, 2)}\n`;
  onFile(`write the series record ${path}`, () => replaceFile(path, toBytes(text)));
}
