import { DeliveryError } from "../transport.ts";
import { Connection, ConnectionLost } from "./connection.ts";
import { certificateHint, noStarttlsHint, WANTS_IMPLICIT_TLS, WANTS_STARTTLS } from "./hints.ts";
import { encryptionOf, endpoint, portOf, type SmtpOptions } from "./options.ts";
import { openSocket } from "./socket.ts";
import { formatFingerprint } from "./tls.ts";

function fingerprintOf(connection: Connection): string | undefined {
  return connection.tls?.getPeerCertificate()?.fingerprint256;
}

/** Connects once more, without verifying and without logging in, to see the refused certificate. */
async function peekFingerprint(
  { host, port, proxy, clientName, ...rest }: SmtpOptions,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const encryption = encryptionOf({ host, ...rest });
  const options = { host, port, proxy, clientName, encryption, trust: false as const, timeout: 10 };
  let connection: Connection | undefined;
  try {
    connection = new Connection(await openSocket(options, signal), options);
    await connection.handshake(signal);
    return fingerprintOf(connection);
  } catch {
    // The hint then goes without the fingerprint.
    return undefined;
  } finally {
    connection?.destroy();
  }
}

/** Gives a failed handshake its likely cause, where there is one. */
async function explain(
  error: unknown,
  { phase }: Connection,
  options: SmtpOptions,
  signal?: AbortSignal,
): Promise<unknown> {
  if (!(error instanceof DeliveryError)) return error;
  const { stage } = error.details;
  const fail = (kind: "temporary" | "permanent", message: string, hint: string): DeliveryError =>
    new DeliveryError(kind, message, { stage, hint, retry: false });
  if (!(error instanceof ConnectionLost)) {
    const lacksStarttls = error.kind === "permanent" && phase === "STARTTLS";
    return lacksStarttls ? fail("permanent", error.message, noStarttlsHint(options)) : error;
  }
  const { message, code, originalCode = "" } = error.loss;
  const cause = `${originalCode} ${message}`;
  const encryption = encryptionOf(options);
  const server = endpoint(options.host, portOf(options));
  if (/CertificateRequired|alert.*(certificate|UnknownCA)/i.test(cause)) {
    return fail(
      "permanent",
      `TLS failed: ${server} refused this client: ${message}`,
      "Check --smtp-ssl-client-cert and --smtp-ssl-client-key.",
    );
  }
  if (phase === "TLS" && /CERT|UNABLE_TO_VERIFY|UnknownIssuer/i.test(cause)) {
    const fingerprint = await peekFingerprint(options, signal);
    return new DeliveryError(
      "permanent",
      `TLS failed: the certificate of ${server} is not trusted: ${message}`,
      { stage, fingerprint, hint: certificateHint(fingerprint) },
    );
  }
  if (
    encryption === "implicit" && /WRONG_VERSION|InvalidContentType|corrupt message/i.test(cause)
  ) {
    return fail("permanent", `TLS failed: ${server} does not start with TLS`, WANTS_STARTTLS);
  }
  if (phase === "greeting" && encryption !== "implicit") {
    if (portOf(options) === 465) return fail("permanent", error.message, WANTS_IMPLICIT_TLS);
    if (code === "TIMEOUT") {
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
  const connection = new Connection(await openSocket(options, signal), options);
  options.onStage?.("connect", endpoint(options.host, portOf(options)));
  try {
    await connection.handshake(signal);
  } catch (error) {
    connection.destroy();
    throw await explain(error, connection, options, signal);
  }
  const { fingerprint, onStage } = options;
  if (fingerprint !== undefined && fingerprintOf(connection) !== formatFingerprint(fingerprint)) {
    const seen = fingerprintOf(connection) ?? "none, as the connection is not encrypted";
    connection.destroy();
    throw new DeliveryError(
      "permanent",
      `TLS failed: the server's certificate is not the pinned one; its fingerprint is ${seen}`,
      { stage: "TLS", hint: "If you know that it has changed, update --smtp-fingerprint." },
    );
  }
  if (connection.tls) {
    const digits = fingerprintOf(connection)?.replaceAll(":", "");
    onStage?.("TLS", `${connection.tls.getProtocol()}, SHA-256 ${digits}`);
  }
  onStage?.("EHLO", [...connection.extensions].map((entry) => entry.flat().join(" ")).join(", "));
  return connection;
}
