// The part that a first run and a resumed one share: deliver, copy, record, and settle the journal.

import { runsPrograms } from "../../account/transport.ts";
import { type ConfirmationGate, deliver } from "../../delivery/deliver.ts";
import { SEND_THE_REST } from "../../delivery/hints.ts";
import type { Journal } from "../../delivery/journal.ts";
import type { Outbox } from "../../delivery/outbox.ts";
import type { Rehearsal } from "../../delivery/rehearsal.ts";
import { causeOf, type Warn } from "../../errors.ts";
import { labelOf } from "../../versions/posting.ts";
import type { Recording } from "../record.ts";
import type { User } from "../user.ts";
import type { Destination } from "./destination.ts";
import { copyToImap, uncopied } from "./imap_copy.ts";
import { nameJournal } from "./unfinished.ts";

export interface Job {
  outbox: Outbox;
  journal?: Journal;
  gate?: ConfirmationGate;
  rehearsal?: Rehearsal;
  record?: Recording;
}

/** Gives the failure of the copy, unless an earlier one matters more. */
async function copySent(
  outbox: Outbox,
  folder: string,
  earlierFailure: unknown,
  user: User,
): Promise<unknown> {
  if (uncopied(outbox).length === 0) return earlierFailure;
  user.tell({ type: "copying" });
  try {
    await copyToImap(outbox, folder);
  } catch (error) {
    if (earlierFailure === undefined) return error;
    user.warn(causeOf(error));
  }
  return earlierFailure;
}

/** Gives the number of the version. The mail has gone by now, so a failure is only a warning. */
function keepRecord({ outbox, record }: Job, warn: Warn): number | undefined {
  if (!record || !outbox.hasStarted) return undefined;
  try {
    record.save(outbox);
    return record.pending && labelOf(record.pending.posting).number;
  } catch (error) {
    warn(`the series was sent, but not recorded: ${causeOf(error)}`);
  }
}

/** With no journal there is no resume, so the user needs the ids to go on by hand. */
function warnOfNoJournal(outbox: Outbox, warn: Warn): void {
  const doubts = outbox.indicesIn("in-doubt").map((index) =>
    `Look for ${outbox.messageIdOf(index)} in your inbox or the list's archive.`
  );
  const [first] = outbox.indicesIn("sent", "in-doubt");
  if (first === undefined) return;
  warn(
    "this series cannot be resumed: neither a git directory nor the user's state folder could be " +
      "written, so it has no journal",
    [...doubts, `Its first mail is ${outbox.messageIdOf(first)}`, SEND_THE_REST],
  );
}

function leaveUnfinished({ outbox, journal }: Job, failure: unknown, user: User): void {
  if (failure === undefined && !outbox.hasStarted) return journal?.remove();
  journal?.close();
  user.tell({ type: "stopped", failure, journal: journal && nameJournal(journal.folder) });
}

/** Gives whether every mail went, which is not so if the user quit or skipped one. */
export async function dispatch(
  job: Job,
  destination: Destination,
  user: User,
  signal: AbortSignal,
): Promise<boolean> {
  const { transport, imapFolder, pace } = destination;
  const { outbox, journal, gate, rehearsal } = job;
  const needsPrograms = runsPrograms(destination.route) || !!imapFolder ||
    (!!gate && user.isPresent);
  user.tell({ type: "delivering", outbox, destination, needsPrograms });

  let failure: unknown;
  await deliver(outbox, transport, {
    ...pace,
    gate,
    rehearsal,
    signal,
    now: () => new Date(),
    onEvent: (event) => user.tell(event),
    onSent: (index, header, envelope, receipt) =>
      user.tell({ type: "logged", index, header, envelope, receipt }),
  }).catch((error) => failure = error);
  if (imapFolder) failure = await copySent(outbox, imapFolder, failure, user);

  const version = keepRecord(job, user.warn);
  if (failure !== undefined || outbox.indicesIn("unsent").length > 0) {
    if (!journal && destination.mode === "send") warnOfNoJournal(outbox, user.warn);
    leaveUnfinished(job, failure, user);
    if (failure !== undefined) throw failure;
    return false;
  }
  journal?.remove();
  user.tell({ type: "complete", onlyTo: rehearsal?.address, version });
  return outbox.indicesIn("skipped").length === 0;
}
