import type { Hint } from "../hint.ts";

/** What a check has to say of a series. */
export interface LintFinding {
  /** Of the mail that it is about, among those that were checked. Absent if it is about none. */
  index?: number;
  /** Whether the series is stopped, unless the user forces it. */
  stops: boolean;
  /** It does not name the mail. */
  text: string;
  hint?: Hint;
}
