// Which mail of a series a reply belongs to: the first one above it in the thread.

import { parseSubject, placeOf } from "../mail/subject.ts";
import { applyMail } from "./applied.ts";
import { type Letter, recipientsOf } from "./letter.ts";
import { partsOf } from "./parts.ts";
import type { PostingMatcher } from "./matcher.ts";

/** Whether a reply's subject names another patch or version than `subject` does. */
function isAboutAnother(reply: string, subject: string): boolean {
  const named = parseSubject(reply);
  return /PATCH|RFC/i.test(named.prefix) && placeOf(named) !== placeOf(parseSubject(subject));
}

/** Such as a later version, or a rival. Some replies only lack their "Re:". */
export function isAnotherPatch(letter: Letter, matcher: PostingMatcher): boolean {
  return letter.topic.isPatch &&
    (!matcher.resembles(letter) || applyMail(partsOf(letter)).diff !== "");
}

export interface Owner {
  /** The index of the mail of the series. */
  index: number;
  /** Whether it lies below someone else's patch, and so says nothing for that mail. */
  isAside?: boolean;
}

/** Maps each of `others` that belongs to a mail of the series to that mail. */
export function findOwners(
  matcher: PostingMatcher,
  copies: readonly Letter[][],
  others: readonly Letter[],
  isSenders: (letter: Letter) => boolean,
): Map<Letter, Owner> {
  const { mails } = matcher;
  const reached = new Map<string | undefined, Owner>(
    mails.flatMap((mail, index) =>
      [mail, ...copies[index]].flatMap(({ messageId }) => messageId ? [[messageId, { index }]] : [])
    ),
  );
  const known = new Set([...reached.keys(), ...others.map(({ messageId }) => messageId)]);
  const children = Map.groupBy(others, ({ parents }) => parents.find((id) => known.has(id)));
  const owners = new Map<Letter, Owner>();
  // The map grows as it is walked. Each id enters it once, so forged headers can make no loop.
  for (const [parent, owner] of reached) {
    for (const letter of children.get(parent) ?? []) {
      // The mail between the two is not here, and may be another patch.
      const skips = parent !== letter.parents[0];
      if (skips && isAboutAnother(letter.subject, mails[owner.index].subject)) continue;
      const isForSender = (): boolean => recipientsOf([letter]).includes(matcher.sender);
      if (!owner.isAside || isSenders(letter) || isForSender()) owners.set(letter, owner);
      // Another patch of the sender's has a thread of its own.
      const isPatch = isAnotherPatch(letter, matcher);
      if (letter.messageId && !(isPatch && isSenders(letter))) {
        reached.getOrInsert(letter.messageId, isPatch ? { ...owner, isAside: true } : owner);
      }
    }
  }
  return owners;
}
