// Which of the recorded series are those of the branch, and which of them the user means.

import { PatchpostError } from "../errors.ts";
import { type Checkout, checkoutName } from "../git/checkout.ts";
import { type Commit, listCommits } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import type { Hint } from "../hint.ts";
import { demand, reading } from "../system/sandbox.ts";
import { NAME_ITS_PEOPLE, NAME_THE_SERIES, SEND_FIRST } from "./hints.ts";
import { type History, historyOf, isToList, isToPeople } from "./history.ts";
import { bestMatch, type Likeness, likenessesOf, plainTitle } from "./likeness.ts";
import { likenessOfMail, mailsOf } from "./mails.ts";
import { formerNames } from "./moves.ts";
import { newRecord, readRecords, recordFolder, type SeriesRecord } from "./record.ts";
import { withCommits } from "./sent_version.ts";
import { presentMails, presentPatches, titlesOf, type Version } from "./version.ts";

/** A record of which something was sent, with what that adds up to. */
export interface SentSeries {
  record: SeriesRecord;
  history: History;
}

/** How far down a branch the patches of a series are looked for. */
const DEPTH = 200;
/** A branch such as main carries one series after another, and only the latest can still be open. */
const MAX_OPEN_SERIES = 8;

/** Those of `all` that were last seen on this branch, under its name or a former one. */
export async function recordsOfBranch(
  all: readonly SeriesRecord[],
  branch: string,
): Promise<SeriesRecord[]> {
  const former = branch && all.some((record) => record.branch !== branch)
    ? await formerNames(branch)
    : new Map<string, number>();
  return all.filter((record) => {
    const lostAt = record.branch === branch ? Infinity : former.get(record.branch);
    const sentAt = Date.parse(record.postings.at(-1)?.date ?? "1970") / 1000;
    return lostAt !== undefined && Math.floor(sentAt) <= lostAt;
  });
}

export function allRecords(repository: Repository, { branch }: Checkout): SeriesRecord[] {
  demand("the record of a series", ...reading(recordFolder(repository)));
  return readRecords(repository, branch);
}

/** For a series' first version: the record that holds its draft, or else a new one. */
export async function unsentRecord(
  repository: Repository,
  checkout: Checkout,
  changeId?: string,
): Promise<SeriesRecord> {
  const records = await recordsOfBranch(allRecords(repository, checkout), checkout.branch);
  return records.find(({ postings }) => postings.length === 0) ??
    newRecord(repository, checkout.branch, changeId);
}

/** `to` are addresses by which the user has said whom they mean. */
export async function asSentSeries(
  records: readonly SeriesRecord[],
  to: readonly string[] = [],
): Promise<SentSeries[]> {
  const all: SentSeries[] = [];
  for (const stored of records.filter(({ postings }) => postings.length > 0)) {
    const postings = await Promise.all(stored.postings.map(withCommits));
    all.push({ record: { ...stored, postings }, history: historyOf(postings, to) });
  }
  return all;
}

export function sharesTitle({ history }: SentSeries, commits: readonly Commit[]): boolean {
  const titles = new Set([history.latest, ...history.rivals].flatMap(titlesOf));
  return commits.some(({ subject }) => titles.has(plainTitle(subject)));
}

export function topCommits({ ref }: Checkout): Promise<Commit[]> {
  return listCommits([ref], "--first-parent", `-n${DEPTH}`);
}

/** Two that went from one branch, one on top of the other, stay together when that is renamed. */
function wasBeside(a: SeriesRecord, b: SeriesRecord): boolean {
  const last = a.postings.at(-1);
  return !!last?.branch &&
    b.postings.some(({ branch, base, tip }) =>
      branch === last.branch && (base === last.tip || tip === last.base)
    );
}

/** The branch's own series or, with none, those whose patches it holds. The latest comes first. */
export async function seriesOfCheckout(
  repository: Repository,
  checkout: Checkout,
  to: readonly string[] = [],
): Promise<SentSeries[]> {
  const all = allRecords(repository, checkout);
  const named = await recordsOfBranch(all, checkout.branch);
  const own = await asSentSeries(
    all.filter((one) => named.some((record) => one === record || wasBeside(one, record))),
    to,
  );
  if (checkout.branch && own.length > 0) return own;
  const top = all.length > 0 ? await topCommits(checkout) : [];
  const held = (await asSentSeries(all, to)).filter((series) => sharesTitle(series, top));
  // Every detached HEAD has the same name, so there the name alone says little.
  return held.length > 0 ? held : own.slice(0, 1);
}

/** Those that may still be worked on. */
export async function openSeries(
  all: readonly SentSeries[],
  checkout: Checkout,
): Promise<SentSeries[]> {
  const top = all.length > MAX_OPEN_SERIES ? await topCommits(checkout) : [];
  return all.filter((series, at) => at < MAX_OPEN_SERIES || sharesTitle(series, top));
}

export function nothingSent(checkout: Checkout): PatchpostError {
  const message = `no series has been sent from ${checkoutName(checkout)}`;
  return new PatchpostError("input", message, SEND_FIRST);
}

export function severalSeries(
  versions: readonly Version[],
  hint: Hint = NAME_THE_SERIES,
  holder = "the branch",
): PatchpostError {
  const lines = versions.map((version) => {
    const [{ mail, posting }] = presentMails(version);
    return `  ${mail.subject}, to ${version.addressed.to.join(", ")}: ${posting.messageId}`;
  });
  return new PatchpostError(
    "input",
    [`${holder} holds several series:`, ...lines].join("\n"),
    hint,
  );
}

/** Stops where a series went to two lists, and nothing says which of them it is for. */
export function refuseRivals({ latest, rivals }: History): void {
  if (rivals.length > 0) throw severalSeries([latest, ...rivals], NAME_ITS_PEOPLE);
}

/** Those that went to one of `to`, or all if none did. */
export function addressedTo<S extends SentSeries>(all: readonly S[], to: readonly string[]): S[] {
  const named = all.filter(({ history }) =>
    history.latest.addressed.to.some((one) => to.includes(one))
  );
  return named.length > 0 ? named : [...all];
}

export function wentToList({ history }: SentSeries): boolean {
  return isToList(history.latest.addressed);
}

/** Whether it has gone only to people, or to the sender. `lists` are the project's, if known. */
export function reachedNoList({ history }: SentSeries, lists: ReadonlySet<string>): boolean {
  const { addressed } = history.latest;
  const { to, cc, sender = "", options, isOutside } = addressed;
  const all = [...to, ...cc];
  if (isOutside || options.maintainers || to.length === 0) return false;
  if (isToList(addressed) || all.some((one) => lists.has(one))) return false;
  return lists.size > 0 || isToPeople(addressed) ||
    all.every((one) => one === sender.toLowerCase());
}

/** For a range that the user has named. */
export async function seriesOfRange(
  all: readonly SentSeries[],
  checkout: Checkout,
  commits: readonly Commit[],
  to: readonly string[],
): Promise<SentSeries | undefined> {
  const likenesses = await likenessesOf(all.length > 1 ? commits : []);
  const has = ({ history }: SentSeries, some: readonly Likeness[]): boolean => {
    const sent = mailsOf([history.latest, ...history.rivals].flatMap(presentPatches)).map(
      likenessOfMail,
    );
    return some.some((one) => bestMatch(one, sent) >= 0);
  };
  const alike = (await openSeries(all, checkout)).filter((series) => has(series, likenesses));
  // Of two that are stacked, the range means the one with which it starts.
  const starting = alike.filter((series) => has(series, likenesses.slice(0, 1)));
  const fitting = addressedTo([starting, alike].find(({ length }) => length > 0) ?? all, to);
  const listed = fitting.some(wentToList) ? fitting.filter(wentToList) : fitting;
  // One that has taken in the patches of another has taken its place.
  const [chosen, other] = listed.filter((one, at) =>
    !listed.slice(0, at).some((later) => containsSeries(later, one))
  );
  if (!other) return chosen;
  throw severalSeries(listed.map(({ history }) => history.latest));
}

export function containsSeries(later: SentSeries, earlier: SentSeries): boolean {
  const [all, some] = [later, earlier].map(({ history }) => new Set(titlesOf(history.latest)));
  return some.isSubsetOf(all);
}
