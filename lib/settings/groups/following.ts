import type { Group } from "../option.ts";

export const FOLLOWING = {
  "status": {
    kind: "switch",
    own: true,
    help:
      "Show whether the last version of this branch, or the one named, arrived intact, and who " +
      "replied. With --reflect, the last rehearsal.",
  },
  "list-series": {
    kind: "switch",
    own: true,
    help: "List every series of the repository, with those that need you first.",
  },
  "replies": {
    kind: "switch",
    own: true,
    help: "Show what the replies say, numbered, with the open questions first.",
  },
  "answer": {
    kind: "string",
    value: "reply",
    own: true,
    help: "Answer a reply in the editor. It takes a number from --replies, a Message-ID or a link.",
  },
  "collect-trailers": {
    kind: "switch",
    own: true,
    help: "Add Reviewed-by and its like from the replies to this branch's commits.",
  },
  "take": {
    kind: "list",
    value: "address",
    own: true,
    help: "With --collect-trailers: add this person's tags, also those that are only listed.",
  },
  "leave": {
    kind: "list",
    value: "address",
    own: true,
    help: "With --collect-trailers: leave this person's tags, now and later.",
  },
  "patchwork": {
    kind: "string",
    value: "url",
    config: ["patchpost.patchwork"],
    own: true,
    clearable: true,
    help: "The list's Patchwork, whose states and checks --status and --list-series then show.",
  },
  "archive": {
    kind: "string",
    value: "url",
    config: ["patchpost.archive"],
    own: true,
    clearable: true,
    help: "The list's public-inbox, in which replies are looked for.",
  },
  "archive-timeout": {
    kind: "number",
    value: "seconds",
    config: ["patchpost.archiveTimeout"],
    own: true,
    help: "How long one download from the archive may take. Default: 30.",
  },
  "mailbox": {
    kind: "string",
    value: "path",
    own: true,
    help: "An mbox, Maildir or folder of mails to read in place of the archive.",
  },
  "warn-size": {
    kind: "string",
    value: "bytes",
    config: ["patchpost.warnSize"],
    own: true,
    help: "Warn of a larger mail, which a list may drop. It takes k and m; 0 never warns. " +
      "Default: 100000.",
  },
} as const satisfies Group;
