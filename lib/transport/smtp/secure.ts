// An encrypted connection, on the strict stack wherever that can do what is asked.

import { throwIfAborted } from "../../abort.ts";
import { UntrustedError } from "../tls/channel.ts";
import { readTrustStore } from "../tls/pem.ts";
import { askSystem, type Policy, strictOptions } from "../tls/policy.ts";
import { DeliveryError } from "../transport.ts";
import type { Connection } from "./connection.ts";
import { shakeHands } from "./handshake.ts";
import { certificateHint, PIN_CHANGED, UNVERIFIABLE } from "./hints.ts";
import { encryptionOf, endpoint, portOf, type SmtpOptions } from "./options.ts";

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

/** Connects once more, only to see the refused certificate. Nothing but EHLO is sent. */
async function secondLook(
  refusal: UntrustedError,
  options: SmtpOptions,
  policy: Policy,
  signal?: AbortSignal,
): Promise<UntrustedError> {
  const quiet = { onStage: undefined, onTranscript: undefined, timeout: SECOND_LOOK_SECONDS };
  const anonymous = { ...policy, client: undefined };
  try {
    (await shakeHands({ ...options, ...quiet }, { policy: anonymous }, signal)).destroy();
  } catch (error) {
    if (error instanceof UntrustedError) {
      // Without roots, the guard's reason says nothing.
      const isTelling = policy.trust || error.kind === "unverifiable";
      return isTelling ? error : new UntrustedError(error.kind, refusal.message, error.fingerprint);
    }
  }
  throwIfAborted(signal);
  return refusal;
}

function word({ kind, message, fingerprint }: UntrustedError, options: SmtpOptions): DeliveryError {
  const server = endpoint(options.host, portOf(options));
  const [verdict, hint] = {
    "untrusted": [`is not trusted: ${message}`, certificateHint(message, fingerprint)],
    "unverifiable": [`is not trusted, as it cannot be verified: ${message}`, UNVERIFIABLE],
    "not pinned": [`is not the pinned one; its fingerprint is ${fingerprint}`, PIN_CHANGED],
  }[kind];
  return new DeliveryError("permanent", `TLS failed: the certificate of ${server} ${verdict}`, {
    stage: "TLS",
    hint,
    // Pinning it is a way out only here.
    fingerprint: kind === "untrusted" ? fingerprint : undefined,
  });
}

export async function openSecure(options: SmtpOptions, signal?: AbortSignal): Promise<Connection> {
  const policy = await policyOf(options);
  const strict = strictOptions(policy, encryptionOf(options) === "implicit" && !options.proxy);
  try {
    return await shakeHands(options, { policy, strict }, signal).catch(async (error) => {
      if (!strict || !(error instanceof UntrustedError)) throw error;
      if (!policy.trust || !lacksHostNames(error)) {
        throw await secondLook(error, options, policy, signal);
      }
      // The name may be in the CN. The guard repeats every other check, and adds its own.
      const onStage: SmtpOptions["onStage"] = (stage, detail) =>
        stage === "connect" ? undefined : options.onStage?.(stage, detail);
      return shakeHands({ ...options, onStage }, { policy }, signal);
    });
  } catch (error) {
    throw error instanceof UntrustedError ? word(error, options) : error;
  }
}
