import { type Operand, sortOperands } from "../read/operands.ts";
import type { Session } from "../session.ts";
import { named } from "./named.ts";
import type { Selection } from "./selection.ts";

/** Gives nothing if there is nothing new to submit. */
export async function select(
  session: Session,
  given: readonly Operand[],
): Promise<Selection | undefined> {
  const { settings, gitContext } = session;
  const operands = await sortOperands(given, gitContext, settings.get("format-patch"));
  if (settings.get("submit")) return await (await import("./submit.ts")).submit(session, operands);
  if (settings.get("reroll")) return await (await import("./reroll.ts")).reroll(session, operands);
  if (settings.get("resend") === undefined) return await named(session, operands);
  return await (await import("./resend.ts")).resend(session, operands);
}
