// Patches that have passed a checker, a file each. Whatever goes wrong here only costs time.
// A file that is half written is no JSON, so runs need no lock.

import { join } from "node:path";

const FORMAT = 1;
/** Years of series, in a few megabytes. */
export const MAX_ENTRIES = 2000;
const ENTRY_NAME = /^[0-9a-f]{64}\.json$/;

export interface Pass {
  /** The `layout` of the patch that was checked. */
  layout: string;
  warnings: string[];
}

function attempt<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}

export function readPass(folder: string, key: string): Pass | undefined {
  const path = join(folder, `${key}.json`);
  const { format, layout, warnings }: Record<string, unknown> =
    attempt(() => JSON.parse(Deno.readTextFileSync(path))) ?? {};
  if (format !== FORMAT || typeof layout !== "string") return undefined;
  if (!Array.isArray(warnings) || warnings.some((line) => typeof line !== "string")) {
    return undefined;
  }
  // What is in use is the last to be pruned.
  attempt(() => Deno.utimeSync(path, new Date(), new Date()));
  return { layout, warnings };
}

export function writePass(folder: string, key: string, pass: Pass): void {
  attempt(() => {
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const text = `${JSON.stringify({ format: FORMAT, ...pass })}\n`;
    Deno.writeTextFileSync(join(folder, `${key}.json`), text, { mode: 0o600 });
  });
}

/** Removes the entries that have gone unused the longest, and no file of anyone else's. */
export function prune(folder: string): void {
  const paths = (attempt(() => [...Deno.readDirSync(folder)]) ?? [])
    .filter(({ name }) => ENTRY_NAME.test(name)).map(({ name }) => join(folder, name));
  if (paths.length <= MAX_ENTRIES) return;
  const stale = paths
    .map((path) => ({ path, used: attempt(() => Deno.statSync(path).mtime?.getTime()) ?? 0 }))
    .sort((a, b) => b.used - a.used).slice(MAX_ENTRIES);
  for (const { path } of stale) attempt(() => Deno.removeSync(path));
}
