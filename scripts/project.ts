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
