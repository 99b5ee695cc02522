// The replies to each mail of a series: who wrote them, and which of their tags count.

import { mappedAddresses } from "../git/same_people.ts";
import type { Mailbox } from "../mail/address.ts";
import { findOwners, isAnotherPatch } from "./ancestry.ts";
import { addressOf, byTime, type Letter, recipientsOf } from "./letter.ts";
import type { Matcher } from "./matcher.ts";
import { readReply, type Tag } from "./tags.ts";
import { writerOf } from "./writer.ts";

export const ANOTHER_ADDRESS = "it came from another address";

export interface OfferedTag extends Tag {
  /** Why it does not count. */
  objection?: string;
}

export interface FoundReply {
  letter: Letter;
  /** Absent where a list hides who it is. */
  writer?: Mailbox;
  isSenders: boolean;
  /** Whether it is in the archive, or also went to others who got the series. */
  isPublic: boolean;
  /** Whether it went to the sender, and past all the others who got the series. */
  isOffList: boolean;
  /** Whether the sender has replied to it. */
  isAnswered: boolean;
  /** Whether it rejects the patch, or takes a tag back, in words. */
  isRetraction?: boolean;
  tags: OfferedTag[];
}

/** The first of each person's tags of a kind; one that counts comes before one that does not. */
export function distinctTags(tags: readonly OfferedTag[]): OfferedTag[] {
  return Array.from(
    Map.groupBy(tags, ({ key }) => key).values(),
    (same) => same.find(({ objection }) => !objection) ?? same[0],
  );
}

function objectionTo(
  tag: Tag,
  { writer, isSenders, isOffList }: FoundReply,
  mapped: ReadonlyMap<string, string>,
): string | undefined {
  if (/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u.test(tag.line)) return "it holds control characters";
  if (!writer) return "the list hides who sent it";
  const [named, own] = [tag.address, addressOf(writer)].map((one) => mapped.get(one) ?? one);
  if (named !== own) return `${ANOTHER_ADDRESS}, ${writer.address}`;
  if (isSenders) return "it came from your own address";
  if (isOffList) return "it was sent off the list, so ask before you publish it";
  return tag.isKnown ? tag.doubt : "it is no known review tag";
}

/** Many reviewers write from one address and sign with another, as a project's mailmap knows. */
export async function judgeTags(
  replies: readonly FoundReply[],
  usesMailmap: boolean,
): Promise<void> {
  const inDoubt = replies.flatMap(({ writer, tags }) =>
    tags.flatMap(({ address }) =>
      writer && address !== addressOf(writer) ? [address, addressOf(writer)] : []
    )
  );
  const mapped = await mappedAddresses(usesMailmap ? inDoubt : []);
  for (const reply of replies) {
    reply.tags = reply.tags.map((tag) => ({ ...tag, objection: objectionTo(tag, reply, mapped) }));
  }
}

/** Who can read a thread: anyone, those whom the series went to, or those who had a copy of it. */
export type Reach = "archive" | "recipients" | "aside";

/** For each mail of a posting, its replies in order of time. Their tags are not yet judged. */
export async function findReplies(
  matcher: Matcher,
  copies: readonly Letter[][],
  letters: readonly Letter[],
  reach: Reach,
  own: ReadonlySet<Letter>,
): Promise<FoundReply[][]> {
  const isArchived = reach === "archive";
  const recipients = matcher.recipients(letters);
  const isOwn = (letter: Letter): boolean =>
    own.has(letter) || matcher.isSenders(letter, writerOf(letter, recipients));
  const arrived = new Set(copies.flat());
  const owners = findOwners(
    matcher,
    copies,
    letters.filter((one) => !arrived.has(one)),
    isOwn,
  );
  const found = copies.map(() => new Map<string | Letter, FoundReply>());
  const answered = new Set<string | undefined>();
  for (const [letter, { index: owner, isAside }] of [...owners].sort(([a], [b]) => byTime(a, b))) {
    const writer = writerOf(letter, recipients);
    const isSenders = isOwn(letter);
    if (isSenders) answered.add(letter.parents[0]);
    const isOther = (address: string): boolean =>
      address !== matcher.sender && address !== (writer && addressOf(writer));
    const addressees = isArchived ? [] : recipientsOf([letter]);
    const reachesOthers = [...addressees, ...letter.lists]
      .some((one) => recipients.has(one) && isOther(one));
    const isPublic = isArchived || (reach === "recipients" && reachesOthers);
    const isOffList = reach === "aside" ||
      (!isPublic && addressees.includes(matcher.sender) && recipients.values().some(isOther));
    // One reply may have come both directly and through the list.
    const key = letter.messageId ? `${letter.messageId} ${writer && addressOf(writer)}` : letter;
    const reply = found[owner]
      .getOrInsert(key, {
        letter,
        writer,
        isSenders,
        isPublic,
        isOffList,
        isAnswered: false,
        tags: [],
      });
    // The tags in a patch, and those below it, are that patch's own.
    if (isAside || isAnotherPatch(letter, matcher)) continue;
    const { tags, isRetraction } = await readReply(letter, matcher.mails[owner].isCover);
    reply.tags = reply.tags.concat(tags);
    reply.isRetraction ||= isRetraction;
  }
  const replies = found.map((byKey) => [...byKey.values()]);
  for (const reply of replies.flat()) reply.isAnswered = answered.has(reply.letter.messageId);
  return replies;
}
