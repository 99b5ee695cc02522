// What a branch's reflog says of the time since a version was sent.

import type { Checkout } from "../git/checkout.ts";
import { gitAnswer } from "../git/git.ts";
import { isAncestor, readReflog, type ReflogEntry } from "../git/history.ts";

export interface BranchMoves {
  /** The values that the branch took by the user's own work on it. */
  own: Set<string>;
  /** Commits that the branch was rebased onto or reset to, and that it did not hold before. */
  arrivals: { commit: string; isRebase: boolean }[];
  wasReset: boolean;
  /** The commits that were written in this work tree, as against fetched. */
  written: Set<string>;
}

/** How reflog entries start in which the user has changed the branch's own commits. */
export const OWN_WORK =
  /^(commit|rebase|cherry-pick|am|revert|patchpost|Branch: renamed|pull.*\((pick|finish)\))/;
/** Only a detached HEAD's reflog has this, in place of a branch's "onto". */
const REBASE_START = /^(rebase|pull).*\(start\)/;

/** Only arrivals among `commits` are looked for. */
export async function movesSince(
  { ref }: Checkout,
  { tip, date }: { tip?: string; date: string },
  commits: ReadonlySet<string>,
): Promise<BranchMoves> {
  const [reflog, written] = await Promise.all([readReflog(ref), writtenHere()]);
  const sent = reflog.findLastIndex(({ commit }) => commit === tip);
  const isSince = ({ time }: ReflogEntry, at: number): boolean =>
    sent >= 0 ? at < sent : time * 1000 >= Date.parse(date);
  const moves: BranchMoves = {
    own: new Set(tip ? [tip] : []),
    arrivals: [],
    wasReset: false,
    written,
  };
  for (const [at, entry] of [...reflog.entries()].reverse()) {
    if (!isSince(entry, at)) continue;
    const isStart = REBASE_START.test(entry.message);
    const isOwn = OWN_WORK.test(entry.message) && !isStart;
    const onto = isStart ? entry.commit : /\(finish\): .* onto (\w+)$/.exec(entry.message)?.[1];
    const commit = onto ?? (isOwn ? undefined : entry.commit);
    const before = reflog[at + 1]?.commit;
    if (commit && commits.has(commit) && !moves.own.has(commit)) {
      const wasHeld = before !== undefined && await isAncestor(commit, before);
      if (!wasHeld) moves.arrivals.push({ commit, isRebase: onto !== undefined });
    }
    if (isOwn) moves.own.add(entry.commit);
    else if (!isStart) moves.wasReset = true;
  }
  return moves;
}

/** Maps the old name of each branch that was renamed to its present one. */
export async function presentNames(): Promise<Map<string, string>> {
  const args = [
    "log",
    "-g",
    "--no-show-signature",
    "--branches",
    "--grep-reflog=^Branch: renamed",
    "--format=%gD %gs",
  ];
  const renamings = (await gitAnswer(args) ?? "").matchAll(
    /^(?:refs\/heads\/)?(\S+)@\{.*?\} Branch: renamed refs\/heads\/(\S+) to /gm,
  );
  return new Map(renamings.map(([, name, old]) => [old, name]));
}

/** The names that the branch has had, each with the time at which it lost it. */
export async function formerNames(branch: string): Promise<Map<string, number>> {
  const reflog = await readReflog(`refs/heads/${branch}`);
  return new Map(
    reflog.toReversed().flatMap(({ message, time }) => {
      const name = /^Branch: (?:renamed|copied) refs\/heads\/(\S+) to /.exec(message)?.[1];
      return name ? [[name, time] as const] : [];
    }),
  );
}

async function writtenHere(): Promise<Set<string>> {
  const reflog = await readReflog("HEAD");
  return new Set(
    reflog.filter(({ message }) => /^(commit|cherry-pick|revert)/.test(message))
      .map(({ commit }) => commit),
  );
}
