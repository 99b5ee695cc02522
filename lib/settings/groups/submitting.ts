import type { Group } from "../option.ts";

export const SUBMITTING = {
  "submit": {
    kind: "switch",
    own: true,
    help: "Send this branch as its project wants it, as v1 or the next version, after a review.",
  },
  "list": {
    kind: "list",
    value: "address",
    config: ["patchpost.list"],
    configOnly: true,
    own: true,
    help: "The project's mailing list, for --submit.",
  },
  "change-id": {
    kind: "boolean",
    config: ["patchpost.changeId"],
    own: true,
    help: "State an id that stays the same in every version of the series.",
  },
  "same-thread": {
    kind: "string",
    choices: ["first", "previous"],
    config: ["patchpost.sameThread"],
    own: true,
    optionalValue: true,
    whenBare: "first",
    clearable: true,
    help: "Send a new version as a reply to the first version, or to the previous one.",
  },
  "depends-on": {
    kind: "list",
    value: "series",
    config: ["patchpost.dependsOn"],
    own: true,
    clearable: true,
    help: "Name a series that must be applied first, by its branch or its Message-ID.",
  },
  "lint": {
    kind: "boolean",
    config: ["patchpost.lint"],
    own: true,
    help: "Check the patches for common slips, and with the project's own checker.",
  },
  "lint-cmd": {
    kind: "list",
    value: "command",
    config: ["patchpost.lintCmd"],
    configOnly: true,
    own: true,
    help: "For --lint, in place of the project's checker. It gets each patch on stdin.",
  },
} as const satisfies Group;
