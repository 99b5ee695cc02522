// Sent series, as an archive or a mailbox has them.

import { parseSubject } from "../mail/subject.ts";
import { byTime, type Letter } from "./letter.ts";
import { searchMailbox } from "./mailbox.ts";
import { Posting } from "./posting.ts";
import { PublicInbox } from "./public_inbox.ts";
import { findReplies, type FoundReply } from "./replies.ts";
import type { SentMail, SentSeries } from "../versions/sent.ts";
import { demandSource, type Source } from "./source.ts";

export interface ThreadEntry {
  mail: SentMail;
  original?: Letter;
  /** When it went again, if `mail` is that of a resend. */
  resent?: string;
  /** The id that the mail above it has now. */
  parent?: string;
  /** None if the mail is missing. */
  copies: Letter[];
  replies: FoundReply[];
}

export interface Thread {
  series: SentSeries;
  /** The id under which its first mail is found, if it is. */
  foundAs?: string;
  entries: ThreadEntry[];
}

async function gather(
  source: Source,
  postings: readonly Posting[],
  signal?: AbortSignal,
): Promise<Letter[]> {
  demandSource(source);
  if ("mailbox" in source) return await searchMailbox(source.mailbox, postings, signal);
  const inbox = new PublicInbox(source, signal);
  for (const posting of postings) await inbox.fetchPosting(posting);
  return inbox.letters;
}

async function entriesOf(
  posting: Posting,
  letters: readonly Letter[],
  isArchived: boolean,
): Promise<ThreadEntry[]> {
  const { series: { mails }, originals } = posting;
  const copies = posting.findCopies(letters);
  const replies = await findReplies(posting, copies, letters, isArchived);
  const arrivedIds = new Map(
    mails.map(({ messageId }, at) => [messageId, copies[at][0]?.messageId]),
  );
  return mails.map((mail, index) => ({
    mail,
    original: originals[index],
    parent: mail.inReplyTo && (arrivedIds.get(mail.inReplyTo) ?? mail.inReplyTo),
    copies: copies[index],
    replies: replies[index],
  }));
}

/** Each mail as it last arrived, with the replies to it in either thread. */
function withResend(
  entries: readonly ThreadEntry[],
  again: readonly ThreadEntry[],
  resent: string,
): ThreadEntry[] {
  // A resend may have gained an introduction, or left a mail out.
  const keyOf = ({ mail }: ThreadEntry): string =>
    mail.commit ?? parseSubject(mail.subject).bareTitle;
  const byKey = new Map(again.map((entry) => [keyOf(entry), entry]));
  return entries.map((entry) => {
    const other = byKey.get(keyOf(entry));
    if (!other) return entry;
    const byLetter = new Map([...entry.replies, ...other.replies].map((one) => [one.letter, one]));
    const replies = [...byLetter.values()].sort((a, b) => byTime(a.letter, b.letter));
    return other.copies[0] ? { ...other, resent, replies } : { ...entry, replies };
  });
}

/** One thread for each of `versions`, with its resends. */
export async function readThreads(
  source: Source,
  versions: readonly SentSeries[],
  signal?: AbortSignal,
): Promise<Thread[]> {
  const sendings = await Promise.all(
    versions.map((series) => Promise.all([series, ...series.resends ?? []].map(Posting.read))),
  );
  const letters = await gather(source, sendings.flat(), signal);
  return await Promise.all(sendings.map(async (postings) => {
    const all = await Promise.all(postings.map((one) => entriesOf(one, letters, "url" in source)));
    const entries = all.reduce((sum, again, at) =>
      withResend(sum, again, postings[at].series.date)
    );
    // Only an archive shows that the first thread is lost to everyone.
    const starts = ("url" in source ? all : [all[0]]).flatMap(([first]) => first.copies);
    return { series: postings[0].series, foundAs: starts[0]?.messageId, entries };
  }));
}

/** The replies whose tags are for a mail: its own, and for a patch those to the cover. */
export function repliesFor({ entries }: Thread, entry: ThreadEntry): FoundReply[] {
  const [first] = entries;
  return first.mail.isCover && !entry.mail.isCover
    ? [...entry.replies, ...first.replies]
    : entry.replies;
}
