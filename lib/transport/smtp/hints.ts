// The likely cause and the fix for the failures that people meet when they first set up SMTP.

import { encryptionOf, portOf, type SmtpOptions } from "./options.ts";
import type { Reply } from "./reply.ts";

export const WANTS_IMPLICIT_TLS =
  "A port that starts with TLS, as 465 does, sends no greeting in " +
  "plain text. Use --smtp-encryption=ssl there, or --smtp-encryption=tls on port 587.";

export const WANTS_STARTTLS = "This port speaks plain SMTP first, as 587 does. Use " +
  "--smtp-encryption=tls there, or --smtp-encryption=ssl on port 465.";

export function connectHint(code: string | undefined, options: SmtpOptions): string {
  if (options.proxy) return "Check --smtp-proxy, and that the proxy may reach the server.";
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "Check the name in --smtp-server.";
  const usual = portOf(options) === 25 ? " Many networks block port 25." : "";
  return "Check --smtp-server and --smtp-server-port. Providers use 587 with " +
    `--smtp-encryption=tls, and 465 with ssl.${usual}`;
}

export function noStarttlsHint(options: SmtpOptions): string {
  return options.encryption === undefined && options.fingerprint === undefined
    ? "The password is not sent in the clear unless you ask for that with --smtp-encryption=none."
    : "Check the port. To send without encryption, use --smtp-encryption=none.";
}

export function certificateHint(fingerprint: string | undefined): string {
  const byFile = "name its issuer's certificate with --smtp-ssl-cert-path=<file>";
  return fingerprint
    ? `Its SHA-256 fingerprint is ${fingerprint}\nIf you know that to be right, trust it with ` +
      `--smtp-fingerprint=<that>, or ${byFile}.`
    : `If you trust this server, ${byFile}.`;
}

export function noMechanismHint(offered: readonly string[], options: SmtpOptions): string {
  if (offered.length === 0) {
    return encryptionOf(options) === "none"
      ? "Most servers offer a login only over TLS: try --smtp-encryption=tls."
      : "Check the port, or send without a login with --no-smtp-auth.";
  }
  return offered.includes("GSSAPI") && !options.mechanisms
    ? "GSSAPI is not supported. Use --sendmail-cmd with a program that has it, such as msmtp."
    : "Name a mechanism that the server offers in --smtp-auth, or leave that option out.";
}

export function loginHint(reply: Reply, mechanism: string, { host }: SmtpOptions): string {
  if (/OAUTH/.test(mechanism)) {
    return `${mechanism} takes an OAuth access token as the password. It may have expired.`;
  }
  if (/office365|outlook/i.test(host) || /5\.7\.139|basic authentication|oauth/i.test(reply.text)) {
    return "This provider wants OAuth: use --smtp-auth=XOAUTH2 and a credential helper that " +
      "gives a token.";
  }
  const providers = /(gmail|googlemail|fastmail|messagingengine|\.me|icloud|yahoo)\.com$/i;
  if (providers.test(host) || /app(lication)?[- ](specific )?password/i.test(reply.text)) {
    return "This provider wants an app password, made in the account's security settings, and " +
      "not the one you sign in with.";
  }
  return "Check --smtp-user and the password.";
}

/** For a refused MAIL or RCPT. */
export function envelopeHint(reply: Reply, options: SmtpOptions): string | undefined {
  if (/STARTTLS/i.test(reply.text)) return "Use --smtp-encryption=tls.";
  const wantsLogin = reply.code === 530 || /authenticat|relay/i.test(reply.text);
  return wantsLogin && options.user === undefined
    ? "The server seems to want a login: give --smtp-user."
    : undefined;
}
