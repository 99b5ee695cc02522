// The likely cause and the fix for the failures that people meet when they first set up SMTP.

import { type Advice, advice, type Hint } from "../../hint.ts";
import { encryptionOf, logsIn, portOf, type SmtpOptions } from "./options.ts";
import { refusesSender, type SmtpReply } from "./reply.ts";

export const WANTS_IMPLICIT_TLS = advice(
  "port-wants-implicit-tls",
  "A port that starts with TLS, as 465 does, sends no greeting " +
    "in plain text. Use implicit TLS there, or STARTTLS on port 587.",
);
export const WANTS_STARTTLS = advice(
  "port-wants-starttls",
  "This port speaks plain SMTP first, as 587 does. Use STARTTLS there, or implicit TLS on port 465.",
);
export const CHECK_PROXY = advice(
  "proxy-failed",
  "Check the proxy's address, and that it may reach the server.",
);
export const CHECK_HOST = advice("unknown-host", "Check the server's name.");
export const CHECK_PORT = advice(
  "port-closed",
  "Check the server and the port. Providers use 587 with STARTTLS, and 465 with implicit TLS.",
);
export const NOT_IN_THE_CLEAR = advice(
  "password-needs-tls",
  "The password is not sent in the clear unless you turn encryption off.",
);
export const NO_STARTTLS = advice("no-starttls", "Check the port, or turn encryption off.");
export const NAME_THE_ISSUER = advice(
  "unknown-issuer",
  "If you trust this server, add its issuer to the trusted certificates.",
);
export const PIN_IT = advice(
  "untrusted-certificate",
  "If you know that to be right, pin it, or add its issuer to the trusted certificates.",
);
export const PIN_ONLY = advice("faulty-certificate", "If you know that to be right, pin it.");
export const PIN_CHANGED = advice(
  "pin-mismatch",
  "If you know that it has changed, pin the new one.",
);
export const UNVERIFIABLE = advice(
  "unverifiable-certificate",
  "A forgery looks like this. If it is none, have the certificate " +
    "issued anew as X.509 version 3, or send through a sendmail program such as msmtp.",
);
export const UNSUPPORTED = advice(
  "unsupported-certificate",
  "The certificate may be good. Send through a sendmail program such " +
    "as msmtp, which checks it itself.",
);
export const OLD_TLS = advice(
  "old-tls",
  "patchpost speaks TLS 1.3, and 1.2 with ECDHE and GCM or ChaCha20. For " +
    "an older server, send through a sendmail program such as msmtp.",
);
export const CHECK_CLIENT_CERTIFICATE = advice(
  "client-certificate-refused",
  "Check the client certificate and its key.",
);
export const LOGIN_NEEDS_TLS = advice(
  "login-needs-tls",
  "Most servers offer a login only over TLS: try STARTTLS.",
);
export const NO_LOGIN = advice("no-login-offered", "Check the port, or send without a login.");
export const NAME_A_MECHANISM = advice(
  "no-common-mechanism",
  "Allow a mechanism that the server offers.",
);
export const INSTALL_GSASL = advice(
  "no-gsasl",
  "Install GNU SASL's command, which is in the package gsasl.",
);
export const GET_A_TICKET =
  "Get a Kerberos ticket with kinit, and name the server as its realm does.";
export const TOKEN_REFUSED =
  "This mechanism takes an OAuth access token as the password. It may have expired.";
export const WANTS_OAUTH = advice(
  "server-wants-oauth",
  "This provider wants OAuth: log in by XOAUTH2, with a token.",
);
export const CHECK_PASSWORD = advice("password-refused", "Check the user's name and the password.");
export const USE_STARTTLS = advice("server-wants-tls", "Use STARTTLS.");
export const WANTS_LOGIN = advice("server-wants-login", "The server seems to want a login.");
export const CHECK_SENDER = advice(
  "sender-refused",
  "The server objects to the sender, not to a recipient. Send from an " +
    "address that this account may use.",
);

export function connectHint(isLookup: boolean, options: SmtpOptions): Hint {
  if (options.proxy) return CHECK_PROXY;
  if (isLookup) return CHECK_HOST;
  return portOf(options) === 25 ? [CHECK_PORT, "Many networks block port 25."] : CHECK_PORT;
}

export function noStarttlsHint(options: SmtpOptions): Hint {
  return options.encryption === undefined && options.fingerprint === undefined
    ? NOT_IN_THE_CLEAR
    : NO_STARTTLS;
}

/** No trust in an issuer mends these. */
const CERTIFICATE_ADVICE: [reason: RegExp, wayOut: string | Advice][] = [
  [/only in its CN/, UNSUPPORTED],
  [
    /expired|not valid yet/i,
    "Check this machine's clock. If that is right, the server's owner must renew the certificate.",
  ],
  [
    /is not for |not valid for name/,
    "Call the server by the name that its provider gives, which the certificate is for.",
  ],
  [
    /marked as rejected/,
    "The mark is in the trusted certificates. Take it off only if you know it to be a mistake.",
  ],
  [
    /too weak|not meant for|does not allow|may not vouch|longer than|not that of an authority/,
    "The server's owner must have the certificate or its chain issued anew.",
  ],
];

function withPin(wayOut: string | Advice, fingerprint: string | undefined): Hint {
  return fingerprint ? [wayOut, `Its SHA-256 fingerprint is ${fingerprint}`, PIN_ONLY] : wayOut;
}

export function certificateHint(reason: string, fingerprint: string | undefined): Hint {
  const wayOut = CERTIFICATE_ADVICE.find(([words]) => words.test(reason))?.[1];
  if (wayOut) return withPin(wayOut, fingerprint);
  return fingerprint ? [`Its SHA-256 fingerprint is ${fingerprint}`, PIN_IT] : NAME_THE_ISSUER;
}

export function unsupportedHint(fingerprint: string | undefined): Hint {
  return withPin(UNSUPPORTED, fingerprint);
}

export function noMechanismHint(offered: readonly string[], options: SmtpOptions): Hint {
  if (offered.length > 0) return NAME_A_MECHANISM;
  return encryptionOf(options) === "none" ? LOGIN_NEEDS_TLS : NO_LOGIN;
}

export function loginHint(reply: SmtpReply, mechanism: string, { host }: SmtpOptions): Hint {
  if (mechanism === "EXTERNAL") return CHECK_CLIENT_CERTIFICATE;
  if (/^GS[S2]/.test(mechanism)) return GET_A_TICKET;
  if (/OAUTH/.test(mechanism)) return TOKEN_REFUSED;
  if (/office365|outlook/i.test(host) || /5\.7\.139|basic authentication|oauth/i.test(reply.text)) {
    return WANTS_OAUTH;
  }
  const providers = /(gmail|googlemail|fastmail|messagingengine|\.me|icloud|yahoo)\.com$/i;
  if (providers.test(host) || /app(lication)?[- ](specific )?password/i.test(reply.text)) {
    return "This provider wants an app password, made in the account's security settings, and " +
      "not the one you sign in with.";
  }
  return CHECK_PASSWORD;
}

/** For a refused MAIL, RCPT or message. */
export function envelopeHint(reply: SmtpReply, options: SmtpOptions): Advice | undefined {
  if (/STARTTLS/i.test(reply.text)) return USE_STARTTLS;
  const wantsLogin = reply.code === 530 || /authenticat|relay|not logged in/i.test(reply.text);
  if (wantsLogin && !logsIn(options)) return WANTS_LOGIN;
  return refusesSender(reply) ? CHECK_SENDER : undefined;
}
