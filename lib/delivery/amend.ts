// What the user may decide about an unfinished series before it goes on.

import { PatchpostError } from "../errors.ts";
import { parseNamedAddress } from "../mail/address.ts";
import type { PreparedMessage } from "../series/message.ts";
import type { Outbox } from "./outbox.ts";

/** `skip` takes a doubtful message as delivered, so that later ones still reply to it. */
export function settleDoubt(outbox: Outbox, decision: "skip" | "resend"): void {
  for (const index of outbox.indicesIn("in-doubt")) {
    if (decision === "skip") outbox.recordArrival(index);
    else outbox.record({ index, state: "unsent" });
  }
}

function lowerCased({ recipients }: PreparedMessage): string[] {
  return recipients.map(({ address }) => address.toLowerCase());
}

/** The first unsent message that has no recipient but these. */
export function leftToNobody(outbox: Outbox, addresses: readonly string[]): number | undefined {
  const dropped = new Set(addresses.map((address) => address.toLowerCase()));
  return outbox.indicesIn("unsent").find((index) =>
    lowerCased(outbox.messages[index]).every((address) => dropped.has(address))
  );
}

/** Takes people off the unsent messages: all of them, or on any mistake none. */
export function dropRecipients(outbox: Outbox, entries: readonly string[]): void {
  const addresses = entries.map((entry) => parseNamedAddress(entry).address.toLowerCase());
  const known = new Set(outbox.messages.flatMap(lowerCased));
  const stranger = addresses.find((address) => !known.has(address) && !outbox.dropped.has(address));
  if (stranger !== undefined) {
    throw new PatchpostError(
      "usage",
      `${stranger} is not a recipient of this series`,
      "Check the spelling.",
    );
  }
  const emptied = leftToNobody(outbox, addresses);
  if (emptied !== undefined) {
    throw new PatchpostError(
      "usage",
      `${outbox.messages[emptied].name} would have no recipient left`,
      "Discard the series and send it to the right address.",
    );
  }
  for (const drop of addresses) outbox.record({ drop });
}
