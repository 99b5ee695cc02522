// Each mail of some postings, as an archive or a mailbox has it.

import type { PostedMail, Posting } from "../versions/posting.ts";
import type { MailInPosting } from "../versions/version.ts";
import { byTime, type ReceivedMail } from "./received_mail.ts";
import type { PostingMatcher } from "./matcher.ts";
import { findReplies, type FoundReply, judgeTags, type ThreadReaders } from "./replies.ts";

export interface ThreadEntry extends MailInPosting {
  original?: ReceivedMail;
  /** The id that the mail above it has now. */
  parent?: string;
  /** None if the mail is missing. */
  copies: ReceivedMail[];
  replies: FoundReply[];
  /** For a patch, the replies to the cover that went with it. */
  coverReplies: FoundReply[];
  /** Replies to the other patches, with only those tags that are said to be for them all. */
  siblingReplies: FoundReply[];
}

/** It has no entry for a mail that was skipped. */
export type Threads = ReadonlyMap<PostedMail, ThreadEntry>;

async function entriesOf(
  matcher: PostingMatcher,
  receivedMails: readonly ReceivedMail[],
  readers: ThreadReaders,
  own: ReadonlySet<ReceivedMail>,
): Promise<ThreadEntry[]> {
  const { posting, mails, originals } = matcher;
  const copies = matcher.findCopies(receivedMails);
  const replies = await findReplies(matcher, copies, receivedMails, readers, own);
  const arrivedIds = new Map(
    mails.map(({ messageId }, at) => [messageId, copies[at][0]?.messageId]),
  );
  return mails.map((mail, index) => ({
    posting,
    mail,
    original: originals[index],
    parent: mail.inReplyTo && (arrivedIds.get(mail.inReplyTo) ?? mail.inReplyTo),
    copies: copies[index],
    replies: replies[index],
    coverReplies: mails[0].isCover && !mail.isCover ? replies[0] : [],
    siblingReplies: [],
  }));
}

function withTagsForAll(entries: readonly ThreadEntry[]): ThreadEntry[] {
  const objection = "it stands below another patch, and is said to be for the whole series";
  const given = entries.map(({ replies }) =>
    replies.flatMap((reply) => {
      const tags = reply.tags.filter(({ isForAll }) => isForAll).map((tag) => ({
        ...tag,
        objection: tag.objection ?? objection,
      }));
      return tags.length > 0 ? [{ ...reply, tags }] : [];
    })
  );
  return entries.map((entry, at) =>
    entry.mail.isCover ? entry : { ...entry, siblingReplies: given.toSpliced(at, 1).flat() }
  );
}

/** `own` are those of `receivedMails` that the user has sent, from whichever address. */
export async function threadsIn(
  receivedMails: readonly ReceivedMail[],
  matchers: readonly PostingMatcher[],
  readersOf: (posting: Posting) => ThreadReaders,
  own: ReadonlySet<ReceivedMail> = new Set(),
): Promise<Threads> {
  const all = await Promise.all(
    matchers.map((one) => entriesOf(one, receivedMails, readersOf(one.posting), own)),
  );
  const entries = all.flat();
  // What has no commit and is not from outside was not sent from a repository.
  const usesMailmap = entries.some(({ posting, mail }) => mail.commit ?? posting.isOutside);
  await judgeTags(entries.flatMap(({ replies }) => replies), usesMailmap);
  return new Map(all.flatMap(withTagsForAll).map((entry) => [entry.mail, entry]));
}

export function entriesFor(threads: Threads, mails: readonly PostedMail[]): ThreadEntry[] {
  return mails.flatMap((mail) => threads.get(mail) ?? []);
}

/** A text that went several times: the mail as it last arrived, with the replies to them all. */
export function mergeEntries(entries: readonly ThreadEntry[]): ThreadEntry | undefined {
  const merged = (replies: FoundReply[]): FoundReply[] =>
    [...new Map(replies.map((one) => [one.received, one])).values()].sort((a, b) =>
      byTime(a.received, b.received)
    );
  const judged = entries.findLast(({ copies }) => copies.length > 0) ?? entries.at(0);
  return judged && {
    ...judged,
    replies: merged(entries.flatMap(({ replies }) => replies)),
    coverReplies: merged(entries.flatMap(({ coverReplies }) => coverReplies)),
    siblingReplies: merged(entries.flatMap(({ siblingReplies }) => siblingReplies)),
  };
}

/** The replies whose tags are for a mail. */
export function repliesFor({ replies, coverReplies, siblingReplies }: ThreadEntry): FoundReply[] {
  return [...replies, ...coverReplies, ...siblingReplies];
}
