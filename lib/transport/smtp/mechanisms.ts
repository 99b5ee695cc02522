// The SASL mechanisms that are built in.

import { toBytes } from "../../mail/text.ts";
import { DeliveryError } from "../transport.ts";
import { portOf, type SmtpOptions } from "./options.ts";

/** One side of a SASL exchange. */
export interface Exchange {
  /** The client's first words, in a mechanism where it speaks first. */
  initial?: Uint8Array;
  /** Gives undefined where it has no answer. */
  answer(challenge: Uint8Array): Promise<Uint8Array | undefined>;
  /** Whether all that it has said so far includes the secret, or a proof of it. */
  readonly hasShownSecret: boolean;
  /** Throws unless the server has proved itself, in a mechanism that asks it to. */
  confirm?(): Promise<void>;
  end?(): void;
}

type Answer = string | ((challenge: Uint8Array) => Promise<string>);
type Mechanism = (user: string, secret: string, options: SmtpOptions) => Exchange;

/** The secret is in `initial` if there is one, and otherwise in the last answer. */
function scripted(initial: string | undefined, ...answers: Answer[]): Exchange {
  return {
    initial: initial === undefined ? undefined : toBytes(initial),
    get hasShownSecret() {
      return initial !== undefined || answers.length === 0;
    },
    async answer(challenge) {
      const next = answers.shift();
      if (next === undefined) return undefined;
      return toBytes(typeof next === "string" ? next : await next(challenge));
    },
  };
}

/** In order of preference. The OAuth ones come late, since a secret is more often a password. */
export const MECHANISMS: Record<string, Mechanism> = {
  // RFC 4616
  "PLAIN": (user, password) => scripted(`\0${user}\0${password}`),
  "LOGIN": (user, password) => scripted(undefined, user, password),
  // RFC 2195
  "CRAM-MD5": (user, password) =>
    scripted(undefined, async (challenge) => {
      const { createHmac } = await import("node:crypto");
      return `${user} ${createHmac("md5", password).update(challenge).digest("hex")}`;
    }),
  // For both of these a challenge is an error report, which must be answered to get the refusal.
  "XOAUTH2": (user, token) => scripted(`user=${user}\x01auth=Bearer ${token}\x01\x01`, ""),
  // RFC 7628
  "OAUTHBEARER": (user, token, options) =>
    scripted(
      `n,a=${user.replaceAll("=", "=3D").replaceAll(",", "=2C")},\x01host=${options.host}` +
        `\x01port=${portOf(options)}\x01auth=Bearer ${token}\x01\x01`,
      "\x01",
    ),
  // RFC 4422 A. With no user, the server takes the name from the client certificate.
  "EXTERNAL": (user) => scripted(user),
};

/** Those that are used without being named. */
export const USUAL_MECHANISMS = Object.keys(MECHANISMS).filter((name) => name !== "EXTERNAL");

export function isBuiltIn(mechanism: string): boolean {
  return Object.hasOwn(MECHANISMS, mechanism);
}

export function takesToken(mechanism: string): boolean {
  return mechanism === "XOAUTH2" || mechanism === "OAUTHBEARER";
}

/** A mechanism could not be used, and another may do. */
export class Unavailable extends DeliveryError {}
