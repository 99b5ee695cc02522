// The next version's text lives in the mails that the editor was given, so nothing has to be saved
// for it to survive a crash. The record only points to their folder.

import { basename, dirname, join, relative, resolve } from "node:path";
import { onFile, PatchpostError, type Warn } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { memoryBytes, memorySpool, readAll } from "../mail/bytes.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { textLines, toBytes } from "../mail/text.ts";
import { absolute } from "../system/paths.ts";
import { type DraftPointer, type SeriesRecord, writeDraft } from "./record.ts";
import {
  BLURB_PLACEHOLDER,
  type GeneratedParts,
  generatedText,
  handwrittenIn,
  type HandwrittenText,
  isCover,
} from "./handwritten.ts";
import type { Version } from "./version.ts";

export interface VersionDraft {
  folder: string;
  typed: HandwrittenText;
  /** The files in which more was changed than is carried over. */
  altered: string[];
  /** Whether its cover was written apart from the patches. */
  isCoverAdded: boolean;
  /** The lines that the user has cut from its range-diff. */
  cutLines: string[];
}

export const COVER_FILE = "0000-cover-letter.patch";

/** FNV-1a. It only has to tell an edit from none. */
function checksum(patch: ParsedPatch): number {
  let hash = 0x811c9dc5;
  for (const byte of toBytes(generatedText(patch))) hash = Math.imul(hash ^ byte, 0x01000193);
  return hash >>> 0;
}

/** `files` are the mails in the folder at `path`, by their paths. */
export function pointToDraft(
  repository: Repository,
  record: SeriesRecord,
  place: Pick<DraftPointer, "after" | "tip" | "rangeDiff" | "b4Digest">,
  files: ReadonlyMap<string, ParsedPatch>,
  path: string,
): void {
  const checksums = Object.fromEntries(
    [...files].map(([path, patch]) => [basename(path), checksum(patch)]),
  );
  const folder = relative(repository.commonDir, absolute(path));
  writeDraft(repository, record, { folder, ...place, checksums });
}

/** The paths of the draft's mails that exist, with a cover that was added later first. */
export function draftFiles(repository: Repository, { draft }: SeriesRecord): string[] {
  if (!draft) return [];
  const folder = resolve(repository.commonDir, draft.folder);
  return [...new Set([COVER_FILE, ...Object.keys(draft.checksums)])]
    .map((name) => join(folder, basename(name))).filter((path) => {
      try {
        return Deno.statSync(path).isFile;
      } catch (error) {
        if (error instanceof Deno.errors.NotFound) return false;
        throw error;
      }
    });
}

export function readDraftMail(path: string, warn: Warn): ParsedPatch {
  const content = onFile(`read ${path}`, () => Deno.readFileSync(path));
  const options = { createSpool: memorySpool, warn, single: true };
  try {
    return readBytes(memoryBytes(content), path, options)[0];
  } catch (error) {
    if (!(error instanceof PatchpostError)) throw error;
    const hint = "It is part of the next version's draft. Mend it, or remove it to start afresh.";
    throw new PatchpostError("input", error.message, hint);
  }
}

/** Whether the series' draft is for the version after `last`, or with none for the first. */
export function isDraftAfter({ draft }: SeriesRecord, last: Version | undefined): boolean {
  if (!last) return draft?.after === undefined;
  return [last.whole, ...last.postings].some(({ messageId }) => messageId === draft?.after);
}

/** Gives nothing if there is none for the version after `last`. */
export function readDraft(
  repository: Repository,
  record: SeriesRecord,
  last: Version | undefined,
  how: GeneratedParts,
  warn: Warn,
): VersionDraft | undefined {
  const paths = draftFiles(repository, record);
  if (paths.length === 0) return undefined;
  const folder = dirname(paths[0]);
  if (!isDraftAfter(record, last)) {
    warn(`the draft in ${folder} was begun before the last version went, and is not used`);
    return undefined;
  }
  const mails = paths.map((path) => readDraftMail(path, warn));
  const altered = mails.filter((mail) =>
    !isCover(mail) && checksum(mail) !== record.draft!.checksums[basename(mail.name)]
  );
  const hasCover = isCover(mails[0]);
  const ofPatches = handwrittenIn(mails.slice(hasCover ? 1 : 0), how);
  // Under a cover that was added later, the first patch still has the change notes that it took.
  const isCoverAdded = hasCover && !(basename(paths[0]) in record.draft!.checksums);
  const typed = hasCover ? handwrittenIn(mails, { ...how, isCoverBare: isCoverAdded }) : ofPatches;
  const lines = new Set(
    mails.slice(0, 2).flatMap(({ text }) => textLines(readAll(text))).map((line) => line.trimEnd()),
  );
  return {
    folder,
    cutLines: record.draft!.rangeDiff?.filter((line) => !lines.has(line)) ?? [],
    // A draft of the cover alone says nothing of the remarks.
    typed: {
      ...typed,
      remarks: mails.length === 1 && hasCover
        ? undefined
        : (isCoverAdded ? ofPatches : typed).remarks,
    },
    isCoverAdded,
    altered: altered.map(({ name }) => name),
  };
}

/** A cover whose subject was never written is only a place for the change notes. */
export function withoutBlankCover(typed: HandwrittenText): HandwrittenText {
  const { cover } = typed;
  if (!cover || cover.subject !== undefined || !cover.text.startsWith(BLURB_PLACEHOLDER)) {
    return typed;
  }
  return { ...typed, cover: undefined, notes: cover.text.slice(BLURB_PLACEHOLDER.length).trim() };
}
