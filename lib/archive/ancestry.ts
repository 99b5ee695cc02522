// Which mail of a series a reply belongs to: the first one above it in the thread.

import { parseSubject, placeOf } from "../mail/subject.ts";
import { applyMail } from "./applied.ts";
import { type ReceivedMail, recipientsOf } from "./received_mail.ts";
import { partsOf } from "./parts.ts";
import type { PostingMatcher } from "./matcher.ts";

/** Whether a reply's subject names another patch or version than `subject` does. */
function isAboutAnother(reply: string, subject: string): boolean {
  const named = parseSubject(reply);
  return /PATCH|RFC/i.test(named.prefix) && placeOf(named) !== placeOf(parseSubject(subject));
}

/** Such as a later version, or a rival. Some replies only lack their "Re:". */
export function isAnotherPatch(received: ReceivedMail, matcher: PostingMatcher): boolean {
  return received.topic.isPatch &&
    (!matcher.resembles(received) || applyMail(partsOf(received)).diff !== "");
}

export interface RepliedMail {
  /** The index of the mail of the series. */
  index: number;
  /** Whether it lies below someone else's patch, and so says nothing for that mail. */
  isAside?: boolean;
}

/** Maps each of `others` that belongs to a mail of the series to that mail. */
export function findRepliedMails(
  matcher: PostingMatcher,
  copies: readonly ReceivedMail[][],
  others: readonly ReceivedMail[],
  isSenders: (received: ReceivedMail) => boolean,
): Map<ReceivedMail, RepliedMail> {
  const { mails } = matcher;
  const reached = new Map<string | undefined, RepliedMail>(
    mails.flatMap((mail, index) =>
      [mail, ...copies[index]].flatMap(({ messageId }) => messageId ? [[messageId, { index }]] : [])
    ),
  );
  const known = new Set([...reached.keys(), ...others.map(({ messageId }) => messageId)]);
  const children = Map.groupBy(others, ({ parents }) => parents.find((id) => known.has(id)));
  const owners = new Map<ReceivedMail, RepliedMail>();
  // The map grows as it is walked. Each id enters it once, so forged headers can make no loop.
  for (const [parent, owner] of reached) {
    for (const received of children.get(parent) ?? []) {
      // The mail between the two is not here, and may be another patch.
      const skips = parent !== received.parents[0];
      if (skips && isAboutAnother(received.subject, mails[owner.index].subject)) continue;
      const isForSender = (): boolean => recipientsOf([received]).includes(matcher.sender);
      if (!owner.isAside || isSenders(received) || isForSender()) owners.set(received, owner);
      // Another patch of the sender's has a thread of its own.
      const isPatch = isAnotherPatch(received, matcher);
      if (received.messageId && !(isPatch && isSenders(received))) {
        reached.getOrInsert(received.messageId, isPatch ? { ...owner, isAside: true } : owner);
      }
    }
  }
  return owners;
}
