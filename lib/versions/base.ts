// The `base-commit` of the next version, which moves along with a rebase.

import type { Checkout } from "../git/checkout.ts";
import { committerAddress, listCommits } from "../git/history.ts";
import { isPublic } from "./holding_refs.ts";
import type { Posting } from "./posting.ts";
import { upstreamRefs } from "./upstream.ts";

const MAX_PREREQUISITES = 500;

/**
 * `base` is the parent of the series' first commit now. A series that lies on unpublished commits
 * gets the public commit below them, and git then names them as its prerequisites.
 */
export async function nextBaseCommit(
  last: Posting,
  base: string | undefined,
  checkout: Checkout,
): Promise<string | undefined> {
  if (!last.baseCommit || !base) return undefined;
  if (last.base ? last.baseCommit === last.base : !last.prerequisites) return base;
  const refs = (await upstreamRefs(last, checkout))
    .filter((ref) => ref === last.publicRef || isPublic(ref, checkout.branch));
  const below = [last.baseCommit, ...refs].map((revision) => `^${revision}`);
  const [before, line, user] = await Promise.all([
    listCommits(last.base ? [last.base, `^${last.baseCommit}`] : []),
    listCommits([base, ...below], "--first-parent", `-n${MAX_PREREQUISITES}`),
    committerAddress(),
  ]);
  const subjects = new Set(before.map(({ subject }) => subject));
  const deepest = line.findLastIndex(({ subject }) => subjects.has(subject));
  // The series below may have been reworded, or have gained a patch.
  const isAllOwn = refs.length > 0 && line.length < MAX_PREREQUISITES &&
    line.slice(deepest + 1).every(({ committer, parents }) => committer === user && !parents[1]);
  const count = isAllOwn ? line.length : last.base ? deepest + 1 : last.prerequisites ?? 0;
  return line.slice(0, count).at(-1)?.parents[0] ?? base;
}
