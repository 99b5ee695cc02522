// Which mails the user has sent. Anyone else's never become part of the user's series.

import { decodeWords } from "npm:postal-mime@4.2.0";
import { mappedAddresses } from "../git/same_people.ts";
import { fieldReader, type Glance } from "../mail/glance.ts";
import { parseSubject } from "../mail/subject.ts";
import { type Letter, lowerCaseAddress, VIA } from "./letter.ts";
import { ownWriterOf } from "./writer.ts";

export interface Self {
  /** In lower case. The one that the user sends from comes first. */
  addresses: string[];
  name: string;
}

/** In lower case. Where a list hides the writer, the user is known by name. */
function senderOf(letter: Letter, { addresses, name }: Self): string | undefined {
  const writer = ownWriterOf(letter);
  if (writer) return lowerCaseAddress(writer);
  return name && letter.from.name.replace(VIA, "") === name ? addresses[0] : undefined;
}

/** A quick test, which spares reading the rest of a large mailbox. */
export function mayBeOwnPatch(letter: Letter, { addresses, name }: Self): boolean {
  if (!letter.topic.isPatch) return false;
  return (name !== "" && letter.from.name.replace(VIA, "") === name) ||
    [letter.from, ...letter.claimed].some((one) => addresses.includes(lowerCaseAddress(one)));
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
export function ownPatchFilter({ addresses, name }: Self): (glance: Glance) => boolean {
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
  return (glance) => {
    const subject = subjectIn(glance);
    if (/^re:/i.test(subject) || !/\[|=\?/.test(subject)) return false;
    const writers = decoded(writersIn(glance));
    const isNamed = address.test(writers) ||
      (name !== "" && ownWords.every((word) => writers.includes(word))) ||
      ccIn(glance).split(/[,:;]/).some((entry) => isNamesake(entry, writers));
    return isNamed && parseSubject(decoded(subject)).isPatch;
  };
}

/** Those of `letters` that the user sent, each with the address that it was sent from. */
export async function ownLetters(
  letters: readonly Letter[],
  self: Self,
): Promise<Map<Letter, string>> {
  const senders = letters.flatMap((letter) => {
    const sender = senderOf(letter, self);
    return sender ? [[letter, sender] as const] : [];
  });
  const others = senders.map(([, sender]) => sender).filter((one) => !self.addresses.includes(one));
  const mapped = await mappedAddresses(others.length > 0 ? [...self.addresses, ...others] : []);
  const own = new Set(self.addresses.map((address) => mapped.get(address) ?? address));
  return new Map(senders.filter(([, sender]) => own.has(mapped.get(sender) ?? sender)));
}
