import { PatchpostError } from "../errors.ts";
import { isAscii } from "../mail/text.ts";
import { isIdentity, type WireEncoding } from "../mail/transfer_encoding.ts";
import { CheckError, describeOrigin, type Problem } from "../series/checks.ts";
import type { PreparedMessage } from "../series/message.ts";
import { type Binding, encodingOf, wireSize } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import type { Capabilities, Envelope, Refusal } from "../transport/transport.ts";
import type { Ledger } from "./ledger.ts";

/** How one message will go to one server. */
export interface Plan {
  encoding: WireEncoding;
  envelope: Envelope;
}

/** The server will not take part of the series, so none of the rest was sent. */
export class RefusalError extends CheckError {
  readonly refusals: readonly Refusal[];

  constructor(problems: readonly Problem[], refusals: readonly Refusal[] = [], cause?: unknown) {
    const { hint } = cause instanceof PatchpostError ? cause : {};
    super(problems.map((problem) => ({ hint, ...problem })), "permanent");
    this.cause = cause;
    this.refusals = refusals;
  }
}

/**
 * Walks the series with each message's binding: as recorded for those that went, and as foreseen for
 * the others. Skipped messages are left out.
 */
export function* bindings(
  ledger: Ledger,
  now: number,
  eightBitAllowed = true,
): Generator<[index: number, binding: Binding]> {
  const thread = new Thread(ledger.threading);
  for (const [index, message] of ledger.messages.entries()) {
    const { state, date, encoding } = ledger.progress[index];
    if (state === "skipped") continue;
    const recorded = state === "unsent" ? {} : { date, encoding };
    yield [index, {
      date: recorded.date ?? now,
      parent: thread.parentOf(message),
      encoding: recorded.encoding ?? encodingOf(message, eightBitAllowed),
    }];
    thread.advance(message, ledger.messageIdOf(index));
  }
}

export function planMessages(
  ledger: Ledger,
  { eightBit }: Capabilities,
  onlyTo?: string,
): Map<number, Plan> {
  const plans = new Map<number, Plan>();
  for (const [index, binding] of bindings(ledger, 0, eightBit)) {
    if (ledger.progress[index].state !== "unsent") continue;
    const message = ledger.messages[index];
    plans.set(index, {
      encoding: binding.encoding,
      envelope: {
        from: message.envelopeFrom,
        to: onlyTo ? [onlyTo] : message.recipients.map(({ address }) => address),
        size: wireSize(message, binding),
        eightBit: isIdentity(binding.encoding) && message.scan.eightBit,
      },
    });
  }
  return plans;
}

/** What the server has said in advance that it will not take. */
export function capabilityProblems(
  ledger: Ledger,
  plans: ReadonlyMap<number, Plan>,
  { maxSize = Infinity, utf8Addresses = true }: Capabilities,
): Problem[] {
  const problems: Problem[] = [];
  const international = new Set<string>();
  for (const [index, { envelope }] of plans) {
    const { name } = ledger.messages[index];
    if (envelope.size > maxSize) {
      problems.push({
        message:
          `${name} makes a mail of ${envelope.size} bytes, and the server's SIZE limit is ${maxSize}`,
        hint: "Split the commit, or use another server.",
      });
    }
    for (const address of utf8Addresses ? [] : [envelope.from, ...envelope.to]) {
      if (isAscii(address) || international.has(address)) continue;
      international.add(address);
      problems.push({
        message: `${name}: the address ${address} is not ASCII, and the server lacks SMTPUTF8`,
        hint: "Use an ASCII address for them, or another server.",
      });
    }
  }
  return problems;
}

/** Names each refused address with the first of `messages` that has it and the line it came from. */
export function refusalProblems(
  messages: readonly PreparedMessage[],
  refusals: readonly Refusal[],
): Problem[] {
  return refusals.map(({ address, reply }) => {
    const origins = Iterator.from(messages).flatMap((message) =>
      message.recipients.filter((recipient) => recipient.address === address)
        .map((recipient) => ` (${describeOrigin(recipient, message)})`)
    );
    return { message: `RCPT failed for <${address}>${origins.next().value ?? ""}: ${reply}` };
  });
}
