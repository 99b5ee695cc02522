// A series that stopped half-way is part of the history too.

import { Journal, JournalBusyError } from "../delivery/journal.ts";
import { causeOf, type Warn } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { may, readWrite } from "../system/sandbox.ts";
import { readRecords, recordGrants, type SeriesRecord } from "../versions/record.ts";
import { isOfRun, isUpToDate, savePosting } from "../versions/save.ts";
import { HalfSentError, pendingOf } from "./deliver/journals.ts";
import { listUnfinished, type Unfinished } from "./deliver/unfinished.ts";
import { stateCandidates } from "./state.ts";

function startedJournals(repository: Repository): Unfinished[] {
  const [state] = stateCandidates(repository);
  return listUnfinished(may(...readWrite(state)) ? state : undefined)
    .filter(({ view }) => view?.outbox.hasStarted);
}

/** A run that was killed has left its journal, and no record. */
export function recordUnfinished(repository: Repository, warn: Warn): void {
  for (
    const { folder, view } of may(...recordGrants(repository)) ? startedJournals(repository) : []
  ) {
    const pending = view && pendingOf(view);
    if (!pending || Journal.isBusy(folder)) continue;
    const { outbox, created } = view;
    const recorded = readRecords(repository).flatMap(({ postings }) => postings)
      .find((posting) => isOfRun(posting, outbox));
    try {
      if (!recorded || !isUpToDate(recorded, outbox)) {
        savePosting(repository, pending, outbox, created);
      }
    } catch (error) {
      warn(`a half-sent series could not be recorded: ${causeOf(error)}`);
    }
  }
}

/** The journal that holds the rest of one of a series' postings. */
export function journalOf(record: SeriesRecord, repository: Repository): Unfinished | undefined {
  return startedJournals(repository).find(({ view }) =>
    view && (pendingOf(view)?.changeId === record.changeId ||
      record.postings.some((posting) => isOfRun(posting, view.outbox)))
  );
}

export function refuseUnfinished(record: SeriesRecord, repository: Repository): void {
  const found = journalOf(record, repository);
  if (!found) return;
  throw Journal.isBusy(found.folder)
    ? new JournalBusyError(found.folder)
    : new HalfSentError(found);
}
