import { dirname } from "node:path";
import type { Warn } from "../../errors.ts";
import { diffsOf } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import type { Scratch } from "../../system/scratch.ts";
import { pointToDraft, type VersionDraft } from "../../versions/draft.ts";
import { addRemark, fillCover } from "../../versions/fill.ts";
import { bestMatch, likenessOf, likenessOfPatch } from "../../versions/likeness.ts";
import type { Remark, SeriesRecord, Typed } from "../../versions/record.ts";
import { BLURB_PLACEHOLDER, isCover } from "../../versions/typed.ts";
import type { Edits } from "../edit/edits.ts";
import { AMEND_COMMIT } from "../hints.ts";
import type { PatchFile } from "../patch_file.ts";
import type { WorkingSeries } from "../working_series.ts";

/** The branch's description would take the place of the placeholders. */
export const WITH_COVER = ["--cover-letter", "--cover-from-description=none"];

/** The remarks, by the index of the file that its patch has become, or -1. */
async function placeRemarks(
  remarks: readonly Remark[],
  files: readonly PatchFile[],
): Promise<Map<number, Remark[]>> {
  if (remarks.length === 0) return new Map();
  const diffs = await diffsOf(remarks.flatMap(({ commit }) => commit ?? []));
  const now = files.map(({ patch }) => isCover(patch) ? likenessOf("") : likenessOfPatch(patch));
  return Map.groupBy(
    remarks,
    ({ title, commit }) => bestMatch(likenessOf(title, diffs.get(commit!), commit), now),
  );
}

/** Moves typed text into freshly made mails, which then become the series' draft. */
export class NextVersion {
  readonly #repository: Repository;
  readonly #record: SeriesRecord;
  readonly #after?: string;
  readonly #draft?: VersionDraft;
  readonly #warn: Warn;
  /** Whether the old draft holds text that the new one lacks. */
  #keepsOldDraft = false;

  /** `after` is the Message-ID of the version before. */
  constructor(
    repository: Repository,
    record: SeriesRecord,
    after: string | undefined,
    draft: VersionDraft | undefined,
    warn: Warn,
  ) {
    this.#repository = repository;
    this.#record = record;
    this.#after = after;
    this.#draft = draft;
    this.#warn = warn;
  }

  /** `appendix` is generated text for the first mail. */
  async fill(
    files: readonly PatchFile[],
    typed: Typed,
    scratch: Scratch,
    appendix = "",
  ): Promise<void> {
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
    const where = this.#draft ? `in ${this.#draft.folder}` : "in the version that was sent";
    for (const { title } of placed.get(-1) ?? []) {
      this.#warn(`"${title}" is no longer in the series, so the remarks on it stay ${where}`);
    }
    for (const path of this.#draft?.altered ?? []) {
      this.#warn(
        `the changes to the message or diff in ${path} are not carried over`,
        AMEND_COMMIT,
      );
    }
    for (const line of scribbles) {
      this.#warn(
        `the list of commits and the diffstat are made anew, so this stays ${where}: ${line.trim()}`,
      );
    }
    this.#keepsOldDraft = placed.has(-1) || !!this.#draft?.altered.length || scribbles.length > 0;
  }

  open(series: WorkingSeries, edits: Edits, rangeDiff?: string[]): void {
    edits.holdDraft(series, this.#draft !== undefined);
    const files = new Map(series.files.map(({ home, patch }) => [home!, patch]));
    pointToDraft(
      this.#repository,
      this.#record,
      { after: this.#after, tip: series.patches.at(-1)!.commit, rangeDiff },
      files,
      dirname(series.files[0].home!),
    );
    if (this.#draft && !this.#keepsOldDraft) edits.supersede(this.#draft.folder);
  }
}
