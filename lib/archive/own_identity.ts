// Which mails the user has sent. Anyone else's never become part of the user's series.

import { decodeWords } from "npm:postal-mime@4.2.0";
import { mappedAddresses } from "../git/same_people.ts";
import { fieldReader, type QuickHead } from "../mail/quick_head.ts";
import { parseSubject } from "../mail/subject.ts";
import { lowerCaseAddress, type ReceivedMail, VIA } from "./received_mail.ts";
import { ownWriterOf } from "./writer.ts";

export interface OwnIdentity {
  /** In lower case. The one that the user sends from comes first. */
  addresses: string[];
  name: string;
}

/** In lower case. Where a list hides the writer, the user is known by name. */
function senderOf(received: ReceivedMail, { addresses, name }: OwnIdentity): string | undefined {
  const writer = ownWriterOf(received);
  if (writer) return lowerCaseAddress(writer);
  return name && received.from.name.replace(VIA, "") === name ? addresses[0] : undefined;
}

/** A quick test, which spares reading the rest of a large mailbox. */
export function mayBeOwnPatch(received: ReceivedMail, { addresses, name }: OwnIdentity): boolean {
  if (!received.topic.isPatch) return false;
  return (name !== "" && received.from.name.replace(VIA, "") === name) ||
    [received.from, ...received.claimed].some((one) => addresses.includes(lowerCaseAddress(one)));
}

const [subjectIn, ccIn] = [fieldReader("subject"), fieldReader("cc")];
const writersIn = fieldReader("from", "x-original-from", "reply-to");

function decoded(text: string): string {
  return text.includes("=?") ? decodeWords(text) : text;
}

function wordsOf(name: string): string[] {
  return name.match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** Gives a test that passes all that `mayBeOwnPatch` would, and little else, with no parsing. */
export function ownPatchFilter(
  { addresses, name }: OwnIdentity,
): (quickHead: QuickHead) => boolean {
  const forms = addresses.map((one) =>
    one.split("@").map(RegExp.escape).join("(?:@| at |\\(a\\))")
  );
  const address = new RegExp(`(?<![a-z\\d])(?:${forms.join("|")})`, "i");
  const ownWords = wordsOf(name);
  // The user is in Cc of most mails. It counts only under the name that From has.
  const isNamesake = (entry: string, writers: string): boolean => {
    const rest = entry.replace(address, "");
    return rest !== entry && /[^\s<>]/.test(rest) &&
      wordsOf(decoded(rest).replace(address, "")).every((word) => writers.includes(word));
  };
  return (quickHead) => {
    const subject = subjectIn(quickHead);
    if (/^re:/i.test(subject) || !/\[|=\?/.test(subject)) return false;
    const writers = decoded(writersIn(quickHead));
    const isNamed = address.test(writers) ||
      (name !== "" && ownWords.every((word) => writers.includes(word))) ||
      ccIn(quickHead).split(/[,:;]/).some((entry) => isNamesake(entry, writers));
    return isNamed && parseSubject(decoded(subject)).isPatch;
  };
}

/** Those of `receivedMails` that the user sent, each with the address that it was sent from. */
export async function ownMails(
  receivedMails: readonly ReceivedMail[],
  self: OwnIdentity,
): Promise<Map<ReceivedMail, string>> {
  const senders = receivedMails.flatMap((received) => {
    const sender = senderOf(received, self);
    return sender ? [[received, sender] as const] : [];
  });
  const others = senders.map(([, sender]) => sender).filter((one) => !self.addresses.includes(one));
  const mapped = await mappedAddresses(others.length > 0 ? [...self.addresses, ...others] : []);
  const own = new Set(self.addresses.map((address) => mapped.get(address) ?? address));
  return new Map(senders.filter(([, sender]) => own.has(mapped.get(sender) ?? sender)));
}
