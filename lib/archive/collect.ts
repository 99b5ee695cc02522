// Adds the tags that reviewers gave to the commits of the current branch.

import type { Checkout } from "../git/checkout.ts";
import type { Commit } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import {
  commitsToRewrite,
  inUtf8,
  isSigned,
  refuseRewriting,
  replaceCommits,
} from "../git/reword.ts";
import { isAscii } from "../mail/text.ts";
import { mailsOf } from "../versions/mails.ts";
import { changeMarks, readMarks } from "../versions/marks.ts";
import { gapsOf, subjectOfGap, type Version } from "../versions/version.ts";
import { withTrailers } from "./commit_message.ts";
import type { FollowResult } from "./follow.ts";
import { findOffers, type TagOffer } from "./offers.ts";
import { taggableCommits } from "./taggable_commits.ts";
import {
  additionsOf,
  type Choices,
  type TrailerAddition,
  withheldOf,
  type WithheldTag,
} from "./plan.ts";
import { entriesFor, mergeEntries, type Threads } from "./thread.ts";

/** What collecting the tags would do. Nothing changes until `apply` is called. */
export interface TrailerPlan {
  /** For each commit that lacks a tag, oldest first. */
  additions: TrailerAddition[];
  /** The tags that do not count, with the reasons. */
  withheld: WithheldTag[];
  /** The commits that would lose their signatures, oldest first. */
  signed: string[];
  /** The subjects of the last version's mails that were not found, and whose replies may not be. */
  missing: string[];
  /**
   * Rewrites the branch, unless it has moved or a rebase has begun, and remembers what was left. Maps the id of each commit that
   * was replaced to its new one.
   */
  apply(): Promise<Map<string, string>>;
}

function missingOf(version: Version, threads: Threads): string[] {
  const lost = [version.cover, ...version.patches]
    .flatMap((sendings) => mergeEntries(entriesFor(threads, mailsOf(sendings))) ?? [])
    .filter(({ mail, copies }) => copies.length === 0 && !mail.state);
  return [
    ...gapsOf(version).map((at) => subjectOfGap(version, at)),
    ...lost.map(({ mail }) => mail.subject),
  ];
}

/** The tags that a branch's commits lack, before the user has chosen among them. */
export interface Collection {
  repository: Repository;
  checkout: Checkout;
  /** Oldest first. */
  commits: Commit[];
  offers: TagOffer[];
  missing: string[];
}

export async function findCollection(
  repository: Repository,
  checkout: Checkout,
  { all, threads }: Pick<FollowResult, "all" | "threads">,
): Promise<Collection> {
  const { commits, present } = await taggableCommits(all, checkout);
  const mails = present.flatMap(({ record }) => record.postings).flatMap(({ mails }) => mails);
  const offers = await findOffers(entriesFor(threads, mails), commits);
  return {
    repository,
    checkout,
    commits,
    offers,
    missing: missingOf(all[0].history.latest, threads),
  };
}

/** What was left stays left, until it is taken. */
export function rememberChoices(repository: Repository, choices: Choices): void {
  const [taken, left] = [true, false].map((choice) =>
    [...choices].flatMap(([{ marks }, one]) => one === choice ? marks : [])
  );
  const before = new Set(readMarks(repository).left);
  const after = before.difference(new Set(taken)).union(new Set(left));
  if (after.symmetricDifference(before).size > 0) changeMarks(repository, { left: [...after] });
}

export async function planCollection(
  collection: Collection,
  choices: Choices,
): Promise<TrailerPlan> {
  const { repository, checkout, commits, offers, missing } = collection;
  const additions = additionsOf(offers, choices, commits);
  const tagsOf = new Map(additions.map(({ commit, tags }) => [commit, tags]));
  const affected = await commitsToRewrite([...tagsOf.keys()], checkout.head ?? "HEAD");
  const rewritten = affected.map((old) => {
    const tags = tagsOf.get(old.id);
    if (!tags) return old;
    const commit = tags.every(isAscii) ? old : inUtf8(old);
    return { ...commit, message: withTrailers(commit.message, tags) };
  });
  return {
    additions,
    withheld: withheldOf(offers, choices),
    signed: rewritten.filter(isSigned).map(({ id }) => id),
    missing,
    async apply() {
      if (rewritten.length > 0) await refuseRewriting(repository, checkout);
      rememberChoices(repository, choices);
      if (rewritten.length === 0) return new Map();
      return await replaceCommits(rewritten, checkout, "patchpost: collect trailers");
    },
  };
}
