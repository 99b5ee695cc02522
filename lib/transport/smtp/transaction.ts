import { isAscii } from "../../mail/text.ts";
import { DeliveryError, type Envelope, type Refusal } from "../transport.ts";
import type { Connection, Queued } from "./connection.ts";
import { envelopeHint } from "./hints.ts";
import type { SmtpOptions } from "./options.ts";
import {
  isPositive,
  limitsRecipients,
  refused,
  refusesAddress,
  refusesSender,
  type SmtpReply,
  summarize,
} from "./reply.ts";

/** Gives the reply to the command at `index`, sending it first if it was not pipelined. */
export type Replies = (index: number) => Queued;

/** RFC 5321 4.5.3.1.8 promises 100 recipients, but some providers stop at 50. */
const PROBE_GROUP = 50;

function issue(connection: Connection, commands: readonly string[]): Replies {
  if (!connection.extensions.has("PIPELINING")) return (at) => connection.command(commands[at]);
  const queued = commands.map((command) => connection.command(command));
  return (index) => queued[index];
}

function envelopeCommands({ extensions }: Connection, envelope: Envelope): string[] {
  // RFC 1870 takes an estimate.
  const size = extensions.has("SIZE") ? envelope.sizeBound ?? envelope.size : 0;
  const parameters = [
    size > 0 && `SIZE=${size}`,
    envelope.eightBit && extensions.has("8BITMIME") && "BODY=8BITMIME",
    !isAscii(envelope.from + envelope.to.join()) && extensions.has("SMTPUTF8") && "SMTPUTF8",
  ];
  return [
    [`MAIL FROM:<${envelope.from}>`, ...parameters.filter(Boolean)].join(" "),
    ...envelope.to.map((address) => `RCPT TO:<${address}>`),
  ];
}

export function startEnvelope(connection: Connection, envelope: Envelope): Replies {
  return issue(connection, [...envelopeCommands(connection, envelope), "DATA"]);
}

interface Failure {
  index: number;
  address: string;
  reply: SmtpReply;
}

function recipientFailure(
  failures: Failure[],
  { from }: Envelope,
  options: SmtpOptions,
): DeliveryError {
  const [first] = failures;
  const foundNoRoom = ({ index, reply }: Failure): boolean => index > 0 && limitsRecipients(reply);
  const final = failures.filter((failure) => failure.reply.code >= 500 && !foundNoRoom(failure));
  const { address, reply } = final[0] ?? first;
  const subject = refusesSender(reply) ? `the sender <${from}>` : `<${address}>`;
  return new DeliveryError(
    final.length > 0 ? "permanent" : "temporary",
    `RCPT failed for ${subject}: the server said: ${summarize(reply)}`,
    {
      stage: "RCPT",
      reply: reply.text,
      hint: envelopeHint(reply, options),
      refusals: final.filter(({ reply }) => refusesAddress(reply))
        .map(({ address, reply }) => ({ address, reply: summarize(reply) })),
      ...foundNoRoom(first) && { maxRecipients: first.index },
    },
  );
}

/** Returns once the server has taken every recipient and waits for the message. */
export async function finishEnvelope(
  connection: Connection,
  envelope: Envelope,
  replies: Replies,
  options: SmtpOptions,
  signal?: AbortSignal,
): Promise<void> {
  const sender = await connection.reply(replies(0), "MAIL", "reply", signal);
  if (!isPositive(sender)) throw refused("MAIL", sender, { hint: envelopeHint(sender, options) });

  const failures: Failure[] = [];
  try {
    for (const [index, address] of envelope.to.entries()) {
      const reply = await connection.reply(replies(index + 1), "RCPT", "reply", signal);
      if (!isPositive(reply)) failures.push({ index, address, reply });
    }
  } catch (error) {
    // A server may hang up after a refusal, and the refusal says more.
    if (failures.length === 0 || signal?.aborted) throw error;
  }
  if (failures.length > 0) throw recipientFailure(failures, envelope, options);

  const data = await connection.reply(replies(envelope.to.length + 1), "DATA", "DATA", signal);
  if (data.code < 300 || data.code >= 400) throw refused("DATA", data);
}

/** MAIL, RCPT and RSET, with no DATA. Anything short of a definite refusal is left to the send. */
export async function probeRecipients(
  connection: Connection,
  from: string,
  addresses: readonly string[],
  signal?: AbortSignal,
): Promise<Refusal[]> {
  const refusals: Refusal[] = [];
  try {
    for (let at = 0, group = PROBE_GROUP; at < addresses.length; at += group) {
      const to = addresses.slice(at, at + group);
      const commands = envelopeCommands(connection, { from, to, size: 0, eightBit: false });
      const replies = issue(connection, [...commands, "RSET"]);
      const reply = (index: number): Promise<SmtpReply> =>
        connection.reply(replies(index), "probe", "reply", signal);
      const sender = await reply(0);
      if (!isPositive(sender)) throw refused("MAIL", sender);
      for (const [index, address] of to.entries()) {
        const answer = await reply(index + 1);
        // The next group starts with the first address that this one had no room for.
        if (index > 0 && limitsRecipients(answer)) group = Math.min(group, index);
        if (index < group && refusesAddress(answer)) {
          refusals.push({ address, reply: summarize(answer) });
        }
      }
      const reset = await reply(to.length + 1);
      if (!isPositive(reset)) throw refused("RSET", reset);
    }
  } catch (error) {
    connection.destroy();
    if (!(error instanceof DeliveryError)) throw error;
  }
  return refusals;
}
