// Postings that were not sent from this clone, made of the user's mails in an archive or a mailbox.

import { joinBytes, memoryBytes } from "../mail/bytes.ts";
import { encodeText } from "../mail/encoded_words.ts";
import { makeNamedAddress } from "../mail/address.ts";
import { placeOf } from "../mail/subject.ts";
import { toBytes } from "../mail/text.ts";
import { inDateOrder } from "../versions/history.ts";
import { likenessOfMail, parseMail } from "../versions/mails.ts";
import type { PostedMail, Posting } from "../versions/posting.ts";
import { formatOptionsOf } from "../versions/format_options.ts";
import { byTime, lowerCaseAddress, type ReceivedMail, VIA } from "./received_mail.ts";

/** Mails that are not threaded are of one posting if they went within this time. */
const HOUR = 3600_000;

function isAdded({ topic: { number = 0, total = 0 } }: ReceivedMail): boolean {
  return number > total;
}

/** Whether `received` can be one more mail of the posting that has `group`. */
function canJoin(group: readonly ReceivedMail[], received: ReceivedMail): boolean {
  const [a, b] = [group[0].topic, received.topic];
  return b.total !== undefined && a.total === b.total && a.version === b.version &&
    a.isResend === b.isResend && isAdded(group[0]) === isAdded(received) &&
    group.every(({ topic }) => topic.number !== b.number);
}

function isChildOf(group: readonly ReceivedMail[], { parents }: ReceivedMail): boolean {
  return group.some(({ messageId }) => messageId !== undefined && parents[0] === messageId);
}

function isNear(group: readonly ReceivedMail[], received: ReceivedMail): boolean {
  const last = group[group.length - 1];
  if (last.topic.prefix !== received.topic.prefix) return false;
  // The dates in what git format-patch wrote are the authors'.
  if (received.commit !== undefined) return last.commit !== undefined;
  const isSibling = received.parents[0] !== undefined && received.parents[0] === last.parents[0];
  return isSibling ||
    (!(Math.abs(received.time - last.time) > HOUR) && !(received.parents[0] && last.parents[0]));
}

/** Mails may arrive in any order, so the lower numbers are placed first. */
function groupsOf(receivedMails: readonly ReceivedMail[]): ReceivedMail[][] {
  const groups: ReceivedMail[][] = [];
  const distance = ([first]: ReceivedMail[], received: ReceivedMail): number =>
    Math.abs(first.time - received.time) || 0;
  const ordered = receivedMails.toSorted((a, b) =>
    (a.topic.number ?? 0) - (b.topic.number ?? 0) || (a.commit && b.commit ? 0 : byTime(a, b))
  );
  for (const received of ordered) {
    const open = groups.filter((group) => canJoin(group, received));
    const near = open.filter((group) => isNear(group, received));
    const group = open.find((one) => isChildOf(one, received)) ??
      (received.commit ? near : near.sort((a, b) => distance(a, received) - distance(b, received)))[
        0
      ];
    if (group) group.push(received);
    else groups.push([received]);
  }
  return groups;
}

/** The mail with the subject and the From that it had before a list passed it on. */
function asSent(received: ReceivedMail, sender: string): PostedMail {
  const { topic: { listTags, number }, head, body, from, commit } = received;
  const count = commit ? 0 : listTags.split("]").length - 1;
  const subject = received.subject.replace(new RegExp(`^(\\s*\\[[^\\]]*\\]){${count}}\\s*`), "");
  const fields = head.trimEnd().split(/\r?\n(?![ \t])/).map((field) => {
    if (/^Subject:/i.test(field)) return `Subject: ${encodeText(subject, "UTF-8")}`;
    const isRewritten = /^From:/i.test(field) && !commit && lowerCaseAddress(from) !== sender;
    return isRewritten
      ? `From: ${makeNamedAddress(from.name.replace(VIA, ""), sender).text}`
      : field;
  });
  const end = head.endsWith("\r\n") ? "\r\n" : "\n";
  return {
    subject,
    isCover: number === 0,
    messageId: received.messageId,
    inReplyTo: received.parents[0],
    bytes: joinBytes([memoryBytes(toBytes(`${fields.join(end)}${end}${end}`)), body]),
  };
}

function postingOf(group: readonly ReceivedMail[], sender: string): Posting | undefined {
  const mails = group.map((received) => asSent(received, sender));
  const patches = mails.flatMap((mail) => parseMail(mail) ?? []);
  const [first] = group;
  if (patches.length === 0) return undefined;
  const [to, cc] = (["to", "cc"] as const).map((field) =>
    first.recipients(field).filter(({ address }) => address.includes("@"))
  );
  const { baseCommit, prerequisites, changeId } = formatOptionsOf([], patches);
  const times = group.map(({ time }) => time || 0);
  return {
    // A date in the future would put it after all that is sent next.
    date: new Date(Math.min(Math.max(...times), Date.now())).toISOString(),
    messageId: first.messageId ?? "",
    sender,
    to: to.map(lowerCaseAddress),
    cc: cc.map(lowerCaseAddress),
    options: { to: to.map(({ text }) => text), cc: cc.map(({ text }) => text), bcc: [] },
    dropped: [],
    mails,
    baseCommit,
    prerequisites,
    changeId: first.changeId ?? changeId,
    isOutside: true,
  };
}

/** A mail about a patch may have its subject, and no "Re:". */
function isPatchOrCover(posting: Posting): boolean {
  return posting.mails.some((mail) => mail.isCover || likenessOfMail(mail).files.size > 0);
}

/** `senders` has the user's patches and covers, each with the address that it came from. */
export function postingsIn(senders: ReadonlyMap<ReceivedMail, string>): Posting[] {
  // A mail may have come both directly and through a list, which may have changed it.
  const copies = Map.groupBy(
    senders.keys(),
    (received) =>
      received.messageId ? `${received.messageId} ${placeOf(received.topic)}` : received,
  );
  const receivedMails = Array.from(
    copies.values(),
    (all) => all.find(({ lists }) => !lists[0]) ?? all[0],
  );
  const postings = groupsOf(receivedMails.filter(({ isRehearsal }) => !isRehearsal))
    .flatMap((group) => postingOf(group, senders.get(group[0]) ?? "") ?? []);
  return inDateOrder(postings.filter(isPatchOrCover));
}
