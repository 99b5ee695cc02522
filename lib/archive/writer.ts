// Who wrote a mail. For DMARC, a list may put itself in From and the writer in another header.

import { makeNamedAddress, type NamedAddress } from "../mail/address.ts";
import { lowerCaseAddress, type ReceivedMail, recipientsOf, VIA } from "./received_mail.ts";

/** groups.io sends for bo@example.org as bo=example.org, at a domain above or below the list's. */
function encodedWriter(
  received: ReceivedMail,
  recipients: ReadonlySet<string>,
): NamedAddress | undefined {
  const [, local, home, domain] = /^(.+)=([^=@]+)@([^@]+)$/.exec(lowerCaseAddress(received.from)) ??
    [];
  const isRelated = (recipient: string): boolean => {
    const [ours, theirs] = [`.${domain}`, `.${recipient.split("@")[1]}`];
    return ours.endsWith(theirs) || theirs.endsWith(ours);
  };
  if (!domain || !recipients.values().some(isRelated)) return undefined;
  const claimed = received.claimed.find((one) => lowerCaseAddress(one) === `${local}@${home}`);
  if (!claimed && !VIA.test(received.from.name)) return undefined;
  return makeNamedAddress(claimed?.name || received.from.name.replace(VIA, ""), `${local}@${home}`);
}

/** b4's web endpoint sends for bo@example.org as devnull+bo.example.org, at its own domain. */
function relayedWriter(received: ReceivedMail): NamedAddress | undefined {
  const [, flat] = /^devnull\+(.+)@kernel\.org$/.exec(lowerCaseAddress(received.from)) ?? [];
  if (flat === undefined) return undefined;
  return received.claimed.find((one) => lowerCaseAddress(one).replace("@", ".") === flat);
}

/** The same as `writerOf`, where only the mail's own headers say which lists there are. */
export function ownWriterOf(received: ReceivedMail): NamedAddress | undefined {
  return writerOf(received, new Set([...recipientsOf([received]), ...received.lists]));
}

/**
 * Gives nothing if a list hides the writer. Anyone can add X-Original-From or Reply-To, so they
 * count only where From is a list among `recipients`, which are those that the series went to.
 */
export function writerOf(
  received: ReceivedMail,
  recipients: ReadonlySet<string>,
): NamedAddress | undefined {
  const from = lowerCaseAddress(received.from);
  if (!received.lists.includes(from) && !(recipients.has(from) && VIA.test(received.from.name))) {
    return encodedWriter(received, recipients) ?? relayedWriter(received) ?? received.from;
  }
  if (!recipients.has(from)) return received.from;
  return received.claimed.find((one) =>
    lowerCaseAddress(one) !== from && !received.lists.includes(lowerCaseAddress(one))
  );
}
