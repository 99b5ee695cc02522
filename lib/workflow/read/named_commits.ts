import { type Commit, listCommits } from "../../git/history.ts";
import { MAX_MESSAGES } from "../../limits.ts";
import type { Operands } from "./operands.ts";

/** The commits that the user's own arguments name, oldest first. Nothing if they name none. */
export async function namedCommits(
  { formatPatch, revisions }: Operands,
): Promise<Commit[] | undefined> {
  const count = formatPatch.flatMap((arg) => /^(?:-|--max-count=)(\d+)$/.exec(arg)?.[1] ?? []).at(
    -1,
  );
  if (revisions.length === 0 && count === undefined) return undefined;
  // To format-patch, one revision alone means all that has come since.
  const isSince = revisions.length === 1 && !count && !formatPatch.includes("--root") &&
    !/\.\.|\^[!@-]/.test(revisions[0]);
  const range = isSince ? [`${revisions[0]}..HEAD`] : revisions.length > 0 ? revisions : ["HEAD"];
  return await listCommits(range, "--no-merges", "--reverse", `-n${count ?? MAX_MESSAGES}`);
}
