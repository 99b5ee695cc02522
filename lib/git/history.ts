// Branches, refs and commits, as the versions of a series need them.

import { PatchpostError } from "../errors.ts";
import { memoryBytes } from "../mail/bytes.ts";
import { byteText } from "../mail/search.ts";
import { toText } from "../mail/text.ts";
import { complaint, git, gitAnswer, gitText } from "./git.ts";

export interface Commit {
  id: string;
  parents: string[];
  subject: string;
  /** Addresses, in lower case. */
  author: string;
  committer: string;
  /** Seconds since the epoch. An amend or a rebase changes only the second. */
  authored: number;
  committed: number;
}

export interface Ref {
  name: string;
  commit: string;
}

export interface ReflogEntry {
  /** The ref's value afterwards. */
  commit: string;
  time: number;
  message: string;
}

/** The user's config must not change what these print. */
const LOG = ["log", "--no-show-signature", "--no-notes", "--no-color", "--encoding=UTF-8"];

function asLines(items: readonly string[]): string {
  return items.map((item) => `${item}\n`).join("");
}

/** Each line is decoded alone, so that one in another encoding does not spoil the rest. */
function linesOf(output: Uint8Array): string[] {
  const lines: string[] = [];
  for (let at = 0, end; (end = output.indexOf(10, at)) >= 0; at = end + 1) {
    lines.push(toText(output.subarray(at, end)));
  }
  return lines;
}

async function log(options: readonly string[], revisions: readonly string[]): Promise<Uint8Array> {
  // With no revision at all, git would take HEAD.
  if (revisions.length === 0) return new Uint8Array();
  const args = [...LOG, ...options, "--ignore-missing", "--stdin"];
  const result = await git(args, { input: asLines(revisions) });
  if (result.code === 0) return result.stdout;
  throw new PatchpostError("input", `git log failed: ${complaint(result)}`);
}

/** Revisions that name nothing are passed over. */
export async function listCommits(
  revisions: readonly string[],
  ...options: string[]
): Promise<Commit[]> {
  const format = "--format=%H%x00%P%x00%ae%x00%ce%x00%at%x00%ct%x00%s";
  return linesOf(await log([format, ...options], revisions)).map((line) => {
    const [id, parents, author, committer, authored, committed, subject] = line.split("\0");
    return {
      ...{ id, subject, parents: parents.split(" ").filter(Boolean) },
      ...{ author: author.toLowerCase(), committer: committer.toLowerCase() },
      ...{ authored: Number(authored), committed: Number(committed) },
    };
  });
}

/** Of those commits that exist, with one character for each byte. */
export async function diffsOf(commits: readonly string[]): Promise<Map<string, string>> {
  const options = [
    ...["--no-walk", "--format=%x01%H", "-p", "-U0", "--root", "--no-relative", "--no-textconv"],
    ...["--no-ext-diff", "--src-prefix=a/", "--dst-prefix=b/"],
  ];
  const records = byteText(memoryBytes(await log(options, commits))).split(/^\x01/m).slice(1);
  return new Map(records.map((record) => [record.slice(0, record.indexOf("\n")), record]));
}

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

/** Branches, remote branches and tags. */
export async function listRefs(): Promise<Ref[]> {
  const format = "--format=%(refname) %(*objectname) %(objectname)";
  const text = await gitText(["for-each-ref", format, "refs/heads", "refs/remotes", "refs/tags"]);
  return Array.from(text.matchAll(/^(\S+) +(\w+)/gm), ([, name, commit]) => ({ name, commit }));
}

/** Newest first. It is empty where no reflog is kept. */
export async function readReflog(ref: string): Promise<ReflogEntry[]> {
  const args = [...LOG, "-g", "--date=unix", "--format=%H %gd %gs", "-n", "2000", ref, "--"];
  return linesOf((await git(args)).stdout).flatMap((line) => {
    const [, commit, time, message] = /^(\w+) \S*@\{(\d+)\} ?(.*)/s.exec(line) ?? [];
    return commit ? [{ commit, time: Number(time), message }] : [];
  });
}

/** The ref that the first of `revisions` starts from, as in `origin/main` or `origin/main..topic`. */
export async function startingRef(revisions: readonly string[]): Promise<string | undefined> {
  const start = revisions[0]?.split("..")[0].replace(/^\^/, "");
  const name = start && await gitAnswer(["rev-parse", "--symbolic-full-name", start]);
  return name?.startsWith("refs/") ? name : undefined;
}

export function upstreamOf(branch: string): Promise<string | undefined> {
  return gitAnswer(["for-each-ref", "--format=%(upstream)", `refs/heads/${branch}`]);
}

export async function isAncestor(commit: string, of: string): Promise<boolean> {
  return (await git(["merge-base", "--is-ancestor", commit, of])).code === 0;
}

export function forkPoint(a: string, b: string): Promise<string | undefined> {
  return gitAnswer(["merge-base", "--end-of-options", a, b]);
}

/** The address under which the user commits, in lower case. */
export async function committerAddress(): Promise<string | undefined> {
  return /<(.*)>/.exec(await gitAnswer(["var", "GIT_COMMITTER_IDENT"]) ?? "")?.[1].toLowerCase();
}

/** Keeps a commit from garbage collection, however its branch is rewritten. */
export async function keepCommit(commit: string): Promise<void> {
  await gitText(["update-ref", `refs/patchpost/sent/${commit}`, commit]);
}
