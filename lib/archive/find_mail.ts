import { PatchpostError } from "../errors.ts";
import type { Letter } from "./letter.ts";
import { type MailboxReading, searchMailbox } from "./mailbox.ts";
import { PublicInbox } from "./public_inbox.ts";
import { demandSource, describeSource, type ThreadSource } from "./source.ts";

/** Every copy of the mail with this Message-ID. There is one at least. */
export async function findMail(
  source: ThreadSource,
  messageId: string,
  how: MailboxReading,
): Promise<Letter[]> {
  demandSource(source);
  let letters: readonly Letter[];
  if ("mailbox" in source) {
    const nobody = { addresses: [], name: "" };
    letters = source.letters ?? await searchMailbox(source.mailbox, [messageId], nobody, how);
  } else {
    const inbox = new PublicInbox(source, how.signal);
    await inbox.fetchThread(messageId);
    letters = inbox.letters;
  }
  const copies = letters.filter((letter) => letter.messageId === messageId);
  if (copies.length > 0) return copies;
  const hint = "A private reply is only in your own mailbox.";
  throw new PatchpostError("input", `${describeSource(source)} has no mail ${messageId}`, hint);
}
