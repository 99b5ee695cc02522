// What a reroll needs to know about branches and commits.

import { git, gitAnswer, gitText } from "./git.ts";

export async function currentBranch(): Promise<string | undefined> {
  return (await gitAnswer(["symbolic-ref", "-q", "HEAD"]))?.replace(/^refs\/heads\//, "");
}

export function resolveCommit(revision: string): Promise<string | undefined> {
  return gitAnswer(["rev-parse", "-q", "--verify", "--end-of-options", `${revision}^{commit}`]);
}

/** The branch that ends at `commit`: the current one, or else the only one. */
export async function branchAt(commit: string): Promise<string | undefined> {
  const format = "--format=%(HEAD)%(refname:lstrip=2)";
  const lines = await gitAnswer(["for-each-ref", format, `--points-at=${commit}`, "refs/heads"]);
  const branches = lines?.split("\n") ?? [];
  return (branches.length === 1 ? branches[0] : branches.find((line) => line[0] === "*"))?.slice(1);
}

/** The ref that the first of `revisions` starts from, as in `origin/main` or `origin/main..topic`. */
export async function startingRef(revisions: readonly string[]): Promise<string | undefined> {
  const start = revisions[0]?.split("..")[0].replace(/^\^/, "");
  return start ? await gitAnswer(["rev-parse", "--symbolic-full-name", start]) : undefined;
}

/** The current branch's upstream, unless that is just the pushed copy of the branch. */
export async function upstreamOf(branch: string): Promise<string | undefined> {
  const upstream = await gitAnswer(["rev-parse", "--symbolic-full-name", "@{upstream}"]);
  return upstream?.replace(/^refs\/remotes\/[^/]+\//, "") === branch ? undefined : upstream;
}

export function forkPoint(revision: string): Promise<string | undefined> {
  return gitAnswer(["merge-base", "--end-of-options", revision, "HEAD"]);
}

export async function countCommitsSince(base: string): Promise<number> {
  return Number(await gitText(["rev-list", "--count", `${base}..HEAD`]));
}

/** Keeps a commit from garbage collection, however its branch is rewritten. */
export async function keepCommit(commit: string): Promise<void> {
  await gitText(["update-ref", `refs/patchpost/sent/${commit}`, commit]);
}

/** Gives nothing where the old commits are gone. */
export async function rangeDiff(before: string, after: string): Promise<string | undefined> {
  // format-patch's factor: two versions of one series are known to be related.
  const args = ["range-diff", "--no-color", "--creation-factor=999", before, after];
  const { code, text } = await git(args);
  return code === 0 ? text : undefined;
}
