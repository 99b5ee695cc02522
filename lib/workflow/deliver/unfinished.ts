// The journals that earlier runs have left.

import { basename, dirname, join } from "node:path";
import { Journal, type JournalView } from "../../delivery/journal.ts";
import { PatchpostError } from "../../errors.ts";
import type { GitContext } from "../../git/context.ts";
import { decodeWords } from "../../mail/encoded_words.ts";
import { demandState, subfolders } from "../state.ts";

export interface Unfinished {
  id: string;
  folder: string;
  /** Absent if the journal cannot be read. */
  view?: JournalView;
  damage?: string;
}

export interface JournalName {
  id: string;
  /** Whether it is the one that is meant when no id is given. */
  isObvious: boolean;
}

/** No id was given though several could be meant, or the id is unknown. */
export class WhichJournalError extends PatchpostError {
  readonly all: readonly Unfinished[];

  constructor(all: readonly Unfinished[], id?: string) {
    super(
      "usage",
      id ? `there is no unfinished series with the id ${id}` : "several series are unfinished",
      `Name one of ${all.map((one) => one.id).join(", ")}.`,
    );
    this.all = all;
  }
}

export function listUnfinished(state: string | undefined, except?: string): Unfinished[] {
  if (state === undefined) return [];
  const folders = subfolders(join(state, "journals")).filter((folder) => folder !== except);
  return folders.filter(Journal.exists).flatMap((folder): Unfinished[] => {
    const found = { id: basename(folder), folder };
    try {
      return [{ ...found, view: Journal.peek(folder) }];
    } catch (error) {
      if (!(error instanceof PatchpostError)) throw error;
      // Another run may just have finished it.
      return Journal.exists(folder) ? [{ ...found, damage: error.message }] : [];
    }
  });
}

/** The only one, or the only one that has started. */
function obviousChoice(all: readonly Unfinished[]): Unfinished | undefined {
  const started = all.filter(({ view }) => view?.outbox.hasStarted ?? true);
  const candidates = started.length > 0 ? started : all;
  return candidates.length === 1 ? candidates[0] : undefined;
}

export function nameJournal(folder: string): JournalName {
  const obvious = obviousChoice(listUnfinished(dirname(dirname(folder))));
  return { id: basename(folder), isObvious: obvious?.folder === folder };
}

export function chooseUnfinished(gitContext: GitContext, id?: string): Unfinished {
  const all = listUnfinished(demandState(gitContext));
  const chosen = id ? all.find((one) => one.id === id) : obviousChoice(all);
  if (chosen) return chosen;
  if (all.length > 0) throw new WhichJournalError(all, id);
  const hint = "A journal belongs to the repository in which the series was sent.";
  throw new PatchpostError("usage", "there is no unfinished series here", hint);
}

export function describeProgress({ outbox }: JournalView): string {
  const doubt = outbox.indicesIn("in-doubt").length;
  return `${outbox.indicesIn("sent").length} of ${outbox.messages.length} sent` +
    (doubt > 0 ? `, ${doubt} in doubt` : "");
}

export function journalTitle({ outbox }: JournalView): string {
  return decodeWords(outbox.messages[0].subject).replace(/[\t\n]/g, " ");
}
