// All that a send needs to know of its commits, from one process.

import { toText } from "../mail/text.ts";
import { git } from "./git.ts";
import {
  asLines,
  type Commit,
  COMMIT_FIELD_COUNT,
  COMMIT_FIELDS,
  commitFromFields,
  rememberCommit,
} from "./history.ts";
import { NO_FETCH } from "./objects.ts";
import { runCache } from "./run_cache.ts";

export interface CommitDetails extends Commit {
  message: string;
  /** The paths that it changes, or its diff as git format-patch writes it, whichever was asked for. */
  paths?: string[];
  diff?: string;
}

export type CommitsById = ReadonlyMap<string, CommitDetails>;

/** In a shallow clone a commit without a parent would have all of the tree for its diff. */
const OPTIONS = {
  paths: ["-r", "-z", "--root", "--no-renames"],
  diff: ["-p", "-M", "--binary"],
  message: ["-s"],
};
type Detail = keyof typeof OPTIONS;

const known = runCache<CommitDetails>();

function detailsIn(record: string, wanted: Detail): CommitDetails {
  const [message, ...fields] = record.split("\0", 1 + COMMIT_FIELD_COUNT);
  const start = fields.reduce((sum, field) => sum + field.length + 1, message.length + 1);
  const changes = record.slice(start).replace(/^[\0\n]+/, "");
  const details = { ...commitFromFields(fields), message };
  if (wanted !== "paths") return wanted === "diff" ? { ...details, diff: changes } : details;
  return {
    ...details,
    paths: Array.from(changes.matchAll(/:[^\0]*\0([^\0]*)\0/g), ([, path]) => path),
  };
}

/** Those of these commits that this run has read already. */
export function knownCommitDetails(ids: readonly string[]): Map<string, CommitDetails> {
  return new Map(ids.flatMap((id) => known.has(id) ? [[id, known.get(id)!] as const] : []));
}

/** It leaves out commits that are not here, and uses plumbing, which no diff config changes. */
export async function readCommitDetails(
  ids: readonly string[],
  wanted: Detail,
): Promise<CommitsById> {
  const found = knownCommitDetails(ids);
  const unknown = ids.filter((id) => found.get(id)?.[wanted] === undefined);
  if (unknown.length === 0) return found;
  // No message or diff can hold it.
  const marker = crypto.randomUUID();
  const format = `--format=${marker}%B%x00${COMMIT_FIELDS}%x00`;
  const plain = ["--no-relative", "--ignore-submodules=none", "--encoding=UTF-8"];
  const { code, stdout } = await git(
    ["diff-tree", "--stdin", "--always", ...plain, format, ...OPTIONS[wanted]],
    { input: asLines(unknown), env: NO_FETCH },
  );
  for (const record of toText(stdout).split(marker).slice(1, code === 0 ? undefined : -1)) {
    const added = detailsIn(record, wanted);
    const details = { ...found.get(added.id), ...added };
    for (const map of [found, known]) map.set(details.id, details);
    rememberCommit(details);
  }
  return found;
}
