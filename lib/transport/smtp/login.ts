import { toBytes } from "../../mail/text.ts";
import { DeliveryError } from "../transport.ts";
import type { Connection } from "./connection.ts";
import { loginHint, noMechanismHint } from "./hints.ts";
import { type Credential, portOf, type SmtpOptions } from "./options.ts";
import { isPositive, refused } from "./reply.ts";

/** The responses of one mechanism: the first may go with AUTH, the others answer challenges. */
interface Exchange {
  initial?: string;
  answers: (string | ((challenge: Uint8Array) => Promise<string>))[];
}

type Mechanism = (user: string, password: string, options: SmtpOptions) => Exchange;

/** In order of preference. The OAuth ones come last, since a secret is more often a password. */
const MECHANISMS: Record<string, Mechanism> = {
  // RFC 4616
  "PLAIN": (user, password) => ({ initial: `\0${user}\0${password}`, answers: [] }),
  "LOGIN": (user, password) => ({ answers: [user, password] }),
  // RFC 2195
  "CRAM-MD5": (user, password) => ({
    answers: [async (challenge) => {
      const { createHmac } = await import("node:crypto");
      return `${user} ${createHmac("md5", password).update(challenge).digest("hex")}`;
    }],
  }),
  // For both of these a challenge is an error report, which must be answered to get the refusal.
  "XOAUTH2": (user, token) => ({
    initial: `user=${user}\x01auth=Bearer ${token}\x01\x01`,
    answers: [""],
  }),
  // RFC 7628
  "OAUTHBEARER": (user, token, options) => ({
    initial: `n,a=${user.replaceAll("=", "=3D").replaceAll(",", "=2C")},\x01host=${options.host}` +
      `\x01port=${portOf(options)}\x01auth=Bearer ${token}\x01\x01`,
    answers: ["\x01"],
  }),
};

export const SUPPORTED_MECHANISMS: readonly string[] = Object.keys(MECHANISMS);

function chooseMechanism(connection: Connection, options: SmtpOptions): string {
  const offered = connection.extensions.get("AUTH") ?? [];
  const allowed = options.mechanisms?.map((name) => name.toUpperCase()) ?? SUPPORTED_MECHANISMS;
  const usable = allowed.filter((name) =>
    SUPPORTED_MECHANISMS.includes(name) && offered.includes(name)
  );
  // In plain text, CRAM-MD5 at least keeps the password off the wire.
  const chosen = !connection.tls && usable.includes("CRAM-MD5") ? "CRAM-MD5" : usable[0];
  if (chosen) return chosen;
  throw new DeliveryError(
    "permanent",
    offered.length === 0
      ? "AUTH failed: the server offers no login"
      : `AUTH failed: no common mechanism: the server offers ${offered.join(" ")}, and ` +
        `${allowed.join(" ")} may be used`,
    { stage: "AUTH", hint: noMechanismHint(offered, options) },
  );
}

function decodeChallenge(reply: string): Uint8Array {
  try {
    return Uint8Array.fromBase64(reply.slice(4));
  } catch {
    // Some servers prompt in plain words. No mechanism that reads the challenge gets here.
    return new Uint8Array();
  }
}

/** RFC 4954. The credential is fetched only once a mechanism is agreed. */
export async function login(
  connection: Connection,
  options: SmtpOptions & { user: string },
  getCredential: () => Promise<Credential>,
  signal?: AbortSignal,
): Promise<void> {
  const mechanism = chooseMechanism(connection, options);
  const { password, settle } = await getCredential();
  const { initial, answers } = MECHANISMS[mechanism](options.user, password, options);
  const encode = (text: string): string => connection.conceal(toBytes(text).toBase64());
  // A very short password would also mask parts of addresses and Message-IDs in later replies.
  if (password.length >= 6) connection.conceal(password);

  const start = initial === undefined ? mechanism : `${mechanism} ${encode(initial)}`;
  let reply = await connection.ask(`AUTH ${start}`, "AUTH", signal);
  for (const answer of answers) {
    if (reply.code !== 334) break;
    const text = typeof answer === "string" ? answer : await answer(decodeChallenge(reply.text));
    reply = await connection.ask(encode(text), "AUTH", signal);
  }
  if (isPositive(reply)) {
    await settle?.(true);
    return options.onStage?.("AUTH", `${options.user} by ${mechanism}`);
  }
  // A 4xx says nothing against the password.
  if (reply.code < 500) throw refused("AUTH", reply);
  await settle?.(false);
  throw refused("AUTH", reply, { hint: loginHint(reply, mechanism, options) });
}
