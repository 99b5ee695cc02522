// Patches that say just what their commits do need not be applied: the commits prove them.

import type { CommitDetails, CommitsById } from "../git/commit_details.ts";
import { viewAll } from "../mail/bytes.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { toText } from "../mail/text.ts";
import type { PatchToProve } from "./examine.ts";
import { survivesGitAm } from "./message.ts";

const MAY_START_DIFF = /^(diff -|Index: |--- |@@ -)/m;
const MAY_EXTEND_DIFF = /^(?!-- $)([-+ @\\]|diff -|Index: )/m;

function isCopyOf({ text }: ParsedPatch, { message, diff }: CommitDetails): boolean {
  if (!diff) return false;
  const mail = toText(viewAll(text));
  const body = /\n\n([^]*)/.exec(message)?.[1] ?? "";
  const start = mail.indexOf("\ndiff --git ") + 1;
  return mail.startsWith(`${body}---\n`) && mail.startsWith(diff, start) &&
    !MAY_START_DIFF.test(mail.slice(0, start)) &&
    !MAY_EXTEND_DIFF.test(mail.slice(start + diff.length));
}

/** `patches` are in the order in which they would be applied. */
export function areProvedByCommits(
  patches: readonly PatchToProve[],
  commits: CommitsById,
): boolean {
  const areAllUntouched = patches.every(({ untouched }) => untouched);
  return patches.every(({ patch }, at) => {
    const commit = commits.get(patch.commit ?? "");
    if (!commit || !survivesGitAm(commit.message)) return false;
    const isInLine = at === 0 || commit.parents[0] === patches[at - 1].patch.commit;
    return areAllUntouched || (isInLine && isCopyOf(patch, commit));
  });
}
