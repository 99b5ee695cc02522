import { causeOf } from "../../errors.ts";
import type { Hint } from "../../hint.ts";
import { DeliveryError } from "../transport.ts";
import { type Connection, ConnectionLost } from "./connection.ts";
import { shakeHands } from "./handshake.ts";
import {
  CHECK_CLIENT_CERTIFICATE,
  noStarttlsHint,
  OLD_TLS,
  WANTS_IMPLICIT_TLS,
  WANTS_STARTTLS,
} from "./hints.ts";
import { encryptionOf, hostAndPort, portOf, type SmtpOptions } from "./options.ts";
import { openSecure } from "./secure.ts";
import { TimeoutError } from "./watchdog.ts";

/** What the two stacks call a key that does not go with its certificate. */
const MISMATCH = /^unsupported protocol|KeyMismatch/i;

/** The TLS stacks' words for failures that no retry mends, with their cause and way out. */
const TLS_FAILURES: [words: RegExp, cause: string, hint?: Hint][] = [
  [
    /alert.*(certificate|unknown.?CA|access.?denied)/i,
    "refused this client",
    CHECK_CLIENT_CERTIFICATE,
  ],
  [
    MISMATCH,
    "cannot be shown this client certificate",
    CHECK_CLIENT_CERTIFICATE,
  ],
  [
    /handshake.?failure|protocol.?version|insufficient.?security|incompatible/i,
    "has no TLS version or cipher in common with patchpost, has a type of key that patchpost " +
    "lacks, or wants a client certificate",
    OLD_TLS,
  ],
  [/wrong.version|InvalidContentType|corrupt message/i, "does not start with TLS", WANTS_STARTTLS],
  [/certificate|signature/i, "is not trusted: it did not prove that the certificate is its own"],
];

/** Gives a failed handshake its likely cause, where there is one. */
function explain(error: unknown, options: SmtpOptions): unknown {
  if (!(error instanceof DeliveryError)) return error;
  const { stage } = error.details;
  const fail = (message: string, hint?: Hint): DeliveryError =>
    new DeliveryError("permanent", message, { stage, hint, retry: false });
  if (!(error instanceof ConnectionLost)) {
    const lacksStarttls = error.kind === "permanent" && stage === "STARTTLS";
    return lacksStarttls ? fail(error.message, noStarttlsHint(options)) : error;
  }
  const text = causeOf(error.cause);
  const [, cause, hint] = TLS_FAILURES.find(([words]) => words.test(text)) ?? [];
  if (cause) {
    const detail = MISMATCH.test(text) ? "its key does not go with it" : text;
    const message = `TLS failed: ${
      hostAndPort(options.host, portOf(options))
    } ${cause} (${detail})`;
    return new DeliveryError("permanent", message, { stage: "TLS", hint, retry: false });
  }
  // Some servers turn down every cipher by hanging up.
  if (stage === "TLS" && !(error.cause instanceof TimeoutError)) {
    return new DeliveryError("temporary", error.message, { stage, hint: OLD_TLS });
  }
  if (stage === "greeting" && encryptionOf(options) !== "implicit") {
    if (portOf(options) === 465) return fail(error.message, WANTS_IMPLICIT_TLS);
    if (error.cause instanceof TimeoutError) {
      return new DeliveryError("temporary", error.message, { stage, hint: WANTS_IMPLICIT_TLS });
    }
  }
  return error;
}

/** Connects and secures, up to the point where it is safe to log in. */
export async function openConnection(
  options: SmtpOptions,
  signal?: AbortSignal,
): Promise<Connection> {
  const isPlain = encryptionOf(options) === "none";
  if (isPlain && options.fingerprint !== undefined) {
    const message = "TLS failed: a certificate is pinned, and the connection is not encrypted";
    throw new DeliveryError("permanent", message, { stage: "TLS" });
  }
  const opening = isPlain ? shakeHands(options, undefined, signal) : openSecure(options, signal);
  const connection = await opening.catch((error) => Promise.reject(explain(error, options)));
  const extensions = [...connection.extensions].map((entry) => entry.flat().join(" "));
  options.onStage?.("EHLO", extensions.join(", "));
  return connection;
}
