import { git, gitText } from "./git.ts";
import { NO_FETCH } from "./objects.ts";

/** A commit that changes nothing has none. */
export async function patchIds(commits: readonly string[]): Promise<Map<string, string>> {
  if (commits.length === 0) return new Map();
  const input = commits.map((commit) => `${commit}\n`).join("");
  const args = ["diff-tree", "--stdin", "--root", "-p", "--full-index"];
  const { stdout } = await git(args, { input, env: NO_FETCH });
  const text = await gitText(["patch-id", "--stable"], { input: [stdout] });
  return new Map(Array.from(text.matchAll(/^(\w+) (\w+)$/gm), ([, id, commit]) => [commit, id]));
}
