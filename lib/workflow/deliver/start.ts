import { configuredAccount } from "../../account/restore.ts";
import { settingsToRemember } from "../../account/route.ts";
import type { Account } from "../../account/secret.ts";
import { Outbox } from "../../delivery/outbox.ts";
import { parseNamedAddress } from "../../mail/address.ts";
import type { PreparedSeries } from "../../series/message.ts";
import { absolute } from "../../system/paths.ts";
import type { Recording } from "../record.ts";
import type { Confirmation } from "./confirm.ts";
import type { Destination } from "./destination.ts";
import type { Job } from "./dispatch.ts";
import { beginJournal } from "./journals.ts";

export interface JobOptions {
  /** Names the journal. */
  id: string;
  /** The folder for journals, if there is one. */
  state?: string;
  force: boolean;
  /** Absent where no mail is asked about. */
  confirmation?: Confirmation;
  edits?: string;
  record?: Recording;
}

/** Turns an approved series into a job, with a journal where it is going for good. */
export function startJob(
  prepared: PreparedSeries,
  { id, state, force, confirmation, edits, record }: JobOptions,
  { route }: Destination,
  { settings }: Account,
): Job {
  const journal = state === undefined ? undefined : beginJournal(state, id, prepared, {
    cwd: absolute("."),
    settings: settingsToRemember(settings, route),
    configured: configuredAccount(settings),
    drafts: edits,
    posting: record?.pending,
    answers: record?.answers,
  }, force);
  const outbox = journal?.outbox ?? new Outbox(prepared);
  return {
    outbox,
    journal,
    gate: confirmation?.gate(outbox),
    rehearsal: !settings.get("reflect") ? undefined : {
      address: parseNamedAddress(prepared.messages[0].from).address,
      mayReadHeaders: route.kind === "sendmail",
    },
    record,
  };
}
