// Adds the tags that reviewers gave to the commits of the current branch.

import type { Checkout } from "../git/checkout.ts";
import type { Repository } from "../git/repository.ts";
import {
  commitsToRewrite,
  inUtf8,
  isSigned,
  refuseMidOperation,
  replaceCommits,
} from "../git/reword.ts";
import { isAscii } from "../mail/text.ts";
import { mailsOf } from "../versions/mails.ts";
import { gapsOf, subjectOfGap, type Version } from "../versions/version.ts";
import { withTrailers } from "./commit_message.ts";
import type { Followed } from "./follow.ts";
import { ownCommits } from "./own_commits.ts";
import { planTags, type TrailerAddition, type WithheldTag } from "./plan.ts";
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
   * Rewrites the branch, unless it has moved or a rebase has begun. Maps the id of each commit that
   * was replaced to its new one.
   */
  apply(): Promise<Map<string, string>>;
}

function missingOf(version: Version, threads: Threads): string[] {
  const lost = [version.cover, ...version.patches]
    .flatMap((carriers) => mergeEntries(entriesFor(threads, mailsOf(carriers))) ?? [])
    .filter(({ mail, copies }) => copies.length === 0 && !mail.state);
  return [
    ...gapsOf(version).map((at) => subjectOfGap(version, at)),
    ...lost.map(({ mail }) => mail.subject),
  ];
}

export async function planCollection(
  repository: Repository,
  checkout: Checkout,
  { all, threads }: Followed,
): Promise<TrailerPlan> {
  const { commits, present } = await ownCommits(all, checkout);
  const mails = present.flatMap(({ record }) => record.postings).flatMap(({ mails }) => mails);
  const { additions, withheld } = await planTags(entriesFor(threads, mails), commits);

  const tagsOf = new Map(additions.map(({ commit, tags }) => [commit, tags]));
  const rewritten = (await commitsToRewrite([...tagsOf.keys()], checkout.head ?? "HEAD")).map(
    (old) => {
      const tags = tagsOf.get(old.id);
      if (!tags) return old;
      const commit = tags.every(isAscii) ? old : inUtf8(old);
      return { ...commit, message: withTrailers(commit.message, tags) };
    },
  );
  return {
    additions,
    withheld,
    signed: rewritten.filter(isSigned).map(({ id }) => id),
    missing: missingOf(all[0].history.latest, threads),
    async apply() {
      if (rewritten.length === 0) return new Map();
      refuseMidOperation(repository);
      return await replaceCommits(rewritten, checkout, "patchpost: collect trailers");
    },
  };
}
