export const NAME_RECIPIENTS =
  "Run this in the project's work tree, or name the recipients yourself.";
export const READ_FILE = "Look up the recipients in that file, and name them yourself.";
export const MEND_PATTERNS = "Correct those patterns, or name the recipients yourself.";
