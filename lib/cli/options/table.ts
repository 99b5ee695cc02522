// The one list of options. The parser, the config lookup, --help, completion, the man page and
// docs/options.md are all made from it.

export interface Option {
  /** A `switch` is a boolean that has no `--no-` form. */
  kind: "switch" | "boolean" | "string" | "number" | "list";
  help: string;
  /** What the value is called in help. `file`, `folder` and `path` also complete as such. */
  value?: string;
  choices?: readonly string[];
  /** The config keys that give its default, in order of preference. */
  config?: readonly string[];
  aliases?: readonly string[];
  /** Not git's: it matches only when spelt in full. */
  own?: boolean;
  configOnly?: boolean;
  /** `--no-<name>` empties it. */
  clearable?: boolean;
  optionalValue?: boolean;
  /** Flags add to the configured list, and do not replace it. */
  adds?: boolean;
}

export const GROUPS = {
  "Addressing": {
    "to": {
      kind: "list",
      value: "address",
      config: ["sendemail.to"],
      clearable: true,
      help: "Send every mail to these addresses. Flags replace the configured list.",
    },
    "cc": {
      kind: "list",
      value: "address",
      config: ["sendemail.cc"],
      clearable: true,
      help: "Copy every mail to these addresses.",
    },
    "bcc": {
      kind: "list",
      value: "address",
      config: ["sendemail.bcc"],
      clearable: true,
      help: "Copy every mail to these addresses, and name them in no header.",
    },
    "from": {
      kind: "string",
      value: "address",
      config: ["sendemail.from"],
      aliases: ["sender"],
      help: "The sender. Default: git's author identity.",
    },
    "reply-to": { kind: "string", value: "address", help: "Where replies should go." },
    "to-cmd": {
      kind: "string",
      value: "command",
      config: ["sendemail.toCmd"],
      help: "Run for each patch file; each line that it prints is a To address.",
    },
    "cc-cmd": {
      kind: "string",
      value: "command",
      config: ["sendemail.ccCmd"],
      help: "Run for each patch file; each line that it prints is a Cc address.",
    },
    "to-cover": {
      kind: "boolean",
      config: ["sendemail.toCover"],
      help: "Send every mail to the To addresses of the first.",
    },
    "cc-cover": {
      kind: "boolean",
      config: ["sendemail.ccCover"],
      help: "Copy every mail to the Cc addresses of the first.",
    },
    "unite-cc": {
      kind: "string",
      choices: ["cover", "all"],
      config: ["patchpost.uniteCc"],
      own: true,
      clearable: true,
      help: "Copy everyone in the series on the first mail, or on every mail.",
    },
    "suppress-cc": {
      kind: "list",
      value: "category",
      choices: ["author", "self", "cc", "bodycc", "sob", "misc-by", "cccmd", "body", "all"],
      config: ["sendemail.suppressCc"],
      adds: true,
      help: "Do not copy the author, the sender (self), Cc headers (cc), Cc trailers (bodycc), " +
        "Signed-off-by (sob), other -by trailers (misc-by), --cc-cmd (cccmd), any trailer " +
        "(body), or anyone (all).",
    },
    "suppress-from": {
      kind: "boolean",
      config: ["sendemail.suppressFrom"],
      help: "Do not copy the sender.",
    },
    "signed-off-by-cc": {
      kind: "boolean",
      config: ["sendemail.signedOffByCc", "sendemail.signedOffCc"],
      aliases: ["signed-off-cc"],
      help: "Copy the addresses in Signed-off-by trailers. Default: on.",
    },
    "mailmap": {
      kind: "boolean",
      config: ["sendemail.mailmap"],
      aliases: ["use-mailmap"],
      help: "Map recipients through the mailmap.",
    },
    "mailmap-file": {
      kind: "string",
      config: ["sendemail.mailmap.file"],
      configOnly: true,
      help: "One more mailmap, which overrides all others.",
    },
    "mailmap-blob": {
      kind: "string",
      config: ["sendemail.mailmap.blob"],
      configOnly: true,
      help: "One more mailmap, as a blob in the repository.",
    },
    "aliases-file": {
      kind: "list",
      config: ["sendemail.aliasesFile"],
      configOnly: true,
      help: "A file of address aliases. It may be set more than once.",
    },
    "alias-file-type": {
      kind: "string",
      config: ["sendemail.aliasFileType"],
      configOnly: true,
      help: "The format of the alias files: mutt, mailrc, pine, elm, gnus or sendmail.",
    },
    "never-cc": {
      kind: "list",
      config: ["patchpost.neverCc"],
      configOnly: true,
      help:
        "Addresses to leave out, unless --to or --bcc names them. It may be set more than once.",
    },
  },
  "Composing": {
    "compose": { kind: "switch", help: "Write an introduction in the editor, and send it first." },
    "subject": { kind: "string", value: "text", help: "The subject for --compose." },
    "annotate": {
      kind: "boolean",
      config: ["sendemail.annotate"],
      help: "Open every patch in the editor first.",
    },
    "multi-edit": {
      kind: "boolean",
      config: ["sendemail.multiEdit"],
      configOnly: true,
      help: "Open all files in one editor, not one after another. Default: on.",
    },
    "in-reply-to": {
      kind: "string",
      value: "id",
      help: "Make the first mail a reply to this Message-ID; with --no-thread, every mail.",
    },
    "thread": {
      kind: "boolean",
      config: ["sendemail.thread"],
      help: "Make later mails replies to the first. Default: on.",
    },
    "chain-reply-to": {
      kind: "boolean",
      config: ["sendemail.chainReplyTo"],
      help: "Make each mail a reply to the one before it.",
    },
    "transfer-encoding": {
      kind: "string",
      value: "encoding",
      choices: ["7bit", "8bit", "quoted-printable", "base64", "auto"],
      config: ["sendemail.transferEncoding"],
      help: "7bit, 8bit, quoted-printable, base64 or auto. The default, auto, is 8bit where " +
        "that is safe and quoted-printable elsewhere.",
    },
    "8bit-encoding": {
      kind: "string",
      value: "charset",
      config: ["sendemail.assume8bitEncoding"],
      help: "The charset of patches that are not ASCII and declare none. Default: ask.",
    },
    "compose-encoding": {
      kind: "string",
      value: "charset",
      config: ["sendemail.composeEncoding"],
      help: "The charset of the introduction. Default: UTF-8.",
    },
    "header-cmd": {
      kind: "string",
      value: "command",
      config: ["sendemail.headerCmd"],
      clearable: true,
      help: "Run for each patch file; what it prints is added to the headers.",
    },
    "xmailer": {
      kind: "boolean",
      config: ["sendemail.xmailer"],
      help: "Add an X-Mailer header. Default: on.",
    },
    "format-patch": {
      kind: "boolean",
      help: "Take an argument that is both a file and a revision as the revision; with " +
        "--no-format-patch, as the file.",
    },
  },
  "Delivery": {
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
      help: "A file or folder of certificates to trust in place of the system's. An empty value " +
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
      help: "A client certificate, as PEM.",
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
      help: "Which of PLAIN, LOGIN, CRAM-MD5, XOAUTH2 and OAUTHBEARER may be used, separated by " +
        "spaces. With none or --no-smtp-auth there is no login.",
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
      help:
        "Connect through socks5://host:port or http://host:port, with user:password@ if needed.",
    },
    "smtp-timeout": {
      kind: "number",
      value: "seconds",
      config: ["patchpost.smtpTimeout"],
      own: true,
      help:
        "The limit on each wait for the server. Default: 30 to connect, then those of RFC 5321.",
    },
    "smtp-debug": {
      kind: "number",
      choices: ["0", "1"],
      help: "With 1, show the SMTP conversation on stderr. Secrets are masked.",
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
      help: "How often to retry a mail after a temporary failure. Default: 5.",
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
  },
  "Checking and rehearsing": {
    "confirm": {
      kind: "string",
      value: "mode",
      choices: ["always", "never", "cc", "compose", "auto"],
      config: ["sendemail.confirm"],
      help: "Ask before a mail goes: always, never, when its patch added a Cc (cc), for the " +
        "introduction (compose), or in both cases (auto).",
    },
    "review": {
      kind: "boolean",
      config: ["patchpost.review"],
      own: true,
      help: "Show the whole series on one screen, and send, edit or quit from there.",
    },
    "validate": {
      kind: "boolean",
      config: ["sendemail.validate"],
      help:
        "Run the validation hooks, and refuse lines that the encoding cannot carry. Default: on.",
    },
    "force": {
      kind: "switch",
      help: "Send despite mixed versions, a template subject or a half-sent series.",
    },
    "dry-run": { kind: "switch", help: "Do everything but send." },
    "reflect": {
      kind: "switch",
      own: true,
      help: "Send the series with its real headers to the sender alone.",
    },
    "save-to": {
      kind: "string",
      value: "folder",
      own: true,
      help: "Write the mails there as numbered .eml files, and send nothing.",
    },
  },
  "Recovering": {
    "resume": {
      kind: "string",
      value: "id",
      own: true,
      optionalValue: true,
      help: "Send the rest of an unfinished series into the same thread.",
    },
    "in-doubt": {
      kind: "string",
      choices: ["skip", "resend"],
      own: true,
      help: "With --resume: what to do with a mail that may have been delivered.",
    },
    "drop-recipient": {
      kind: "list",
      value: "address",
      own: true,
      help: "With --resume: go on without this recipient.",
    },
    "list-unfinished": {
      kind: "switch",
      own: true,
      help: "List unfinished series and kept edits.",
    },
    "discard": {
      kind: "string",
      value: "id",
      own: true,
      optionalValue: true,
      help: "Forget an unfinished series.",
    },
  },
  "Versions": {
    "reroll": {
      kind: "switch",
      own: true,
      help: "Send the next version of this branch's series to the same people.",
    },
    "list-versions": { kind: "switch", own: true, help: "List what was sent from this branch." },
  },
  "Setting up": {
    "setup": {
      kind: "switch",
      own: true,
      help: "Find, test and save the settings for an address.",
    },
    "dns-server": {
      kind: "string",
      value: "ip[:port]",
      own: true,
      help: "With --setup: look up the mail server there, not at the system's resolver.",
    },
    "check-smtp": {
      kind: "switch",
      own: true,
      help: "Connect, secure and log in, show each stage, and send nothing.",
    },
    "identity": {
      kind: "string",
      value: "name",
      config: ["sendemail.identity"],
      clearable: true,
      help: "Let sendemail.<name>.* and patchpost.<name>.* override the plain keys.",
    },
    "forbid-sendmail-variables": {
      kind: "boolean",
      config: ["sendemail.forbidSendmailVariables"],
      configOnly: true,
      help: "Refuse to run if a sendmail.* key is set, which is a common slip. Default: on.",
    },
    "dump-aliases": { kind: "switch", help: "List the names of all aliases." },
    "translate-aliases": { kind: "switch", help: "Expand the aliases on stdin." },
  },
  "Output": {
    "quiet": { kind: "switch", help: "Print one line for each mail." },
    "json": { kind: "switch", own: true, help: "Print only JSON lines on stdout." },
    "print-permissions": {
      kind: "switch",
      own: true,
      help: "Print the Deno flags that this command line needs, and send nothing.",
    },
    "completion": {
      kind: "string",
      choices: ["bash", "zsh", "fish"],
      own: true,
      help: "Print a completion script.",
    },
    "git-completion-helper": { kind: "switch", help: "List the options for git's completion." },
    "help": { kind: "switch", own: true, help: "Show the options. -h does too." },
    "version": { kind: "switch", own: true, help: "Show the version." },
  },
} as const satisfies Record<string, Record<string, Option>>;

type Groups = typeof GROUPS;
export type Name = { [G in keyof Groups]: keyof Groups[G] }[keyof Groups];
type KindOf<N extends Name> = {
  [G in keyof Groups]: Groups[G] extends Record<N, { kind: infer K }> ? K : never;
}[keyof Groups];

export type Value = boolean | string | number | string[];
export type ValueOf<N extends Name> = KindOf<N> extends "list" ? string[]
  : KindOf<N> extends "string" ? string
  : KindOf<N> extends "number" ? number
  : boolean;

export const OPTIONS: Readonly<Record<Name, Option>> = Object.assign({}, ...Object.values(GROUPS));

export function optionEntries(): [Name, Option][] {
  return Object.entries(OPTIONS) as [Name, Option][];
}

export function takesValue({ kind }: Option): boolean {
  return kind !== "switch" && kind !== "boolean";
}

export function isNegatable({ kind, clearable }: Option): boolean {
  return kind === "boolean" || !!clearable;
}
