// Moves typed text into freshly made mails, which then become the series' draft.

import { dirname } from "node:path";
import type { Warn } from "../../errors.ts";
import type { Config } from "../../git/config.ts";
import { diffsOf } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import type { Scratch } from "../../system/scratch.ts";
import type { B4Branch } from "../../versions/b4_branch.ts";
import {
  pointToDraft,
  readDraft,
  type VersionDraft,
  withoutBlankCover,
} from "../../versions/draft.ts";
import { addRemark, fillCover } from "../../versions/fill.ts";
import {
  BLURB_PLACEHOLDER,
  generatedPartsOf,
  type HandwrittenText,
  isCover,
  type PatchRemark,
} from "../../versions/handwritten.ts";
import { bestMatch, Likeness, likenessOfPatch } from "../../versions/likeness.ts";
import { textOfVersion } from "../../versions/mails.ts";
import type { SeriesRecord } from "../../versions/record.ts";
import type { Version } from "../../versions/version.ts";
import type { Edits } from "../edit/edits.ts";
import { AMEND_COMMIT } from "../hints.ts";
import type { PatchFile } from "../patch_file.ts";
import type { WorkingSeries } from "../working_series.ts";
import { isB4Newer, textOfB4 } from "./from_b4.ts";
import type { DraftPlan } from "./selection.ts";

/** The branch's description would take the place of the placeholders. */
export const WITH_COVER = ["--cover-letter", "--cover-from-description=none"];
export const WITHOUT_COVER = ["--no-cover-letter", "--cover-from-description=none"];

/** Where the text of a series' next version may be. */
export interface TextSources {
  repository: Repository;
  record: SeriesRecord;
  last?: Version;
  b4?: B4Branch;
  /** Whether that version has one patch. */
  isLone?: boolean;
}

/** The newest there is: b4's cover, the draft, or the text of the last version. */
export function textToCarry(
  { repository, record, last, b4, isLone = false }: TextSources,
  config: Config,
  warn: Warn,
): { typed: HandwrittenText; draft?: VersionDraft } {
  const how = generatedPartsOf(last?.whole.formatPatch, config);
  const draft = readDraft(repository, record, last, how, warn);
  const { unsure = [], ...sent } = last ? textOfVersion(last, how) : {};
  if (isB4Newer(b4, (draft ? record.draft : last?.whole)?.b4Digest)) {
    if (draft) warn(`b4's cover has changed, so the draft in ${draft.folder} is not used`);
    return { typed: { ...textOfB4(b4, isLone), remarks: sent.remarks } };
  }
  if (draft) {
    const typed = { ...draft.typed, remarks: draft.typed.remarks ?? sent.remarks };
    return { draft, typed: draft.isCoverAdded && !sent.cover ? withoutBlankCover(typed) : typed };
  }
  if (last && unsure.length > 0) {
    warn(
      `this text at the end of v${last.number} may be a list's footer, so it is not carried over:\n` +
        unsure.map((line) => `  ${line}`).join("\n"),
      "If it is yours, write it again.",
    );
  }
  return { typed: sent };
}

/** The remarks, by the index of the file that its patch has become, or -1. */
async function placeRemarks(
  remarks: readonly PatchRemark[],
  files: readonly PatchFile[],
): Promise<Map<number, PatchRemark[]>> {
  if (remarks.length === 0) return new Map();
  const diffs = await diffsOf(remarks.flatMap(({ commit }) => commit ?? []));
  const now = files.map(({ patch }) => isCover(patch) ? new Likeness("") : likenessOfPatch(patch));
  return Map.groupBy(
    remarks,
    ({ title, commit }) =>
      bestMatch(new Likeness(title, () => diffs.get(commit ?? "") ?? "", commit), now),
  );
}

/** Gives whether any text has no place in them. `appendix` is generated text for the first mail. */
export async function fillMails(
  files: readonly PatchFile[],
  { typed, draft }: { typed: HandwrittenText; draft?: VersionDraft },
  { scratch, warn }: { scratch: Scratch; warn: Warn },
  appendix = "",
): Promise<boolean> {
  const { cover, notes, remarks = [], scribbles = [] } = typed;
  const placed = await placeRemarks(remarks, files);
  files.forEach((file, index) => {
    if (isCover(file.patch)) {
      const text = cover ??
        { text: [BLURB_PLACEHOLDER, notes].filter(Boolean).join("\n\n"), headers: [] };
      const fill = (mail: string): string => fillCover(mail, text, appendix && `${appendix}\n`);
      return file.rewrite(fill, scratch, index + 1);
    }
    const own = (placed.get(index) ?? []).map(({ text }) => text);
    const text = [...own, ...index === 0 ? [cover?.text ?? notes, appendix] : []].filter(Boolean)
      .join("\n\n");
    if (text) file.rewrite((mail) => addRemark(mail, text), scratch, index + 1);
  });
  const where = draft ? `in ${draft.folder}` : "in the version that was sent";
  for (const { title } of placed.get(-1) ?? []) {
    warn(`"${title}" is no longer in the series, so the remarks on it stay ${where}`);
  }
  for (const path of draft?.altered ?? []) {
    warn(`the changes to the message or diff in ${path} are not carried over`, AMEND_COMMIT);
  }
  for (const line of scribbles) {
    warn(
      `the list of commits and the diffstat are made anew, so this stays ${where}: ${line.trim()}`,
    );
  }
  return placed.has(-1) || !!draft?.altered.length || scribbles.length > 0;
}

export function holdAsDraft(series: WorkingSeries, edits: Edits, plan: DraftPlan): void {
  const { repository, record, after, old, keepsOld, rangeDiff, b4Digest } = plan;
  edits.holdDraft(series, old !== undefined);
  const files = new Map(series.files.map(({ label, patch }) => [label, patch]));
  const place = {
    after,
    tip: series.patches.at(-1)?.commit,
    rangeDiff: rangeDiff?.lines ?? old?.cutLines,
    b4Digest,
  };
  pointToDraft(repository, record, place, files, dirname(series.files[0].label));
  if (old && !keepsOld) edits.supersede(old.folder);
  if (rangeDiff) series.keepCurrent(rangeDiff);
}
