import type { Group } from "../option.ts";

export const ADDRESSING = {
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
  "maintainers": {
    kind: "boolean",
    config: ["patchpost.maintainers"],
    own: true,
    help:
      "Send each patch to the people and lists that the tree's MAINTAINERS or DEVELOPERS names.",
  },
  "jobs": {
    kind: "number",
    value: "n",
    config: ["patchpost.jobs"],
    own: true,
    help: "Run --to-cmd, --cc-cmd and --header-cmd for this many patches at once. Default: 1.",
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
    help: "Addresses to leave out, unless --to or --bcc names them. It may be set more than once.",
  },
} as const satisfies Group;
