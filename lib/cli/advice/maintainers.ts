import type * as maintainers from "../../people/maintainers/hints.ts";
import type * as project from "../../project/hints.ts";
import type { Wordings } from "../../hint.ts";

const BY_HAND = "pass --no-maintainers and name the recipients with --to and --cc.";

export const MAINTAINERS_ADVICE: Wordings<typeof maintainers & typeof project> = {
  "no-maintainers-file": `Run this in the project's work tree, or ${BY_HAND}`,
  "unknown-maintainers-format": `Look up who gets the patches in that file, then ${BY_HAND}`,
  "broken-patterns": `Correct those patterns, or ${BY_HAND}`,
  "broken-project-file": `Correct that file, or ${BY_HAND}`,
};
