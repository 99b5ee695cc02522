// What became of the branch's series, what was said of it, and which tags it was given.

import { type Collection, findCollection } from "../archive/collect.ts";
import { conversationOf, type ReplyText } from "../archive/conversation.ts";
import type { FollowResult } from "../archive/follow.ts";
import { warnOfSubfolders } from "../archive/mailbox.ts";
import type { TagOffer } from "../archive/offers.ts";
import { choicesOf, isFrom } from "../archive/plan.ts";
import { noSource, type ThreadSource } from "../archive/source.ts";
import { readStatus, type SeriesStatus, statusOf } from "../archive/status.ts";
import { PatchpostError } from "../errors.ts";
import { currentCheckout } from "../git/checkout.ts";
import { refuseRewriting, rewordGrants } from "../git/reword.ts";
import { demandRepository } from "../git/context.ts";
import { demand, may } from "../system/sandbox.ts";
import { REHEARSE_FIRST } from "../versions/hints.ts";
import { historyOf } from "../versions/history.ts";
import { changeMarks, readMarks } from "../versions/marks.ts";
import { addressesIn } from "../versions/posting.ts";
import { readRecord, recordGrants, REHEARSAL } from "../versions/record.ts";
import type { Version } from "../versions/version.ts";
import {
  type BranchSeries,
  branchSeries,
  currentSeries,
  followSeries,
  type SeriesQuery,
} from "./branch_series.ts";
import { type JournalName, nameJournal } from "./deliver/unfinished.ts";
import { journalOf } from "./half_sent.ts";
import { patchworkStates } from "./patchwork.ts";

export interface StatusReport extends SeriesStatus {
  version: Version;
  source: ThreadSource;
  /** The journal that holds the rest of a half-sent series. */
  journal?: JournalName;
}

export async function rehearsalStatus(
  { gitContext, signal, warn }: SeriesQuery,
  source: ThreadSource | undefined,
): Promise<StatusReport> {
  if (!source) throw noSource(true);
  const postings = readRecord(demandRepository(gitContext, "a status"), REHEARSAL)?.postings;
  if (!postings?.[0]) {
    const message = "no rehearsal has been sent from this repository";
    throw new PatchpostError("input", message, REHEARSE_FIRST);
  }
  const mails = await readStatus(postings[0], source, signal, warn);
  warnOfSubfolders(source, warn);
  return { version: historyOf(postings).latest, source, mails, upstream: new Map(), others: [] };
}

/** With no `given` source, the replies are read from the mails that name the series. */
async function followBranch(
  seriesQuery: SeriesQuery,
  purpose: string,
  given: ThreadSource | undefined,
): Promise<BranchSeries & { source: ThreadSource; followed: FollowResult }> {
  if (!given && !seriesQuery.settings.get("previous")) throw noSource(false);
  const branch = await branchSeries(seriesQuery, purpose);
  const source = given ?? branch.previous?.source;
  if (!source) throw noSource(false);
  const followed = await followSeries(
    seriesQuery,
    branch.repository,
    await currentSeries(branch),
    source,
  );
  return { ...branch, source, followed };
}

export async function branchStatus(
  seriesQuery: SeriesQuery,
  given: ThreadSource | undefined,
): Promise<StatusReport> {
  const { repository, checkout, source, followed } = await followBranch(
    seriesQuery,
    "a status",
    given,
  );
  const [{ record, history }] = followed.all;
  const folder = journalOf(record, repository)?.folder;
  const status = await statusOf(followed, source, checkout);
  const ids = status.mails.map(({ messageId, arrivedAs, unsent }) =>
    unsent ? undefined : arrivedAs ?? messageId
  );
  const states = await patchworkStates(seriesQuery, ids);
  return {
    ...status,
    mails: status.mails.map((mail, at) =>
      states ? { ...mail, patchwork: states.get(ids[at]) } : mail
    ),
    version: history.latest,
    source,
    journal: folder === undefined ? undefined : nameJournal(folder),
  };
}

export async function branchReplies(
  seriesQuery: SeriesQuery,
  given: ThreadSource | undefined,
): Promise<BranchSeries & { source: ThreadSource; replies: ReplyText[] }> {
  const { followed, ...branch } = await followBranch(seriesQuery, "reading replies", given);
  return { ...branch, replies: conversationOf(followed, branch.source) };
}

/** So that a number goes on meaning the reply that the user has read. */
export function rememberNumbers(
  { repository, checkout: { branch } }: BranchSeries,
  replies: readonly ReplyText[],
): void {
  if (!may(...recordGrants(repository))) return;
  const others = readMarks(repository).shown.filter(([name]) => name !== branch);
  changeMarks(repository, {
    shown: [...others, [branch, replies.map(({ messageId, from }) => ({ messageId, from }))]],
  });
}

/** The tags that the commits lack, with what the user has chosen so far, in this run or before. */
export async function branchTags(
  seriesQuery: SeriesQuery,
  given: ThreadSource | undefined,
): Promise<{ collection: Collection; choices: Map<TagOffer, boolean> }> {
  const { settings, gitContext, warn } = seriesQuery;
  const repository = demandRepository(gitContext, "collecting tags");
  demand("collecting tags", ...rewordGrants(repository));
  const [take, leave] = (["take", "leave"] as const).map((name) =>
    addressesIn(settings.get(name) ?? [])
  );
  const both = take.find((address) => leave.includes(address));
  if (both) throw new PatchpostError("usage", `the tags of ${both} cannot be both taken and left`);
  if (!settings.get("dry-run")) await refuseRewriting(repository, await currentCheckout());
  const { checkout, followed } = await followBranch(seriesQuery, "collecting tags", given);
  const collection = await findCollection(repository, checkout, followed);
  const { offers } = collection;
  for (const address of [...take, ...leave]) {
    if (!offers.some((offer) => isFrom(offer, address))) {
      warn(`${address} has given no tag that the commits lack`);
    }
  }
  return { collection, choices: choicesOf(offers, readMarks(repository).left, take, leave) };
}
