// The part that a first run and a resumed one share: deliver, copy, record, and settle the journal.

import { runsPrograms } from "../../account/transport.ts";
import { deliver, type Gate } from "../../delivery/deliver.ts";
import { SEND_THE_REST } from "../../delivery/hints.ts";
import type { Journal } from "../../delivery/journal.ts";
import type { Ledger } from "../../delivery/ledger.ts";
import type { Rehearsal } from "../../delivery/rehearsal.ts";
import { causeOf, type Warn } from "../../errors.ts";
import { labelOf } from "../../versions/posting.ts";
import type { Recording } from "../record.ts";
import type { User } from "../user.ts";
import type { Destination } from "./destination.ts";
import { copyToImap, uncopied } from "./imap_copy.ts";
import { nameJournal } from "./unfinished.ts";

export interface Job {
  ledger: Ledger;
  journal?: Journal;
  gate?: Gate;
  rehearsal?: Rehearsal;
  record?: Recording;
}

/** Gives the failure of the copy, unless an earlier one matters more. */
async function copySent(
  ledger: Ledger,
  folder: string,
  earlierFailure: unknown,
  user: User,
): Promise<unknown> {
  if (uncopied(ledger).length === 0) return earlierFailure;
  user.tell({ type: "copying" });
  try {
    await copyToImap(ledger, folder);
  } catch (error) {
    if (earlierFailure === undefined) return error;
    user.warn(causeOf(error));
  }
  return earlierFailure;
}

/** Gives the number of the version. The mail has gone by now, so a failure is only a warning. */
function keepRecord({ ledger, record }: Job, warn: Warn): number | undefined {
  if (!record || !ledger.hasStarted) return undefined;
  try {
    record.save(ledger);
    return record.pending && labelOf(record.pending.posting).number;
  } catch (error) {
    warn(`the series was sent, but not recorded: ${causeOf(error)}`);
  }
}

/** With no journal there is no resume, so the user needs the ids to go on by hand. */
function warnOfNoJournal(ledger: Ledger, warn: Warn): void {
  const doubts = ledger.indicesIn("in-doubt").map((index) =>
    `Look for ${ledger.messageIdOf(index)} in your inbox or the list's archive.`
  );
  const [first] = ledger.indicesIn("sent", "in-doubt");
  if (first === undefined) return;
  warn(
    "this series cannot be resumed: neither a git directory nor the user's state folder could be " +
      "written, so it has no journal",
    [...doubts, `Its first mail is ${ledger.messageIdOf(first)}`, SEND_THE_REST].join("\n"),
  );
}

function leaveUnfinished({ ledger, journal }: Job, failure: unknown, user: User): void {
  if (failure === undefined && !ledger.hasStarted) return journal?.remove();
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
  const { ledger, journal, gate, rehearsal } = job;
  const needsPrograms = runsPrograms(destination.route) || !!imapFolder ||
    (!!gate && user.isPresent);
  user.tell({ type: "delivering", ledger, destination, needsPrograms });

  let failure: unknown;
  await deliver(ledger, transport, {
    ...{ ...pace, gate, rehearsal, signal },
    now: () => new Date(),
    onEvent: (event) => user.tell(event),
    onSent: (index, header, envelope, receipt) =>
      user.tell({ type: "logged", index, header, envelope, receipt }),
  }).catch((error) => failure = error);
  if (imapFolder) failure = await copySent(ledger, imapFolder, failure, user);

  const version = keepRecord(job, user.warn);
  if (failure !== undefined || ledger.indicesIn("unsent").length > 0) {
    if (!journal && destination.mode === "send") warnOfNoJournal(ledger, user.warn);
    leaveUnfinished(job, failure, user);
    if (failure !== undefined) throw failure;
    return false;
  }
  journal?.remove();
  user.tell({ type: "complete", onlyTo: rehearsal?.address, version });
  return ledger.indicesIn("skipped").length === 0;
}
