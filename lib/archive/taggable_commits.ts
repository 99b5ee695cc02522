// The commits that may be given tags.

import type { Checkout } from "../git/checkout.ts";
import { type Commit, committerAddress, listCommits, listRefs } from "../git/history.ts";
import { MAX_MESSAGES } from "../limits.ts";
import { containsSeries, type SentSeries } from "../versions/choose.ts";
import { originOf } from "../versions/sent_version.ts";
import { isPublic } from "../versions/holding_refs.ts";
import { locateAll } from "../versions/locate.ts";

/** Those that no public ref holds, and that lie under nobody else's commit. */
async function unpublished(checkout: Checkout, { history }: SentSeries): Promise<Commit[]> {
  const { base, baseRef } = originOf(history.latest, history.versions);
  const [refs, user] = await Promise.all([listRefs(), committerAddress()]);
  const below = refs.filter(({ name }) => name === baseRef || isPublic(name, checkout.branch))
    .filter(({ name }) => name !== checkout.ref).map(({ commit }) => commit);
  const range = [checkout.ref, ...below.concat(base ?? []).map((commit) => `^${commit}`)];
  const buried = new Set<string>();
  const own: Commit[] = [];
  for (const commit of await listCommits(range, "--topo-order", `-n${MAX_MESSAGES}`)) {
    const { id, parents, committer } = commit;
    if (buried.has(id) || committer !== user) parents.forEach((parent) => buried.add(parent));
    else if (parents.length < 2) own.push(commit);
  }
  return own;
}

/**
 * Those of the series that are `present` on the branch, oldest first. A branch that is not fit for a
 * reroll, such as one with a fixup or a merge in it, can still take tags, since each goes by its diff.
 */
export async function taggableCommits(
  all: readonly SentSeries[],
  checkout: Checkout,
): Promise<{ commits: Commit[]; present: SentSeries[] }> {
  const located = await locateAll(all, checkout);
  const byId = new Map<string, Commit>();
  for (const one of located) {
    const commits = one.found.doubt ? await unpublished(checkout, one) : one.found.commits;
    for (const commit of commits) byId.set(commit.id, commit);
  }
  const isOneLine = located.length === 1 && !located[0].found.doubt;
  const ordered = isOneLine || byId.size === 0
    ? [...byId.values()]
    : await listCommits([...byId.keys()], "--topo-order", "--reverse", `-n${MAX_MESSAGES}`);
  const present = all.filter((one) => located.some((later) => containsSeries(later, one)));
  return { commits: ordered.filter(({ id }) => byId.has(id)), present };
}
