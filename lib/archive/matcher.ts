// How the mails of a posting are known again among others.

import type { NamedAddress } from "../mail/address.ts";
import { parseSubject, placeOf, type SubjectParts } from "../mail/subject.ts";
import { parseMail, remakePatches } from "../versions/mails.ts";
import type { PostedMail, Posting } from "../versions/posting.ts";
import { inferOptions } from "../versions/format_options.ts";
import { lowerCaseAddress, ReceivedMail, recipientsOf, VIA } from "./received_mail.ts";
import { writerOf } from "./writer.ts";

/** What the ids that patchpost makes for one run have in common. */
const STEM = /^<\d{14}\.[0-9a-f]{12}-/;
/** How far the clock of a provider that writes its own Date may be from ours. */
const SLACK = 5 * 60_000;

function stemOf(messageId = ""): string | undefined {
  return STEM.exec(messageId)?.[0];
}

function nameOf(topic: SubjectParts): string {
  return `${placeOf(topic)} ${topic.bareTitle}`;
}

/** A mail from outside may be a list's damaged copy, so its commit says better what was sent. */
async function remadeOriginals(
  postings: readonly Posting[],
): Promise<Map<PostedMail, ReceivedMail>> {
  const mails = postings.flatMap(({ mails, isOutside }) =>
    mails.filter(({ commit, bytes, state }) => commit && !state && (isOutside || !bytes))
  );
  const latest = mails.findLast(parseMail);
  const sample = latest && parseMail(latest);
  const options = sample?.commit ? await inferOptions([sample], [sample.commit]) : [];
  const patches = await remakePatches(
    [...new Set(mails.flatMap(({ commit }) => commit ?? []))],
    options,
  );
  return new Map(mails.flatMap((mail) => {
    const { raw, commit } = patches.get(mail.commit) ?? {};
    return raw ? [[mail, new ReceivedMail({ content: raw, commit })]] : [];
  }));
}

export class PostingMatcher {
  readonly posting: Posting;
  /** Those that were not skipped. */
  readonly mails: readonly PostedMail[];
  /** Each mail as it was sent, where that is known. */
  readonly originals: readonly (ReceivedMail | undefined)[];
  /** In lower case. */
  readonly sender: string;
  /** The first and the last time that a mail of the series can have in its Date. */
  readonly period: [start: number, end: number];
  readonly #names: Set<string>;

  private constructor(posting: Posting, remade: ReadonlyMap<PostedMail, ReceivedMail>) {
    this.posting = posting;
    this.mails = posting.mails.filter(({ state }) => state !== "skipped");
    this.originals = this.mails.map((mail) =>
      remade.get(mail) ??
        (mail.bytes && parseMail(mail) && new ReceivedMail({ content: mail.bytes }))
    );
    this.sender = (posting.sender ?? this.originals.find(Boolean)?.from.address ?? "")
      .toLowerCase();
    const starts = this.mails.map((_, index) => this.#startOf(index));
    this.period = [Math.min(...starts), Math.max(Date.parse(posting.date), ...starts) + SLACK];
    this.#names = new Set(this.mails.map(({ subject }) => nameOf(parseSubject(subject))));
  }

  static async of(postings: readonly Posting[]): Promise<PostingMatcher[]> {
    const remade = await remadeOriginals(postings);
    return postings.map((posting) => new PostingMatcher(posting, remade));
  }

  /** Of the mails that went. */
  get messageIds(): string[] {
    return this.mails.flatMap(({ messageId, state }) => !state && messageId || []);
  }

  /** Where a list hides a mail's `writer`, its name is all that there is to go by. */
  isSenders(received: ReceivedMail, writer: NamedAddress | undefined): boolean {
    if (writer) return lowerCaseAddress(writer) === this.sender;
    const name = received.from.name.replace(VIA, "");
    return name !== "" && this.originals.some((one) => one?.from.name.replace(VIA, "") === name);
  }

  /** Whether a mail has the subject of one of the mails. */
  resembles({ topic }: ReceivedMail): boolean {
    return this.#names.has(nameOf(topic));
  }

  /** All that the series went to, and the lists that passed it on. */
  recipients(receivedMails: readonly ReceivedMail[]): Set<string> {
    const ids = new Set(this.messageIds);
    const arrived = receivedMails.filter(({ messageId = "" }) => ids.has(messageId));
    const sent = recipientsOf(this.originals.filter((original) => original !== undefined));
    const { to, cc } = this.posting;
    const named = new Set([...to, ...cc, ...sent.length > 0 ? sent : recipientsOf(arrived)]);
    // A stranger who reuses an id must not pass off their own address as a list.
    const own = arrived.filter((received) => this.#isOurs(received, named));
    return named.union(new Set(own.flatMap(({ lists }) => lists)));
  }

  /** For each mail, those of `receivedMails` that are copies of it, however changed. */
  findCopies(receivedMails: readonly ReceivedMail[]): ReceivedMail[][] {
    const recipients = this.recipients(receivedMails);
    const isOurs = (received: ReceivedMail): boolean => this.#isOurs(received, recipients);
    const byId = Map.groupBy(receivedMails, ({ messageId }) => messageId);
    const postings = receivedMails.filter((received) =>
      !received.topic.isReply && !received.isRehearsal
    )
      .filter((received) => this.resembles(received) && isOurs(received));
    const byName = Map.groupBy(postings, ({ topic }) => nameOf(topic));
    return this.mails.map((mail, index) => {
      if (mail.state) return [];
      const copies = copiesAmong(mail.messageId && byId.get(mail.messageId) || [], mail, isOurs);
      if (copies.length > 0) return copies;
      return this.#standIns(index, byName.get(nameOf(parseSubject(mail.subject))) ?? []);
    });
  }

  #isOurs(received: ReceivedMail, recipients: ReadonlySet<string>): boolean {
    const writer = writerOf(received, recipients);
    return !writer || lowerCaseAddress(writer) === this.sender;
  }

  #startOf(index: number): number {
    const original = this.originals[index];
    // A mail with no id was rebuilt from its commit, and has the author's date.
    return original?.messageId && original.time || Date.parse(this.posting.date) - SLACK;
  }

  /**
   * Finds a mail whose id was replaced, or not recorded. A rehearsal has the same sender and
   * subject, and must not pass for it.
   */
  #standIns(index: number, namesakes: readonly ReceivedMail[]): ReceivedMail[] {
    const ownStem = stemOf(this.mails[0].messageId);
    const [start, end] = [this.#startOf(index), this.period[1]];
    const [first] = namesakes.filter(({ messageId, time }) =>
      stemOf(messageId) ? stemOf(messageId) === ownStem : time >= start && time <= end
    ).sort((a, b) => a.time - b.time);
    return first ? namesakes.filter(({ messageId }) => messageId === first.messageId) : [];
  }
}

/** Anyone can reuse a Message-ID, so those that share the most with the mail are its copies. */
function copiesAmong(
  receivedMails: readonly ReceivedMail[],
  { subject }: PostedMail,
  isOurs: (received: ReceivedMail) => boolean,
): ReceivedMail[] {
  const { bareTitle: title, isReply } = parseSubject(subject);
  const likeness = receivedMails.map((received) => {
    const { topic } = received;
    return topic.isReply && !isReply
      ? 0
      : Number(isOurs(received)) + Number(topic.bareTitle === title);
  });
  const best = likeness.reduce((a, b) => Math.max(a, b), 1);
  return receivedMails.filter((_, index) => likeness[index] === best);
}
