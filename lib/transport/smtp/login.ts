// RFC 4954.

import { DeliveryError } from "../transport.ts";
import type { Connection } from "./connection.ts";
import { loginHint, noMechanismHint } from "./hints.ts";
import {
  type Exchange,
  isBuiltIn,
  MECHANISMS,
  takesToken,
  Unavailable,
  USUAL_MECHANISMS,
} from "./mechanisms.ts";
import { type Credential, needsSecret, type SmtpOptions } from "./options.ts";
import { isPositive, refused, refusesMechanism, refusesSecret, type SmtpReply } from "./reply.ts";
import type { SecretCache } from "./secret_cache.ts";

/** RFC 5321 4.5.3.1.4, without the line end. */
const MAX_COMMAND_BYTES = 510;
/** No mechanism takes nearly as many. */
const MOST_CHALLENGES = 20;

function usableMechanisms(connection: Connection, options: SmtpOptions): string[] {
  const offered = connection.extensions.get("AUTH") ?? [];
  const allowed = options.mechanisms?.map((name) => name.toUpperCase()) ?? USUAL_MECHANISMS;
  const usable = [...new Set(allowed)].filter((name) => offered.includes(name));
  // In plain text, CRAM-MD5 at least keeps the password off the wire.
  const rank = (name: string): number => +(!connection.isEncrypted && /^(PLAIN|LOGIN)$/.test(name));
  if (usable.includes("CRAM-MD5")) usable.sort((a, b) => rank(a) - rank(b));
  if (usable.length > 0) return usable;
  throw new DeliveryError(
    "permanent",
    offered.length === 0
      ? "AUTH failed: the server offers no login"
      : `AUTH failed: no common mechanism: the server offers ${offered.join(" ")}, and ` +
        `${allowed.join(" ")} may be used`,
    { stage: "AUTH", hint: noMechanismHint(offered, options) },
  );
}

function decodeChallenge({ text }: SmtpReply): Uint8Array {
  try {
    return Uint8Array.fromBase64(text.slice(4));
  } catch {
    // Some servers prompt in plain words. No mechanism that reads the challenge gets here.
    return new Uint8Array();
  }
}

class Login {
  readonly #connection: Connection;
  readonly #options: SmtpOptions;
  readonly #secrets: SecretCache;
  readonly #signal?: AbortSignal;
  readonly #usable: string[];
  #credential?: Credential;
  /** Whether the server hung up while the secret was being typed. */
  wasDeserted = false;

  constructor(
    connection: Connection,
    options: SmtpOptions,
    secrets: SecretCache,
    signal?: AbortSignal,
  ) {
    this.#connection = connection;
    this.#options = options;
    this.#secrets = secrets;
    this.#signal = signal;
    this.#usable = usableMechanisms(connection, options);
  }

  /** Gives false if a secret that had worked was refused. */
  async run(): Promise<boolean> {
    let firstFailure: Unavailable | undefined;
    for (const mechanism of this.#usable) {
      if (needsSecret(mechanism) && !this.#suits(mechanism, await this.#secret())) continue;
      try {
        return await this.#tryMechanism(mechanism);
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        firstFailure ??= error;
        if (!this.#connection.isOpen) break;
      }
    }
    throw firstFailure;
  }

  /** The secret is fetched only once a mechanism needs it. */
  async #secret(): Promise<Credential> {
    if (this.#credential) return this.#credential;
    const wasOpen = this.#connection.isOpen;
    const credential = this.#credential = await this.#secrets.take();
    this.wasDeserted = wasOpen && !this.#connection.isOpen;
    // A very short password would also mask parts of addresses and Message-IDs in later replies.
    if (credential.password.length >= 6) this.#connection.conceal(credential.password);
    return credential;
  }

  /** A token goes as a password, or a password as a token, only for want of a choice or by name. */
  #suits(mechanism: string, { token = false }: Credential): boolean {
    if (takesToken(mechanism) === token || (!token && this.#options.mechanisms)) return true;
    return !this.#usable.some((other) => needsSecret(other) && takesToken(other) === token);
  }

  async #tryMechanism(mechanism: string): Promise<boolean> {
    const options = this.#options;
    const credential = needsSecret(mechanism) ? this.#credential : undefined;
    const user = credential?.user ?? options.user ?? "";
    const exchange = isBuiltIn(mechanism)
      ? MECHANISMS[mechanism](user, credential?.password ?? "", options)
      : await (await import("./gsasl.ts"))
        .startGsasl(mechanism, user, credential?.password, options, this.#signal);
    const { reply, isAnswered } = await this.#converse(mechanism, exchange).finally(exchange.end);
    const sawSecret = !!credential && isAnswered && exchange.hasShownSecret;
    if (sawSecret) this.#secrets.shown(takesToken(mechanism));
    if (isPositive(reply)) {
      if (credential) this.#secrets.accepted();
      options.onStage?.("AUTH", `${user} by ${mechanism}`.trimStart());
      return true;
    }

    const { message, details: facts } = refused("AUTH", reply);
    // A 4xx says nothing against the secret or the mechanism.
    if (reply.code < 500) throw new DeliveryError("temporary", message, facts);
    const details = { ...facts, hint: loginHint(reply, mechanism, options) };
    if (!sawSecret || refusesMechanism(reply)) throw new Unavailable("permanent", message, details);
    if (this.#secrets.forgetStale()) return false;
    const isMisfit = credential.token && !takesToken(mechanism);
    const secretRejected = refusesSecret(reply) && !isMisfit;
    if (secretRejected) await this.#secrets.reject();
    throw new DeliveryError("permanent", message, { ...details, secretRejected });
  }

  /** Gives the final reply, and whether the server had heard all that the exchange had to say. */
  async #converse(
    mechanism: string,
    exchange: Exchange,
  ): Promise<{ reply: SmtpReply; isAnswered: boolean }> {
    const connection = this.#connection;
    const ask = (line: string): Promise<SmtpReply> => connection.ask(line, "AUTH", this.#signal);
    const encode = (bytes: Uint8Array): string => connection.conceal(bytes.toBase64());
    const command = `AUTH ${mechanism}`;
    const atOnce = exchange.initial && `${command} ${encode(exchange.initial) || "="}`;
    const fits = atOnce !== undefined && atOnce.length <= MAX_COMMAND_BYTES;
    let unsaid = fits ? undefined : exchange.initial;
    let reply = await ask(fits ? atOnce : command);
    for (let count = 0; reply.code === 334; count++) {
      const answer = unsaid ?? await exchange.answer(decodeChallenge(reply));
      unsaid = undefined;
      if (!answer || count === MOST_CHALLENGES) {
        const cancelled = await ask("*");
        // A server that calls a cancelled login a success has proved nothing.
        if (cancelled.code >= 400) return { reply: cancelled, isAnswered: false };
        throw new DeliveryError("permanent", `AUTH failed: ${mechanism} came to no end`, {
          stage: "AUTH",
        });
      }
      reply = await ask(encode(answer));
    }
    if (isPositive(reply)) await exchange.confirm?.();
    return { reply, isAnswered: !unsaid };
  }
}

/** Gives false where the login must start again on a new connection. */
export async function logIn(
  connection: Connection,
  options: SmtpOptions,
  secrets: SecretCache,
  signal?: AbortSignal,
): Promise<boolean> {
  const login = new Login(connection, options, secrets, signal);
  return await login.run().catch((error) => {
    // A server that tired of waiting while the password was typed is no failure.
    if (login.wasDeserted && error instanceof DeliveryError) return false;
    throw error;
  });
}
