import { PatchpostError } from "../errors.ts";
import type { ReceivedMail } from "./received_mail.ts";
import { type MailboxReading, searchMailbox } from "./mailbox.ts";
import { PublicInbox } from "./public_inbox.ts";
import { demandSource, describeSource, type ThreadSource } from "./source.ts";

/** Every copy of the mail with this Message-ID. There is one at least. */
export async function findMail(
  source: ThreadSource,
  messageId: string,
  how: MailboxReading,
): Promise<ReceivedMail[]> {
  demandSource(source);
  let receivedMails: readonly ReceivedMail[];
  if ("mailbox" in source) {
    const nobody = { addresses: [], name: "" };
    receivedMails = source.receivedMails ??
      await searchMailbox(source.mailbox, [messageId], nobody, how);
  } else {
    const inbox = new PublicInbox(source, how.signal);
    await inbox.fetchThread(messageId);
    receivedMails = inbox.receivedMails;
  }
  const copies = receivedMails.filter((received) => received.messageId === messageId);
  if (copies.length > 0) return copies;
  const hint = "A private reply is only in your own mailbox.";
  throw new PatchpostError("input", `${describeSource(source)} has no mail ${messageId}`, hint);
}
