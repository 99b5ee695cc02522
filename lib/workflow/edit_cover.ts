// Opens the draft of the next version's cover letter, and sends nothing.

import { basename, dirname, join } from "node:path";
import { demandRepository } from "../git/context.ts";
import { resolveCommit } from "../git/history.ts";
import { writeFile } from "../mail/bytes.ts";
import { formatSubject } from "../mail/subject.ts";
import { toBytes } from "../mail/text.ts";
import { demand } from "../system/sandbox.ts";
import { refuseRivals, unsentRecord } from "../versions/choose.ts";
import {
  COVER_FILE,
  draftFiles,
  isDraftAfter,
  pointToDraft,
  readDraftMail,
} from "../versions/draft.ts";
import { fillCover, withChangeNotes } from "../versions/fill.ts";
import { BLURB_PLACEHOLDER, SUBJECT_PLACEHOLDER } from "../versions/handwritten.ts";
import { seriesToReroll } from "../versions/locate.ts";
import { recordGrants, type SeriesRecord, writeDraft } from "../versions/record.ts";
import type { Version } from "../versions/version.ts";
import { type BranchSeries, branchSeries } from "./branch_series.ts";
import { EDITOR_GRANTS, makeEditsFolder } from "./edit/edits.ts";
import { DRAFT_WITH_RANGE } from "./hints.ts";
import type { Session } from "./session.ts";
import { namedNow } from "./sources/carried.ts";
import { isB4Newer } from "./sources/from_b4.ts";
import { type TextSources, textToCarry } from "./sources/next_version.ts";
import { newRunId } from "./state.ts";

function template(version: number, prefix: string): string {
  const subject = formatSubject(prefix, {
    version,
    number: 0,
    total: 0,
    title: SUBJECT_PLACEHOLDER,
  });
  return `From ${
    "0".repeat(40)
  } Mon Sep 17 00:00:00 2001\nSubject: ${subject}\n\n${BLURB_PLACEHOLDER}\n`;
}

/** The branch's series or, where it holds other work now, a record for that. */
async function seriesToDraft(
  { repository, checkout, all, b4 }: BranchSeries,
  to: readonly string[],
): Promise<{ record: SeriesRecord; last?: Version }> {
  if (b4 && all[0]) return { record: all[0].record, last: all[0].history.latest };
  const located = await seriesToReroll(all, checkout, to, DRAFT_WITH_RANGE);
  if (located && !located.found.isUnrelated) {
    refuseRivals(located.history);
    return { record: located.record, last: located.history.latest };
  }
  return { record: await unsentRecord(repository, checkout, b4?.changeId) };
}

function startingText(sources: TextSources, session: Session): string {
  const { last, b4 } = sources;
  if (!last && !b4) return template(1, "PATCH");
  const { typed: { cover, notes } } = textToCarry(sources, session.gitContext.config, session.warn);
  const old = cover ??
    { text: [BLURB_PLACEHOLDER, notes].filter(Boolean).join("\n\n"), headers: [] };
  if (!last) return fillCover(template(1, "PATCH"), old);
  const version = last.number + 1;
  const text = withChangeNotes(old.text, version, last.whole.messageId);
  return fillCover(template(version, last.prefix), { ...old, text });
}

/** Gives the number of the version that the draft is for, and the file. */
export async function editCover(session: Session): Promise<{ version: number; path: string }> {
  const { settings, gitContext, user } = session;
  const repository = demandRepository(gitContext, "a draft");
  demand("a draft", ...recordGrants(repository), ...EDITOR_GRANTS);
  const branch = await branchSeries(session, "a draft");
  const { checkout, b4 } = branch;
  const { record: stored, last } = await seriesToDraft(branch, namedNow(settings, ["to"]));
  const record = { ...stored, branch: checkout.branch || stored.branch };
  const isCurrent = isDraftAfter(record, last) && !isB4Newer(b4, record.draft?.b4Digest);
  const [first] = isCurrent ? draftFiles(repository, record) : [];

  let path = first;
  if (!first || !/0000-cover-letter/.test(basename(first))) {
    const text = startingText({ repository, record, last, b4 }, session);
    path = join(
      first ? dirname(first) : makeEditsFolder(repository, newRunId(new Date())),
      COVER_FILE,
    );
    writeFile(path, [toBytes(text)]);
  }
  const tip = await resolveCommit(checkout.ref);
  const place = { after: last?.whole.messageId, tip, b4Digest: b4?.digest };
  if (first && record.draft) writeDraft(repository, record, { ...record.draft, tip });
  else pointToDraft(repository, record, place, new Map(), dirname(path));
  await user.edit([path], false);
  readDraftMail(path, user.warn);
  return { version: (last?.number ?? 0) + 1, path };
}
