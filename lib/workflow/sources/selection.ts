// What a run is to send. It is a plain value, which send() applies step by step.

import type { Repository } from "../../git/repository.ts";
import type { ProjectPeople } from "../../people/lookup.ts";
import type { Recipient } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import type { B4Branch } from "../../versions/b4_branch.ts";
import type { Warning } from "../../versions/compare.ts";
import type { PatchSource } from "../../versions/describe.ts";
import type { VersionDraft } from "../../versions/draft.ts";
import type { ChosenSeries } from "../../versions/place.ts";
import type { SeriesRecord } from "../../versions/record.ts";
import type { AddedRangeDiff } from "../edit/added_range_diff.ts";
import type { Project } from "../project.ts";
import type { Input } from "../read/input.ts";
import type { Operands } from "../read/operands.ts";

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

export interface DraftPlan {
  repository: Repository;
  record: SeriesRecord;
  /** The Message-ID of the version before. */
  after?: string;
  /** The draft that the text came from, and whether that holds any which the mails lack. */
  old?: VersionDraft;
  keepsOld: boolean;
  /** The range-diff in the first mail. */
  rangeDiff?: AddedRangeDiff;
  /** Whether the first mail opens in the editor unasked. */
  opensFirst?: boolean;
  b4Digest?: string;
}
