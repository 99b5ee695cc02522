// A series that goes to its sender alone.

import type { Header } from "../mail/headers.ts";
import { HEADER_NAMES, type PreparedMessage } from "../series/message.ts";

export interface Rehearsal {
  /** The one recipient. */
  address: string;
  /** Whether the transport may take recipients from the headers, as `sendmail -t` does. */
  mayReadHeaders: boolean;
}

const INERT_PREFIX = "X-Rehearsal-";
/** These may hold an address, but no mailer delivers to it. */
const HARMLESS = /^(reply-to|content-.*|x-developer-(signature|key))$/i;

/** Which other headers a mailer obeys cannot be known, so any that may name someone is renamed. */
function inert({ name, value }: Header): Header {
  const mayName = value.includes("@") || /(^|-)(to|b?cc)$/i.test(name);
  return { name: mayName && !HARMLESS.test(name) ? INERT_PREFIX + name : name, value };
}

/** The mark keeps it from passing for a version that another clone has sent. */
export function rehearsed(
  message: PreparedMessage,
  { address, mayReadHeaders }: Rehearsal,
): PreparedMessage {
  const safe = mayReadHeaders ? addressedOnlyTo(address, message) : message;
  return { ...safe, headers: [...safe.headers, { name: "X-Rehearsal", value: "yes" }] };
}

/** The message with headers from which a mailer can take nobody but `address`. */
function addressedOnlyTo(address: string, message: PreparedMessage): PreparedMessage {
  const real = (["to", "cc"] as const).map((field): Header => ({
    name: HEADER_NAMES[field],
    value: message.recipients.filter((one) => one.field === field).map(({ text }) => text).join(
      ", ",
    ),
  }));
  const reason = { source: "series", line: "rehearsal" } as const;
  return {
    ...message,
    recipients: [{ field: "to", address, text: address, reason }],
    headers: [...real.filter(({ value }) => value), ...message.headers].map(inert),
  };
}
