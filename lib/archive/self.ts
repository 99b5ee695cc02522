// Which mails the user has sent. Anyone else's never become part of the user's series.

import { mappedAddresses } from "../git/same_people.ts";
import { addressOf, type Letter, recipientsOf, VIA } from "./letter.ts";
import { writerOf } from "./writer.ts";

export interface Self {
  /** In lower case. The one that the user sends from comes first. */
  addresses: string[];
  name: string;
}

/** In lower case. Where a list hides the writer, the user is known by name. */
function senderOf(letter: Letter, { addresses, name }: Self): string | undefined {
  const writer = writerOf(letter, new Set([...recipientsOf([letter]), ...letter.lists]));
  if (writer) return addressOf(writer);
  return name && letter.from.name.replace(VIA, "") === name ? addresses[0] : undefined;
}

/** A quick test, which spares reading the rest of a large mailbox. */
export function mayBeOwnPatch(letter: Letter, { addresses, name }: Self): boolean {
  if (!letter.topic.isPatch) return false;
  return (name !== "" && letter.from.name.replace(VIA, "") === name) ||
    [letter.from, ...letter.claimed].some((one) => addresses.includes(addressOf(one)));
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
