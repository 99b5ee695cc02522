import { advice } from "../hint.ts";

export const MEND_DIFF = advice(
  "broken-diff",
  "Mend the diff or make the patch again, or force the series to send it.",
);
export const INDENT_DIFF =
  "Indent the diff in the commit message, so that git am takes it as text.";
