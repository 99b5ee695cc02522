// The command as JavaScript that needs nothing but Deno. Every packaged form starts from this.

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

export async function deno(
  args: readonly string[],
  cwd = ROOT,
): Promise<{ success: boolean; stderr: string }> {
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: [...args],
    cwd,
    env: { NO_COLOR: "1", RUST_BACKTRACE: "0" },
  }).output();
  return { success, stderr: new TextDecoder().decode(stderr).trim() };
}

/** Writes `cli.js` and the chunks that it loads on demand into `folder`. */
export async function bundle(folder: string): Promise<void> {
  const options = ["--quiet", "--minify", "--code-splitting", "--outdir", folder];
  const { success, stderr } = await deno(["bundle", ...options, "cli.ts"]);
  if (!success) throw new Error(`deno bundle failed:\n${stderr}`);
}
