// Which other refs hold a branch's commits. What a ref holds is upstream's, unless the ref is only a
// copy of the series: a backup, a tag on a version, or the branch as it was pushed.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, listCommits, listRefs } from "../git/history.ts";
import { plainTitle } from "./likeness.ts";

export interface HoldingRef {
  name: string;
  /** The place in the branch, from its tip, of the first commit that the ref holds. */
  from: number;
  /** Whether it is taken for someone's upstream even where it holds patches of the series. */
  isPublic: boolean;
}

/** Clocks differ, so a commit may be dated before its parent. */
const SKEW_SECONDS = 24 * 3600;

export function isPushedCopy(ref: string, branch: string): boolean {
  return ref.replace(/^refs\/remotes\/[^/]+\//, "") === branch;
}

export function isPublic(ref: string, branch: string): boolean {
  if (ref.startsWith("refs/heads/")) return /^refs\/heads\/(main|master)$/.test(ref);
  return !isPushedCopy(ref, branch);
}

/**
 * `line` is the branch from its tip down, and `below` what is known to lie under it. `copies` are
 * commits at which a ref is known to be a copy, and `titles` those of the series' patches.
 */
export async function findHoldingRefs(
  { branch, ref }: Checkout,
  line: readonly Commit[],
  below: readonly string[],
  copies: ReadonlySet<string>,
  titles: ReadonlySet<string>,
): Promise<HoldingRef[]> {
  const refs = (await listRefs())
    .filter(({ name, commit }) => name !== ref && !copies.has(commit));
  const oldest = Math.min(...line.map(({ committed }) => committed));
  const graph = await listCommits(
    [...refs.map(({ commit }) => commit), ...below.map((revision) => `^${revision}`)],
    ...["--topo-order", "--reverse", `--max-age=${Math.max(0, oldest - SKEW_SECONDS)}`],
  );
  const facts = new Map(line.map(({ id }, from) => [id, { from, hasOwnCopy: false }]));
  for (const { id, parents, subject } of graph) {
    if (facts.has(id)) continue;
    const inherited = parents.flatMap((parent) => facts.get(parent) ?? []);
    facts.set(id, {
      from: Math.min(...inherited.map(({ from }) => from)),
      hasOwnCopy: titles.has(plainTitle(subject)) || inherited.some((one) => one.hasOwnCopy),
    });
  }
  return refs.flatMap(({ name, commit }) => {
    const { from = Infinity, hasOwnCopy } = facts.get(commit) ?? {};
    const holder = { name, from, isPublic: isPublic(name, branch) };
    // Upstream has patches of the series too, once it has applied them.
    const mayBeUpstream = holder.isPublic || name.startsWith("refs/remotes/");
    return from < line.length && (!hasOwnCopy || mayBeUpstream) ? [holder] : [];
  });
}
