// The one reader of mailboxes: an mbox, a Maildir or a folder, most of which is about other things.

import { basename } from "node:path";
import { throwIfAborted } from "../abort.ts";
import { PatchpostError, type Warn } from "../errors.ts";
import { MAX_LINE_BYTES, MAX_MESSAGE_BYTES } from "../limits.ts";
import { type Bytes, fileBytes, memoryBytes, readAll } from "../mail/bytes.ts";
import { hashOfId, readQuickHead } from "../mail/quick_head.ts";
import { entryOf } from "../mail/mailbox.ts";
import { findAll } from "../mail/search.ts";
import { Scratch } from "../system/scratch.ts";
import { withAddressesRestored } from "./hidden_addresses.ts";
import { ReceivedMail } from "./received_mail.ts";
import { MailIndex, type MailLocation } from "./mail_index.ts";
import { mayBeOwnPatch, type OwnIdentity, ownPatchFilter } from "./own_identity.ts";
import type { ThreadSource } from "./source.ts";
import { type MailboxReading, mailFileName, stat, StoredMails } from "./stored_mails.ts";

export type { MailboxReading };

/** Call it once `source` has been read, and so is known to be readable. */
export function warnOfSubfolders(source: ThreadSource, warn: Warn): void {
  if (!("mailbox" in source) || !stat(source.mailbox).isDirectory) return;
  const names = [...Deno.readDirSync(source.mailbox)]
    .filter(({ name, isDirectory }) => isDirectory && !/^(cur|new|tmp|\.git|\.notmuch)$/.test(name))
    .map(({ name }) => name).sort();
  if (names.length === 0) return;
  if (names.length > 4) names.splice(3, Infinity, `${names.length - 3} more`);
  warn(
    `the folders inside ${source.mailbox} were not read: ${names.join(", ")}`,
    "If the list's mail is in one of them, name that one.",
  );
}

function bytesAt({ file, start, end }: MailLocation): Bytes {
  return typeof file === "string"
    ? fileBytes(file, 0, stat(file).size)
    : file.bytes.slice(start, end);
}

function overLimit({ file, start }: MailLocation, what: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${mailFileName(file)}: the mail at byte ${start} has ${what}, which is the limit`,
    "If it belongs to the series, look at it in a mail program.",
  );
}

function overlong(place: MailLocation): PatchpostError {
  return overLimit(place, "over 1 MiB of headers");
}

/** No mail can quote an answer to itself, so two were joined. */
function holdsOwnReply({ body, messageId }: ReceivedMail): boolean {
  return findAll(body, /\nIn-Reply-To:\s{0,9}(<[^<>]{1,900}>)/gi, MAX_LINE_BYTES)
    .some(([, [, id]]) => id === messageId);
}

function runTogether({ file, start }: MailLocation): PatchpostError {
  return new PatchpostError(
    "input",
    `${mailFileName(file)}: a reply is run together with the mail at byte ${start}`,
    "Give each mail a file of its own, or save them as an mbox.",
  );
}

/** It is read into memory, since a mail program may move or rewrite the file at any time. */
function receivedMailAt(place: MailLocation, mails: StoredMails): ReceivedMail | undefined {
  try {
    const bytes = bytesAt(place);
    if (bytes.size > MAX_MESSAGE_BYTES) throw overLimit(place, "over 1 GiB");
    const received = new ReceivedMail(entryOf(memoryBytes(readAll(bytes))));
    if (holdsOwnReply(received)) mails.passOver(runTogether(place));
    return received;
  } catch (error) {
    return void mails.passOver(error);
  }
}

/** By the files' own names, which in a Maildir start with the time of delivery. */
function inStoredOrder(a: MailLocation, b: MailLocation): number {
  if (a.file === b.file) return a.start - b.start;
  const [first, second] = [a, b].map(({ file }) => basename(mailFileName(file)));
  return first < second ? -1 : 1;
}

export async function* receivedMailsIn(
  path: string,
  how: MailboxReading,
): AsyncGenerator<ReceivedMail> {
  using scratch = new Scratch();
  const mails = new StoredMails(path, scratch, how);
  const places: MailLocation[] = [];
  await mails.forEach((file, start, end, { isOverlong }) => {
    if (isOverlong) mails.passOver(overlong({ file, start, end }));
    else places.push({ file, start, end });
  });
  const receivedMails = places.sort(inStoredOrder).flatMap((place) =>
    receivedMailAt(place, mails) ?? []
  );
  yield* withAddressesRestored(receivedMails, path, how.warn);
}

function threadsAmong(
  receivedMails: readonly ReceivedMail[],
  messageIds: readonly string[],
  self: OwnIdentity,
): ReceivedMail[] {
  const ids = new Set<string | undefined>(messageIds);
  const wanted = new Set(
    receivedMails.filter((one) => ids.has(one.messageId) || mayBeOwnPatch(one, self)),
  );
  const children = new Map<string | undefined, ReceivedMail[]>();
  for (const received of receivedMails) {
    for (const id of received.parents) children.getOrInsert(id, []).push(received);
  }
  for (const { messageId } of wanted) ids.add(messageId);
  for (const id of ids) {
    for (const child of children.get(id) ?? []) {
      wanted.add(child);
      ids.add(child.messageId);
    }
  }
  return [...wanted];
}

function namesAny(place: MailLocation, hashes: ReadonlySet<number>): boolean {
  return findAll(bytesAt(place), /<[^<>]{1,998}>/g, MAX_LINE_BYTES + 2)
    .some(([, [id]]) => hashes.has(hashOfId(id)));
}

/** The mails with `messageIds`, the patches that may be the user's, and all that descend from either. */
export async function searchMailbox(
  path: string,
  messageIds: readonly string[],
  self: OwnIdentity,
  how: MailboxReading,
): Promise<ReceivedMail[]> {
  using scratch = new Scratch();
  const mails = new StoredMails(path, scratch, how);
  const index = new MailIndex();
  const looksOwn = ownPatchFilter(self);
  const candidates = new Set<number>();
  const unread: MailLocation[] = [];
  await mails.forEach((file, start, end, quickHead) => {
    if (quickHead.isOverlong) return void unread.push({ file, start, end });
    const mail = index.add(file, start, end, quickHead.ids);
    if (looksOwn(quickHead)) candidates.add(mail);
  });

  // Hashes and quick heads let a few mails too many through, which `threadsAmong` leaves out.
  const hashes = new Set<number>();
  const follow = (hash: number): void => {
    if (hashes.has(hash)) return;
    hashes.add(hash);
    for (const mail of index.naming(hash)) candidates.add(mail);
  };
  messageIds.map(hashOfId).forEach(follow);
  const found: [MailLocation, ReceivedMail][] = [];
  for (const mail of candidates) {
    throwIfAborted(how.signal);
    const place = index.placeOf(mail);
    const received = receivedMailAt(place, mails);
    if (received) found.push([place, received]);
    if (received?.messageId) follow(readQuickHead(received.content).ownId);
  }
  for (const place of unread) if (namesAny(place, hashes)) mails.passOver(overlong(place));
  const receivedMails = found.sort(([a], [b]) => inStoredOrder(a, b)).map(([, received]) =>
    received
  );
  return threadsAmong(withAddressesRestored(receivedMails, path, how.warn), messageIds, self);
}
