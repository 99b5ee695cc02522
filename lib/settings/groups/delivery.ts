import type { Group } from "../option.ts";

export const DELIVERY = {
  "smtp-server": {
    kind: "string",
    value: "host",
    config: ["sendemail.smtpServer"],
    help: "A host, host:port, or the absolute path of a sendmail-like program. Default: " +
      "sendmail if it is installed, or else localhost.",
  },
  "smtp-server-port": {
    kind: "string",
    value: "port",
    config: ["sendemail.smtpServerPort"],
    help: "A number or a service name. Default: 25, or 465 for ssl.",
  },
  "smtp-encryption": {
    kind: "string",
    choices: ["tls", "ssl", "none"],
    config: ["sendemail.smtpEncryption"],
    help: "tls is STARTTLS, and ssl is TLS from the start. Default: none, but tls for a login " +
      "beyond loopback.",
  },
  "smtp-ssl": { kind: "switch", help: "The same as --smtp-encryption=ssl." },
  "smtp-ssl-cert-path": {
    kind: "string",
    value: "path",
    config: ["sendemail.smtpSSLCertPath"],
    help:
      "A file or hashed folder of certificates to trust in place of the system's. An empty value " +
      "turns verification off.",
  },
  "smtp-fingerprint": {
    kind: "string",
    value: "sha256",
    config: ["patchpost.smtpFingerprint"],
    own: true,
    help: "Trust exactly the certificate with this SHA-256 fingerprint.",
  },
  "smtp-ssl-client-cert": {
    kind: "string",
    value: "file",
    config: ["sendemail.smtpSSLClientCert"],
    help: "A client certificate, as PEM or DER.",
  },
  "smtp-ssl-client-key": {
    kind: "string",
    value: "file",
    config: ["sendemail.smtpSSLClientKey"],
    help: "Its key, if that is not in the same file.",
  },
  "smtp-user": {
    kind: "string",
    value: "user",
    config: ["sendemail.smtpUser"],
    help: "Log in as this user.",
  },
  "smtp-pass": {
    kind: "string",
    value: "password",
    config: ["sendemail.smtpPass"],
    optionalValue: true,
    help: "The password. Default: PATCHPOST_SMTP_PASS, the config key, then git credential.",
  },
  "smtp-auth": {
    kind: "string",
    value: "mechanisms",
    config: ["sendemail.smtpAuth"],
    clearable: true,
    help: "The mechanisms to try, separated by spaces: PLAIN, LOGIN, CRAM-MD5, XOAUTH2, " +
      "OAUTHBEARER, EXTERNAL, or through gsasl any other, such as GSSAPI. With none or --no-smtp-auth there is no login.",
  },
  "smtp-domain": {
    kind: "string",
    value: "name",
    config: ["sendemail.smtpDomain"],
    help: "The name to give in EHLO.",
  },
  "smtp-proxy": {
    kind: "string",
    value: "url",
    config: ["patchpost.smtpProxy"],
    own: true,
    help: "Connect through socks5://host:port or http://host:port, with user:password@ if needed.",
  },
  "smtp-timeout": {
    kind: "number",
    value: "seconds",
    config: ["patchpost.smtpTimeout"],
    own: true,
    help: "The limit on each wait for the server. Default: 30 to connect, then those of RFC 5321.",
  },
  "smtp-debug": {
    kind: "number",
    choices: ["0", "1"],
    help: "With 1, show the SMTP conversation on stderr. Secrets are masked.",
  },
  "endpoint": {
    kind: "string",
    value: "url",
    config: ["patchpost.endpoint"],
    own: true,
    clearable: true,
    help: "Send through this web endpoint of b4's, in place of a mail server.",
  },
  "sendmail-cmd": {
    kind: "string",
    value: "command",
    config: ["sendemail.sendmailCmd"],
    help: "Send through this sendmail-like shell command.",
  },
  "smtp-server-option": {
    kind: "list",
    value: "argument",
    config: ["sendemail.smtpServerOption"],
    adds: true,
    help: "Pass this argument to sendmail.",
  },
  "envelope-sender": {
    kind: "string",
    value: "address",
    config: ["sendemail.envelopeSender"],
    help: "The address that bounces go to, or auto for the sender's.",
  },
  "batch-size": {
    kind: "number",
    value: "n",
    config: ["sendemail.smtpBatchSize"],
    help: "Make a new connection after this many mails.",
  },
  "relogin-delay": {
    kind: "number",
    value: "seconds",
    config: ["sendemail.smtpReloginDelay"],
    help: "Wait this long between two batches.",
  },
  "retries": {
    kind: "number",
    value: "n",
    config: ["patchpost.retries"],
    own: true,
    help: "How often to retry a mail after a temporary failure. Default: 5, and 8, which " +
      "take two minutes, once a mail has gone.",
  },
  "preflight": {
    kind: "boolean",
    config: ["patchpost.preflight"],
    own: true,
    help: "Ask the server about every recipient before the first mail. Default: on.",
  },
  "outlook-id-fix": {
    kind: "boolean",
    config: ["sendemail.outlookIdFix"],
    help: "Thread on the Message-ID that the server assigns. Default: on for Outlook's servers.",
  },
  "imap-sent-folder": {
    kind: "string",
    value: "name",
    config: ["sendemail.imapSentFolder"],
    help: "Copy what was sent to this IMAP folder, through git imap-send.",
  },
  "use-imap-only": {
    kind: "boolean",
    config: ["sendemail.useImapOnly"],
    help: "Only copy to that folder, and send nothing.",
  },
} as const satisfies Group;
