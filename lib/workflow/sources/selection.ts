// What a run is to send. It is a plain value, which send() applies step by step.

import type { Recipient } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Warning } from "../../versions/compare.ts";
import type { Making } from "../../versions/describe.ts";
import type { Chosen } from "../../versions/place.ts";
import type { Input } from "../read/input.ts";
import { type Operand, type Operands, sortOperands } from "../read/operands.ts";
import type { Session } from "../user.ts";
import { named } from "./named.ts";
import type { DraftPlan } from "./next_version.ts";

export interface Selection {
  /** The session's, above whatever is remembered of the last version. */
  settings: Settings;
  /** The operands, or mails that are ready. */
  input: Operands | Input;
  usesStdin?: boolean;
  making: Making;
  /** The series, where the command has chosen it. */
  series?: Chosen;
  /** Those who get every mail beside the settings' people, and addresses that get none. */
  added?: Recipient[];
  dropped?: string[];
  /** Present if the mails become the series' draft. */
  draft?: DraftPlan;
  /** The Message-ID of the reply that the one mail answers. It is then no posting. */
  answers?: string;
  /** Whether the first mail should say what has changed. */
  needsChangeNotes?: boolean;
  /** They join those that come of comparing the mails with the history. */
  warnings?: Warning[];
}

export async function select(session: Session, given: readonly Operand[]): Promise<Selection> {
  const { settings, surroundings } = session;
  const operands = await sortOperands(given, surroundings, settings.get("format-patch"));
  if (settings.get("reroll")) return await (await import("./reroll.ts")).reroll(session, operands);
  if (settings.get("resend") === undefined) return await named(session, operands);
  return await (await import("./resend.ts")).resend(session, operands);
}
