// Every series is compared with what was sent before it.

import { PatchpostError } from "../../errors.ts";
import type { GitContext } from "../../git/context.ts";
import type { PreparedSeries } from "../../series/message.ts";
import type { Problem } from "../../series/problem.ts";
import { may } from "../../system/sandbox.ts";
import { compareWithHistory, type Warning } from "../../versions/compare.ts";
import { describePosting, optionsToCarry, type OutgoingSeries } from "../../versions/describe.ts";
import { lacksChangeNotes } from "../../versions/fill.ts";
import { generatedPartsOf, handwrittenIn } from "../../versions/handwritten.ts";
import { placePosting } from "../../versions/place.ts";
import { labelOf } from "../../versions/posting.ts";
import { recordGrants } from "../../versions/record.ts";
import { ALL_APPLIED } from "../hints.ts";
import type { Selection } from "../sources/selection.ts";
import type { WorkingSeries } from "../working_series.ts";
import type { HistoryCheck } from "./result.ts";

function outgoingOf(
  { settings, patchSource }: Selection,
  { patches, audience, beforeLayout }: WorkingSeries,
  { messages, threading }: PreparedSeries,
  { config }: GitContext,
): OutgoingSeries {
  const how = generatedPartsOf(patchSource.formatPatch, config);
  return {
    ...patchSource,
    coverText: beforeLayout && handwrittenIn(beforeLayout, how).cover?.text,
    patches,
    messages,
    inReplyTo: threading.inReplyTo ?? messages[0].inReplyTo,
    sender: audience.sender.address,
    dropped: audience.dropped,
    options: optionsToCarry(settings, (field) => audience.inField(field).map(({ text }) => text)),
  };
}

function aboutChangeNotes(
  outgoing: OutgoingSeries,
  number: number,
  { config }: GitContext,
): Warning[] {
  const how = generatedPartsOf(outgoing.formatPatch, config);
  const { cover, notes, remarks = [] } = handwrittenIn(outgoing.patches, how);
  const areElsewhere = remarks.some(({ text }) => new RegExp(`\\bv${number}\\b`, "i").test(text));
  const text = outgoing.coverText ?? cover?.text ?? notes ?? "";
  if (areElsewhere || !lacksChangeNotes(text, number)) return [];
  return [{ message: `the change notes for v${number} are not written`, isAlwaysAsked: true }];
}

export async function checkHistory(
  series: WorkingSeries,
  prepared: PreparedSeries,
  selection: Selection,
  gitContext: GitContext,
): Promise<HistoryCheck> {
  const { repository } = gitContext;
  const warnings = [...selection.warnings ?? []];
  if (!repository || selection.answers || !may(...recordGrants(repository))) return { warnings };
  const outgoing = outgoingOf(selection, series, prepared, gitContext);
  const posting = describePosting(outgoing);
  if (selection.needsChangeNotes) {
    warnings.push(...aboutChangeNotes(outgoing, labelOf(posting).number, gitContext));
  }
  try {
    const placed = await placePosting(posting, outgoing, repository, selection.series);
    const comparison = placed && compareWithHistory(placed, outgoing);
    return {
      ...comparison,
      posting,
      placed,
      warnings: [...comparison?.warnings ?? [], ...warnings],
    };
  } catch (error) {
    // What git send-email would send is not stopped for want of a history.
    if (selection.series || !(error instanceof PatchpostError) || error.kind !== "input") {
      throw error;
    }
    const message =
      `this is not compared with what was sent before, nor recorded: ${error.message}`;
    return { posting, warnings: [{ message }, ...warnings] };
  }
}

/** A script may repeat a submission, and reads no warning. */
export function submissionProblems({ placed }: HistoryCheck): Problem[] {
  const isOver = placed?.posting.isSubmitted &&
    placed.patches.every((_, at) => placed.upstreamMatches[at]?.state === "applied");
  return isOver ? [{ message: "upstream has every patch of this series", hint: ALL_APPLIED }] : [];
}
