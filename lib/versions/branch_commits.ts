// Which branch, and which of its commits, some patches are.

import { type Checkout, checkoutOf } from "../git/checkout.ts";
import {
  branchesHolding,
  branchesOnceAt,
  type Commit,
  commitsWithIds,
  isAncestor,
  resolveCommit,
  shortName,
} from "../git/history.ts";
import { type Repository, startingCheckout } from "../git/repository.ts";
import { topCommits } from "./choose.ts";
import { type Likeness, likenessesOf, plainTitle } from "./likeness.ts";

export interface BranchCommits {
  /** Its `head` is the last commit of that branch. */
  checkout: Checkout;
  /** One for each patch. */
  commits: Commit[];
  /** Whether the branch has moved away from those. */
  areFormer?: boolean;
}

/** The branch that ends at `tip`, or else the current one if it holds that, or else the only one. */
export async function checkoutHolding(
  tip: string,
  current: Checkout,
): Promise<Checkout | undefined> {
  if (current.head === tip && current.branch) return current;
  const holders = await branchesHolding(tip);
  const ending = holders.filter(({ commit }) => commit === tip);
  const [only] = [ending, holders].find(({ length }) => length === 1) ?? [];
  const other = only && checkoutOf(shortName(only.name), only.commit);
  if (ending.length === 1) return other;
  const isHeld = current.head === tip || holders.some(({ name }) => name === current.ref) ||
    (!current.branch && await isAncestor(tip, "HEAD"));
  return isHeld ? current : other;
}

/** The branch whose reflog has `tip`: the current one, or else the only one. */
async function checkoutOnceAt(tip: string, current: Checkout): Promise<Checkout | undefined> {
  const branches = await branchesOnceAt(tip);
  if (branches.includes(current.branch)) return current;
  if (branches.length !== 1) return undefined;
  return checkoutOf(branches[0], await resolveCommit(checkoutOf(branches[0]).ref));
}

/** For each patch, a commit of the branch with its title, if all have one. */
async function namesakesOf(
  patches: readonly Likeness[],
  checkout: Checkout,
): Promise<Commit[] | undefined> {
  const byTitle = Map.groupBy(await topCommits(checkout), ({ subject }) => plainTitle(subject));
  const found = patches.toReversed().flatMap(({ title }) => byTitle.get(title)?.shift() ?? []);
  return found.length === patches.length ? found.reverse() : undefined;
}

async function haveSameLines(
  patches: readonly Likeness[],
  commits: readonly Commit[],
): Promise<boolean> {
  return (await likenessesOf(commits)).every((one, at) =>
    one.lines.symmetricDifference(patches[at].lines).size === 0
  );
}

/** Gives nothing for patches that are no branch's. `known` is the checkout, where that is sure. */
export async function findBranchCommits(
  patches: readonly Likeness[],
  repository: Repository,
  known?: Checkout,
): Promise<BranchCommits | undefined> {
  const [current, commits] = await Promise.all([
    known ?? startingCheckout(repository),
    commitsWithIds(patches.flatMap(({ commit }) => commit ?? [])),
  ]);
  const areAllHere = commits.length === patches.length;
  if (areAllHere) {
    const checkout = known ?? await checkoutHolding(commits[commits.length - 1].id, current);
    if (checkout) return { checkout, commits };
  }
  // The branch may have moved on since a folder was made of it.
  const namesakes = await namesakesOf(patches, current);
  if (areAllHere) {
    const checkout = namesakes
      ? current
      : await checkoutOnceAt(commits[commits.length - 1].id, current);
    return checkout && { checkout, commits, areFormer: true };
  }
  return namesakes && await haveSameLines(patches, namesakes)
    ? { checkout: current, commits: namesakes }
    : undefined;
}
