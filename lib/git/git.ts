import { PatchpostError } from "../errors.ts";
import { run, type RunOptions, type RunResult } from "../system/process.ts";

export function git(args: readonly string[], options?: RunOptions): Promise<RunResult> {
  return run("git", args, options);
}

/** git's own words for a failure, without their "fatal: ". */
export function complaint({ stderr, code }: RunResult): string {
  return stderr.replace(/^(fatal|error): /gm, "") || `exit code ${code}`;
}

/** The output of a command that must succeed. */
export async function gitText(args: readonly string[], options?: RunOptions): Promise<string> {
  return demandSuccess(args, await git(args, options)).text;
}

export function demandSuccess(args: readonly string[], result: RunResult): RunResult {
  if (result.code === 0) return result;
  throw new PatchpostError("input", `git ${args[0]} failed: ${complaint(result)}`);
}

/** The output of a command whose failure means "there is none". */
export async function gitAnswer(args: readonly string[]): Promise<string | undefined> {
  const { code, text } = await git(args);
  return code === 0 && text ? text : undefined;
}
