import { PatchpostError } from "../errors.ts";
import { isAscii } from "../mail/text.ts";
import { isIdentity, type WireEncoding } from "../mail/transfer_encoding.ts";
import { describeOrigin } from "../series/address_checks.ts";
import type { PreparedMessage } from "../series/message.ts";
import { CheckError, type Problem } from "../series/problem.ts";
import { encodingOf, type SendTimeValues } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import { withAsciiDomain } from "../transport/punycode.ts";
import type { Capabilities, Envelope, Refusal } from "../transport/transport.ts";
import { inPunycode } from "./international.ts";
import type { Outbox } from "./outbox.ts";
import { type Rehearsal, rehearsed } from "./rehearsal.ts";
import { Size } from "./size.ts";

/** How one message will go to one server. */
export interface Plan {
  /** As this server must get it. */
  message: PreparedMessage;
  encoding: WireEncoding;
  size: Size;
  /** For all who are still owed the message. */
  envelope: Envelope;
  /** What is left of that, cut to the server's limit on recipients. */
  parts: EnvelopePart[];
}

export interface EnvelopePart {
  envelope: Envelope;
  /** Its recipients as the outbox spells them. */
  addresses: string[];
}

/** The server will not take part of the series, so none of the rest was sent. */
export class RefusalError extends CheckError {
  readonly refusals: readonly Refusal[];

  constructor(problems: readonly Problem[], refusals: readonly Refusal[] = [], cause?: unknown) {
    const hint = cause instanceof PatchpostError ? cause.advice : undefined;
    super(problems.map((problem) => ({ hint, ...problem })), "permanent");
    this.cause = cause;
    this.refusals = refusals;
  }
}

/**
 * Walks the series with each message's values: as recorded for those that went, and as foreseen for
 * the others. Skipped messages are left out.
 */
export function* sendTimeValues(
  outbox: Outbox,
  now: number,
  eightBitAllowed = true,
): Generator<[index: number, values: SendTimeValues]> {
  const thread = new Thread(outbox.threading);
  for (const [index, message] of outbox.messages.entries()) {
    const { state, date, encoding } = outbox.progress[index];
    if (state === "skipped") continue;
    const recorded = state === "unsent" ? {} : { date, encoding };
    yield [index, {
      date: recorded.date ?? now,
      parent: thread.parentOf(message),
      encoding: recorded.encoding ?? encodingOf(message, eightBitAllowed),
    }];
    thread.advance(message, outbox.messageIdOf(index));
  }
}

function planMessage(
  original: PreparedMessage,
  values: SendTimeValues,
  addresses: string[],
  { maxSize, maxRecipients, utf8Addresses = true }: Capabilities,
): Plan {
  const message = utf8Addresses ? original : inPunycode(original);
  const size = new Size(message, values, maxSize);
  const envelopeFor = (to: string[]): Envelope => ({
    from: message.envelopeFrom,
    to: utf8Addresses ? to : to.map(withAsciiDomain),
    eightBit: isIdentity(values.encoding) && message.scan.eightBit,
    get size() {
      return size.exact;
    },
    ...size.bound && { sizeBound: size.bound },
  });
  const parts: EnvelopePart[] = [];
  const step = Math.max(1, Math.floor(maxRecipients || addresses.length));
  // A rehearsal may have no recipient.
  for (let at = 0; at === 0 || at < addresses.length; at += step) {
    const some = addresses.slice(at, at + step);
    parts.push({ envelope: envelopeFor(some), addresses: some });
  }
  return { message, encoding: values.encoding, size, envelope: envelopeFor(addresses), parts };
}

export function planMessages(
  outbox: Outbox,
  capabilities: Capabilities,
  rehearsal?: Rehearsal,
): Map<number, Plan> {
  const plans = new Map<number, Plan>();
  for (const [index, values] of sendTimeValues(outbox, 0, capabilities.eightBit)) {
    if (outbox.progress[index].state !== "unsent") continue;
    const addresses = rehearsal ? [rehearsal.address] : outbox.owed(index);
    const message = rehearsal
      ? rehearsed(outbox.messages[index], rehearsal)
      : outbox.messages[index];
    plans.set(index, planMessage(message, values, addresses, capabilities));
  }
  return plans;
}

/** What the server has said in advance that it will not take. */
export function capabilityProblems(
  outbox: Outbox,
  plans: ReadonlyMap<number, Plan>,
  { maxSize = Infinity, utf8Addresses = true }: Capabilities,
): Problem[] {
  const problems: Problem[] = [];
  const international = new Set<string>();
  for (const [index, { envelope, size }] of plans) {
    const { name } = outbox.messages[index];
    if (maxSize < Infinity && (size.bound ?? size.exact) > maxSize) {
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
export function refusalError(
  messages: readonly PreparedMessage[],
  refusals: readonly Refusal[],
  cause?: unknown,
): RefusalError {
  const traced = refusals.map(({ address, reply }) => {
    for (const message of messages) {
      const recipient = message.recipients.find((one) =>
        one.address === address || withAsciiDomain(one.address) === address
      );
      if (!recipient) continue;
      return {
        address: recipient.address,
        reply,
        origin: ` (${describeOrigin(recipient, message)})`,
      };
    }
    return { address, reply, origin: "" };
  });
  return new RefusalError(
    traced.map(({ address, reply, origin }) => ({
      message: `RCPT failed for <${address}>${origin}: ${reply}`,
    })),
    traced.map(({ address, reply }) => ({ address, reply })),
    cause,
  );
}
