// The usual selection: the files, folders and revisions that the operands name.

import { dirname, join, resolve } from "node:path";
import { PatchpostError } from "../../errors.ts";
import type { Repository } from "../../git/repository.ts";
import { absolute } from "../../system/paths.ts";
import { may } from "../../system/sandbox.ts";
import { draftFiles } from "../../versions/draft.ts";
import { readRecords, recordGrants, type SeriesRecord } from "../../versions/record.ts";
import { recordUnfinished } from "../half_sent.ts";
import { ANSWER_AGAIN } from "../hints.ts";
import { isStdin, type Operands } from "../read/operands.ts";
import type { Session } from "../session.ts";
import { ANSWER_FOLDER } from "../state.ts";
import type { Selection } from "./selection.ts";

/** The record whose draft is the folder that the operands name. */
function ownerOfFolder(
  repository: Repository,
  { paths }: Operands,
  records: readonly SeriesRecord[],
): SeriesRecord | undefined {
  const [folder, other] = new Set(
    paths.map((path) => /\.patch$/.test(path) ? dirname(path) : path),
  );
  if (folder === undefined || other !== undefined) return undefined;
  return records.find(({ draft }) =>
    resolve(repository.commonDir, draft!.folder) === absolute(folder)
  );
}

export async function named(session: Session, operands: Operands): Promise<Selection> {
  const { settings, gitContext: { repository }, user } = session;
  const { paths, formatPatch, revisions } = operands;
  const plain: Selection = {
    settings,
    input: operands,
    usesStdin: paths.some(isStdin),
    patchSource: { formatPatch: paths.length === 0 ? formatPatch : undefined, revisions },
  };
  // As a file, it would go to the configured list too.
  const answer = paths.find((path) =>
    absolute(path).includes(join("patchpost", "drafts", ANSWER_FOLDER))
  );
  if (answer) throw new PatchpostError("usage", `${answer} is an answer to a reply`, ANSWER_AGAIN);
  if (!repository || !may(...recordGrants(repository))) return plain;
  recordUnfinished(repository, user.warn);
  const records = readRecords(repository);
  const drafted = records.filter((one) => draftFiles(repository, one).length > 0);
  const hasDraftedCover = records.some(({ postings }) =>
    postings.some((one) => one.isCoverDrafted)
  );
  if (drafted.length === 0 && !hasDraftedCover) return plain;
  const { fromDraftFolder, withDraftedCover } = await import("./drafted.ts");
  const owner = ownerOfFolder(repository, operands, drafted);
  return owner
    ? await fromDraftFolder(plain, session, operands, owner)
    : await withDraftedCover(plain, session, operands, repository);
}
