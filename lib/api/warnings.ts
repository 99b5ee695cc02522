import type { Warn } from "../errors.ts";
import { hintText } from "../hint.ts";

/** A caller gets each hint as text. */
export function warningsTo(onWarning?: (message: string, hint?: string) => void): Warn {
  return (message, hint) => onWarning?.(message, hint && hintText(hint));
}
