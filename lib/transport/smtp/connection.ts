import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { interrupted, onAbort } from "../../abort.ts";
import { PatchpostError } from "../../errors.ts";
import { MAX_REPLY_BYTES } from "../../limits.ts";
import { DeliveryError } from "../transport.ts";
import { type CommandChannel, SMTPConnection } from "./nodemailer.ts";
import { encryptionOf, portOf, type SmtpOptions, type Wait, waitLimit } from "./options.ts";
import { parseExtensions, parseReply, refused, type Reply } from "./reply.ts";
import { tlsOptions } from "./tls.ts";

/** What nodemailer adds to its errors. */
export interface Loss extends Error {
  code?: string;
  originalCode?: string;
  response?: string;
}

/** The connection ended, or was given up, during `stage`. */
export class ConnectionLost extends DeliveryError {
  readonly loss: Loss;

  constructor(stage: string, loss: Loss) {
    const closed = /closed unexpectedly|ECONNRESET|EPIPE|UnexpectedEof/i.test(loss.message);
    const cause = closed ? "the server closed the connection" : loss.message;
    super("temporary", `${stage} failed: ${cause}`, { stage });
    this.loss = loss;
  }
}

/** nodemailer's timers would also run while the user sits at a prompt, so ours stand in for them. */
const NEVER = 2 ** 31 - 1;

/**
 * One SMTP connection. nodemailer does the greeting, EHLO and TLS, and matches replies to commands.
 * The commands themselves are sent from here, because its `send` neither shows the moment of the
 * final dot nor holds a message back when one recipient is refused.
 */
export class Connection {
  extensions = new Map<string, string[]>();
  /** How far the handshake has come. */
  phase: "greeting" | "EHLO" | "STARTTLS" | "TLS" = "greeting";
  readonly #options: SmtpOptions;
  readonly #secrets: string[] = [];
  readonly #waiting = new Set<(loss: Loss) => void>();
  readonly #rawSocket: Socket;
  #client?: SMTPConnection;
  #channel?: CommandChannel;
  #loss?: Loss;

  constructor(socket: Socket, options: SmtpOptions) {
    this.#rawSocket = socket;
    this.#options = options;
  }

  get isOpen(): boolean {
    return !this.#loss && this.#socket.writable;
  }

  /** The plain socket, or the TLS one that replaced it. */
  get #socket(): Socket {
    return this.#client?._socket || this.#rawSocket;
  }

  get tls(): TLSSocket | undefined {
    return this.#client?.secure ? this.#socket as TLSSocket : undefined;
  }

  /** Greeting, EHLO and TLS. */
  async handshake(signal?: AbortSignal): Promise<void> {
    const options = this.#options;
    const encryption = encryptionOf(options);
    const local = this.#rawSocket.localAddress ?? "127.0.0.1";
    if (encryption === "implicit") this.phase = "TLS";
    const ignore = (): void => {};
    const client = this.#client = new SMTPConnection({
      connection: this.#rawSocket,
      host: options.host,
      port: portOf(options),
      name: options.clientName ?? (local.includes(":") ? `[IPv6:${local}]` : `[${local}]`),
      secure: encryption === "implicit",
      requireTLS: encryption === "starttls",
      ignoreTLS: encryption === "none",
      tls: encryption === "none" ? undefined : await tlsOptions(options),
      connectionTimeout: NEVER,
      greetingTimeout: NEVER,
      socketTimeout: NEVER,
      socketCloseTimeout: 0,
      maxResponseSize: MAX_REPLY_BYTES,
      transactionLog: true,
      logger: {
        ...{ trace: ignore, warn: ignore, error: ignore, fatal: ignore },
        info: (_: unknown, message: string) => {
          if (this.phase === "TLS" && message.includes("established")) this.phase = "greeting";
        },
        debug: ({ tnx }: { tnx?: string }, line: string) => this.#followHandshake(tnx, line),
      },
      // A custom login is the way to be handed nodemailer's command channel. It sends nothing.
      customAuth: {
        CHANNEL: (channel) => {
          this.#channel = channel;
          channel.resolve();
        },
      },
    });
    client.on("error", (error: Loss) => this.#lose(error));
    client.on("end", () => queueMicrotask(() => this.#lose(new Error("closed unexpectedly"))));
    const ready = new Promise<void>((resolve) =>
      client.connect((error) => error ? this.#lose(error) : resolve())
    );
    // A TLS-only port never greets; five minutes would be a long time to learn that.
    const mayBeTlsPort = encryption !== "implicit" && portOf(options) === 465;
    const limit = Math.min(waitLimit(options, "reply"), mayBeTlsPort ? 5 : Infinity);
    await this.#wait(ready, () => this.phase, limit, signal);
    this.extensions = parseExtensions(client.lastServerResponse || "");
    client.login({ method: "CHANNEL" }, ignore);
  }

  #followHandshake(direction: string | undefined, line: string): void {
    if (this.#channel || (direction !== "client" && direction !== "server")) return;
    if (direction === "client") this.phase = line === "STARTTLS" ? "STARTTLS" : "EHLO";
    else if (this.phase === "STARTTLS" && line.startsWith("2")) this.phase = "TLS";
    this.#options.onTranscript?.(direction, line);
  }

  /** Keeps `secret` out of the transcript, and out of any reply that echoes it. */
  conceal(secret: string): string {
    if (secret) this.#secrets.unshift(secret);
    return secret;
  }

  #mask(line: string): string {
    return this.#secrets.reduce((masked, secret) => masked.replaceAll(secret, "[hidden]"), line);
  }

  /** Queues a command. Those queued in one turn of the event loop leave in one packet. */
  command(line: string): Promise<Reply> {
    if (/[\r\n\0]/.test(line)) {
      throw new PatchpostError("usage", "a value for an SMTP command holds a line break or NUL");
    }
    const { onTranscript } = this.#options;
    onTranscript?.("client", this.#mask(line));
    const socket = this.#socket;
    socket.cork();
    const reply = this.#channel!.sendCommand(line).then(({ response }) => {
      // The code stays whole even if a password is a few digits.
      const text = response.slice(0, 4) + this.#mask(response.slice(4));
      onTranscript?.("server", text);
      return parseReply(text);
    });
    setImmediate(() => socket.uncork());
    return reply;
  }

  /** Waits for the reply to a queued command. */
  reply(queued: Promise<Reply>, stage: string, wait: Wait, signal?: AbortSignal): Promise<Reply> {
    return this.#wait(queued, () => stage, waitLimit(this.#options, wait), signal);
  }

  ask(line: string, stage: string, signal?: AbortSignal): Promise<Reply> {
    return this.reply(this.command(line), stage, "reply", signal);
  }

  /** Writes message data, and waits until `data` may be overwritten. */
  write(data: Uint8Array, signal?: AbortSignal): Promise<void> {
    const written = new Promise<void>((resolve) =>
      this.#socket.write(data, (error) => error ? this.#lose(error) : resolve())
    );
    return this.#wait(written, () => "DATA", waitLimit(this.#options, "block"), signal);
  }

  /** Writes message data in one packet with the commands that are queued next. */
  writeAhead(data: Uint8Array): void {
    const socket = this.#socket;
    socket.cork();
    socket.write(data);
    setImmediate(() => socket.uncork());
  }

  /** Drops the connection. The server discards a message that has not had its final dot. */
  destroy(loss: Loss = new Error("closed unexpectedly")): void {
    this.#lose(loss);
  }

  #lose(loss: Loss): void {
    if (this.#loss) return;
    this.#loss = loss;
    this.#client?.close();
    this.#rawSocket.destroy();
    // A reply that came just before the end is still on its way through promises, and must win.
    setImmediate(() => this.#waiting.forEach((reject) => reject(loss)));
  }

  #wait<T>(work: Promise<T>, stage: () => string, limit: number, signal?: AbortSignal): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    const onLoss = (loss: Loss): void => {
      const reply = parseReply(this.#mask(loss.response ?? ""));
      reject(reply.code >= 400 ? refused(stage(), reply) : new ConnectionLost(stage(), loss));
    };
    work.then(resolve, reject);
    this.#waiting.add(onLoss);
    if (this.#loss) setImmediate(onLoss, this.#loss);
    const timer = setTimeout(
      () =>
        this.#lose(Object.assign(new Error(`no answer within ${limit} s`), { code: "TIMEOUT" })),
      limit * 1000,
    );
    const cancel = onAbort(signal, () => reject(interrupted()));
    return promise.finally(() => {
      this.#waiting.delete(onLoss);
      clearTimeout(timer);
      cancel();
    });
  }
}
