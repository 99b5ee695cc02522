// git takes the oldest commit of a shallow clone for a root, so its patch creates the whole tree.

import { join } from "node:path";
import { onFile } from "../../errors.ts";
import { gitText } from "../../git/git.ts";
import type { Repository } from "../../git/repository.ts";
import { headerValue } from "../../mail/headers.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { findAll } from "../../mail/search.ts";
import type { Problem } from "../../series/problem.ts";
import { pathExists } from "../../system/paths.ts";
import { may } from "../../system/sandbox.ts";

function boundaryOf({ commonDir }: Repository): string[] {
  const path = join(commonDir, "shallow");
  if (!may(["read", path]) || !pathExists(path)) return [];
  return onFile(`read ${path}`, () => Deno.readTextFileSync(path)).split("\n").filter(Boolean);
}

/** `--zero-commit` leaves only the date to go by. */
function isUnnamed({ commit = "" }: ParsedPatch): boolean {
  return !/[^0]/.test(commit);
}

async function datesOf(commits: readonly string[]): Promise<Map<string | undefined, string>> {
  const args = ["rev-list", "--no-walk", "--ignore-missing", "--format=%aD", "--stdin"];
  const text = await gitText(args, { input: `${commits.join("\n")}\n` });
  return new Map(text.matchAll(/^commit (\w+)\n(.*)/gm).map(([, id, date]) => [date, id]));
}

async function createsTree(
  patch: ParsedPatch,
  commit: string,
  isMadeHere: boolean,
): Promise<boolean> {
  const created = [...findAll(patch.text, /\nnew file mode /g, 15)].length;
  // A true root may be listed too.
  if (created === 0 || !/^tree \w+\nparent /.test(await gitText(["cat-file", "commit", commit]))) {
    return false;
  }
  if (isMadeHere && !isUnnamed(patch)) return true;
  // A clone with the parent may have made this file.
  const names = await gitText(["ls-tree", "-r", "-z", "--full-tree", "--name-only", commit]);
  return created >= names.split("\0").filter(Boolean).length;
}

/** Starts git only in a shallow clone, and only for a patch that may be of its oldest commit. */
export async function cutOffPatches(
  patches: readonly ParsedPatch[],
  repository: Repository | undefined,
  areMadeHere: boolean,
): Promise<Problem[]> {
  const boundary = repository && patches.length > 0 ? boundaryOf(repository) : [];
  if (boundary.length === 0) return [];
  const byDate = patches.some(isUnnamed) ? await datesOf(boundary) : undefined;
  const problems: Problem[] = [];
  for (const patch of patches) {
    const commit = isUnnamed(patch)
      ? byDate!.get(headerValue(patch.headers, "Date"))
      : patch.commit;
    if (!commit || !boundary.includes(commit)) continue;
    if (!await createsTree(patch, commit, areMadeHere)) continue;
    problems.push({
      message: `${patch.name} creates every file anew, as this shallow clone lacks the parent of ` +
        commit.slice(0, 12),
      hint: "Leave that commit out, or deepen the clone with git fetch and make the patch again.",
    });
  }
  return problems;
}
