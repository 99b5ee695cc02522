// Where the project is, and the flags with which every packaged form starts Deno.

import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** All that the command can need. It names no path or host, since those come from the user. */
export const PERMISSIONS = [
  "--no-prompt",
  "--allow-read",
  "--allow-write",
  "--allow-run",
  "--allow-net",
  "--allow-env",
  // The system's roots have no scope of their own.
  "--allow-sys",
];

/** Keep Deno from reading the config of whatever project the user is in, or fetching anything. */
export const ISOLATION = ["--no-config", "--no-lock", "--no-npm", "--no-remote"];

/** Runs a script's work with a scratch folder, and reports its failure without a stack trace. */
export async function runScript(
  name: string,
  work: (scratch: string) => Promise<void>,
): Promise<void> {
  const scratch = Deno.makeTempDirSync({ prefix: `patchpost-${name}-` });
  try {
    await work(scratch);
  } catch (error) {
    console.error(`error: ${error instanceof Error ? error.message : error}`);
    Deno.exitCode = 1;
  } finally {
    Deno.removeSync(scratch, { recursive: true });
  }
}
