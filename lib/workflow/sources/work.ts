// What a reroll or a submission starts from: the branch, its series, and any commits that are certain.

import { PatchpostError } from "../../errors.ts";
import { checkoutName } from "../../git/checkout.ts";
import { demandRepository } from "../../git/context.ts";
import type { Commit } from "../../git/history.ts";
import { isRevisionRange, type Repository, startingCheckout } from "../../git/repository.ts";
import { demand } from "../../system/sandbox.ts";
import { checkoutHolding } from "../../versions/branch_commits.ts";
import { recordGrants } from "../../versions/record.ts";
import { type BranchSeries, branchSeries } from "../branch_series.ts";
import { FOLLOW_FILES } from "../hints.ts";
import { namedCommits, withoutRange } from "../read/named_commits.ts";
import type { Operands } from "../read/operands.ts";
import type { Session } from "../session.ts";
import { ownCommits } from "./own_commits.ts";

export interface BranchWork extends BranchSeries {
  operands: Operands;
  /** Oldest first, where the user or b4 has said which they are. */
  commits?: Commit[];
  /** Whether `operands` name them. */
  isRangeNamed: boolean;
}

/** The arguments for git format-patch that name a line of commits. */
export function rangeOf(commits: readonly Commit[]): string[] {
  const [[base], tip] = [commits[0].parents, commits[commits.length - 1].id];
  return base ? [`${base}..${tip}`] : ["--root", tip];
}

function withoutCoverCommit(commits: readonly Commit[], { b4, checkout }: BranchSeries): Commit[] {
  const at = commits.findIndex(({ id }) => id === b4?.coverCommit?.id);
  if (at > 0 && at < commits.length - 1) {
    throw new PatchpostError(
      "input",
      `b4's cover commit ${commits[at].id.slice(0, 12)} lies between the patches`,
      "Name only the commits above it, or move it back with git rebase -i.",
    );
  }
  const patches = commits.filter((_, index) => index !== at);
  if (patches.length > 0) return patches;
  throw new PatchpostError("input", `${checkoutName(checkout)} has b4's cover, and no patch yet`);
}

async function emptyRange({ revisions }: Operands): Promise<PatchpostError> {
  for (const revision of revisions) {
    if (await isRevisionRange(revision)) continue;
    return new PatchpostError("input", `'${revision}' is no revision`, "Check the spelling.");
  }
  return new PatchpostError("input", "that range holds no commits");
}

/** The branch that holds `tip`, unless that is the one that is checked out. */
async function otherBranchOf(tip: Commit, repository: Repository): Promise<string | undefined> {
  const current = await startingCheckout(repository);
  const holder = await checkoutHolding(tip.id, current);
  if (holder) return holder.branch === current.branch ? undefined : holder.branch;
  const message = `cannot tell which branch "${tip.subject}" is of`;
  throw new PatchpostError("input", message, "Check that branch out first.");
}

/**
 * `purpose` names the command in errors, as in "a reroll". With `followsRange`, a range of another
 * branch stands for that branch.
 */
export async function findWork(
  session: Session,
  operands: Operands,
  purpose: string,
  { followsRange = false } = {},
): Promise<BranchWork> {
  if (operands.paths.length > 0) {
    const message = `${purpose} makes its own patches, and takes no ${operands.paths[0]}`;
    throw new PatchpostError("usage", message, FOLLOW_FILES);
  }
  const repository = demandRepository(session.gitContext, purpose);
  demand(purpose, ...recordGrants(repository));
  const named = await namedCommits(operands);
  if (named?.length === 0) throw await emptyRange(operands);
  const otherBranch = followsRange && named
    ? await otherBranchOf(named.at(-1)!, repository)
    : undefined;
  const branch = await branchSeries({ ...session, branch: otherBranch }, purpose, named);
  const { b4, checkout, all } = branch;
  if (checkout.isMidway) {
    const message = "a rebase or a bisection is under way, so nothing was sent";
    throw new PatchpostError("usage", message, "Finish or abort it first.");
  }
  if (!b4 || (named && !named.some(({ id }) => id === b4.coverCommit?.id))) {
    return { ...branch, operands, commits: named, isRangeNamed: !!named };
  }
  const found = named ?? b4.commits ??
    (await ownCommits(branch, session, { base: b4.baseBranch, excepted: all })).commits;
  const commits = withoutCoverCommit(found, branch);
  return { ...branch, operands: withoutRange(operands), commits, isRangeNamed: false };
}
