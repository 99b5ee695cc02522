// The replies to a branch's series, in the order in which the user should read them.

import { labelOf } from "../versions/posting.ts";
import type { FollowResult } from "./follow.ts";
import { byTime } from "./received_mail.ts";
import type { Remark } from "./remarks.ts";
import { type FoundReply, isOpen } from "./replies.ts";
import { messageUrl, type ThreadSource } from "./source.ts";
import { standingAmong } from "./retracted_tags.ts";
import { describeReply, type Reply } from "./status.ts";
import { repliesFor, type ThreadEntry } from "./thread.ts";

/** A reply with what it says. All of it is its writer's text: escape it before showing it. */
export interface ReplyText extends Reply {
  /** From 1. */
  number: number;
  /** The subject of the mail of the series that it is about, and that mail's version. */
  subject: string;
  /** The number of that mail's version. */
  version: number;
  /** Its page in the archive. */
  url?: string;
  /** In the order in which they were written. */
  remarks: Remark[];
}

function rank(reply: FoundReply): number {
  return isOpen(reply) ? 0 : reply.received.isAutomatic ? 3 : reply.isAnswered ? 2 : 1;
}

/** The open questions come first, and within each kind the oldest. */
export function conversationOf(
  { threads }: Pick<FollowResult, "threads">,
  source: ThreadSource,
): ReplyText[] {
  const owners = new Map<FoundReply, ThreadEntry>(
    threads.values().flatMap((entry) => entry.replies.map((reply) => [reply, entry] as const)),
  );
  const distinct = new Map(owners.entries().map((pair) => [pair[0].received, pair]));
  return [...distinct.values()].filter(([{ isSenders }]) => !isSenders)
    .sort(([a], [b]) => rank(a) - rank(b) || byTime(a.received, b.received))
    .map(([reply, entry], at): ReplyText => {
      const { messageId } = reply.received;
      return {
        number: at + 1,
        subject: entry.mail.subject,
        version: labelOf(entry.posting).number,
        ...describeReply(reply, standingAmong(repliesFor(entry))(reply)),
        url: messageId && "url" in source ? messageUrl(source, messageId) : undefined,
        remarks: reply.remarks,
      };
    });
}
