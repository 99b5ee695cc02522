import { Encoder } from "../../../wasm/mod.ts";
import { onAbort, throwIfAborted } from "../../abort.ts";
import { causeOf } from "../../errors.ts";
import {
  type Attempt,
  type Capabilities,
  DeliveryError,
  type Envelope,
  type Mail,
  type Receipt,
  type Refusal,
  type Transport,
} from "../transport.ts";
import { type Connection, ConnectionLost } from "./connection.ts";
import { login } from "./login.ts";
import { openConnection } from "./open.ts";
import type { Credential, SmtpOptions } from "./options.ts";
import { isPositive, refused, type Reply } from "./reply.ts";
import { finishEnvelope, probeRecipients, type Replies, startEnvelope } from "./transaction.ts";

/** After an interrupt, how long the reply to a final dot is still worth waiting for. */
const GRACE_MILLISECONDS = 5000;
const QUIT_MILLISECONDS = 1000;
/** Less data than this waits for the final dot and leaves with it. */
const SMALL_WRITE = 16 * 1024;
/** More than the encoder gives at once. */
const BUFFER_BYTES = 512 * 1024;

export class SmtpClient implements Required<Transport> {
  readonly callsCommit = true;
  readonly #options: SmtpOptions;
  readonly #buffer = new Uint8Array(BUFFER_BYTES);
  #connection?: Connection;
  #credential?: Credential;
  #hasConnected = false;
  /** What was sent behind the last final dot (RFC 2920 3.1). */
  #ahead?: { envelope: Envelope; replies: Replies } | { quit: Promise<Reply> };

  constructor(options: SmtpOptions) {
    this.#options = options;
  }

  async open(signal?: AbortSignal): Promise<Capabilities> {
    const { extensions } = await this.#connect(signal);
    return {
      maxSize: Number(extensions.get("SIZE")?.[0]) || undefined,
      eightBit: extensions.has("8BITMIME"),
      utf8Addresses: extensions.has("SMTPUTF8"),
    };
  }

  async probe(
    from: string,
    addresses: readonly string[],
    signal?: AbortSignal,
  ): Promise<Refusal[]> {
    return probeRecipients(await this.#connect(signal), from, addresses, signal);
  }

  async send(mail: Mail, attempt: Attempt): Promise<Receipt> {
    const { envelope } = mail;
    const ahead = this.#ahead && "envelope" in this.#ahead ? this.#ahead : undefined;
    if (ahead && ahead.envelope !== envelope) this.#drop();
    const connection = await this.#connect(attempt.signal);
    const replies = ahead && ahead === this.#ahead ? ahead.replies : undefined;
    this.#ahead = undefined;
    try {
      const started = replies ?? startEnvelope(connection, envelope);
      await finishEnvelope(connection, envelope, started, this.#options, attempt.signal);
      const { text } = await this.#transmit(connection, mail, attempt);
      const messageId = this.#options.outlookIdFix ? /<[!-;=?-~]+>/.exec(text)?.[0] : undefined;
      return { reply: text, messageId };
    } catch (error) {
      // Once DATA is accepted, hanging up is the only way to take a message back.
      this.#drop();
      throw error;
    }
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    const ahead = this.#ahead;
    if (connection?.isOpen && !(ahead && "envelope" in ahead)) {
      const timer = setTimeout(() => connection.destroy(), QUIT_MILLISECONDS);
      // The mail is delivered whatever the server makes of QUIT.
      await connection.reply(ahead?.quit ?? connection.command("QUIT"), "QUIT", "reply")
        .catch(() => {});
      clearTimeout(timer);
    }
    this.#drop();
  }

  #drop(): void {
    this.#connection?.destroy();
    this.#connection = this.#ahead = undefined;
  }

  async #connect(signal?: AbortSignal): Promise<Connection> {
    const hasQuit = this.#ahead && "quit" in this.#ahead;
    // Replies to an envelope sent ahead are read even after a hang-up, since they say why.
    if (this.#connection && !hasQuit && (this.#connection.isOpen || this.#ahead)) {
      return this.#connection;
    }
    this.#drop();
    const options = this.#options;
    try {
      const connection = this.#connection = await openConnection(options, signal);
      this.#hasConnected = true;
      if (options.user === undefined) return connection;
      let closedMeanwhile = false;
      await login(connection, { ...options, user: options.user }, async () => {
        if (this.#credential) return this.#credential;
        const credential = await this.#fetchCredential();
        closedMeanwhile = !connection.isOpen;
        return credential;
      }, signal).catch((error) => {
        if (!closedMeanwhile) throw error;
      });
      // A server that tired of waiting while the password was typed is no failure.
      return closedMeanwhile ? await this.#connect(signal) : connection;
    } catch (error) {
      this.#drop();
      const neverReached = error instanceof DeliveryError && error.details.stage === "connect" &&
        !this.#hasConnected;
      if (neverReached) error.details.retry = false;
      else this.#hasConnected = true;
      throw error;
    }
  }

  async #fetchCredential(): Promise<Credential> {
    const { password: source = "" } = this.#options;
    const { password, settle } = typeof source === "string" ? { password: source } : await source();
    let approved = false;
    return this.#credential = {
      password,
      async settle(accepted) {
        if (!accepted || !approved) await settle?.(accepted);
        approved = accepted;
      },
    };
  }

  /** Writes the message in large blocks, and gives its end if that is small enough to hold back. */
  async #writeBulk(connection: Connection, mail: Mail, signal?: AbortSignal): Promise<Uint8Array> {
    const buffer = this.#buffer;
    let size = 0;
    for (const piece of Encoder.smtpData().encode(mail.chunks())) {
      if (size + piece.length > buffer.length) {
        await connection.write(buffer.subarray(0, size), signal);
        size = 0;
      }
      buffer.set(piece, size);
      size += piece.length;
    }
    if (size < SMALL_WRITE) return buffer.subarray(0, size);
    await connection.write(buffer.subarray(0, size), signal);
    return new Uint8Array();
  }

  /** Sends the message and its final dot, and gives the server's acceptance. */
  async #transmit(connection: Connection, mail: Mail, attempt: Attempt): Promise<Reply> {
    const { signal, next } = attempt;
    const unsent = await this.#writeBulk(connection, mail, signal);
    throwIfAborted(signal);
    if (!connection.isOpen) throw new ConnectionLost("DATA", new Error("closed unexpectedly"));

    attempt.commit();
    connection.writeAhead(unsent);
    const queued = connection.command(".");
    if (next && connection.extensions.has("PIPELINING")) {
      this.#ahead = next === "end"
        ? { quit: connection.command("QUIT") }
        : { envelope: next, replies: startEnvelope(connection, next) };
    }

    let grace: ReturnType<typeof setTimeout> | undefined;
    const cancel = onAbort(signal, () => {
      grace = setTimeout(() => connection.destroy(new Error("interrupted")), GRACE_MILLISECONDS);
    });
    const stage = "end of DATA";
    const reply = await connection.reply(queued, stage, "dot").catch((error) => {
      if (!(error instanceof ConnectionLost)) throw error;
      throw new DeliveryError("in-doubt", causeOf(error), { stage });
    }).finally(() => {
      cancel();
      clearTimeout(grace);
    });
    if (isPositive(reply)) return reply;
    const error = refused(stage, reply);
    throw reply.code >= 400 ? error : new DeliveryError("in-doubt", error.message, error.details);
  }
}
