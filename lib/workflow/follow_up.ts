// What became of the branch's series, and which tags it was given.

import { planCollection, type TrailerPlan } from "../archive/collect.ts";
import type { Followed } from "../archive/follow.ts";
import { warnOfSubfolders } from "../archive/mailbox.ts";
import { noSource, type Source } from "../archive/source.ts";
import { readStatus, type SeriesStatus, statusOf } from "../archive/status.ts";
import { PatchpostError } from "../errors.ts";
import { refuseMidOperation, rewordGrants } from "../git/reword.ts";
import { demandRepository } from "../git/surroundings.ts";
import { demand } from "../system/sandbox.ts";
import { REHEARSE_FIRST } from "../versions/hints.ts";
import { historyOf } from "../versions/history.ts";
import { readRecord, REHEARSAL } from "../versions/record.ts";
import type { Version } from "../versions/version.ts";
import {
  type BranchSeries,
  branchSeries,
  currentSeries,
  followSeries,
  type Inquiry,
} from "./branch_series.ts";
import { type JournalName, nameJournal } from "./deliver/unfinished.ts";
import { journalOf } from "./half_sent.ts";

export interface Report extends SeriesStatus {
  version: Version;
  source: Source;
  /** The journal that holds the rest of a half-sent series. */
  journal?: JournalName;
}

export async function rehearsalStatus(
  { surroundings, signal, warn }: Inquiry,
  source: Source | undefined,
): Promise<Report> {
  if (!source) throw noSource(true);
  const postings = readRecord(demandRepository(surroundings, "a status"), REHEARSAL)?.postings;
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
  inquiry: Inquiry,
  purpose: string,
  given: Source | undefined,
): Promise<BranchSeries & { source: Source; followed: Followed }> {
  if (!given && !inquiry.settings.get("previous")) throw noSource(false);
  const branch = await branchSeries(inquiry, purpose);
  const source = given ?? branch.previous?.source;
  if (!source) throw noSource(false);
  const followed = await followSeries(
    inquiry,
    branch.repository,
    await currentSeries(branch),
    source,
  );
  return { ...branch, source, followed };
}

export async function branchStatus(inquiry: Inquiry, given: Source | undefined): Promise<Report> {
  const { repository, checkout, source, followed } = await followBranch(inquiry, "a status", given);
  const [{ record, history }] = followed.all;
  const folder = journalOf(record, repository)?.folder;
  return {
    ...await statusOf(followed, source, checkout),
    version: history.latest,
    source,
    journal: folder === undefined ? undefined : nameJournal(folder),
  };
}

export async function branchTags(
  inquiry: Inquiry,
  given: Source | undefined,
): Promise<TrailerPlan> {
  const repository = demandRepository(inquiry.surroundings, "collecting tags");
  demand("collecting tags", ...rewordGrants(repository));
  refuseMidOperation(repository);
  const { checkout, followed } = await followBranch(inquiry, "collecting tags", given);
  return await planCollection(repository, checkout, followed);
}
