import { type ErrorKind, PatchpostError } from "../../errors.ts";
import type { Hint } from "../../hint.ts";

/** No token could be had. */
export class OAuthError extends PatchpostError {
  constructor(kind: ErrorKind, problem: string, hint?: Hint) {
    super(kind, `OAuth failed: ${problem}`, hint);
  }
}
