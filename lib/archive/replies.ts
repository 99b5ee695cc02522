// The replies to each mail of a series: who wrote them, and which of their tags count.

import { mappedAddresses } from "../git/same_people.ts";
import type { NamedAddress } from "../mail/address.ts";
import { findRepliedMails, isAnotherPatch } from "./ancestry.ts";
import { byTime, lowerCaseAddress, type ReceivedMail, recipientsOf, VIA } from "./received_mail.ts";
import type { PostingMatcher } from "./matcher.ts";
import { asksSomething } from "./questions.ts";
import { isQuote, readText, type Remark } from "./remarks.ts";
import { covers, readReply, type Tag } from "./tags.ts";
import { writerOf } from "./writer.ts";

export const ANOTHER_ADDRESS = "it came from another address";

export interface OfferedTag extends Tag {
  /** The address that it came from, in lower case. */
  writer?: string;
  /** Why it does not count. */
  objection?: string;
}

export interface FoundReply {
  received: ReceivedMail;
  /** Absent where a list hides who it is. */
  writer?: NamedAddress;
  isSenders: boolean;
  /** Whether it is in the archive, or also went to others who got the series. */
  isPublic: boolean;
  /** Whether it went to the sender, and past all the others who got the series. */
  isOffList: boolean;
  /** Whether the sender has replied to it. */
  isAnswered: boolean;
  /** Whether it says more than a tag or thanks. */
  asks: boolean;
  /** Whether a later version was sent after it, which is taken for its answer. */
  isSuperseded?: boolean;
  /** Whether it is someone else's patch, or lies below one. */
  isAside: boolean;
  remarks: Remark[];
  /** Whether it rejects the patch, or takes a tag back, in words. */
  isRetraction?: boolean;
  tags: OfferedTag[];
}

/** Each tag once. One that counts comes before one that does not. */
export function distinctTags(tags: readonly OfferedTag[]): OfferedTag[] {
  const kept: OfferedTag[] = [];
  for (const tag of tags.toSorted((a, b) => Number(!!a.objection) - Number(!!b.objection))) {
    if (!kept.some((one) => covers(one, tag))) kept.push(tag);
  }
  return tags.filter((tag) => kept.includes(tag));
}

export function isOpen(
  { asks, isAnswered, isSenders, isSuperseded, received }: FoundReply,
): boolean {
  return asks && !isAnswered && !isSenders && !isSuperseded && !received.isAutomatic;
}

/** UTF-8 that was read as Latin-1, and bytes that were no text at all. */
const GARBLED =
  /[\u00c2-\u00c5\u00d0\u00d1][\u0080-\u00bf\u0152-\u0192\u02c6-\u02dc\u2013-\u2122]|\ufffd|=\?[\w-]+\?[bq]\?/;

function flawOf({ line }: Tag): string | undefined {
  if (/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u.test(line)) return "it holds control characters";
  return GARBLED.test(line) ? "its name is garbled" : undefined;
}

function objectionTo(
  tag: Tag,
  { writer, isSenders, isOffList }: FoundReply,
  mapped: ReadonlyMap<string, string>,
): string | undefined {
  if (!writer) return "the list hides who sent it";
  const [named, own] = [tag.address, lowerCaseAddress(writer)].map((one) => mapped.get(one) ?? one);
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
      writer && address !== lowerCaseAddress(writer) ? [address, lowerCaseAddress(writer)] : []
    )
  );
  const mapped = await mappedAddresses(usesMailmap ? inDoubt : []);
  for (const reply of replies) {
    reply.tags = reply.tags.map((tag) => ({
      ...tag,
      writer: reply.writer && lowerCaseAddress(reply.writer),
      objection: flawOf(tag) ?? objectionTo(tag, reply, mapped),
      isBarred: tag.isBarred || flawOf(tag) !== undefined,
    }));
  }
}

/** Who can read a thread: anyone, those whom the series went to, or those who had a copy of it. */
export type ThreadReaders = "archive" | "recipients" | "aside";

/** A list that is not known to the series may have put itself in From of one copy of a reply. */
function withoutRewrittenCopies(
  receivedMails: readonly ReceivedMail[],
  recipients: ReadonlySet<string>,
): ReceivedMail[] {
  const isLists = (received: ReceivedMail): boolean => {
    const writer = writerOf(received, recipients);
    return !writer || received.lists.includes(lowerCaseAddress(writer)) || VIA.test(writer.name);
  };
  return [...Map.groupBy(receivedMails, (received) => received.messageId ?? received).values()]
    .flatMap(
      (copies) => {
        const direct = copies.length > 1 ? copies.filter((received) => !isLists(received)) : copies;
        return direct.length > 0 ? direct : copies.slice(0, 1);
      },
    );
}

/** For each mail of a posting, its replies in order of time. Their tags are not yet judged. */
export async function findReplies(
  matcher: PostingMatcher,
  copies: readonly ReceivedMail[][],
  receivedMails: readonly ReceivedMail[],
  readers: ThreadReaders,
  own: ReadonlySet<ReceivedMail>,
): Promise<FoundReply[][]> {
  const isArchived = readers === "archive";
  const recipients = matcher.recipients(receivedMails);
  const isOwn = (received: ReceivedMail): boolean =>
    own.has(received) || matcher.isSenders(received, writerOf(received, recipients));
  const arrived = new Set(copies.flat());
  const owners = findRepliedMails(
    matcher,
    copies,
    receivedMails.filter((one) => !arrived.has(one)),
    isOwn,
  );
  const byId = Map.groupBy(
    [...matcher.originals.flatMap((one) => one ?? []), ...receivedMails],
    ({ messageId }) => messageId,
  );
  const found = copies.map(() => new Map<string | ReceivedMail, FoundReply>());
  const answered = new Set<string | undefined>();
  const kept = new Set(withoutRewrittenCopies([...owners.keys()], recipients));
  for (
    const [received, { index: owner, isAside: isBelow }] of [...owners].sort(([a], [b]) =>
      byTime(a, b)
    )
  ) {
    if (!kept.has(received)) continue;
    const isAside = isBelow || isAnotherPatch(received, matcher);
    const { lines, remarks } = await readText(
      received,
      received.parents[0] ? byId.get(received.parents[0]) : [],
    );
    const writer = writerOf(received, recipients);
    const isSenders = isOwn(received);
    if (isSenders) answered.add(received.parents[0]);
    const isOther = (address: string): boolean =>
      address !== matcher.sender && address !== (writer && lowerCaseAddress(writer));
    const addressees = isArchived ? [] : recipientsOf([received]);
    const reachesOthers = [...addressees, ...received.lists]
      .some((one) => recipients.has(one) && isOther(one));
    const isPublic = isArchived || (readers === "recipients" && reachesOthers);
    const isOffList = readers === "aside" ||
      (!isPublic && addressees.includes(matcher.sender) && recipients.values().some(isOther));
    // One reply may have come both directly and through the list.
    const key = received.messageId
      ? `${received.messageId} ${writer && lowerCaseAddress(writer)}`
      : received;
    const reply = found[owner]
      .getOrInsert(key, {
        received,
        writer,
        isSenders,
        isPublic,
        isOffList,
        isAnswered: false,
        // Where no text can be read, the user has to look.
        asks: lines.join("") === "" || asksSomething(remarks, (writer ?? received.from).name),
        isAside,
        remarks,
        tags: [],
      });
    // The tags in a patch, and those below it, are that patch's own.
    if (isAside) continue;
    const { tags, isRetraction } = await readReply(
      received,
      matcher.mails[owner].isCover,
      lines.filter((line) => !isQuote(line)),
      lowerCaseAddress(writer ?? received.from),
    );
    reply.tags = reply.tags.concat(tags);
    reply.isRetraction ||= isRetraction;
  }
  const replies = found.map((byKey) => [...byKey.values()]);
  for (const reply of replies.flat()) reply.isAnswered = answered.has(reply.received.messageId);
  return replies;
}
