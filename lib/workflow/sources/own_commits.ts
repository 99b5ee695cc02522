// The branch's own commits. Where it is not clear which those are, the user is asked, once.

import { PatchpostError } from "../../errors.ts";
import { type Checkout, checkoutName } from "../../git/checkout.ts";
import { isAncestor, resolveCommit, shortName, startingRef } from "../../git/history.ts";
import { answersGrants, changeAnswers, readAnswers } from "../../project/answers.ts";
import { may } from "../../system/sandbox.ts";
import { commitsSince, findOwnCommits, type OwnCommits } from "../../versions/branch_start.ts";
import { asSentSeries, type SentSeries } from "../../versions/choose.ts";
import { listOfCommits } from "../../versions/locate.ts";
import { readRecords } from "../../versions/record.ts";
import { type BranchSeries, selfOf } from "../branch_series.ts";
import { NAME_THE_BASE } from "../hints.ts";
import type { Session } from "../session.ts";
import type { User } from "../user.ts";

const MAX_TRIES = 3;

/** A ref moves along with upstream. A commit is of no use once the branch has left it. */
async function since(base: string, checkout: Checkout): Promise<OwnCommits | undefined> {
  const [ref, id] = await Promise.all([startingRef(base), resolveCommit(base)]);
  const commits = id && (ref || await isAncestor(id, checkout.ref)) &&
    await commitsSince(id, checkout);
  return commits ? { commits, start: ref?.name } : undefined;
}

function demandSeries(own: OwnCommits, checkout: Checkout): OwnCommits {
  const merge = own.commits.find(({ parents }) => parents.length > 1);
  if (merge) {
    const message = `${
      checkoutName(checkout)
    } has the merge "${merge.subject}", which no patch can carry`;
    throw new PatchpostError("input", message, "Rebase the branch onto what it has merged.");
  }
  if (own.commits.length > 0) return own;
  const holder = own.start ? shortName(own.start) : "upstream";
  throw new PatchpostError(
    "input",
    `${checkoutName(checkout)} has no commit that ${holder} lacks`,
    ["Commit your work first.", NAME_THE_BASE],
  );
}

/** `found` is the best guess, and says what speaks against it. */
export async function askBase(
  found: OwnCommits,
  checkout: Checkout,
  user: User,
): Promise<OwnCommits> {
  const { commits, start, doubt } = found;
  const problem = [
    `cannot tell where the series on ${checkoutName(checkout)} starts: ${doubt}`,
    ...commits.length > 0 ? ["These commits were found:", ...listOfCommits(commits)] : [],
  ].join("\n");
  const suggested = start ? shortName(start) : commits[0]?.parents[0]?.slice(0, 12);
  for (let note = problem, tries = 0; tries < MAX_TRIES; tries++) {
    const answer = await user.ask.base(note, suggested);
    if (!answer) break;
    const own = await since(answer, checkout);
    if (own) return demandSeries(own, checkout);
    note = `'${answer}' is no branch, tag or commit near the top of ${checkoutName(checkout)}`;
  }
  throw new PatchpostError("input", problem, NAME_THE_BASE);
}

/** The series that this one depends on may have been applied with git am. */
function withoutOthersPatches(own: OwnCommits, addresses: readonly string[]): OwnCommits {
  const at = own.commits.findLastIndex(({ author }) => !addresses.includes(author));
  if (at < 0) return own;
  const { author, subject } = own.commits[at];
  const doubt = `${author} wrote "${subject}", so it may be a prerequisite`;
  return { commits: own.commits.slice(at + 1), doubt };
}

/** The series reaches no lower than `base`. The commits may be those of an `excepted` series. */
export async function ownCommits(
  { repository, checkout }: BranchSeries,
  session: Session,
  { base, excepted }: { base?: string; excepted: readonly SentSeries[] },
): Promise<OwnCommits> {
  const { settings, user } = session;
  const { addresses } = await selfOf(session, repository);
  const others = await asSentSeries(
    readRecords(repository).filter(({ name }) => !excepted.some((one) => one.record.name === name)),
  );
  const mayRemember = checkout.branch !== "" && may(...answersGrants(repository));
  const given = base ??
    new Map(mayRemember ? readAnswers(repository).bases : []).get(checkout.branch);
  const [own, bounded] = await Promise.all([
    findOwnCommits(checkout, addresses, others),
    given === undefined ? undefined : since(given, checkout),
  ]);
  const dependsOnOthers = settings.get("depends-on")?.some((name) => /@|%40/.test(name));
  const found = dependsOnOthers ? withoutOthersPatches(own, addresses) : own;
  if (bounded && (found.doubt || bounded.commits.length < found.commits.length)) {
    return demandSeries(bounded, checkout);
  }
  if (!found.doubt) return demandSeries(found, checkout);

  const chosen = await askBase(found, checkout, user);
  const answer = chosen.start ?? chosen.commits[0].parents[0];
  if (mayRemember) {
    changeAnswers(repository, ({ bases }) => ({
      bases: [...new Map(bases).set(checkout.branch, answer)],
    }));
  }
  return chosen;
}
