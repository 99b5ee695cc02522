// A scratch repository with the series of fixtures/demo/ on top of its `upstream` branch.

import { join } from "node:path";
import { ROOT } from "./project.ts";

/** Keeps the user's own git config and identity out. */
export function isolatedGit(home: string): Record<string, string> {
  return {
    GIT_CONFIG_GLOBAL: join(home, "gitconfig"),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_AUTHOR_NAME: "Ann Lee",
    GIT_AUTHOR_EMAIL: "ann@example.org",
    GIT_COMMITTER_NAME: "Ann Lee",
    GIT_COMMITTER_EMAIL: "ann@example.org",
  };
}

export type Git = (...args: string[]) => string;

export function gitIn(folder: string): Git {
  return (...args) => {
    const { success, stdout, stderr } = new Deno.Command("git", {
      args,
      cwd: folder,
      env: isolatedGit(folder),
    }).outputSync();
    if (!success) throw new Error(`git ${args[0]} failed: ${new TextDecoder().decode(stderr)}`);
    return new TextDecoder().decode(stdout).trim();
  };
}

export function makeDemoRepository(folder: string): Git {
  const git = gitIn(folder);
  const fixtures = join(ROOT, "fixtures", "demo");
  const [first, ...series] = Array.from(
    Deno.readDirSync(fixtures),
    ({ name }) => join(fixtures, name),
  )
    .sort();
  git("init", "--quiet", "--initial-branch=topic");
  git("am", "--keep-cr", first);
  git("branch", "upstream");
  git("am", "--keep-cr", ...series);
  return git;
}

/** Applies mails to `upstream` with plain `git am`, and gives whether that rebuilds `topic`. */
export function rebuildsTopic(folder: string, mails: readonly Uint8Array[]): boolean {
  const git = gitIn(folder);
  git("switch", "--quiet", "--detach", "upstream");
  for (const [index, mail] of mails.entries()) {
    const path = join(folder, ".git", `${index}.eml`);
    Deno.writeFileSync(path, mail);
    git("am", path);
  }
  return git("rev-parse", "HEAD^{tree}") === git("rev-parse", "topic^{tree}");
}
