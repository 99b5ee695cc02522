import type { Group } from "../option.ts";

export const CHECKING = {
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
    help: "Run the validation hooks, and refuse lines that the encoding cannot carry. Default: on.",
  },
  "force": {
    kind: "switch",
    help:
      "Send despite stale files, files that are no patch, a template subject, a diff that does " +
      "not apply, an error from --lint, a half-sent series, a version with no change, or on " +
      "--resume a patch that has changed since.",
  },
  "dry-run": { kind: "switch", help: "Do everything but send." },
  "reflect": {
    kind: "switch",
    own: true,
    help: "Send the series to the sender alone, as a rehearsal.",
  },
  "save-to": {
    kind: "string",
    value: "folder",
    own: true,
    help: "Write the mails there as numbered .eml files, and send nothing.",
  },
} as const satisfies Group;
