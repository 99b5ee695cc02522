// Writes a posting down, once any of its mails has gone. It runs no program.

import type { Outbox } from "../delivery/outbox.ts";
import { sendTimeValues } from "../delivery/plan.ts";
import type { Repository } from "../git/repository.ts";
import { writeFile } from "../mail/bytes.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { FIELDS } from "../series/message.ts";
import { renderMail } from "../series/render.ts";
import { addressesIn, type PostedMail, type Posting } from "./posting.ts";
import {
  newRecord,
  readRecords,
  recordPath,
  REHEARSAL,
  type SeriesRecord,
  writeRecord,
} from "./record.ts";

/** This waits in the journal while the mails go. */
export interface PendingPosting {
  branch: string;
  /** The name of the record that it joins, if there is one yet. */
  series?: string;
  /** Absent in a journal of a release before 0.3.0. */
  changeId?: string;
  posting: Posting;
  /** Postings from outside that the record lacks, and that this one follows. */
  followed?: Posting[];
}

function stateOf({ progress }: Outbox, index: number): PostedMail["state"] {
  const { state, reached } = progress[index];
  return state === "skipped" || (state === "unsent" && !reached) ? state : undefined;
}

/** Keeps the mails end to end, and gives what the record says of each. */
function storeMails(path: string, outbox: Outbox, described: readonly PostedMail[]): PostedMail[] {
  const mails = described.map((mail, index) => ({ ...mail, state: stateOf(outbox, index) }));
  function* chunks(): Generator<Uint8Array> {
    for (const [index, values] of sendTimeValues(outbox, Math.floor(Date.now() / 1000))) {
      const message = outbox.asSent(index);
      let size = 0;
      for (const chunk of renderMail(message, values)) {
        size += chunk.length;
        yield chunk;
      }
      const [subject, { inReplyTo }] = [decodeWords(message.subject), values.parent];
      mails[index] = { ...mails[index], subject, messageId: message.messageId, inReplyTo, size };
    }
  }
  writeFile(path, chunks());
  return mails;
}

function withOutcome(
  repository: Repository,
  posting: Posting,
  outbox: Outbox,
  mailFile: string,
  date: string,
): Posting {
  const dropped = [...new Set([...posting.dropped, ...outbox.dropped])];
  const kept = (entries: readonly string[]): string[] =>
    entries.filter((entry) => !dropped.includes(addressesIn([entry])[0]));
  const options = { ...posting.options };
  for (const field of FIELDS) options[field] = kept([options[field] ?? []].flat().map(String));
  const first = outbox.progress.findIndex((_, index) => !stateOf(outbox, index));
  const outcome = {
    ...posting,
    date,
    options,
    dropped,
    run: outbox.messages[0].messageId,
    messageId: outbox.messageIdOf(first),
    to: kept(posting.to),
    cc: kept(posting.cc),
  };
  // A journal of format 1 does not say which mail is which.
  if (posting.mails.length !== outbox.messages.length) return outcome;
  const mails = storeMails(recordPath(repository, mailFile), outbox, posting.mails);
  return { ...outcome, mailFile, mails };
}

/** Whether `posting` is what was recorded of a run, when it stopped or was killed. */
export function isOfRun(posting: Posting, outbox: Outbox): boolean {
  return posting.run === outbox.messages[0].messageId ||
    outbox.messages.some((_, index) => outbox.messageIdOf(index) === posting.messageId);
}

/** Whether the record says of a run all that its outbox does. */
export function isUpToDate(posting: Posting, outbox: Outbox): boolean {
  return posting.mails.every(({ state }, at) =>
    !outbox.progress[at] || state === stateOf(outbox, at)
  );
}

function recordFor(repository: Repository, pending: PendingPosting, outbox: Outbox): SeriesRecord {
  const { branch, series, changeId, posting } = pending;
  const tests: ((record: SeriesRecord) => boolean)[] = [
    ({ postings }) => postings.some((one) => isOfRun(one, outbox)),
    ({ postings }) => postings.some(({ messageId }) => messageId === posting.resendOf),
    (record) => record.changeId === changeId,
    // Another series may have taken the name of one that had no file yet.
    (record) => record.name === series && (!changeId || record.postings.length === 0),
  ];
  const all = readRecords(repository, branch);
  return tests.map((test) => all.find(test)).find(Boolean) ??
    newRecord(repository, branch, changeId);
}

export function savePosting(
  repository: Repository,
  pending: PendingPosting,
  outbox: Outbox,
  date = new Date().toISOString(),
): void {
  const record = recordFor(repository, pending, outbox);
  const known = new Set(record.postings.map(({ messageId }) => messageId));
  const followed = pending.followed?.filter(({ messageId }) => !known.has(messageId)) ?? [];
  const before = record.postings.find((one) => isOfRun(one, outbox));
  const others = [...record.postings.filter((one) => one !== before), ...followed];
  const mailFile = before?.mailFile ?? `${record.name}.${others.length + 1}.mails`;
  const posting = withOutcome(repository, pending.posting, outbox, mailFile, date);
  writeRecord(repository, { ...record, branch: pending.branch, postings: [...others, posting] });
}

/** Only the last one is kept. */
export function saveRehearsal(repository: Repository, posting: Posting, outbox: Outbox): void {
  const date = new Date().toISOString();
  const postings = [withOutcome(repository, posting, outbox, `${REHEARSAL}.mails`, date)];
  writeRecord(repository, { ...newRecord(repository, ""), name: REHEARSAL, postings });
}
