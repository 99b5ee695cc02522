// Opens the draft of the next version's cover letter, and sends nothing.

import { basename, dirname, join } from "node:path";
import { resolveCommit } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import { demandRepository } from "../git/surroundings.ts";
import { writeFile } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { demand } from "../system/sandbox.ts";
import { demandBranch, locateSeries, recordsOfBranch } from "../versions/choose.ts";
import { COVER_FILE, draftFiles, pointToDraft, readDraftMail } from "../versions/draft.ts";
import { fillCover, withChangeNotes } from "../versions/fill.ts";
import { newRecord, recordGrants, type SeriesRecord, writeRecord } from "../versions/record.ts";
import { BLURB_PLACEHOLDER, SUBJECT_PLACEHOLDER } from "../versions/typed.ts";
import { EDITOR_GRANTS, makeEditsFolder } from "./edit/edits.ts";
import { textToCarry } from "./sources/reroll.ts";
import { newRunId } from "./state.ts";
import type { Session } from "./user.ts";

function template(version: number, prefix: string): string {
  const words = [prefix, version > 1 && `v${version}`, "0/0"].filter(Boolean).join(" ");
  return `From ${"0".repeat(40)} Mon Sep 17 00:00:00 2001\n` +
    `Subject: [${words}] ${SUBJECT_PLACEHOLDER}\n\n${BLURB_PLACEHOLDER}\n`;
}

/** The branch's series or, where it holds other work now, a record for that. */
async function recordToDraft(repository: Repository, branch: string): Promise<SeriesRecord> {
  const unsent = (await recordsOfBranch(repository, branch)).find(({ versions }) =>
    versions.length === 0
  );
  const located = await locateSeries(repository, branch);
  return located && !located.found.isUnrelated
    ? located.record
    : unsent ?? newRecord(repository, branch);
}

async function startingText(
  repository: Repository,
  record: SeriesRecord,
  session: Session,
): Promise<string> {
  const last = record.versions.at(-1);
  if (!last) return template(1, "PATCH");
  const { typed: { cover, notes } } = await textToCarry(repository, record, last, session);
  const old = cover ??
    { text: [BLURB_PLACEHOLDER, notes].filter(Boolean).join("\n\n"), headers: [] };
  const version = last.version + 1;
  const text = withChangeNotes(old.text, version, last.messageId);
  return fillCover(template(version, last.prefix), { ...old, text });
}

/** Gives the number of the version that the draft is for, and the file. */
export async function editCover(session: Session): Promise<{ version: number; path: string }> {
  const { surroundings, user } = session;
  const repository = demandRepository(surroundings, "a draft");
  demand("a draft", ...recordGrants(repository), ...EDITOR_GRANTS);
  const branch = await demandBranch("a draft");
  const record = await recordToDraft(repository, branch);
  const last = record.versions.at(-1);
  const [first] = record.draft?.after === last?.messageId ? draftFiles(repository, record) : [];

  let path = first;
  if (!first || !/0000-cover-letter/.test(basename(first))) {
    const text = await startingText(repository, record, session);
    path = join(
      first ? dirname(first) : makeEditsFolder(repository, newRunId(new Date())),
      COVER_FILE,
    );
    writeFile(path, [toBytes(text)]);
  }
  const tip = await resolveCommit("HEAD");
  if (first) writeRecord(repository, { ...record, draft: { ...record.draft!, tip } });
  else {
    const place = { after: last?.messageId, tip };
    pointToDraft(repository, { ...record, branch }, place, new Map(), dirname(path));
  }
  await user.edit([path], false);
  readDraftMail(path, user.warn);
  return { version: (last?.version ?? 0) + 1, path };
}
