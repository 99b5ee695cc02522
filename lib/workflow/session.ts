import type { Account } from "../account/secret.ts";
import type { Warn } from "../errors.ts";
import type { Scratch } from "../system/scratch.ts";
import type { ReadContext } from "./read/input.ts";
import type { User } from "./user.ts";

/** All that a command or a library call has. A stage gets only the values that it needs. */
export interface Session extends Account {
  user: User;
  warn: Warn;
  scratch: Scratch;
  signal: AbortSignal;
}

export function readContextOf(
  { settings, gitContext, scratch, signal, user }: Session,
): ReadContext {
  return { gitContext, scratch, signal, user, lenient: settings.get("force") ?? false };
}
