import type { Group } from "../option.ts";

export const COMPOSING = {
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
  "attest": {
    kind: "boolean",
    config: ["patchpost.attest"],
    own: true,
    help: "Sign each mail as patatt does, with the key in patatt.signingkey or user.signingkey.",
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
} as const satisfies Group;
