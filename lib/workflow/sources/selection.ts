// What a run is to send. It is a plain value, which send() applies step by step.

import type { ProjectPeople } from "../../people/lookup.ts";
import type { Recipient } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import type { B4Branch } from "../../versions/b4_branch.ts";
import type { Warning } from "../../versions/compare.ts";
import type { PatchSource } from "../../versions/describe.ts";
import type { ChosenSeries } from "../../versions/place.ts";
import type { Project } from "../project.ts";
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
  patchSource: PatchSource;
  /** The series, where the command has chosen it. */
  series?: ChosenSeries;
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
  /** Whether the first mail is to state its base, where git has not. */
  statesBase?: boolean;
  coverTemplate?: string;
  b4?: B4Branch;
  /** What a submission has read of the tree already. */
  project?: Project;
  people?: ProjectPeople;
}

/** Whether the first mail has anything to say of the series. One that is resent has said it. */
export function needsSeriesLines(
  { settings, statesBase, patchSource, answers }: Omit<Selection, "input">,
): boolean {
  if (answers || patchSource.resendOf) return false;
  return !!(statesBase || settings.get("change-id") || settings.get("same-thread") ||
    settings.get("depends-on")?.length);
}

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
