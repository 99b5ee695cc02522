// Which tags still stand, after all that their writers have said since.

import { lowerCaseAddress } from "./received_mail.ts";
import { distinctTags, type FoundReply, type OfferedTag } from "./replies.ts";
import { repliesFor, type ThreadEntry } from "./thread.ts";

const REJECTION = /^nac?ked-by /;
const APPROVAL = /\b(reviewed|acked|approved|tested|verified)-/;
const ACCEPTANCE = /^(reviewed|acked|approved)-/;

function overrules(later: FoundReply, { key, address }: OfferedTag): boolean {
  if (REJECTION.test(key)) {
    return later.tags.some((one) => !one.objection && ACCEPTANCE.test(one.key));
  }
  // A rejection need not count itself to cast doubt.
  const own = [address, lowerCaseAddress(later.writer!)];
  return APPROVAL.test(key) && (!!later.isRetraction ||
    later.tags.some((one) => REJECTION.test(one.key) && own.includes(one.address)));
}

/** Gives a reply's tags, with an objection to each that its writer goes back on among `all`. */
export function standingAmong(all: readonly FoundReply[]): (reply: FoundReply) => OfferedTag[] {
  const against = all.filter(({ isRetraction, tags }) =>
    isRetraction || tags.some(({ key }) => REJECTION.test(key))
  );
  return (reply) =>
    reply.tags.map((tag) => {
      // Where the dates do not say which came last, a rejection wins.
      const later = REJECTION.test(tag.key)
        ? all.filter(({ received }) => received.time > reply.received.time)
        : against.filter((other) =>
          other !== reply && !(other.received.time < reply.received.time)
        );
      const own = [tag.address, tag.writer];
      const isWithdrawn = later.some((other) =>
        other.writer && own.includes(lowerCaseAddress(other.writer)) && overrules(other, tag)
      );
      return isWithdrawn
        ? { ...tag, objection: "its writer has since said otherwise", isBarred: true }
        : tag;
    });
}

/**
 * The tags in a mail's replies, and for a patch those that counted on the cover. `all` are the
 * replies that bear on it.
 */
export function tagsFor(
  entry: ThreadEntry,
  all: readonly FoundReply[] = repliesFor(entry),
): OfferedTag[] {
  const own = new Set([...entry.replies, ...entry.siblingReplies]);
  const standing = standingAmong(all);
  return distinctTags(
    repliesFor(entry).flatMap((reply) =>
      standing(reply).filter((_, at) => own.has(reply) || !reply.tags[at].objection)
    ),
  );
}
