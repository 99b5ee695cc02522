import type { Group } from "../option.ts";

export const VERSIONS = {
  "reroll": {
    kind: "switch",
    own: true,
    help: "Send the next version of this branch's series to the same people.",
  },
  "previous": {
    kind: "string",
    value: "path",
    own: true,
    help: "Follow a series that was sent by other means: an mbox, a folder, a link to a mail in " +
      "an archive, or a Message-ID.",
  },
  "edit-cover": {
    kind: "switch",
    own: true,
    help: "Write the cover letter and change notes of the next version, and send nothing.",
  },
  "resend": {
    kind: "string",
    value: "version",
    own: true,
    optionalValue: true,
    help: "Send a version again, marked RESEND, in a new thread. Default: the last.",
  },
  "list-versions": { kind: "switch", own: true, help: "List what was sent from this branch." },
} as const satisfies Group;
