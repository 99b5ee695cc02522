// Work that may have been meant for the series, and is in none of its patches.

import type { Repository } from "../git/repository.ts";
import { hasHeaderLine, readDiffs } from "../mail/diff.ts";
import { changedPaths } from "../mail/diff_names.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { COMMIT_CHANGES } from "./hints.ts";
import { linesOf } from "./lines.ts";
import { uncommittedPaths } from "./repository.ts";

const MAX_NAMED = 3;

/** A copy leaves its source as it is. */
function touchedBy({ text }: ParsedPatch): string[] {
  return readDiffs(linesOf(text))
    .flatMap((file) => changedPaths(file).slice(hasHeaderLine(file, "copy from ") ? 1 : 0));
}

export async function uncommittedChanges(
  patches: readonly ParsedPatch[],
  repository: Repository,
): Promise<LintFinding[]> {
  const paths = await uncommittedPaths(repository, new Set(patches.flatMap(touchedBy)));
  if (paths.length === 0) return [];
  const named = paths.slice(0, MAX_NAMED).map((path) => excerpt(path)).join(", ");
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "";
  const text = `files that the series touches have uncommitted changes: ${named}${more}`;
  return [{ stops: false, text, hint: COMMIT_CHANGES }];
}
