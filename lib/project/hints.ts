import { advice } from "../hint.ts";

export const MEND_FILE = advice(
  "broken-project-file",
  "Correct that file, or name the recipients yourself.",
);
