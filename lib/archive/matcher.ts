// How the mails of a posting are known again among others.

import type { Mailbox } from "../mail/address.ts";
import { parseSubject, placeOf, type SubjectParts } from "../mail/subject.ts";
import { parseMail, remakePatches } from "../versions/mails.ts";
import type { PostedMail, Posting } from "../versions/posting.ts";
import { inferOptions } from "../versions/shaping.ts";
import { Letter, lowerCaseAddress, recipientsOf, VIA } from "./letter.ts";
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
async function remadeOriginals(postings: readonly Posting[]): Promise<Map<PostedMail, Letter>> {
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
    return raw ? [[mail, new Letter({ content: raw, commit })]] : [];
  }));
}

export class PostingMatcher {
  readonly posting: Posting;
  /** Those that were not skipped. */
  readonly mails: readonly PostedMail[];
  /** Each mail as it was sent, where that is known. */
  readonly originals: readonly (Letter | undefined)[];
  /** In lower case. */
  readonly sender: string;
  /** The first and the last time that a mail of the series can have in its Date. */
  readonly period: [start: number, end: number];
  readonly #names: Set<string>;

  private constructor(posting: Posting, remade: ReadonlyMap<PostedMail, Letter>) {
    this.posting = posting;
    this.mails = posting.mails.filter(({ state }) => state !== "skipped");
    this.originals = this.mails.map((mail) =>
      remade.get(mail) ?? (mail.bytes && parseMail(mail) && new Letter({ content: mail.bytes }))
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

  /** Where a list hides a letter's `writer`, its name is all that there is to go by. */
  isSenders(letter: Letter, writer: Mailbox | undefined): boolean {
    if (writer) return lowerCaseAddress(writer) === this.sender;
    const name = letter.from.name.replace(VIA, "");
    return name !== "" && this.originals.some((one) => one?.from.name.replace(VIA, "") === name);
  }

  /** Whether a letter has the subject of one of the mails. */
  resembles({ topic }: Letter): boolean {
    return this.#names.has(nameOf(topic));
  }

  /** All that the series went to, and the lists that passed it on. */
  recipients(letters: readonly Letter[]): Set<string> {
    const ids = new Set(this.messageIds);
    const arrived = letters.filter(({ messageId = "" }) => ids.has(messageId));
    const sent = recipientsOf(this.originals.filter((original) => original !== undefined));
    const { to, cc } = this.posting;
    const named = new Set([...to, ...cc, ...sent.length > 0 ? sent : recipientsOf(arrived)]);
    // A stranger who reuses an id must not pass off their own address as a list.
    const own = arrived.filter((letter) => this.#isOurs(letter, named));
    return named.union(new Set(own.flatMap(({ lists }) => lists)));
  }

  /** For each mail, those of `letters` that are copies of it, however changed. */
  findCopies(letters: readonly Letter[]): Letter[][] {
    const recipients = this.recipients(letters);
    const isOurs = (letter: Letter): boolean => this.#isOurs(letter, recipients);
    const byId = Map.groupBy(letters, ({ messageId }) => messageId);
    const postings = letters.filter((letter) => !letter.topic.isReply && !letter.isRehearsal)
      .filter((letter) => this.resembles(letter) && isOurs(letter));
    const byName = Map.groupBy(postings, ({ topic }) => nameOf(topic));
    return this.mails.map((mail, index) => {
      if (mail.state) return [];
      const copies = copiesAmong(mail.messageId && byId.get(mail.messageId) || [], mail, isOurs);
      if (copies.length > 0) return copies;
      return this.#standIns(index, byName.get(nameOf(parseSubject(mail.subject))) ?? []);
    });
  }

  #isOurs(letter: Letter, recipients: ReadonlySet<string>): boolean {
    const writer = writerOf(letter, recipients);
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
  #standIns(index: number, namesakes: readonly Letter[]): Letter[] {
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
  letters: readonly Letter[],
  { subject }: PostedMail,
  isOurs: (letter: Letter) => boolean,
): Letter[] {
  const { bareTitle: title, isReply } = parseSubject(subject);
  const likeness = letters.map((letter) => {
    const { topic } = letter;
    return topic.isReply && !isReply
      ? 0
      : Number(isOurs(letter)) + Number(topic.bareTitle === title);
  });
  const best = likeness.reduce((a, b) => Math.max(a, b), 1);
  return letters.filter((_, index) => likeness[index] === best);
}
