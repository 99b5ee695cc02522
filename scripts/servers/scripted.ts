// A small SMTP server on loopback that can be slow, or fail at any step, on demand.

import { Buffer } from "node:buffer";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { createServer as createTlsServer, type Server } from "node:tls";

/** `body` is the first data after DATA, and `dot` is its end. */
export type Step =
  | "greeting"
  | "EHLO"
  | "MAIL"
  | "RCPT"
  | "DATA"
  | "body"
  | "dot"
  | "RSET"
  | "QUIT"
  | "other";

export interface Reaction {
  /** In place of the usual reply. */
  reply?: string;
  /** After any `reply`: close the connection, or say nothing more. */
  then?: "hang up" | "stall";
  /** At `dot`: keep the mail although no 250 is sent. */
  keep?: boolean;
}

export interface Script {
  extensions?: readonly string[];
  /** Milliseconds before each reply. */
  delay?: number;
  /** Further recipients of one envelope get a 452. */
  maxRecipients?: number;
  /** With these it takes STARTTLS. */
  tls?: { key: string; cert: string };
  react?(step: Step, line: string, connection: { number: number; mails: number }): Reaction | void;
}

export interface Accepted {
  from: string;
  to: string[];
  /** As on the wire, with dots still doubled. */
  data: Buffer;
}

const END = Buffer.from("\r\n.\r\n");
const USUAL: Partial<Record<Step, string>> = {
  greeting: "220 scripted",
  DATA: "354 go on",
  QUIT: "221 bye",
  other: "502 not implemented",
};

class Session {
  readonly #server: ScriptedServer;
  readonly #socket: Socket;
  readonly #info: { number: number; mails: number };
  #pending: Buffer = Buffer.alloc(0);
  #body?: Buffer[];
  /** The last bytes of the body, in which the end marker may have begun. */
  #tail: Buffer = Buffer.alloc(0);
  #envelope?: { from: string; to: string[] };
  #replies = "";
  #ending?: Reaction["then"];
  #hasAnswered = false;

  constructor(server: ScriptedServer, socket: Socket, greets = true) {
    this.#server = server;
    this.#socket = socket.setNoDelay().on("error", () => {});
    this.#info = { number: ++server.connections, mails: 0 };
    socket.on("data", (chunk: Buffer) => this.#receive(chunk));
    if (greets) this.#respond("greeting", "");
    this.#flush();
  }

  #receive(chunk: Buffer): void {
    if (this.#hasAnswered) this.#server.roundTrips++;
    this.#hasAnswered = false;
    this.#pending = this.#pending.length > 0 ? Buffer.concat([this.#pending, chunk]) : chunk;
    while (!this.#ending && this.#pending.length > 0) {
      if (!(this.#body ? this.#takeData(this.#body) : this.#takeCommand())) break;
    }
    this.#flush();
  }

  #takeData(body: Buffer[]): boolean {
    if (body.length === 0) this.#respond("body", "");
    if (this.#ending) return false;
    const data = this.#pending;
    const seam = Buffer.concat([this.#tail, data.subarray(0, 4)]).indexOf(END);
    const inside = seam < 0 ? data.indexOf(END) : -1;
    const end = seam >= 0 ? seam + 5 - this.#tail.length : inside >= 0 ? inside + 5 : data.length;
    body.push(data.subarray(0, end));
    this.#pending = data.subarray(end);
    this.#tail = Buffer.concat([this.#tail, data.subarray(-4)]).subarray(-4);
    if (seam < 0 && inside < 0) return false;
    const { isPositive, keep } = this.#respond("dot", "");
    if (isPositive || keep) {
      this.#server.keep(this.#envelope!, body);
      this.#info.mails++;
    }
    this.#body = this.#envelope = undefined;
    return true;
  }

  #takeCommand(): boolean {
    const end = this.#pending.indexOf("\r\n");
    if (end < 0) return false;
    const line = this.#pending.toString("utf8", 0, end);
    this.#pending = this.#pending.subarray(end + 2);
    this.#server.commands.push(line);
    if (line === "STARTTLS" && this.#server.script.tls) return this.#startTls();
    const step = (/^(EHLO|MAIL|RCPT|DATA|RSET|QUIT)/.exec(line)?.[0] ?? "other") as Step;
    const envelope = this.#envelope;
    if ((step === "RCPT" && !envelope) || (step === "DATA" && !envelope?.to.length)) {
      this.#replies += "503 bad sequence\r\n";
      return true;
    }
    if (step === "RCPT" && envelope!.to.length === this.#server.script.maxRecipients) {
      this.#replies += "452 4.5.3 too many recipients\r\n";
      return true;
    }
    if (!this.#respond(step, line).isPositive) return true;
    const address = /<(.*?)>/.exec(line)?.[1] ?? "";
    if (step === "MAIL") this.#envelope = { from: address, to: [] };
    if (step === "RCPT") envelope!.to.push(address);
    if (step === "RSET") this.#envelope = undefined;
    if (step === "QUIT") this.#ending = "hang up";
    if (step === "DATA") [this.#body, this.#tail] = [[], Buffer.from("\r\n")];
    return true;
  }

  /** Wrapping the socket in place can lose the start of the handshake, so it is passed on. */
  #startTls(): false {
    this.#socket.removeAllListeners("data").write("220 go on\r\n");
    const inner = connect(this.#server.tlsPort, "127.0.0.1").setNoDelay().on("error", () => {});
    this.#socket.pipe(inner).pipe(this.#socket);
    return false;
  }

  #respond(step: Step, line: string): { isPositive: boolean; keep?: boolean } {
    const { react, extensions = ["PIPELINING", "8BITMIME", "SMTPUTF8", "SIZE"] } =
      this.#server.script;
    const { then, keep, reply: given } = react?.(step, line, this.#info) ?? {};
    const hello = ["scripted", ...extensions]
      .map((text, index) => `250${index < extensions.length ? "-" : " "}${text}`).join("\r\n");
    const usual = step === "EHLO" ? hello : USUAL[step] ?? "250 ok";
    const reply = given ?? (then || step === "body" ? "" : usual);
    if (reply) this.#replies += `${reply}\r\n`;
    this.#ending = then;
    return { isPositive: /^[23]/.test(reply.split("\n").at(-1)!), keep };
  }

  #flush(): void {
    const [replies, ending] = [this.#replies, this.#ending];
    this.#replies = "";
    if (!replies && !ending) return;
    const write = (): void => {
      this.#hasAnswered = true;
      if (this.#socket.writable) this.#socket[ending === "hang up" ? "end" : "write"](replies);
    };
    const { delay } = this.#server.script;
    if (delay) setTimeout(write, delay);
    else write();
  }
}

export class ScriptedServer implements AsyncDisposable {
  script: Script;
  readonly commands: string[] = [];
  connections = 0;
  /** How often a client spoke again after a reply. */
  roundTrips = 0;
  readonly #kept: { envelope: Omit<Accepted, "data">; chunks: Buffer[] }[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #listener = createServer((socket) => {
    this.#sockets.add(socket.on("close", () => this.#sockets.delete(socket)));
    new Session(this, socket);
  });
  #tlsListener?: Server;

  private constructor(script: Script) {
    this.script = script;
  }

  static async start(script: Script = {}): Promise<ScriptedServer> {
    const server = new ScriptedServer(script);
    await new Promise<void>((resolve) => server.#listener.listen(0, "127.0.0.1", resolve));
    if (script.tls) {
      const secure = createTlsServer(script.tls, (socket) => new Session(server, socket, false));
      await new Promise<void>((resolve) => secure.listen(0, "127.0.0.1", resolve));
      server.#tlsListener = secure;
    }
    return server;
  }

  get port(): number {
    return (this.#listener.address() as AddressInfo).port;
  }

  get tlsPort(): number {
    return (this.#tlsListener?.address() as AddressInfo).port;
  }

  get openConnections(): number {
    return this.#sockets.size;
  }

  /** Joined only when asked for, so that a large mail is answered without delay. */
  get accepted(): Accepted[] {
    return this.#kept.map(({ envelope, chunks }) => ({
      ...envelope,
      data: Buffer.concat(chunks).subarray(0, -3),
    }));
  }

  keep(envelope: Omit<Accepted, "data">, chunks: Buffer[]): void {
    this.#kept.push({ envelope, chunks });
  }

  forget(): void {
    this.#kept.length = this.commands.length = 0;
  }

  hangUp(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.hangUp();
    this.#tlsListener?.close();
    return new Promise((resolve) => this.#listener.close(() => resolve()));
  }
}
