import { throwIfAborted } from "../../abort.ts";
import { causeOf, PatchpostError } from "../../errors.ts";
import { concat } from "../../mail/bytes.ts";
import { toBytes } from "../../mail/text.ts";
import { type Channel, shut } from "../tls/channel.ts";
import { DeliveryError } from "../transport.ts";
import { type SmtpOptions, type Wait, waitLimit } from "./options.ts";
import { isPositive, parseReply, refused, ReplySplitter, type SmtpReply } from "./reply.ts";
import { TimeoutError, Watchdog } from "./watchdog.ts";

/** The reply to a command that has been queued. It is undefined if the connection ends first. */
export type Queued = Promise<SmtpReply | undefined>;

const READ_BYTES = 16 * 1024;
const CLOSED = "the server closed the connection";

/** The connection ended, or was given up, during `stage`. */
export class ConnectionLost extends DeliveryError {
  constructor(stage: string, cause: unknown) {
    const text = causeOf(cause);
    const isClosed = /reset|broken pipe|eof|close_notify|disconnected|premature/i.test(text);
    super("temporary", `${stage} failed: ${isClosed ? CLOSED : text}`, { stage });
    this.cause = cause;
  }
}

/** Commands and their replies, over one channel. */
export class Connection {
  extensions = new Map<string, string[]>();
  readonly isEncrypted: boolean;
  readonly #channel: Channel;
  readonly #options: SmtpOptions;
  readonly #splitter = new ReplySplitter();
  readonly #watchdog = new Watchdog();
  readonly #secrets: string[] = [];
  readonly #expected: ((reply: SmtpReply | undefined) => void)[] = [];
  /** Most pipelined replies are here before they are waited for, and need no time limit. */
  readonly #answered = new WeakSet<Queued>();
  readonly #reading: Promise<void>;
  /** The commands that are about to leave together. */
  #packet?: string[];
  #written: Promise<void> = Promise.resolve();
  #lastWrite: Promise<void> = Promise.resolve();
  #stopWriting?: () => void;
  #isLeaving = false;
  /** Why it ended: an error, or a reply that nothing had asked for. */
  #loss?: Error | SmtpReply;

  constructor(channel: Channel, options: SmtpOptions, isEncrypted: boolean) {
    this.#channel = channel;
    this.#options = options;
    this.isEncrypted = isEncrypted;
    this.#reading = this.#read().catch((error) => this.destroy(error));
  }

  get isOpen(): boolean {
    return !this.#loss;
  }

  /** Reads all the time, so that a server which hangs up during a prompt is noticed. */
  async #read(): Promise<void> {
    const buffer = new Uint8Array(READ_BYTES);
    while (!(this.#isLeaving && this.#expected.length === 0)) {
      const size = await this.#channel.read(buffer);
      if (size === null) throw new Error(CLOSED);
      for (const raw of this.#splitter.push(buffer.subarray(0, size))) {
        // The code stays whole even if a password is a few digits.
        const masked = this.#secrets.length === 0
          ? raw
          : raw.replace(/(?<=^.{4}).+/gm, (words) => this.#mask(words));
        this.#options.onTranscript?.("server", masked);
        const reply = parseReply(masked);
        const resolve = this.#expected.shift();
        if (!resolve) return this.destroy(reply);
        resolve(reply);
      }
    }
  }

  /** Keeps `secret` out of the transcript, and out of any reply that echoes it. */
  conceal(secret: string): string {
    if (secret) this.#secrets.unshift(secret);
    return secret;
  }

  #mask(line: string): string {
    return this.#secrets.reduce((masked, secret) => masked.replaceAll(secret, "[hidden]"), line);
  }

  /** The server's next reply. */
  expect(): Queued {
    const { promise, resolve } = Promise.withResolvers<SmtpReply | undefined>();
    if (this.#loss) resolve(undefined);
    else {
      this.#expected.push((reply) => {
        this.#answered.add(promise);
        resolve(reply);
      });
    }
    return promise;
  }

  /** Queues a command, behind any message `data`. All that is queued together leaves in one packet. */
  command(line: string, data?: Uint8Array): Queued {
    if (/[\r\n\0]/.test(line)) {
      throw new PatchpostError("usage", "a value for an SMTP command holds a line break or NUL");
    }
    this.#options.onTranscript?.("client", this.#mask(line));
    const packet = !data && this.#packet || this.#startPacket(data);
    packet.push(`${line}\r\n`);
    return this.expect();
  }

  #startPacket(data: Uint8Array = new Uint8Array()): string[] {
    const commands: string[] = this.#packet = [];
    this.#written = Promise.resolve().then(() => {
      this.#packet = undefined;
      return this.#write(concat(data, toBytes(commands.join(""))));
    });
    return commands;
  }

  /** A failure is left to the reader, which first gets any last words of the server. */
  #write(data: Uint8Array): Promise<void> {
    if (this.#loss) return Promise.resolve();
    this.#lastWrite = this.#lastWrite.then(async () => {
      for (let at = 0; at < data.length;) at += await this.#channel.write(data.subarray(at));
    });
    return this.#lastWrite.catch((error) => this.#reading.then(() => this.destroy(error)));
  }

  /** Waits for the reply to a queued command. */
  async reply(queued: Queued, stage: string, wait: Wait, signal?: AbortSignal): Promise<SmtpReply> {
    throwIfAborted(signal);
    const reply = await (this.#answered.has(queued) ? queued : this.#within(queued, wait, signal));
    if (!reply) throw this.failure(stage);
    return reply;
  }

  ask(line: string, stage: string, signal?: AbortSignal): Promise<SmtpReply> {
    return this.reply(this.command(line), stage, "reply", signal);
  }

  /** Writes message data, and waits until `data` may be overwritten. */
  async write(data: Uint8Array, signal?: AbortSignal): Promise<void> {
    await this.#drained(this.#write(data), "block", signal);
    if (this.#loss) throw this.failure("DATA");
  }

  /** Waits until the queued commands have left. */
  flush(wait: Wait): Promise<void> {
    return this.#drained(this.#written, wait);
  }

  #drained(written: Promise<void>, wait: Wait, signal?: AbortSignal): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    // Closing a socket does not end a write that the server is not reading.
    this.#stopWriting = resolve;
    written.then(resolve);
    return this.#within(promise, wait, signal);
  }

  /** Gives undefined if the time runs out, which ends the connection. */
  #within<T>(work: Promise<T>, wait: Wait, signal?: AbortSignal): Promise<T | undefined> {
    return this.#watchdog.limit(work, waitLimit(this.#options, wait), signal).catch((error) => {
      if (!(error instanceof TimeoutError)) throw error;
      return void this.destroy(error);
    });
  }

  /** Sends STARTTLS, and lets go of the channel if the server agrees and says no more. */
  async leaveForTls(signal?: AbortSignal): Promise<void> {
    this.#isLeaving = true;
    const reply = await this.ask("STARTTLS", "STARTTLS", signal);
    if (!isPositive(reply)) throw refused("STARTTLS", reply);
    await Promise.all([this.#reading, this.#written]);
    // RFC 3207 6: it could have been put there by anyone on the way.
    if (this.#loss || this.#splitter.holdsPart) {
      const message = "STARTTLS failed: the server went on in plain text";
      throw new DeliveryError("temporary", message, { stage: "STARTTLS", retry: false });
    }
  }

  /** The error for a connection that has ended. */
  failure(stage: string): DeliveryError {
    const loss = this.#loss!;
    if (loss instanceof Error) return new ConnectionLost(stage, loss);
    return loss.code >= 400
      ? refused(stage, loss)
      : new ConnectionLost(stage, "the server spoke out of turn");
  }

  /** Drops the connection. The server discards a message that has not had its final dot. */
  destroy(loss: Error | SmtpReply = new Error(CLOSED)): void {
    if (this.#loss) return;
    this.#loss = loss;
    shut(this.#channel);
    for (const resolve of this.#expected.splice(0)) resolve(undefined);
    this.#stopWriting?.();
  }
}
