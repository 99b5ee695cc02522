// What the checks have found, and what a review may do about it.

import type { LintFinding } from "../../lint/finding.ts";
import type { Proof } from "../../proof/prove.ts";
import type { PreparedSeries, Recipient, RecipientField } from "../../series/message.ts";
import type { Findings } from "../../series/problem.ts";
import type { Comparison } from "../../versions/compare.ts";
import type { PlacedPosting } from "../../versions/place.ts";
import type { Posting } from "../../versions/posting.ts";

export interface HistoryCheck extends Comparison {
  posting?: Posting;
  /** Absent unless the patches are commits of a branch. */
  placed?: PlacedPosting;
}

export interface CheckResult extends Findings {
  prepared: PreparedSeries;
  historyCheck: HistoryCheck;
  proof?: Proof;
  /** What the linter has found, which is in neither `problems` nor `warnings`. */
  findings: LintFinding[];
}

/** A series as the user who reviews it has it. Each change to it is checked at once. */
export interface SeriesInReview {
  readonly result: CheckResult;
  /** As the first mail states them. */
  readonly prerequisites: string[];
  /** How the mails will be signed, in words. */
  readonly signature?: string;
  isReady(): Promise<boolean>;
  edit(index: number): Promise<void>;
  /** Puts people on every mail, and gives them. `line` is shown as the reason. */
  add(field: RecipientField, list: string, line: string): Promise<Recipient[]>;
  drop(address: string): Promise<void>;
}
