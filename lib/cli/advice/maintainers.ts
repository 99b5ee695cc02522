import { MEND_PATTERNS, NAME_RECIPIENTS, READ_FILE } from "../../people/maintainers/hints.ts";
import { MEND_FILE } from "../../project/hints.ts";

const BY_HAND = "pass --no-maintainers and name the recipients with --to and --cc.";

export const MAINTAINERS: Record<string, string> = {
  [NAME_RECIPIENTS]: `Run this in the project's work tree, or ${BY_HAND}`,
  [READ_FILE]: `Look up who gets the patches in that file, then ${BY_HAND}`,
  [MEND_PATTERNS]: `Correct those patterns, or ${BY_HAND}`,
  [MEND_FILE]: `Correct that file, or ${BY_HAND}`,
};
