// Tells the arguments that name patches from those that are for git format-patch.

import { PatchpostError } from "../../errors.ts";
import type { GitContext } from "../../git/context.ts";
import { isRevisionRange, namesOfObjects } from "../../git/repository.ts";
import { demandUtf8 } from "../../mail/text.ts";
import { pathExists } from "../../system/paths.ts";
import { may } from "../../system/sandbox.ts";
import { FILE_OR_RANGE } from "../hints.ts";

/** An argument that names what to send. Only a `word` may be a file; the rest is for git format-patch. */
export interface Operand {
  text: string;
  kind: "word" | "option" | "value";
}

export interface Operands {
  /** Files, folders, pipes and "-". */
  paths: string[];
  formatPatch: string[];
  /** Those of `formatPatch` that are neither options, values nor paths. */
  revisions: string[];
}

export function isStdin(path: string): boolean {
  return path === "-" || path === "/dev/stdin";
}

async function isPath(text: string, { repository, hasGit }: GitContext): Promise<boolean> {
  if (isStdin(text)) return true;
  if (may(["read", text])) return pathExists(text);
  // The sandbox hides whether it exists.
  return repository ? !await isRevisionRange(text) : hasGit || !/[^./]\.\.|[~^]\d*$/.test(text);
}

/** `preferRevision` settles a name that is both a file and a revision. */
export async function sortOperands(
  operands: readonly Operand[],
  gitContext: GitContext,
  preferRevision: boolean | undefined,
): Promise<Operands> {
  const sorted: Operands = { paths: [], formatPatch: [], revisions: [] };
  const dashes = operands.findIndex(({ text, kind }) => text === "--" && kind === "option");
  const before = dashes < 0 ? operands : operands.slice(0, dashes);
  const paths = new Set<string>();
  for (const { text, kind } of before) {
    if (kind === "word" && await isPath(text, gitContext)) paths.add(text);
    else demandUtf8(text, "this file name or argument");
  }
  let hasAmbiguous = false;
  const asksGit = gitContext.repository && preferRevision !== false;
  for (const name of asksGit ? await namesOfObjects([...paths].filter((one) => one !== "-")) : []) {
    if (preferRevision === undefined) {
      throw new PatchpostError(
        "usage",
        `cannot disambiguate '${name}', which is both a file and a revision`,
        FILE_OR_RANGE,
      );
    }
    paths.delete(name);
    hasAmbiguous = true;
  }
  for (const { text, kind } of before) {
    const isFile = kind === "word" && paths.has(text);
    (isFile ? sorted.paths : sorted.formatPatch).push(text);
    if (kind === "word" && !isFile) sorted.revisions.push(text);
  }
  // After a range, "--" starts a pathspec. Otherwise it starts file names.
  const after = operands.slice(before.length).map(({ text }) => text);
  if (sorted.formatPatch.length > 0) sorted.formatPatch.push(...after);
  else sorted.paths.push(...after.slice(1));
  // format-patch would stumble over the same name.
  if (hasAmbiguous && after.length === 0) sorted.formatPatch.push("--");
  return sorted;
}
