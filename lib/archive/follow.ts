// Reads what an archive or a mailbox has of some series: replies, and postings from elsewhere.

import { PatchpostError, type Warn } from "../errors.ts";
import type { SentSeries } from "../versions/choose.ts";
import { type History, historyOf, isToList } from "../versions/history.ts";
import { withLocalCommits } from "../versions/local_commits.ts";
import type { Posting } from "../versions/posting.ts";
import { dateOf } from "../versions/version.ts";
import { addToSeries, recordedAs } from "./add_to_series.ts";
import type { ReceivedMail } from "./received_mail.ts";
import { type MailboxReading, searchMailbox } from "./mailbox.ts";
import { PostingMatcher } from "./matcher.ts";
import { postingsIn } from "./outside_postings.ts";
import { PublicInbox } from "./public_inbox.ts";
import type { ThreadReaders } from "./replies.ts";
import { mayBeOwnPatch, type OwnIdentity, ownMails } from "./own_identity.ts";
import { demandSource, type ThreadSource } from "./source.ts";
import { entriesFor, type Threads, threadsIn } from "./thread.ts";

export interface FollowOptions {
  source: ThreadSource;
  self: OwnIdentity;
  /** All that this clone knows it has sent, also of other series and as a rehearsal. */
  recorded: readonly Posting[];
  /** Addresses by which the user has said whom they mean. */
  to: readonly string[];
  /** The Message-IDs of the replies that were answered from here. */
  answered: readonly string[];
  warn: Warn;
  signal?: AbortSignal;
}

export interface FollowResult {
  /** With any postings that another clone or program has sent. */
  all: SentSeries[];
  /** The user's other patches in those threads. */
  strays: Posting[];
  threads: Threads;
}

interface Reader {
  receivedMails(): readonly ReceivedMail[];
  /** Gets the threads of further postings too. */
  add(matchers: readonly PostingMatcher[]): Promise<void>;
  /** Gives the user's mails since then, or nothing if the source cannot search. */
  search(address: string, since: number): Promise<readonly ReceivedMail[] | undefined>;
}

async function open(
  source: ThreadSource,
  matchers: readonly PostingMatcher[],
  self: OwnIdentity,
  { warn, signal }: MailboxReading,
): Promise<Reader> {
  demandSource(source);
  if ("mailbox" in source) {
    const receivedMails = source.receivedMails ?? await searchMailbox(
      source.mailbox,
      matchers.flatMap(({ messageIds }) => messageIds),
      self,
      { warn, signal },
    );
    return {
      receivedMails: () => receivedMails,
      add: () => Promise.resolve(),
      search: () => Promise.resolve([]),
    };
  }
  const inbox = new PublicInbox(source, signal);
  const add: Reader["add"] = (more) => inbox.fetchPostings(more);
  await add(matchers);
  return {
    receivedMails: () => inbox.receivedMails,
    add,
    search: (address, since) => inbox.search(address, [since, Date.now()]),
  };
}

/** The threads of one posting, with no search for others. */
export async function readThreads(
  posting: Posting,
  source: ThreadSource,
  how: MailboxReading,
): Promise<Threads> {
  const matchers = await PostingMatcher.of([posting]);
  const [{ sender, originals }] = matchers;
  const self = { addresses: [sender], name: originals[0]?.from.name ?? "" };
  const reader = await open(source, matchers, self, how);
  return await threadsIn(
    reader.receivedMails(),
    matchers,
    () => "url" in source ? "archive" : "recipients",
  );
}

async function postingsFromOutside(
  reader: Reader,
  all: readonly SentSeries[],
  { source, self, recorded, warn }: FollowOptions,
): Promise<Posting[]> {
  const since = Math.min(...all.map(({ history }) => Date.parse(dateOf(history.latest))));
  const sender = all[0].history.latest.whole.sender ?? self.addresses[0];
  const searched = await reader.search(sender, since).catch((error) => {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
  });
  if (!searched && "url" in source) {
    warn(
      `the archive ${source.url} cannot be searched, so a version that another clone has sent may be missed`,
    );
  }
  const receivedMails = [...reader.receivedMails(), ...searched ?? []].filter((one) =>
    mayBeOwnPatch(one, self)
  );
  const known = [...recorded, ...all.flatMap(({ record }) => record.postings)];
  const ids = new Set(
    known.flatMap(({ mails }) => mails.flatMap(({ messageId }) => messageId ?? [])),
  );
  const unknown = receivedMails.filter(({ messageId = "" }) => !ids.has(messageId));
  return postingsIn(await ownMails(unknown, self)).filter((one) => !recordedAs(known, one));
}

function readersIn(
  all: readonly SentSeries[],
  source: ThreadSource,
): (posting: Posting) => ThreadReaders {
  const copies = all.flatMap(({ history }) =>
    history.postings.filter(({ kind }) => kind === "copy")
  );
  const aside = new Set(copies.map(({ posting }) => posting).filter((one) => !isToList(one)));
  return (posting) => "url" in source ? "archive" : aside.has(posting) ? "aside" : "recipients";
}

/** Those of `others` that hang below a mail of `postings`, or that one of those hangs below. */
function inSameThreads(
  others: readonly Posting[],
  postings: readonly Posting[],
  receivedMails: readonly ReceivedMail[],
): Posting[] {
  const parents = new Map(receivedMails.map((received) => [received.messageId, received.parents]));
  const idsOf = ({ mails }: Posting): string[] => mails.flatMap(({ messageId }) => messageId ?? []);
  const above = ({ messageId }: Posting): string[] => {
    const found = new Set(parents.get(messageId));
    for (const id of found) parents.get(id)?.forEach((parent) => found.add(parent));
    return [...found];
  };
  const [ids, ancestors] = [idsOf, above].map((of) => new Set(postings.flatMap(of)));
  return others.filter((one) =>
    above(one).some((id) => ids.has(id)) || idsOf(one).some((id) => ancestors.has(id))
  );
}

/** A Date has whole seconds. */
const SECOND = 1000;
/** How far a replier's clock may be behind. */
const SKEW = 3600_000;

/** An answer may not have come back yet, and the next version answers what was said before it. */
function markSettled(
  { postings, latest }: History,
  threads: Threads,
  answered: ReadonlySet<string | undefined>,
): void {
  const present = new Set([latest.cover, ...latest.patches].flat().map(({ mail }) => mail));
  for (const { posting, kind } of postings) {
    for (const { mail, replies } of entriesFor(threads, posting.mails)) {
      for (const reply of replies) {
        const { messageId, time } = reply.received;
        reply.isAnswered ||= answered.has(messageId);
        reply.isSuperseded = kind !== "copy" && !present.has(mail) &&
          time > Date.parse(posting.date) - SKEW &&
          time + SECOND <= Date.parse(dateOf(latest));
      }
    }
  }
}

/** `given` are one series at least. */
export async function follow(
  given: readonly SentSeries[],
  how: FollowOptions,
): Promise<FollowResult> {
  const { source, self, to } = how;
  const known = given.flatMap(({ record }) => record.postings);
  const matchers = await PostingMatcher.of(known);
  const reader = await open(source, matchers, self, how);

  const found = await postingsFromOutside(reader, given, how);
  const growing = given.map(({ record }) => ({ ...record, postings: [...record.postings] }));
  const unjoined = addToSeries(growing, found);
  const strays = inSameThreads(
    unjoined,
    growing.flatMap(({ postings }) => postings),
    reader.receivedMails(),
  );
  const joined = found.filter((one) => !unjoined.includes(one));
  const added = await withLocalCommits(joined);
  const all = growing.map((record): SentSeries => {
    const postings = record.postings.map((one) => added[joined.indexOf(one)] ?? one);
    return { record: { ...record, postings }, history: historyOf(postings, to) };
  });

  const more = await PostingMatcher.of([...added, ...strays]);
  await reader.add(more);
  const own = await ownMails(reader.receivedMails(), self);
  const threads = await threadsIn(
    reader.receivedMails(),
    [...matchers, ...more],
    readersIn(all, source),
    new Set(own.keys()),
  );
  for (const { history } of all) markSettled(history, threads, new Set(how.answered));
  return { all, strays, threads };
}
