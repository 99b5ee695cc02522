// Branches, refs and commits, as the versions of a series need them.

import { toText } from "../mail/text.ts";
import type { RunResult } from "../system/process.ts";
import { demandSuccess, git, gitAnswer, gitText } from "./git.ts";
import { NO_FETCH } from "./objects.ts";
import { runCache } from "./run_cache.ts";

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
  /** The revision, as it was given, from which it was reached. */
  reachedFrom: string;
}

export interface Ref {
  name: string;
  commit: string;
  /** The ref that a branch tracks, or "". */
  tracks: string;
}

export interface ReflogEntry {
  /** The ref's value afterwards. */
  commit: string;
  time: number;
  message: string;
}

/** The user's config must not change what these print. */
const LOG = ["log", "--no-show-signature", "--no-notes", "--no-color", "--encoding=UTF-8"];

const knownCommits = runCache<Commit>();
const knownDiffs = runCache<string>();
const knownAnswers = runCache<Promise<RunResult>>();

/** A run sees history as it was when it first asked, so that no question is put to git twice. */
function askOnce(args: readonly string[], input?: string): Promise<RunResult> {
  return knownAnswers.getOrInsertComputed(
    JSON.stringify([args, input]),
    () => git(args, { input, env: NO_FETCH }),
  );
}

export function asLines(items: readonly string[]): string {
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
  return demandSuccess(args, await askOnce(args, asLines(revisions))).stdout;
}

export const COMMIT_FIELDS = "%H%x00%P%x00%ae%x00%ce%x00%at%x00%ct%x00%s";
export const COMMIT_FIELD_COUNT = 7;

export function commitFromFields(fields: readonly string[], reachedFrom = fields[0]): Commit {
  const [id, parents, author, committer, authored, committed, subject] = fields;
  return {
    id,
    subject,
    parents: parents.split(" ").filter(Boolean),
    author: author.toLowerCase(),
    committer: committer.toLowerCase(),
    authored: Number(authored),
    committed: Number(committed),
    reachedFrom,
  };
}

/** Spares `commitsWithIds` a call of git. */
export function rememberCommit(commit: Commit): void {
  knownCommits.set(commit.id, { ...commit, reachedFrom: commit.id });
}

/** Revisions that name nothing are passed over. */
export async function listCommits(
  revisions: readonly string[],
  ...options: string[]
): Promise<Commit[]> {
  const output = await log([`--format=%S%x00${COMMIT_FIELDS}`, ...options], revisions);
  const commits = linesOf(output).map((line) => {
    const [reachedFrom, ...fields] = line.split("\0");
    return commitFromFields(fields, reachedFrom);
  });
  commits.forEach(rememberCommit);
  return commits;
}

/** Those of these commits that are here, once each and in the same order. */
export async function commitsWithIds(ids: readonly string[]): Promise<Commit[]> {
  const wanted = [...new Set(ids)];
  const known = wanted.flatMap((id) => knownCommits.get(id) ?? []);
  return known.length === wanted.length ? known : await listCommits(ids, "--no-walk=unsorted");
}

/** Of those commits whose files are here. It uses plumbing, which no diff config changes. */
export async function diffsOf(commits: readonly string[]): Promise<Map<string, string>> {
  // Another call of the library may empty the cache while git runs.
  const diffs = new Map(
    commits.flatMap((id) => knownDiffs.has(id) ? [[id, knownDiffs.get(id)!]] : []),
  );
  const unknown = commits.filter((id) => !diffs.has(id));
  if (unknown.length > 0) {
    const args = ["diff-tree", "--stdin", "--always", "--format=%x01%H", "--root", "-p", "-M"];
    const { code, stdout } = await git(args, { input: asLines(unknown), env: NO_FETCH });
    const records = toText(stdout).split(/(?<=^|\n)\x01/).slice(1, code === 0 ? undefined : -1);
    for (const record of records) {
      for (const map of [diffs, knownDiffs]) map.set(record.slice(0, record.indexOf("\n")), record);
    }
  }
  return diffs;
}

export function resolveCommit(revision: string): Promise<string | undefined> {
  return gitAnswer(["rev-parse", "-q", "--verify", "--end-of-options", `${revision}^{commit}`]);
}

/** Branches, remote branches and tags. */
export async function listRefs(): Promise<Ref[]> {
  const format = "--format=%(refname) %(upstream) %(*objectname) %(objectname)";
  const args = ["for-each-ref", format, "refs/heads", "refs/remotes", "refs/tags"];
  return Array.from(
    demandSuccess(args, await askOnce(args)).text.matchAll(/^(\S+) (\S*) +(\w+)/gm),
    ([, name, tracks, commit]) => ({ name, commit, tracks }),
  );
}

/** The branches that hold `commit`, among the refs under `places`. */
export async function branchesHolding(
  commit: string,
  places = ["refs/heads"],
): Promise<Pick<Ref, "name" | "commit">[]> {
  const format = "--format=%(refname) %(objectname)";
  const text = await gitText(["for-each-ref", format, `--contains=${commit}`, ...places]);
  return Array.from(text.matchAll(/^(\S+) (\w+)/gm), ([, name, commit]) => ({ name, commit }));
}

export function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|remotes|tags)\//, "");
}

/** Newest first. It is empty where no reflog is kept. */
export async function readReflog(ref: string): Promise<ReflogEntry[]> {
  const args = [...LOG, "-g", "--date=unix", "--format=%H %gd %gs", "-n", "2000", ref, "--"];
  return linesOf((await askOnce(args)).stdout).flatMap((line) => {
    const [, commit, time, message] = /^(\w+) \S*@\{(\d+)\} ?(.*)/s.exec(line) ?? [];
    return commit ? [{ commit, time: Number(time), message }] : [];
  });
}

/** The names of the branches whose reflogs have `commit`. */
export async function branchesOnceAt(commit: string): Promise<string[]> {
  const { text } = await git([...LOG, "-g", "--format=%H %gD", "--branches", "--"]);
  const entries = text.matchAll(new RegExp(`^${commit} (?:refs/heads/)?(\\S+)@\\{`, "gm"));
  return [...new Set(entries.map(([, branch]) => branch))];
}

/** The ref that `revision` starts from, as in `origin/main` or `origin/main..topic`. */
export async function startingRef(
  revision = "",
): Promise<Pick<Ref, "name" | "commit"> | undefined> {
  const start = revision.split("..")[0].replace(/^\^/, "");
  if (!start || /^(HEAD|@)$|^-|[~^]/.test(start)) return undefined;
  const { code, text } = await askOnce([
    "rev-parse",
    `${start}^{commit}`,
    "--symbolic-full-name",
    start,
  ]);
  const [commit, name] = code === 0 ? text.split("\n") : [];
  return name?.startsWith("refs/") ? { name, commit } : undefined;
}

export async function isAncestor(commit: string, of: string): Promise<boolean> {
  return (await git(["merge-base", "--is-ancestor", commit, of])).code === 0;
}

/** The address under which the user commits, in lower case. */
export async function committerAddress(): Promise<string | undefined> {
  const { text } = await askOnce(["var", "GIT_COMMITTER_IDENT"]);
  return /<(.*)>/.exec(text)?.[1].toLowerCase();
}

/** Keeps commits from garbage collection. Where that fails, their mails still say what they were. */
export async function keepCommits(commits: readonly string[]): Promise<void> {
  const lines = commits.map((commit) => `update refs/patchpost/sent/${commit} ${commit}`);
  await git(["update-ref", "--stdin"], { input: asLines(lines) });
}
