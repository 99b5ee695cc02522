// Who wrote a mail. For DMARC, a list may put itself in From and the writer in another header.

import { type Mailbox, makeMailbox } from "../mail/address.ts";
import { type Letter, lowerCaseAddress, recipientsOf, VIA } from "./letter.ts";

/** groups.io sends for bo@example.org as bo=example.org, at a domain above or below the list's. */
function encodedWriter(letter: Letter, recipients: ReadonlySet<string>): Mailbox | undefined {
  const [, local, home, domain] = /^(.+)=([^=@]+)@([^@]+)$/.exec(lowerCaseAddress(letter.from)) ??
    [];
  const isRelated = (recipient: string): boolean => {
    const [ours, theirs] = [`.${domain}`, `.${recipient.split("@")[1]}`];
    return ours.endsWith(theirs) || theirs.endsWith(ours);
  };
  if (!domain || !recipients.values().some(isRelated)) return undefined;
  const claimed = letter.claimed.find((one) => lowerCaseAddress(one) === `${local}@${home}`);
  if (!claimed && !VIA.test(letter.from.name)) return undefined;
  return makeMailbox(claimed?.name || letter.from.name.replace(VIA, ""), `${local}@${home}`);
}

/** b4's web endpoint sends for bo@example.org as devnull+bo.example.org, at its own domain. */
function relayedWriter(letter: Letter): Mailbox | undefined {
  const [, flat] = /^devnull\+(.+)@kernel\.org$/.exec(lowerCaseAddress(letter.from)) ?? [];
  if (flat === undefined) return undefined;
  return letter.claimed.find((one) => lowerCaseAddress(one).replace("@", ".") === flat);
}

/** The same as `writerOf`, where only the letter's own headers say which lists there are. */
export function ownWriterOf(letter: Letter): Mailbox | undefined {
  return writerOf(letter, new Set([...recipientsOf([letter]), ...letter.lists]));
}

/**
 * Gives nothing if a list hides the writer. Anyone can add X-Original-From or Reply-To, so they
 * count only where From is a list among `recipients`, which are those that the series went to.
 */
export function writerOf(letter: Letter, recipients: ReadonlySet<string>): Mailbox | undefined {
  const from = lowerCaseAddress(letter.from);
  if (!letter.lists.includes(from) && !(recipients.has(from) && VIA.test(letter.from.name))) {
    return encodedWriter(letter, recipients) ?? relayedWriter(letter) ?? letter.from;
  }
  if (!recipients.has(from)) return letter.from;
  return letter.claimed.find((one) =>
    lowerCaseAddress(one) !== from && !letter.lists.includes(lowerCaseAddress(one))
  );
}
