// One try at a connection: TCP, the greeting, EHLO and TLS.

import { causeOf, PatchpostError } from "../../errors.ts";
import { type Channel, type Secured, shut, UntrustedError } from "../tls/channel.ts";
import type { Policy } from "../tls/policy.ts";
import { Connection, ConnectionLost } from "./connection.ts";
import { encryptionOf, hostAndPort, portOf, type SmtpOptions, waitLimit } from "./options.ts";
import { isPositive, parseExtensions, refused } from "./reply.ts";
import { openSocket, openTlsSocket } from "./socket.ts";
import { Watchdog } from "./watchdog.ts";

/** With `strict`, the connection runs on Deno's own TLS, and otherwise on the guarded node:tls. */
export interface Security {
  policy: Policy;
  strict?: Deno.StartTlsOptions;
}

async function finishStrict(channel: Deno.TlsConn, host: string): Promise<Secured> {
  await channel.handshake().catch((error) => {
    const reason = /^invalid peer certificate: (.*)/s.exec(causeOf(error))?.[1];
    throw reason ? new UntrustedError("untrusted", reason) : error;
  });
  return { channel, description: `the certificate is verified for ${host}` };
}

class Handshake {
  readonly #options: SmtpOptions;
  readonly #signal?: AbortSignal;
  /** What must be closed on failure. */
  #channel?: Channel;
  #clientName = "";

  constructor(options: SmtpOptions, signal?: AbortSignal) {
    this.#options = options;
    this.#signal = signal;
  }

  async run(security?: Security): Promise<Connection> {
    const options = this.#options;
    const isImplicit = encryptionOf(options) === "implicit";
    try {
      const socket = this.#channel = security?.strict && security.policy.client
        ? await openTlsSocket(options, security.strict, this.#signal)
        : await openSocket(options, this.#signal);
      const local = socket.localAddr.hostname;
      this.#clientName = options.clientName ?? `[${local.includes(":") ? "IPv6:" : ""}${local}]`;
      options.onStage?.("connect", hostAndPort(options.host, portOf(options)));
      if (!isImplicit) {
        const plain = await this.#hello(await this.#greeted(socket, false));
        if (!security) return plain;
        await plain.leaveForTls(this.#signal);
      }
      const { channel, description } = await this.#secure(socket, security!);
      const connection = await this.#hello(
        isImplicit ? await this.#greeted(channel, true) : new Connection(channel, options, true),
      );
      // In TLS 1.3 a server refuses a client certificate only after the handshake.
      options.onStage?.("TLS", description);
      return connection;
    } catch (error) {
      if (this.#channel) shut(this.#channel);
      throw error;
    }
  }

  async #greeted(channel: Channel, isEncrypted: boolean): Promise<Connection> {
    const connection = new Connection(channel, this.#options, isEncrypted);
    const wait = !isEncrypted && portOf(this.#options) === 465 ? "unlikely greeting" : "reply";
    const reply = await connection.reply(connection.expect(), "greeting", wait, this.#signal);
    if (!isPositive(reply)) throw refused("greeting", reply);
    return connection;
  }

  async #hello(connection: Connection): Promise<Connection> {
    const say = (verb: string) =>
      connection.ask(`${verb} ${this.#clientName}`, "EHLO", this.#signal);
    let reply = await say("EHLO");
    if (isPositive(reply)) connection.extensions = parseExtensions(reply.text);
    // RFC 5321 3.2. A server that knows no EHLO has no STARTTLS either.
    else if (reply.code >= 500 && encryptionOf(this.#options) !== "starttls") {
      const original = reply;
      reply = await say("HELO").catch((error) => {
        throw error instanceof ConnectionLost ? refused("EHLO", original) : error;
      });
    }
    if (!isPositive(reply)) throw refused("EHLO", reply);
    return connection;
  }

  async #secure(socket: Deno.TcpConn | Deno.TlsConn, security: Security): Promise<Secured> {
    const { policy, strict } = security;
    const start = async (): Promise<Secured> => {
      if (!strict) return (await import("../tls/guarded.ts")).startGuarded(socket, policy);
      const tls = "handshake" in socket ? socket : await Deno.startTls(socket, strict);
      this.#channel = tls;
      return finishStrict(tls, policy.host);
    };
    try {
      const secured = await new Watchdog().limit(
        start(),
        waitLimit(this.#options, "reply"),
        this.#signal,
      );
      this.#channel = secured.channel;
      return secured;
    } catch (error) {
      const isWorded = error instanceof PatchpostError || error instanceof UntrustedError;
      throw isWorded ? error : new ConnectionLost("TLS", error);
    }
  }
}

/** Throws an `UntrustedError` for a certificate that is refused. */
export function shakeHands(
  options: SmtpOptions,
  security?: Security,
  signal?: AbortSignal,
): Promise<Connection> {
  return new Handshake(options, signal).run(security);
}
