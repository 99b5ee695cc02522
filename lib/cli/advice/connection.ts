import type * as account from "../../account/hints.ts";
import type * as smtp from "../../transport/smtp/hints.ts";
import type { Wordings } from "../../hint.ts";
import { INSTALL_GSASL } from "../../transport/smtp/hints.ts";

const BY_FILE = "name its issuer's certificate with --smtp-ssl-cert-path=<file>";

export const CONNECTION_ADVICE: Wordings<typeof account & typeof smtp> = {
  "port-wants-implicit-tls": "A port that starts with TLS, as 465 does, sends no greeting in " +
    "plain text. Use --smtp-encryption=ssl there, or --smtp-encryption=tls on port 587.",
  "port-wants-starttls": "This port speaks plain SMTP first, as 587 does. Use " +
    "--smtp-encryption=tls there, or --smtp-encryption=ssl on port 465.",
  "proxy-failed": "Check --smtp-proxy, and that the proxy may reach the server.",
  "unknown-host": "Check the name in --smtp-server.",
  "port-closed": "Check --smtp-server and --smtp-server-port. Providers use 587 with " +
    "--smtp-encryption=tls, and 465 with ssl.",
  "password-needs-tls":
    "The password is not sent in the clear unless you ask for that with --smtp-encryption=none.",
  "no-starttls": "Check the port. To send without encryption, use --smtp-encryption=none.",
  "unknown-issuer": `If you trust this server, ${BY_FILE}.`,
  "untrusted-certificate":
    `If you know that to be right, trust it with --smtp-fingerprint=<that>, or ${BY_FILE}.`,
  "faulty-certificate": "If you know that to be right, trust it with --smtp-fingerprint=<that>.",
  "pin-mismatch": "If you know that it has changed, update --smtp-fingerprint.",
  "unverifiable-certificate":
    "A forgery looks like this. If it is none, have the certificate issued " +
    "anew as X.509 version 3, or use --sendmail-cmd with a program such as msmtp.",
  "unsupported-certificate":
    "The certificate may be good. Use --sendmail-cmd with a program such as msmtp, " +
    "which checks it itself.",
  "old-tls": "patchpost speaks TLS 1.3, and 1.2 with ECDHE and GCM or ChaCha20. For an " +
    "older server, use --sendmail-cmd with a program such as msmtp.",
  "client-certificate-refused": "Check --smtp-ssl-client-cert and --smtp-ssl-client-key.",
  "login-needs-tls": "Most servers offer a login only over TLS: try --smtp-encryption=tls.",
  "no-login-offered": "Check the port, or send without a login with --no-smtp-auth.",
  "no-common-mechanism": "Name a mechanism that the server offers in --smtp-auth.",
  "no-gsasl": `${INSTALL_GSASL.text} Or use --sendmail-cmd with a program such as msmtp.`,
  "server-wants-oauth": "This provider wants OAuth: sign in with --login, or use " +
    "--smtp-auth=XOAUTH2 and a credential helper that gives a token.",
  "password-refused": "Check --smtp-user and the password.",
  "server-wants-tls": "Use --smtp-encryption=tls.",
  "server-wants-login": "The server seems to want a login: give --smtp-user.",
  "sender-refused": "The server objects to the sender, not to a recipient. Give an address " +
    "that this account may use in --from, or in --envelope-sender.",
  "server-is-command": "For a command with arguments or a relative path, use --sendmail-cmd.",
  "key-without-certificate": "Give --smtp-ssl-client-cert too.",
  "password-of-other-account":
    "git credential is asked instead. Or give --identity, or --smtp-server and " +
    "--smtp-user with PATCHPOST_SMTP_PASS.",
};
