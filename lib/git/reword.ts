// Changes commit messages and nothing else. Commit objects are edited as bytes, so the index and
// the work tree are never touched, and no hook or trailer.* setting has a say.

import { PatchpostError } from "../errors.ts";
import { toBytes } from "../mail/text.ts";
import { type Grant, reading } from "../system/sandbox.ts";
import { type Checkout, checkoutName } from "./checkout.ts";
import { git, gitText } from "./git.ts";
import { resolveCommit } from "./history.ts";
import { NO_FETCH, readObjects } from "./objects.ts";
import { namesOfObjects, type Repository } from "./repository.ts";
import { clearRunCaches } from "./run_cache.ts";
import { idOfCommit, writeCommits } from "./write_commits.ts";

export interface CommitObject {
  id: string;
  /** The lines above the message, each with its line feed. */
  headers: string;
  message: string;
}

const SIGNATURE = /^gpgsig(?:-sha256)? .*\n(?: .*\n)*/gm;
const ENCODING = /^encoding (.*)\n/m;
/** What git keeps in its directory while each of these is under way. */
const OPERATIONS = {
  "rebase-merge": "a rebase",
  "rebase-apply": "a rebase or git am",
  "MERGE_HEAD": "a merge",
  "CHERRY_PICK_HEAD": "a cherry-pick",
  "REVERT_HEAD": "a revert",
  "sequencer": "a cherry-pick or revert",
  "BISECT_START": "a bisection",
};

export function rewordGrants({ gitDir }: Repository): Grant[] {
  return [["run", "git"], ...reading(gitDir)];
}

/** Refuses where another program holds the branch's commits by their ids. */
export async function refuseRewriting({ gitDir }: Repository, { branch }: Checkout): Promise<void> {
  // With reftable, these are no files.
  const stacks = branch ? [`refs/stacks/${branch}`, `refs/heads/${branch}.stgit`] : [];
  const refs = await namesOfObjects(["CHERRY_PICK_HEAD", "REVERT_HEAD", ...stacks]);
  if (stacks.some((ref) => refs.includes(ref))) {
    throw new PatchpostError(
      "input",
      `${branch} is a StGit stack, which would lose track of rewritten commits`,
      "Make a dry run to see the tags, and add them with stg edit.",
    );
  }
  const names = new Set([...refs, ...Array.from(Deno.readDirSync(gitDir), ({ name }) => name)]);
  const [, operation] = Object.entries(OPERATIONS).find(([name]) => names.has(name)) ?? [];
  if (!operation) return;
  const message = `${operation} is in progress, so no commit was changed`;
  throw new PatchpostError("input", message, "Finish or abort it first.");
}

export function isSigned({ headers }: CommitObject): boolean {
  return headers.search(SIGNATURE) >= 0;
}

function parseCommit(id: string, text: string): CommitObject {
  const end = text.indexOf("\n\n") + 1 || text.length;
  return { id, headers: text.slice(0, end), message: text.slice(end + 1) };
}

/** Bytes that are not UTF-8 are kept as they are. */
export async function readCommitObjects(ids: readonly string[]): Promise<CommitObject[]> {
  const texts = await readObjects(
    ids,
    (args, input) => git(["--no-replace-objects", ...args], { input, env: NO_FETCH }),
  );
  return ids.map((id) => {
    const text = texts.get(id);
    if (text === undefined) throw new PatchpostError("input", `cannot read commit ${id}`);
    return parseCommit(id, text);
  });
}

/** The same commit in UTF-8, whose message can take any name. */
export function inUtf8(commit: CommitObject): CommitObject {
  const encoding = ENCODING.exec(commit.headers)?.[1];
  if (!encoding) return commit;
  try {
    const bytes = toBytes(`${commit.headers.replace(ENCODING, "")}\n${commit.message}`);
    return parseCommit(commit.id, new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    throw new PatchpostError(
      "input",
      `the message of commit ${commit.id.slice(0, 12)} cannot be read as ${encoding}`,
      "Reword that commit with i18n.commitEncoding unset.",
    );
  }
}

/** `changed`, which come oldest first, and all that descend from them up to `tip`; parents first. */
export async function commitsToRewrite(
  changed: readonly string[],
  tip: string,
): Promise<CommitObject[]> {
  if (changed.length === 0) return [];
  const listing = await gitText(
    ["--no-replace-objects", "rev-list", "--reverse", "--topo-order", "--parents", tip]
      .concat("--not", `${changed[0]}^@`),
  );
  const affected = new Set(changed);
  const ids = listing.split("\n").map((line) => line.split(" ")).flatMap(([id, ...parents]) =>
    affected.has(id) || parents.some((parent) => affected.has(parent)) ? (affected.add(id), id) : []
  );
  return await readCommitObjects(ids);
}

async function copyNotes(newIds: ReadonlyMap<string, string>): Promise<void> {
  const refs = await gitText(["for-each-ref", "--format=%(refname)", "refs/notes/"]);
  const input = Array.from(newIds, (pair) => `${pair.join(" ")}\n`).join("");
  for (const ref of refs.split("\n").filter(Boolean)) {
    await gitText(["notes", `--ref=${ref}`, "copy", "--force", "--stdin"], { input });
  }
}

/**
 * Writes `commits`, which come parents first and end at the tip of the checkout, each on its parents'
 * replacements. Gives the new ids. The branch moves last, and only if nothing else has moved it.
 */
export async function replaceCommits(
  commits: readonly CommitObject[],
  checkout: Checkout,
  reason: string,
): Promise<Map<string, string>> {
  const { ref } = checkout;
  const tip = commits.at(-1)!.id;
  if (await resolveCommit(ref) !== tip) {
    const message = `${checkoutName(checkout)} has moved meanwhile, so no commit was changed`;
    throw new PatchpostError("input", message, "Try again.");
  }
  const newIds = new Map<string, string>();
  const contents: Uint8Array[] = [];
  for (const { id, headers, message } of commits) {
    const kept = headers.replace(SIGNATURE, "")
      .replace(/(?<=^parent )\w+$/gm, (parent) => newIds.get(parent) ?? parent);
    const content = toBytes(`${kept}\n${message}`);
    contents.push(content);
    newIds.set(id, await idOfCommit(content, tip));
  }
  await writeCommits(contents, tip);
  await copyNotes(newIds);
  await gitText(["update-ref", "--create-reflog", "-m", reason, ref, newIds.get(tip)!, tip]);
  clearRunCaches();
  return newIds;
}
