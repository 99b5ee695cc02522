// A fresh clone has no record, and would send v1 of a series that the list already has.

import { searchMailbox } from "../../archive/mailbox.ts";
import { postingsIn } from "../../archive/outside_postings.ts";
import { mayBeOwnPatch, ownMails } from "../../archive/own_identity.ts";
import { demandSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import type { Repository } from "../../git/repository.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { describeAge } from "../../time.ts";
import { isCover } from "../../versions/handwritten.ts";
import { isSameWork, likenessOfPatch } from "../../versions/likeness.ts";
import { likenessOfMail } from "../../versions/mails.ts";
import { labelOf, patchesOf, type Posting, titleOf } from "../../versions/posting.ts";
import { readRecords } from "../../versions/record.ts";
import { selfOf, type SeriesQuery } from "../branch_series.ts";
import { FOLLOW_THE_MAILBOX } from "../hints.ts";

/** What the user has sent to other people, and this clone has no record of. Oldest first. */
async function unrecordedPostings(
  mailbox: string,
  repository: Repository,
  query: SeriesQuery,
): Promise<Posting[]> {
  demandSource({ mailbox });
  const self = await selfOf(query, repository);
  const recorded = new Set(
    readRecords(repository).flatMap(({ postings }) => postings).flatMap(({ mails }) => mails)
      .map(({ messageId }) => messageId),
  );
  const patches = (await searchMailbox(mailbox, [], self, query))
    .filter((one) => mayBeOwnPatch(one, self) && !recorded.has(one.messageId));
  return postingsIn(await ownMails(patches, self)).filter(({ to, cc }) =>
    [...to, ...cc].some((address) => !self.addresses.includes(address))
  );
}

/**
 * Refuses a first version if `mailbox` shows that any of its patches has gone before. An archive is
 * not searched, since the query would tell it of work that is not yet public.
 */
export async function refuseSentElsewhere(
  mails: readonly ParsedPatch[],
  mailbox: string,
  repository: Repository,
  query: SeriesQuery,
): Promise<void> {
  const postings = await unrecordedPostings(mailbox, repository, query).catch((error) => {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
    query.warn(`earlier versions were not looked for: ${error.message}`, error.advice);
    return [];
  });
  const patches = mails.filter((mail) => !isCover(mail)).map((patch) => likenessOfPatch(patch));
  for (const posting of postings.toReversed()) {
    const sent = patchesOf(posting).find((mail) => {
      const likeness = likenessOfMail(mail);
      return patches.some((patch) => isSameWork(patch, likeness));
    });
    if (!sent) continue;
    const version = `v${labelOf(posting).number}, ${describeAge(posting.date)}`;
    const message = `this would be v1, but "${titleOf(sent)}" was sent from elsewhere (${version})`;
    throw new PatchpostError("input", message, FOLLOW_THE_MAILBOX);
  }
}
