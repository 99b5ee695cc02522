import { advice } from "../../hint.ts";

export const NAME_RECIPIENTS = advice(
  "no-maintainers-file",
  "Run this in the project's work tree, or name the recipients yourself.",
);
export const READ_FILE = advice(
  "unknown-maintainers-format",
  "Look up the recipients in that file, and name them yourself.",
);
export const MEND_PATTERNS = advice(
  "broken-patterns",
  "Correct those patterns, or name the recipients yourself.",
);
