// What the user may decide about an unfinished series before it goes on.

import { PatchpostError } from "../errors.ts";
import { parseMailbox } from "../mail/address.ts";
import type { Ledger } from "./ledger.ts";

/** `skip` takes a doubtful message as delivered, so that later ones still reply to it. */
export function settleDoubt(ledger: Ledger, decision: "skip" | "resend"): void {
  for (const index of ledger.indicesIn("in-doubt")) {
    ledger.record({ index, state: decision === "skip" ? "sent" : "unsent" });
  }
}

/** Takes people off the unsent messages: all of them, or on any mistake none. */
export function dropRecipients(ledger: Ledger, entries: readonly string[]): void {
  const addresses = entries.map((entry) => parseMailbox(entry).address.toLowerCase());
  const lowerCased = (index: number): string[] =>
    ledger.messages[index].recipients.map(({ address }) => address.toLowerCase());
  const known = new Set([...ledger.messages.keys()].flatMap(lowerCased));
  const stranger = addresses.find((address) => !known.has(address) && !ledger.dropped.has(address));
  if (stranger !== undefined) {
    throw new PatchpostError(
      "usage",
      `${stranger} is not a recipient of this series`,
      "Check the spelling.",
    );
  }
  for (const index of ledger.indicesIn("unsent")) {
    if (lowerCased(index).every((address) => addresses.includes(address))) {
      throw new PatchpostError(
        "usage",
        `${ledger.messages[index].name} would have no recipient left`,
        "Discard the series and send it to the right address.",
      );
    }
  }
  for (const drop of addresses) ledger.record({ drop });
}
