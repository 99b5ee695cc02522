import { PatchpostError } from "../errors.ts";
import { Config } from "../git/config.ts";
import { findRepository, type Repository } from "../git/repository.ts";
import type { Interrupts } from "./interrupts.ts";
import type { Settings } from "./options/settings.ts";
import type { Output } from "./output.ts";
import type { Prompter } from "./prompt.ts";
import type { Report } from "./report.ts";
import { demand, may } from "./sandbox.ts";
import type { Scratch } from "./scratch.ts";

/** What git says of the place where the command runs. */
export interface Surroundings {
  /** False where git is missing or may not be run. The config is then empty. */
  hasGit: boolean;
  config: Config;
  repository?: Repository;
}

/** The outside world, as a command sees it. */
export interface Context extends Surroundings {
  settings: Settings;
  /** From PATCHPOST_SMTP_PASS. */
  password?: string;
  output: Output;
  report: Report;
  prompter: Prompter;
  interrupts: Interrupts;
  scratch: Scratch;
}

export async function survey(): Promise<Surroundings> {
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

export function demandGit({ hasGit }: Surroundings, purpose: string): void {
  demand(purpose, ["run", "git"]);
  if (!hasGit) throw new PatchpostError("usage", `${purpose} needs git`, "Put git on PATH.");
}

export function demandRepository(surroundings: Surroundings, purpose: string): Repository {
  demandGit(surroundings, purpose);
  if (surroundings.repository) return surroundings.repository;
  throw new PatchpostError("usage", `${purpose} works only inside a repository`);
}
