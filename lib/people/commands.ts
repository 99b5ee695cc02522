// --to-cmd, --cc-cmd and --header-cmd.

import { throwIfAborted } from "../abort.ts";
import { PatchpostError } from "../errors.ts";
import { parseHeaders } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { textLines } from "../mail/text.ts";
import type { PatchToPrepare } from "../series/prepare.ts";
import type { CommandOutput } from "../series/recipients.ts";
import type { Settings } from "../settings/settings.ts";
import { runShell } from "../system/process.ts";
import { demand, type Grant, SHELL } from "../system/sandbox.ts";
import { scratchGrants } from "../system/scratch.ts";

type Kind = "to" | "cc" | "header";

export interface PatchCommands extends Partial<Record<Kind, string>> {
  /** For how many patches they run at once. */
  jobs: number;
}

export interface PatchOnDisk {
  patch: ParsedPatch;
  /** A file that holds it, which may have to be written first. */
  path(): string;
}

export function patchCommandsOf(settings: Settings): PatchCommands {
  const jobs = settings.get("jobs") ?? 1;
  if (!Number.isInteger(jobs) || jobs < 1) {
    const message = `${settings.origin("jobs")} takes a whole number from 1 up, not ${jobs}`;
    throw new PatchpostError("usage", message);
  }
  const [to, cc, header] = (["to-cmd", "cc-cmd", "header-cmd"] as const)
    .map((name) => settings.get(name) || undefined);
  return { to, cc, header, jobs };
}

export function commandGrants({ to, cc, header }: PatchCommands): Grant[] {
  return to || cc || header ? [SHELL, ...scratchGrants()] : [];
}

async function runCommand(
  kind: string,
  command: string,
  path: string,
  isAlone: boolean,
  signal: AbortSignal,
): Promise<CommandOutput> {
  demand(`the ${kind}-cmd`, SHELL);
  // get_maintainer.pl --interactive reads the keyboard.
  const inherit = isAlone && Deno.stdin.isTerminal()
    ? ["stdin", "stderr"] as const
    : ["stderr"] as const;
  const { code, stdout } = await runShell(command, [path.replace(/^-/, "./-")], {
    inherit,
    signal,
  });
  throwIfAborted(signal);
  if (code !== 0) {
    throw new PatchpostError(
      "input",
      `(${kind}-cmd) '${command}' exited with code ${code} for ${path}`,
      "Nothing was sent. Run it by hand on a patch to see why.",
    );
  }
  const lines = textLines(stdout);
  const end = lines.includes("") ? lines.indexOf("") : lines.length;
  if (lines.slice(end).some(Boolean)) {
    throw new PatchpostError(
      "input",
      `(${kind}-cmd) Malformed output from '${command}'`,
      `For ${path} it printed more after an empty line.`,
    );
  }
  return { command, lines: lines.slice(0, end).filter((line) => line.trim()) };
}

async function runForPatch(
  commands: PatchCommands,
  { path }: PatchOnDisk,
  signal: AbortSignal,
): Promise<PatchToPrepare["commands"]> {
  const outputOf = async (kind: Kind): Promise<CommandOutput | undefined> => {
    const command = commands[kind];
    if (!command) return undefined;
    const { lines } = await runCommand(kind, command, path(), commands.jobs === 1, signal);
    return { command, lines: kind === "header" ? lines : lines.map((line) => line.trim()) };
  };
  const header = await outputOf("header");
  return {
    headers: header && parseHeaders(header.lines, `(header-cmd) '${header.command}'`),
    to: await outputOf("to"),
    cc: await outputOf("cc"),
  };
}

/** Gives the results in the order of `patches`, or the failure of the first of them that fails. */
export async function runPatchCommands(
  commands: PatchCommands,
  patches: readonly PatchOnDisk[],
  signal: AbortSignal,
): Promise<PatchToPrepare["commands"][]> {
  const results: PatchToPrepare["commands"][] = [];
  const failures = new Map<number, unknown>();
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < patches.length && failures.size === 0) {
      const index = next++;
      await runForPatch(commands, patches[index], signal)
        .then((result) => results[index] = result, (error) => failures.set(index, error));
    }
  };
  await Promise.all(Array.from({ length: Math.min(commands.jobs, patches.length) }, work));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
  return results;
}
