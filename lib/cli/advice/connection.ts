import { FOR_A_COMMAND, GIVE_ITS_PASSWORD, NAME_THE_CERTIFICATE } from "../../account/hints.ts";
import { DAMAGED_JOURNAL, SEND_THE_REST } from "../../delivery/hints.ts";
import * as smtp from "../../transport/smtp/hints.ts";

const BY_FILE = "name its issuer's certificate with --smtp-ssl-cert-path=<file>";

export const CONNECTION: Record<string, string> = {
  [smtp.WANTS_IMPLICIT_TLS]: "A port that starts with TLS, as 465 does, sends no greeting in " +
    "plain text. Use --smtp-encryption=ssl there, or --smtp-encryption=tls on port 587.",
  [smtp.WANTS_STARTTLS]: "This port speaks plain SMTP first, as 587 does. Use " +
    "--smtp-encryption=tls there, or --smtp-encryption=ssl on port 465.",
  [smtp.CHECK_PROXY]: "Check --smtp-proxy, and that the proxy may reach the server.",
  [smtp.CHECK_HOST]: "Check the name in --smtp-server.",
  [smtp.CHECK_PORT]: "Check --smtp-server and --smtp-server-port. Providers use 587 with " +
    "--smtp-encryption=tls, and 465 with ssl.",
  [smtp.NOT_IN_THE_CLEAR]:
    "The password is not sent in the clear unless you ask for that with --smtp-encryption=none.",
  [smtp.NO_STARTTLS]: "Check the port. To send without encryption, use --smtp-encryption=none.",
  [smtp.NAME_THE_ISSUER]: `If you trust this server, ${BY_FILE}.`,
  [smtp.PIN_IT]:
    `If you know that to be right, trust it with --smtp-fingerprint=<that>, or ${BY_FILE}.`,
  [smtp.PIN_ONLY]: "If you know that to be right, trust it with --smtp-fingerprint=<that>.",
  [smtp.PIN_CHANGED]: "If you know that it has changed, update --smtp-fingerprint.",
  [smtp.UNVERIFIABLE]: "A forgery looks like this. If it is none, have the certificate issued " +
    "anew as X.509 version 3, or use --sendmail-cmd with a program such as msmtp.",
  [smtp.UNSUPPORTED]:
    "The certificate may be good. Use --sendmail-cmd with a program such as msmtp, " +
    "which checks it itself.",
  [smtp.OLD_TLS]: "patchpost speaks TLS 1.3, and 1.2 with ECDHE and GCM or ChaCha20. For an " +
    "older server, use --sendmail-cmd with a program such as msmtp.",
  [smtp.CHECK_CLIENT_CERTIFICATE]: "Check --smtp-ssl-client-cert and --smtp-ssl-client-key.",
  [smtp.LOGIN_NEEDS_TLS]: "Most servers offer a login only over TLS: try --smtp-encryption=tls.",
  [smtp.NO_LOGIN]: "Check the port, or send without a login with --no-smtp-auth.",
  [smtp.NAME_A_MECHANISM]: "Name a mechanism that the server offers in --smtp-auth.",
  [smtp.INSTALL_GSASL]: `${smtp.INSTALL_GSASL} Or use --sendmail-cmd with a program such as msmtp.`,
  [smtp.WANTS_OAUTH]: "This provider wants OAuth: sign in with --login, or use " +
    "--smtp-auth=XOAUTH2 and a credential helper that gives a token.",
  [smtp.CHECK_PASSWORD]: "Check --smtp-user and the password.",
  [smtp.USE_STARTTLS]: "Use --smtp-encryption=tls.",
  [smtp.WANTS_LOGIN]: "The server seems to want a login: give --smtp-user.",
  [smtp.CHECK_SENDER]: "The server objects to the sender, not to a recipient. Give an address " +
    "that this account may use in --from, or in --envelope-sender.",
  [FOR_A_COMMAND]: "For a command with arguments or a relative path, use --sendmail-cmd.",
  [NAME_THE_CERTIFICATE]: "Give --smtp-ssl-client-cert too.",
  [GIVE_ITS_PASSWORD]:
    "git credential is asked instead. Or give --identity, or --smtp-server and " +
    "--smtp-user with PATCHPOST_SMTP_PASS.",
  [SEND_THE_REST]: "Send the patches that did not arrive with --no-thread --in-reply-to=<that>.",
  [DAMAGED_JOURNAL]: "See in the list's archive what arrived, discard the journal, and send the " +
    "rest with --in-reply-to.",
};
