// The commits of a series are read once, for the proof and for the comparison with its history.

import { type CommitsById, readCommitDetails } from "../../git/commit_details.ts";
import type { Config } from "../../git/config.ts";
import type { GitContext } from "../../git/context.ts";
import { MAX_PROOF_PATCH_BYTES } from "../../limits.ts";
import { commitOfPatch } from "../../versions/likeness.ts";
import type { PatchFile } from "../patch_file.ts";

/** Asking a partial clone for a diff could make it fetch. */
function isPartialClone({ entries }: Config): boolean {
  return entries.some(({ key }) => /^(extensions\.partialclone|remote\..*\.promisor)$/.test(key));
}

/** A commit that is missing from the result may still exist. `withDiffs` is for the proof. */
export function commitsOfFiles(
  files: readonly PatchFile[],
  { repository, config }: GitContext,
  withDiffs: boolean,
): Promise<CommitsById> {
  const known = new Map(
    files.flatMap(({ commit }) => commit ? [[commit.id, commit] as const] : []),
  );
  if (known.size > 0 || !repository || isPartialClone(config)) return Promise.resolve(known);
  const ids = new Set(files.flatMap(({ patch }) => commitOfPatch(patch) ?? []));
  const size = files.reduce((sum, { patch }) => sum + patch.text.size, 0);
  return readCommitDetails(
    [...ids],
    withDiffs && size <= MAX_PROOF_PATCH_BYTES ? "diff" : "nothing",
  );
}
