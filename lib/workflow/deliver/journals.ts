// The workflow's journals: what they remember, and which one a new run collides with.

import { dirname, join } from "node:path";
import type { StoredAccount } from "../../account/restore.ts";
import { Journal, JournalBusyError, type JournalView } from "../../delivery/journal.ts";
import { PatchpostError } from "../../errors.ts";
import type { PreparedMessage, PreparedSeries } from "../../series/message.ts";
import { type OldVersion, postingOf } from "../../versions/migrate.ts";
import type { PendingPosting } from "../../versions/save.ts";
import { RESUME_OR_DISCARD } from "../hints.ts";
import { changeTime, pathOf } from "./source_times.ts";
import {
  describeProgress,
  type JournalName,
  journalTitle,
  listUnfinished,
  nameJournal,
  type Unfinished,
} from "./unfinished.ts";

/** What the workflow keeps in a journal beside the mails. This is part of the journal's format. */
export interface JournalContext extends StoredAccount {
  /** Where the run started, for a sendmail command with a relative path. */
  cwd?: string;
  /** The folder of edited text, which goes when the series is complete. */
  drafts?: string;
  /** The Message-ID of the reply that its one mail answers. */
  answers?: string;
  /** What to record once a mail has gone. */
  posting?: PendingPosting;
  /** The same, as releases before 0.3.0 wrote it. */
  record?: { branch: string; series?: string; sent: OldVersion };
}

export function pendingOf(view: JournalView): PendingPosting | undefined {
  const { posting, record } = contextOf(view);
  if (!record) return posting;
  const { branch, sent } = record;
  // Release 0.1.0 had one record for each branch.
  const series = sent.mails ? record.series : encodeURIComponent(branch);
  return { branch, series, posting: postingOf(sent) };
}

export function contextOf({ context }: JournalView): JournalContext {
  return context ?? {};
}

/** Whether finishing it takes more than delivering its mails. */
export function owesMore(view: JournalView): boolean {
  return pendingOf(view) !== undefined || !!contextOf(view).settings?.["imap-sent-folder"];
}

/** The patches are those of a series that has begun to go, or that cannot be ruled out. */
export class HalfSentError extends PatchpostError {
  readonly journal: JournalName;

  constructor({ folder, view, damage }: Unfinished) {
    super(
      "input",
      view
        ? `this series is already partly sent (${describeProgress(view)}): ${journalTitle(view)}`
        : `this series may be partly sent: ${damage}`,
      RESUME_OR_DISCARD,
    );
    this.journal = nameJournal(folder);
  }
}

/** A patch has changed since its mail was prepared. `isFile` is false for a commit. */
export class OutdatedError extends PatchpostError {
  readonly journal: JournalName;
  readonly view: JournalView;
  readonly isFile: boolean;

  constructor(what: string, view: JournalView, isFile: boolean) {
    super(
      "input",
      `${what} has changed since the series was prepared, and the journal has the old text`,
      "Discard the series and send the rest anew, or force the old text.",
    );
    this.journal = nameJournal(view.folder);
    this.view = view;
    this.isFile = isFile;
  }
}

/** Whether patches with these keys, or this folder of edits, belong to the journal's series. */
function isSameSeries(view: JournalView, keys: ReadonlySet<string>, edits?: string): boolean {
  return view.outbox.messages.some(({ key }) => keys.has(key)) ||
    (edits !== undefined && edits === contextOf(view).drafts);
}

/** A journal that is damaged, or of a newer format, cannot say what went, but may name its patches. */
function mentions(folder: string, keys: readonly string[]): boolean {
  try {
    const manifest = Deno.readTextFileSync(join(folder, "series.json"));
    return keys.some((key) => manifest.includes(JSON.stringify(key)));
  } catch {
    return false;
  }
}

/** Refuses patches of a half-sent series. `keys` are theirs, from `patchKey`. */
export function refuseHalfSent(state: string | undefined, keys: string[], edits?: string): void {
  const known = new Set(keys);
  const found = listUnfinished(state).find(({ folder, view }) =>
    view ? view.outbox.hasStarted && isSameSeries(view, known, edits) : mentions(folder, keys)
  );
  if (!found) return;
  throw Journal.isBusy(found.folder)
    ? new JournalBusyError(found.folder)
    : new HalfSentError(found);
}

/** Whether a new run sends the same branch or files as an earlier try, whatever has changed in them. */
function supersedes(series: PreparedSeries, context: JournalContext, view: JournalView): boolean {
  const [{ cwd, answers }, pending] = [contextOf(view), pendingOf(view)];
  if (answers ?? context.answers) return answers === context.answers;
  if (pending && pending.branch === context.posting?.branch) return true;
  const subjects = new Set(series.messages.map(({ subject }) => subject));
  const paths = series.messages.map((message) => pathOf(message, context.cwd));
  const files = new Set(paths.filter((path) => typeof changeTime(path) === "number"));
  const folders = new Set(Array.from(files, (path) => dirname(path)));
  // The author and the date outlast a rewording.
  const authorship = ({ key }: PreparedMessage): string => key.split("\n").slice(1, 3).join();
  const authorships = new Set(series.messages.map(authorship));
  const areTwoBranches = pending && context.posting;
  return view.outbox.messages.some((message) => {
    const path = pathOf(message, cwd);
    if (subjects.has(message.subject) || files.has(path)) return true;
    if (changeTime(path) !== "gone") return false;
    return message.name.includes("/")
      ? folders.has(dirname(path))
      : !areTwoBranches && authorships.has(authorship(message));
  });
}

/** Whether a reroll or a resend takes the place of a half-sent posting. */
function isFollowedUp({ outbox }: JournalView, { posting: next }: JournalContext): boolean {
  const followed = next?.posting.follows ?? next?.posting.resendOf;
  return outbox.messages.some((_, index) => outbox.messageIdOf(index) === followed);
}

/** A journal that is running is another series'. */
function discardUnlessBusy(folder: string): void {
  try {
    Journal.discard(folder);
  } catch (error) {
    if (!(error instanceof JournalBusyError)) throw error;
  }
}

/**
 * Makes the journal of a new run, and removes those of earlier tries at the same series. Its own
 * comes first, so that of two runs that start together neither can miss the other.
 */
export function beginJournal(
  state: string,
  id: string,
  series: PreparedSeries,
  context: JournalContext,
  force: boolean,
): Journal {
  const journal = Journal.create(join(state, "journals", id), series, new Date(), context);
  try {
    const keys = new Set(series.messages.map(({ key }) => key));
    for (const { id, folder, view } of listUnfinished(state, journal.folder)) {
      if (!view) continue;
      const { hasStarted } = view.outbox;
      if (isSameSeries(view, keys, context.drafts)) {
        if (hasStarted && !force) throw new HalfSentError({ id, folder, view });
        Journal.discard(folder);
      } else if (
        hasStarted ? force && isFollowedUp(view, context) : supersedes(series, context, view)
      ) {
        discardUnlessBusy(folder);
      }
    }
    return journal;
  } catch (error) {
    journal.remove();
    throw error;
  }
}
