// Reads objects, however many, with one process.

import { toText } from "../mail/text.ts";
import type { RunResult } from "../system/process.ts";
import { git } from "./git.ts";

type Git = (args: readonly string[], input: string) => Promise<RunResult>;

/** Without this, a partial clone asks its remote for each object that it lacks. */
export const NO_FETCH = { GIT_NO_LAZY_FETCH: "1" };

/** The content of each of `names` that is here. Bytes that are not UTF-8 are kept as they are. */
export async function readObjects(
  names: readonly string[],
  run: Git = (args, input) => git(args, { input, env: NO_FETCH }),
): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  if (names.length === 0) return found;
  const input = names.map((name) => `${name}\n`).join("");
  const { stdout } = await run(["cat-file", "--batch=%(objectsize)"], input);
  let at = 0;
  for (const name of names) {
    const start = stdout.indexOf(10, at) + 1;
    if (start === 0) break;
    // In place of a size stands "<name> missing" or "<name> ambiguous".
    const size = Number(toText(stdout.subarray(at, start)));
    at = Number.isNaN(size) ? start : start + size + 1;
    if (at > start) found.set(name, toText(stdout.subarray(start, at - 1)));
  }
  return found;
}
