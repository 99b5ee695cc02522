import { Encoder } from "../../../wasm/mod.ts";
import { onAbort, throwIfAborted, untilAborted } from "../../abort.ts";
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
import { envelopeHint } from "./hints.ts";
import { SecretCache } from "./secret_cache.ts";
import { logIn } from "./login.ts";
import { openConnection } from "./open.ts";
import { logsIn, type SmtpOptions } from "./options.ts";
import { isPositive, refused, type SmtpReply } from "./reply.ts";
import { finishEnvelope, probeRecipients, type Replies, startEnvelope } from "./transaction.ts";

/** After an interrupt, how long the reply to a final dot is still worth waiting for. */
const GRACE_MILLISECONDS = 5000;
/** Less data than this waits for the final dot and leaves with it. */
const SMALL_WRITE = 16 * 1024;
/** More than the encoder gives at once. */
const BUFFER_BYTES = 512 * 1024;

/** Dovecot, which is known by BURL, crashes on an envelope that follows a final dot at once. */
function takesCommandsAhead({ extensions }: Connection): boolean {
  return extensions.has("PIPELINING") && !extensions.has("BURL");
}

export class SmtpClient implements Required<Transport> {
  readonly callsCommit = true;
  readonly #options: SmtpOptions;
  readonly #buffer = new Uint8Array(BUFFER_BYTES);
  readonly #secrets: SecretCache;
  #connection?: Connection;
  /** A connection that is being made, which all who ask for one meanwhile share. */
  #opening?: { connection: Promise<Connection>; stop: AbortController };
  #hasConnected = false;
  /** Whether a mail has gone since the server last said that the login had lapsed. */
  #hasDelivered = false;
  /** What was sent behind the last final dot (RFC 2920 3.1). */
  #ahead?: { envelope: Envelope; replies: Replies } | "QUIT";

  constructor(options: SmtpOptions) {
    this.#options = options;
    this.#secrets = new SecretCache(options.password);
  }

  async open(signal?: AbortSignal): Promise<Capabilities> {
    const { extensions } = await this.#connect(signal);
    this.#secrets.check();
    // RFC 9422
    const limits = extensions.get("LIMITS")?.join(" ") ?? "";
    return {
      maxRecipients: Number(/\bRCPTMAX (\d+)/.exec(limits)?.[1]) || undefined,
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
    // Behind an envelope that was sent ahead, commands would be taken for its message.
    if (this.#ahead) this.#drop();
    return probeRecipients(await this.#connect(signal), from, addresses, signal);
  }

  async send(mail: Mail, attempt: Attempt): Promise<Receipt> {
    const { envelope } = mail;
    const ahead = this.#ahead === "QUIT" ? undefined : this.#ahead;
    if (ahead && ahead.envelope !== envelope) this.#drop();
    const connection = await this.#connect(attempt.signal);
    const replies = ahead && ahead === this.#ahead ? ahead.replies : undefined;
    this.#ahead = undefined;
    try {
      const started = replies ?? startEnvelope(connection, envelope);
      await finishEnvelope(connection, envelope, started, this.#options, attempt.signal);
      const { text } = await this.#transmit(connection, mail, attempt);
      const messageId = this.#options.outlookIdFix ? /<[!-;=?-~]+>/.exec(text)?.[0] : undefined;
      this.#hasDelivered = true;
      return { reply: text, messageId };
    } catch (error) {
      // Once DATA is accepted, hanging up is the only way to take a message back.
      this.#drop();
      throw this.#renewingLogin(error);
    }
  }

  /** A login that has served and then lapses, as a token does, is worth one more. */
  #renewingLogin(error: unknown): unknown {
    const hasLapsed = error instanceof DeliveryError && error.kind === "permanent" &&
      error.details.reply?.startsWith("530") && this.#hasDelivered && logsIn(this.#options);
    if (!hasLapsed) return error;
    this.#hasDelivered = false;
    this.#secrets.forgetStale();
    return new DeliveryError("temporary", error.message, { ...error.details, hint: error.advice });
  }

  async close(): Promise<void> {
    this.#opening?.stop.abort();
    await this.#opening?.connection.catch(() => {});
    const connection = this.#connection;
    // The mail is delivered whatever the server makes of QUIT, so its reply is not waited for.
    if (connection?.isOpen && !this.#ahead) {
      connection.command("QUIT");
      await connection.flush("QUIT");
    }
    this.#drop();
    await this.#secrets.settled();
  }

  #drop(): void {
    this.#connection?.destroy();
    this.#connection = this.#ahead = undefined;
  }

  async #connect(signal?: AbortSignal): Promise<Connection> {
    // Replies to an envelope sent ahead are read even after a hang-up, since they say why.
    const isUsable = this.#ahead ? this.#ahead !== "QUIT" : this.#connection?.isOpen;
    if (isUsable) return this.#connection!;
    if (!this.#opening) {
      this.#drop();
      const stop = new AbortController();
      const connection = this.#establish(stop.signal).finally(() => this.#opening = undefined);
      this.#opening = { connection, stop };
    }
    const { connection, stop } = this.#opening;
    const cancel = onAbort(signal, () => stop.abort());
    return await connection.finally(cancel);
  }

  async #establish(signal: AbortSignal): Promise<Connection> {
    const options = this.#options;
    let connection: Connection | undefined;
    try {
      while (true) {
        connection = await openConnection(options, signal);
        this.#hasConnected = true;
        const isReady = !logsIn(options) ||
          await untilAborted(logIn(connection, options, this.#secrets, signal), signal);
        if (isReady) return this.#connection = connection;
        connection.destroy();
      }
    } catch (error) {
      connection?.destroy();
      const neverReached = error instanceof DeliveryError && error.details.stage === "connect" &&
        !this.#hasConnected;
      if (neverReached) error.details.retry = false;
      else this.#hasConnected = true;
      throw error;
    }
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

  #sendAhead(connection: Connection, next: Envelope | "end"): void {
    if (next === "end") connection.command("QUIT");
    this.#ahead = next === "end"
      ? "QUIT"
      : { envelope: next, replies: startEnvelope(connection, next) };
  }

  /** Sends the message and its final dot, and gives the server's acceptance. */
  async #transmit(connection: Connection, mail: Mail, attempt: Attempt): Promise<SmtpReply> {
    const { signal, next } = attempt;
    const unsent = await this.#writeBulk(connection, mail, signal);
    throwIfAborted(signal);
    if (!connection.isOpen) throw connection.failure("DATA");

    attempt.commit();
    const queued = connection.command(".", unsent);
    if (next && takesCommandsAhead(connection)) this.#sendAhead(connection, next);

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
      // Even clearing no timer would make Deno load its Node timers.
      if (grace) clearTimeout(grace);
    });
    if (isPositive(reply)) return reply;
    const error = refused(stage, reply, { hint: envelopeHint(reply, this.#options) });
    throw reply.code >= 400
      ? error
      : new DeliveryError("in-doubt", error.message, { ...error.details, hint: error.advice });
  }
}
