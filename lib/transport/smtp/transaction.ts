import { isAscii } from "../../mail/text.ts";
import { DeliveryError, type Envelope, type Refusal } from "../transport.ts";
import type { Connection } from "./connection.ts";
import { envelopeHint } from "./hints.ts";
import type { SmtpOptions } from "./options.ts";
import { isPositive, refused, refusesAddress, type Reply, summarize } from "./reply.ts";

/** Gives the reply to the command at `index`, sending it first if it was not pipelined. */
export type Replies = (index: number) => Promise<Reply>;

/** RFC 5321 4.5.3.1.8 promises 100 recipients, but some providers stop at 50. */
const PROBE_GROUP = 50;

function issue(connection: Connection, commands: readonly string[]): Replies {
  if (!connection.extensions.has("PIPELINING")) return (at) => connection.command(commands[at]);
  const queued = commands.map((command) => connection.command(command));
  return (index) => queued[index];
}

function envelopeCommands({ extensions }: Connection, envelope: Envelope): string[] {
  const parameters = [
    envelope.size > 0 && extensions.has("SIZE") && `SIZE=${envelope.size}`,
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

  const failures: { address: string; reply: Reply }[] = [];
  try {
    for (const [index, address] of envelope.to.entries()) {
      const reply = await connection.reply(replies(index + 1), "RCPT", "reply", signal);
      if (!isPositive(reply)) failures.push({ address, reply });
    }
  } catch (error) {
    // A server may hang up after a refusal, and the refusal says more.
    if (failures.length === 0 || signal?.aborted) throw error;
  }
  if (failures.length > 0) {
    const final = failures.filter(({ reply }) => reply.code >= 500);
    const [{ address, reply }] = final.length > 0 ? final : failures;
    throw new DeliveryError(
      final.length > 0 ? "permanent" : "temporary",
      `RCPT failed for <${address}>: the server said: ${summarize(reply)}`,
      {
        stage: "RCPT",
        reply: reply.text,
        hint: envelopeHint(reply, options),
        refusals: final.filter(({ reply }) => refusesAddress(reply))
          .map(({ address, reply }) => ({ address, reply: summarize(reply) })),
      },
    );
  }

  const data = await connection.reply(replies(envelope.to.length + 1), "DATA", "DATA", signal);
  if (data.code !== 354) throw refused("DATA", data);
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
    for (let at = 0; at < addresses.length; at += PROBE_GROUP) {
      const to = addresses.slice(at, at + PROBE_GROUP);
      const commands = envelopeCommands(connection, { from, to, size: 0, eightBit: false });
      const replies = issue(connection, [...commands, "RSET"]);
      const reply = (index: number): Promise<Reply> =>
        connection.reply(replies(index), "probe", "reply", signal);
      const sender = await reply(0);
      if (!isPositive(sender)) throw refused("MAIL", sender);
      for (const [index, address] of to.entries()) {
        const answer = await reply(index + 1);
        if (refusesAddress(answer)) refusals.push({ address, reply: summarize(answer) });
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
