import { causeOf, PatchpostError } from "../errors.ts";
import { demandUtf8, toBytes, toText } from "../mail/text.ts";
import { inheritingCommand } from "./inheritance.ts";

export interface RunOptions {
  /** Fed to the child, which otherwise reads nothing. */
  input?: string | Iterable<Uint8Array>;
  /** The streams that the child shares with this process. The others are captured. */
  inherit?: readonly ("stdin" | "stdout" | "stderr")[];
  cwd?: string;
  env?: Record<string, string>;
  /** Terminates the child. */
  signal?: AbortSignal;
}

export interface RunResult {
  code: number;
  signal: string | null;
  stdout: Uint8Array;
  /** Captured stdout as text, without its last line end. */
  text: string;
  stderr: string;
}

function spawn(program: string, options: Deno.CommandOptions): Deno.ChildProcess {
  try {
    return inheritingCommand(program, options).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotCapable)) {
      throw new PatchpostError("usage", `cannot run ${program}: ${causeOf(error)}`, undefined, {
        cause: error,
      });
    }
    // Under a scoped --allow-run, Deno starts no child that inherits a loader variable.
    const loaderVariables = error.message.match(/\b(?:LD|DYLD)_\w+/g) ?? [];
    if (loaderVariables.every((name) => options.env?.[name] === "")) throw error;
    const blanked = Object.fromEntries(loaderVariables.map((name) => [name, ""]));
    return spawn(program, { ...options, env: { ...options.env, ...blanked } });
  }
}

async function feed(child: Deno.ChildProcess, input: string | Iterable<Uint8Array>): Promise<void> {
  const writer = child.stdin.getWriter();
  const ignore = (): boolean => false;
  try {
    for (const chunk of typeof input === "string" ? [toBytes(input)] : input) {
      // A child that stops reading explains itself by its exit code.
      if (!await writer.write(chunk).then(() => true, ignore)) return;
    }
  } catch (error) {
    // It must not take the part that it has for the whole.
    child.kill("SIGKILL");
    throw error;
  }
  await writer.close().catch(ignore);
}

export async function run(
  program: string,
  args: readonly string[],
  { input, inherit = [], ...rest }: RunOptions = {},
): Promise<RunResult> {
  // Deno would pass other bytes.
  for (const word of [program, ...args]) {
    if (!word.isWellFormed()) demandUtf8(word, `an argument for ${program.toWellFormed()}`);
  }
  const shared = { stdout: inherit.includes("stdout"), stderr: inherit.includes("stderr") };
  const child = spawn(program, {
    ...rest,
    args: [...args],
    stdin: input !== undefined ? "piped" : inherit.includes("stdin") ? "inherit" : "null",
    stdout: shared.stdout ? "inherit" : "piped",
    stderr: shared.stderr ? "inherit" : "piped",
  });
  const [output] = await Promise.all([child.output(), input !== undefined && feed(child, input)]);
  const stdout = shared.stdout ? new Uint8Array() : output.stdout;
  return {
    code: output.code,
    signal: output.signal,
    stdout,
    get text() {
      return toText(stdout).replace(/\r?\n$/, "");
    },
    stderr: shared.stderr ? "" : toText(output.stderr).trim(),
  };
}

/** Runs a user's shell command. `args` follow it as "$@", so the shell never parses them. */
export async function runShell(
  command: string,
  args: readonly string[],
  options?: RunOptions,
): Promise<RunResult> {
  // Git for Windows brings a shell, but keeps it off PATH.
  const gitShell = Deno.build.os === "windows" && await run("git", ["var", "GIT_SHELL_PATH"]);
  const shell = gitShell && gitShell.code === 0 ? gitShell.text : "sh";
  return run(shell, ["-c", `${command} "$@"`, "sh", ...args], options);
}
