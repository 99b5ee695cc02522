// An encrypted connection, on the strict stack wherever that can do what is asked.

import { throwIfAborted } from "../../abort.ts";
import { causeOf } from "../../errors.ts";
import { UntrustedError } from "../tls/channel.ts";
import { readTrustStore } from "../tls/pem.ts";
import { askSystem, type Policy, strictOptions } from "../tls/policy.ts";
import { strictFault, strictLack } from "../tls/strict_words.ts";
import { DeliveryError } from "../transport.ts";
import { type Connection, ConnectionLost } from "./connection.ts";
import { type Security, shakeHands } from "./handshake.ts";
import { certificateHint, PIN_CHANGED, unsupportedHint, UNVERIFIABLE } from "./hints.ts";
import { encryptionOf, hostAndPort, portOf, type SmtpOptions } from "./options.ts";

const SECOND_LOOK_SECONDS = 10;

async function policyOf({ host, trust, fingerprint, client }: SmtpOptions): Promise<Policy> {
  const policy = { host, client, now: Date.now() };
  if (fingerprint !== undefined) {
    return { ...policy, pin: fingerprint.replaceAll(":", "").toUpperCase() };
  }
  if (trust === false) return { ...policy, trust: false };
  const texts = trust ?? await askSystem();
  return trust || texts.length > 0 ? { ...policy, trust: readTrustStore(texts) } : policy;
}

/** The strict stack has found the chain good, and then no host name where it looks for one. */
function lacksHostNames({ message }: UntrustedError): boolean {
  return /^certificate not valid for name/.test(message) && !message.includes("DnsName(");
}

/** node:tls says this, and no more, when it cannot use the server's own certificate or key. */
function brokeOffAtCertificate(error: unknown): boolean {
  return error instanceof ConnectionLost && /first certificate/.test(causeOf(error.cause));
}

function fromStrict({ message }: UntrustedError, fingerprint?: string): UntrustedError {
  const { kind, reason } = strictFault(message);
  return new UntrustedError(kind, reason, fingerprint);
}

/** Connects once more, only to see why the certificate is refused. Nothing but EHLO is sent. */
async function secondLook(
  options: SmtpOptions,
  { policy, strict }: Security,
  signal?: AbortSignal,
): Promise<UntrustedError | undefined> {
  const quiet = { onStage: undefined, onTranscript: undefined, timeout: SECOND_LOOK_SECONDS };
  const anonymous = { policy: { ...policy, client: undefined }, strict };
  try {
    (await shakeHands({ ...options, ...quiet }, anonymous, signal)).destroy();
  } catch (error) {
    if (error instanceof UntrustedError) return error;
  }
  throwIfAborted(signal);
}

async function openGuarded(
  options: SmtpOptions,
  policy: Policy,
  signal?: AbortSignal,
): Promise<Connection> {
  try {
    return await shakeHands(options, { policy }, signal);
  } catch (error) {
    if (!brokeOffAtCertificate(error)) throw error;
    // The strict stack says what it cannot read, before it looks at any root.
    const seen = await secondLook(options, { policy, strict: { hostname: policy.host } }, signal);
    throw seen?.message.includes("UnsupportedCriticalExtension") ? fromStrict(seen) : error;
  }
}

/** Goes on with the guard where the strict stack may only have lacked something. */
async function afterRefusal(
  refusal: UntrustedError,
  options: SmtpOptions,
  policy: Policy,
  signal?: AbortSignal,
): Promise<Connection> {
  if (policy.trust && (lacksHostNames(refusal) || strictLack(refusal.message))) {
    // The guard repeats every other check, and adds its own.
    const onStage: SmtpOptions["onStage"] = (stage, detail) =>
      stage === "connect" ? undefined : options.onStage?.(stage, detail);
    return await shakeHands({ ...options, onStage }, { policy }, signal).catch((error) => {
      throw brokeOffAtCertificate(error) ? fromStrict(refusal) : error;
    });
  }
  const seen = await secondLook(options, { policy }, signal);
  // Without roots, the guard's reason says nothing.
  const isTelling = seen && (policy.trust || seen.kind === "unverifiable");
  throw isTelling ? seen : fromStrict(refusal, seen?.fingerprint);
}

function word({ kind, message, fingerprint }: UntrustedError, options: SmtpOptions): DeliveryError {
  const server = hostAndPort(options.host, portOf(options));
  const [verdict, hint] = {
    "untrusted": [`is not trusted: ${message}`, certificateHint(message, fingerprint)],
    "unsupported": [`cannot be checked by patchpost: ${message}`, unsupportedHint(fingerprint)],
    "unverifiable": [`is not trusted, as it cannot be verified: ${message}`, UNVERIFIABLE],
    "not pinned": [`is not the pinned one; its fingerprint is ${fingerprint}`, PIN_CHANGED],
  }[kind];
  return new DeliveryError("permanent", `TLS failed: the certificate of ${server} ${verdict}`, {
    stage: "TLS",
    hint,
    // Pinning it is a way out only here.
    fingerprint: kind === "untrusted" || kind === "unsupported" ? fingerprint : undefined,
  });
}

export async function openSecure(options: SmtpOptions, signal?: AbortSignal): Promise<Connection> {
  const policy = await policyOf(options);
  const strict = strictOptions(policy, encryptionOf(options) === "implicit" && !options.proxy);
  try {
    if (!strict) return await openGuarded(options, policy, signal);
    return await shakeHands(options, { policy, strict }, signal).catch((error) => {
      if (!(error instanceof UntrustedError)) throw error;
      return afterRefusal(error, options, policy, signal);
    });
  } catch (error) {
    throw error instanceof UntrustedError ? word(error, options) : error;
  }
}
