// All that a send needs to know of its commits, from one process.

import { toText } from "../mail/text.ts";
import { git } from "./git.ts";
import {
  asLines,
  type Commit,
  COMMIT_FIELD_COUNT,
  COMMIT_FIELDS,
  commitFromFields,
} from "./history.ts";
import { NO_FETCH } from "./objects.ts";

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
  nothing: ["-s"],
};

/** It leaves out commits that are not here, and uses plumbing, which no diff config changes. */
export async function readCommitDetails(
  ids: readonly string[],
  more: keyof typeof OPTIONS,
): Promise<CommitsById> {
  const found = new Map<string, CommitDetails>();
  if (ids.length === 0) return found;
  // No message or diff can hold it.
  const marker = crypto.randomUUID();
  const format = `--format=${marker}%B%x00${COMMIT_FIELDS}%x00`;
  const { code, stdout } = await git(
    [
      "diff-tree",
      "--stdin",
      "--always",
      "--no-relative",
      "--ignore-submodules=none",
      "--encoding=UTF-8",
      format,
      ...OPTIONS[more],
    ],
    { input: asLines(ids), env: NO_FETCH },
  );
  for (const record of toText(stdout).split(marker).slice(1, code === 0 ? undefined : -1)) {
    const [message, ...fields] = record.split("\0");
    const commit = commitFromFields(fields);
    const changes = fields.slice(COMMIT_FIELD_COUNT).join("\0").replace(/^[\0\n]+/, "");
    const paths = more === "paths"
      ? Array.from(changes.matchAll(/:[^\0]*\0([^\0]*)\0/g), ([, path]) => path)
      : undefined;
    found.set(commit.id, {
      ...commit,
      message,
      paths,
      diff: more === "diff" ? changes : undefined,
    });
  }
  return found;
}
