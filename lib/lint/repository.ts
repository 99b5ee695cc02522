// What the checks ask of git, with one process for each question.

import { join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { complaint, git } from "../git/git.ts";
import { NO_FETCH } from "../git/objects.ts";
import type { Repository } from "../git/repository.ts";
import { toText } from "../mail/text.ts";
import { leavesTree } from "../project/tree.ts";
import { may } from "../system/sandbox.ts";

const MAX_NAMED_PATHS = 200;

export interface CommitText {
  id: string;
  /** An address, in lower case. */
  committer: string;
  subject: string;
  message: string;
}

/** The fields of the output, each of which ends in a NUL. */
async function ask(
  { gitDir, workTree }: Repository,
  args: readonly string[],
  input?: string,
): Promise<string[]> {
  const place = [`--git-dir=${gitDir}`, ...workTree ? [`--work-tree=${workTree}`] : []];
  const options = { input, cwd: workTree, env: NO_FETCH };
  const result = await git([...place, "--no-optional-locks", ...args], options);
  if (result.code === 0) return toText(result.stdout).split("\0").slice(0, -1);
  throw new PatchpostError("input", `git ${args[0]} failed: ${complaint(result)}`);
}

/** Revisions that name no commit, or several, are passed over. */
export async function readCommitTexts(
  repository: Repository,
  revisions: readonly string[],
  ...options: string[]
): Promise<CommitText[]> {
  if (revisions.length === 0) return [];
  const format = ["--no-commit-header", "--encoding=UTF-8", "--format=%H%n%ce%n%s%n%b%x00"];
  const args = ["rev-list", ...format, ...options, "--ignore-missing", "--stdin"];
  const input = revisions.map((revision) => `${revision}^{commit}\n`).join("");
  return (await ask(repository, args, input)).map((record) => {
    const [id, committer, subject, ...body] = record.trimStart().split("\n");
    return { id, committer: committer.toLowerCase(), subject, message: body.join("\n") };
  });
}

/** Those of `paths` that differ from HEAD, in the index or the work tree. */
export async function uncommittedPaths(
  repository: Repository,
  paths: ReadonlySet<string>,
): Promise<string[]> {
  if (!repository.workTree || paths.size === 0) return [];
  // Naming them spares git a look at each file of a large tree.
  const canName = paths.size <= MAX_NAMED_PATHS &&
    paths.values().every((path) => path && path.isWellFormed() && !leavesTree(path));
  const named = canName ? [...paths].map((path) => `:(top,literal)${path}`) : [];
  const only = ["--untracked-files=no", "--no-renames", "--ignore-submodules=dirty"];
  const entries = await ask(repository, ["status", "--porcelain", "-z", ...only, "--", ...named]);
  return entries.map((entry) => entry.slice("XY ".length)).filter((path) => paths.has(path));
}

/** False unless the clone is known not to be shallow. */
export function hasWholeHistory({ commonDir }: Repository): boolean {
  const path = join(commonDir, "shallow");
  try {
    return may(["read", path]) && Deno.statSync(path).size === 0;
  } catch (error) {
    return error instanceof Deno.errors.NotFound;
  }
}
