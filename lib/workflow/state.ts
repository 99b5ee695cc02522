// Where journals and edited text are kept between runs.

import { join } from "node:path";
import type { Repository } from "../git/repository.ts";
import type { GitContext } from "../git/context.ts";
import { randomToken } from "../series/prepare.ts";
import { demand, GIT, type Grant, may, readWrite } from "../system/sandbox.ts";
import { userFolder, userFolderGrants } from "../system/user_folder.ts";

/** The git directory first. The user's own folder serves outside a repository, or a read-only one. */
export function stateCandidates(repository?: Repository): string[] {
  return [repository && join(repository.gitDir, "patchpost"), userFolder()].flatMap((one) =>
    one ?? []
  );
}

/** Gives nothing if there is no place that may be written. */
export function stateFolder(repository?: Repository): string | undefined {
  for (const folder of stateCandidates(repository)) {
    if (!may(...readWrite(folder))) return undefined;
    try {
      Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
      return folder;
    } catch {
      continue;
    }
  }
}

export function stateGrants(repository?: Repository): Grant[] {
  return repository ? readWrite(stateCandidates(repository)[0]) : userFolderGrants();
}

/** For a run that is about earlier ones, and so cannot do without their folder. */
export function demandState({ repository, hasGit }: GitContext): string | undefined {
  const purpose = "finding unfinished series";
  if (!hasGit) demand(purpose, GIT);
  if (!repository) demand(purpose, ["env", "XDG_STATE_HOME"], ["env", "HOME"]);
  demand(purpose, ...stateGrants(repository));
  return stateFolder(repository);
}

/** How the name of a folder of edits starts, if it holds an answer. */
export const ANSWER_FOLDER = "answer-";

export function editsRoot(state: string): string {
  return join(state, "drafts");
}

/** Sorts by time, and is short enough to type. */
export function newRunId(now: Date): string {
  const [date, time] = now.toISOString().replace(/[-:]/g, "").split(/[T.]/);
  return `${date}-${time}-${randomToken().slice(0, 4)}`;
}

/** The folders in `parent`, in order; none if it does not exist. */
export function subfolders(parent: string): string[] {
  try {
    const entries = [...Deno.readDirSync(parent)].filter(({ isDirectory }) => isDirectory);
    return entries.map(({ name }) => join(parent, name)).sort();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}
