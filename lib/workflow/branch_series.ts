// The series of the current branch, for every command that follows one up.

import type { FollowResult } from "../archive/follow.ts";
import type { OwnIdentity } from "../archive/own_identity.ts";
import type { Previous, PreviousName } from "../archive/previous.ts";
import { archiveOf, parseLink, type ThreadSource } from "../archive/source.ts";
import { PatchpostError, type Warn } from "../errors.ts";
import { type Checkout, checkoutOf } from "../git/checkout.ts";
import { demandRepository, type GitContext } from "../git/context.ts";
import { type Commit, committerAddress, resolveCommit } from "../git/history.ts";
import { type Repository, startingCheckout } from "../git/repository.ts";
import { findSender } from "../people/sender.ts";
import type { Settings } from "../settings/settings.ts";
import { pathExists } from "../system/paths.ts";
import { type B4Branch, readB4Branch } from "../versions/b4_branch.ts";
import { postingsOfB4 } from "../versions/b4_postings.ts";
import {
  allRecords,
  asSentSeries,
  nothingSent,
  openSeries,
  recordsOfBranch,
  type SentSeries,
  seriesOfCheckout,
  sharesTitle,
  topCommits,
  wentToList,
} from "../versions/choose.ts";
import { NAME_PREVIOUS } from "../versions/hints.ts";
import { historyOf } from "../versions/history.ts";
import { withLocalCommits } from "../versions/local_commits.ts";
import { likenessOfMail } from "../versions/mails.ts";
import { readMarks } from "../versions/marks.ts";
import { seriesOfPosting } from "../versions/membership.ts";
import { addressesIn, patchesOf } from "../versions/posting.ts";
import {
  newRecord,
  readRecord,
  readRecords,
  REHEARSAL,
  type SeriesRecord,
} from "../versions/record.ts";
import { recordUnfinished } from "./half_sent.ts";
import { LIST_THE_SERIES } from "./hints.ts";
import { namedNow } from "./sources/carried.ts";

/** What such a command has, in the library too. */
export interface SeriesQuery {
  settings: Settings;
  gitContext: GitContext;
  warn: Warn;
  signal?: AbortSignal;
  /** In place of the current one. */
  branch?: string;
}

export interface BranchSeries {
  repository: Repository;
  checkout: Checkout;
  /** The latest first. Where the user has named a series by its mails, it is the only one. */
  all: SentSeries[];
  previous?: Previous;
  /** Present if b4 has prepared the branch. Its series is then the only one. */
  b4?: B4Branch;
}

/** A branch that has been deleted still has its series. */
export async function checkoutFor(
  { branch }: SeriesQuery,
  repository: Repository,
): Promise<Checkout> {
  if (branch === undefined || branch === "HEAD") {
    return await startingCheckout(repository);
  }
  const { branch: name, ref } = checkoutOf(branch.replace(/^refs\/heads\//, ""));
  const head = /[\s~^:]|@\{/.test(name) ? undefined : await resolveCommit(ref);
  if (name && (head || readRecords(repository).some((one) => one.branch === name))) {
    return checkoutOf(name, head);
  }
  throw new PatchpostError("usage", `there is no branch '${branch}'`, LIST_THE_SERIES);
}

export async function selfOf(
  { settings, gitContext }: SeriesQuery,
  repository: Repository,
): Promise<OwnIdentity> {
  const [sender, committer] = await Promise.all([
    findSender(settings, gitContext, (entry) => [entry]).catch((error) => {
      if (!(error instanceof PatchpostError)) throw error;
    }),
    committerAddress(),
  ]);
  const configured = gitContext.config.entries
    .filter(({ key }) => /^(sendemail\.(.*\.)?from|user\.email)$/.test(key));
  const used = readRecords(repository).flatMap(({ postings }) => postings);
  const addresses = [
    sender?.address,
    committer,
    ...configured.map(({ value }) => value),
    ...used.map((posting) => posting.sender),
  ];
  return {
    addresses: addressesIn(addresses.flatMap((one) => one || [])),
    name: sender?.name ?? "",
  };
}

/** `text` is a path, a Message-ID, or a link to a mail in an archive. */
export function previousName(text: string, settings: Settings): PreviousName {
  const link = parseLink(text, settings.get("archive-timeout"));
  if (link) return link;
  if (!/^(<.*>$|https?:\/\/)/.test(text) && (!text.includes("@") || pathExists(text))) return text;
  const archive = /^https?:/.test(text) ? undefined : archiveOf(settings);
  if (archive) return { archive, messageId: `<${text.trim().replace(/^<|>$/g, "")}>` };
  const problem = /^https?:/.test(text) ? "names no mail" : "is no file, and no archive is set";
  throw new PatchpostError("usage", `${text} ${problem}`, NAME_PREVIOUS);
}

/** Joins the postings that the user has named to the record of their series, if there is one. */
async function withPrevious(
  { postings: found }: Previous,
  repository: Repository,
  checkout: Checkout,
  to: readonly string[],
): Promise<SentSeries> {
  const { recordedAs } = await import("../archive/add_to_series.ts");
  const records = allRecords(repository, checkout);
  const own = await recordsOfBranch(records, checkout.branch);
  const sent = (await asSentSeries(records)).map(({ record }) => record);
  const candidates = sent.map((record) => ({
    ...record,
    isOnSameBranch: own.some(({ name }) => name === record.name),
  }));
  const { whole } = historyOf(found, to).latest;
  const { name } = sent.find(({ postings }) => found.some((one) => recordedAs(postings, one))) ??
    seriesOfPosting(candidates, whole, patchesOf(whole).map(likenessOfMail)) ?? {};
  const record = sent.find((one) => one.name === name) ??
    own.find(({ postings }) => postings.length === 0) ??
    newRecord(repository, checkout.branch, whole.changeId);
  // The record has a posting from outside without its text.
  const kept = record.postings.filter((one) => !one.isOutside || !recordedAs(found, one));
  const added = await withLocalCommits(found.filter((one) => !recordedAs(kept, one)));
  const postings = [...kept, ...added];
  return { record: { ...record, postings }, history: historyOf(postings, to) };
}

/** Joins what b4 has sent to what was sent from here. Gives nothing if neither has sent anything. */
async function withB4Postings(
  b4: B4Branch,
  repository: Repository,
  checkout: Checkout,
  user: string | undefined,
  to: readonly string[],
): Promise<SentSeries[]> {
  const records = allRecords(repository, checkout);
  const isOfIt = ({ changeId, postings }: SeriesRecord): boolean =>
    [changeId, ...postings.map((one) => one.changeId)].includes(b4.changeId);
  // A plain send from the branch states no change-id.
  const isPlain = ({ postings }: SeriesRecord): boolean => !postings.some((one) => one.changeId);
  const top = await topCommits(checkout);
  const plain = await asSentSeries(
    (await recordsOfBranch(records, checkout.branch)).filter(isPlain),
  );
  const record = records.find(isOfIt) ?? plain.find((one) => sharesTitle(one, top))?.record ??
    newRecord(repository, checkout.branch, b4.changeId);
  const known = new Set(record.postings.map(({ messageId }) => messageId));
  const added = (await postingsOfB4(b4, user)).filter(({ messageId }) => !known.has(messageId));
  return await asSentSeries([{ ...record, postings: [...record.postings, ...added] }], to);
}

/** `commits` are those that the user has named, if any. */
export async function branchSeries(
  seriesQuery: SeriesQuery,
  purpose: string,
  commits?: readonly Commit[],
): Promise<BranchSeries> {
  const { settings, gitContext, signal, warn } = seriesQuery;
  const repository = demandRepository(gitContext, purpose);
  const [checkout, to] = [await checkoutFor(seriesQuery, repository), namedNow(settings, ["to"])];
  recordUnfinished(repository, warn);
  const text = settings.get("previous");
  const user = await committerAddress();
  const b4 = await readB4Branch(checkout, gitContext.config, user);
  if (!text) {
    const all = b4
      ? await withB4Postings(b4, repository, checkout, user, to)
      : await seriesOfCheckout(repository, checkout, to);
    return { repository, checkout, all, b4 };
  }
  const { readPrevious } = await import("../archive/previous.ts");
  const previous = await readPrevious(
    previousName(text, settings),
    await selfOf(seriesQuery, repository),
    async () => commits ?? await topCommits(checkout),
    { warn, signal },
  );
  return {
    repository,
    checkout,
    previous,
    b4,
    all: [await withPrevious(previous, repository, checkout, to)],
  };
}

/** Those that may still be worked on. The first is the latest, of those for a list if there are any. */
export async function currentSeries({ all, checkout }: BranchSeries): Promise<SentSeries[]> {
  const open = await openSeries(all, checkout);
  if (open.length === 0) throw nothingSent(checkout);
  const first = open.find(wentToList) ?? open[0];
  return [first, ...open.filter((one) => one !== first)];
}

/** Reads what `source` has of `series`. */
export async function followSeries(
  seriesQuery: SeriesQuery,
  repository: Repository,
  series: readonly SentSeries[],
  source: ThreadSource,
): Promise<FollowResult> {
  const { settings, warn, signal } = seriesQuery;
  const [{ follow }, { warnOfSubfolders }, self] = await Promise.all([
    import("../archive/follow.ts"),
    import("../archive/mailbox.ts"),
    selfOf(seriesQuery, repository),
  ]);
  const records = [...readRecords(repository), readRecord(repository, REHEARSAL)];
  const recorded = records.flatMap((record) => record?.postings ?? []);
  const to = namedNow(settings, ["to"]);
  const { answered } = readMarks(repository);
  const followed = await follow(series, { source, self, recorded, to, answered, warn, signal });
  warnOfSubfolders(source, warn);
  return followed;
}
