// The first version of a branch's series, with a cover letter if it has several patches.

import { PatchpostError } from "../../errors.ts";
import { type Config, parseBoolean } from "../../git/config.ts";
import { namedBase } from "../../git/format_patch_options.ts";
import { type SentSeries, unsentRecord } from "../../versions/choose.ts";
import { choosePrefix } from "../../versions/format_options.ts";
import {
  BLURB_PLACEHOLDER,
  generatedPartsOf,
  type HandwrittenText,
  isCover,
} from "../../versions/handwritten.ts";
import { textOfVersion } from "../../versions/mails.ts";
import { generate } from "../read/input.ts";
import { readContextOf, type Session } from "../session.ts";
import { peopleOfB4 } from "./from_b4.ts";
import { fillMails, textToCarry, WITH_COVER, WITHOUT_COVER } from "./next_version.ts";
import { ownCommits } from "./own_commits.ts";
import type { Selection } from "./selection.ts";
import { type BranchWork, rangeOf } from "./work.ts";

export interface EarlierSeries {
  /** The same work, as it was shown to someone on the side. */
  preview?: SentSeries;
  /** Series whose patches the branch holds, and that this one neither follows nor lies on. */
  excepted: readonly SentSeries[];
}

/** As git format-patch reads it, but that its first line is always the subject. */
function describedCover(config: Config, branch: string): HandwrittenText["cover"] {
  const [subject, ...lines] = config.get(`branch.${branch}.description`)?.trim().split("\n") ?? [];
  const text = lines.join("\n").trim() || BLURB_PLACEHOLDER;
  return subject ? { subject, text, headers: [] } : undefined;
}

/** Nothing for "auto", which is what a submission does anyway. */
function configuredCover(config: Config): boolean | undefined {
  const entry = config.all("format.coverLetter").at(-1);
  return entry && parseBoolean(entry.value);
}

export async function firstVersion(
  work: BranchWork,
  { preview, excepted }: EarlierSeries,
  session: Session,
): Promise<Selection> {
  const { repository, checkout, operands, b4 } = work;
  const { config } = session.gitContext;
  const { commits, start } = work.commits
    ? { commits: work.commits, start: undefined }
    : await ownCommits(work, session, { base: namedBase(operands.formatPatch), excepted });
  const stored = preview?.record ?? await unsentRecord(repository, checkout, b4?.changeId);
  const record = { ...stored, branch: checkout.branch || stored.branch };
  const needsNoCover = !(configuredCover(config) ?? commits.length > 1);
  const { typed: written, draft } = textToCarry(
    { repository, record, b4, isLone: needsNoCover },
    session.gitContext.config,
    session.warn,
  );
  // Of a preview only the cover is taken, as that opens in the editor. Its remarks were private.
  const shown = preview &&
    textOfVersion(preview.history.latest, generatedPartsOf([], config)).cover;
  const cover = written.cover ??
    (needsNoCover || draft ? undefined : shown ?? describedCover(config, checkout.branch));
  const typed = {
    ...written,
    cover: cover && { ...cover, headers: cover === shown ? [] : cover.headers },
  };

  const { prefix, rest } = b4
    ? choosePrefix(b4.prefix, operands.formatPatch)
    : { prefix: undefined, rest: operands.formatPatch };
  const args = [
    ...b4 && b4.revision > 1 ? [`--reroll-count=${b4.revision}`] : [],
    ...prefix ? [`--subject-prefix=${prefix}`] : [],
    ...cover || !needsNoCover ? WITH_COVER : WITHOUT_COVER,
    "--no-base",
    ...work.isRangeNamed ? [] : rangeOf(commits),
    ...rest,
  ];
  const files = await generate(readContextOf(session), args);
  if (files.length === 0) throw new PatchpostError("input", "that range holds no commits");
  const hasCover = isCover(files[0].patch);
  // A branch's description may be the user's own notes, so it goes only where they will see it.
  const used = hasCover || written.cover ? typed : written;
  const keepsOld = await fillMails(files, { typed: used, draft }, session);
  return {
    settings: b4 ? session.settings.remembering(peopleOfB4(b4), "b4's cover") : session.settings,
    input: { files, problems: [] },
    patchSource: { formatPatch: args, revisions: start ? [start] : operands.revisions },
    series: { record, checkout },
    draft: { repository, record, old: draft, keepsOld, opensFirst: hasCover },
  };
}
