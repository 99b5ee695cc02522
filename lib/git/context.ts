import { PatchpostError } from "../errors.ts";
import { demand, may } from "../system/sandbox.ts";
import { Config } from "./config.ts";
import { findRepository, type Repository } from "./repository.ts";
import { clearRunCaches } from "./run_cache.ts";

/** What git says of the place where patchpost runs. */
export interface GitContext {
  /** False where git is missing or may not be run. The config is then empty. */
  hasGit: boolean;
  config: Config;
  repository?: Repository;
}

export async function readGitContext(): Promise<GitContext> {
  clearRunCaches();
  const withoutGit = { hasGit: false, config: new Config() };
  if (!may(["run", "git"])) return withoutGit;
  try {
    const [config, repository] = await Promise.all([Config.read(), findRepository()]);
    return { hasGit: true, config, repository };
  } catch (error) {
    if (error instanceof PatchpostError && error.cause instanceof Deno.errors.NotFound) {
      return withoutGit;
    }
    throw error;
  }
}

export function demandGit({ hasGit }: GitContext, purpose: string): void {
  demand(purpose, ["run", "git"]);
  if (!hasGit) throw new PatchpostError("usage", `${purpose} needs git`, "Put git on PATH.");
}

export function demandRepository(gitContext: GitContext, purpose: string): Repository {
  demandGit(gitContext, purpose);
  if (gitContext.repository) return gitContext.repository;
  throw new PatchpostError("usage", `${purpose} works only inside a repository`);
}
