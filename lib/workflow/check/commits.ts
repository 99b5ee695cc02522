// The commits of a series are read once, for the proof and for the comparison with its history.

import {
  type CommitsById,
  knownCommitDetails,
  readCommitDetails,
} from "../../git/commit_details.ts";
import type { Config } from "../../git/config.ts";
import type { GitContext } from "../../git/context.ts";
import { MAX_PROOF_PATCH_BYTES } from "../../limits.ts";
import { commitOfPatch } from "../../versions/likeness.ts";
import type { PatchFile } from "../patch_file.ts";

/** Asking a partial clone for a commit or a diff could make it fetch. */
function isPartialClone({ entries }: Config): boolean {
  return entries.some(({ key }) => /^(extensions\.partialclone|remote\..*\.promisor)$/.test(key));
}

/** A commit that is missing from the result may still exist. */
export function commitsOfFiles(
  files: readonly PatchFile[],
  { repository, config }: GitContext,
  isForProof: boolean,
): Promise<CommitsById> {
  const ids = [...new Set(files.flatMap(({ patch }) => commitOfPatch(patch) ?? []))];
  if (!repository || isPartialClone(config)) return Promise.resolve(knownCommitDetails(ids));
  const size = files.reduce((sum, { patch }) => sum + patch.text.size, 0);
  // A patch that git has just made need not be compared with its commit.
  const needsDiffs = isForProof && size <= MAX_PROOF_PATCH_BYTES &&
    !files.some(({ untouched }) => untouched);
  return readCommitDetails(ids, needsDiffs ? "diff" : "message");
}
