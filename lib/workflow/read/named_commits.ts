import { type Commit, listCommits } from "../../git/history.ts";
import { MAX_MESSAGES } from "../../limits.ts";
import type { Operands } from "./operands.ts";

const COUNT = /^(?:-|--max-count=)(\d+)$/;

/** The same options, for other commits. */
export function withoutRange({ paths, formatPatch, revisions }: Operands): Operands {
  const namesCommits = (arg: string): boolean =>
    revisions.includes(arg) || COUNT.test(arg) || arg === "--root";
  return { paths, formatPatch: formatPatch.filter((arg) => !namesCommits(arg)), revisions: [] };
}

/** The commits that the user's own arguments name, oldest first. Nothing if they name none. */
export async function namedCommits(
  { formatPatch, revisions }: Operands,
): Promise<Commit[] | undefined> {
  const count = formatPatch.flatMap((arg) => COUNT.exec(arg)?.[1] ?? []).at(-1);
  if (revisions.length === 0 && count === undefined) return undefined;
  // To format-patch, one revision alone means all that has come since.
  const isSince = revisions.length === 1 && !count && !formatPatch.includes("--root") &&
    !/\.\.|\^[!@-]/.test(revisions[0]);
  const range = isSince ? [`${revisions[0]}..HEAD`] : revisions.length > 0 ? revisions : ["HEAD"];
  return await listCommits(range, "--no-merges", "--reverse", `-n${count ?? MAX_MESSAGES}`);
}
