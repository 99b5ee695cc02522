// Sending, for library users.

import { dropRecipients, settleDoubt } from "../delivery/amend.ts";
import { deliver } from "../delivery/deliver.ts";
import { type MessageReport, reportAll, type SendEvent } from "../delivery/events.ts";
import { Journal } from "../delivery/journal.ts";
import { Outbox } from "../delivery/outbox.ts";
import type { Transport } from "../transport/transport.ts";
import { owesMore } from "../workflow/deliver/journals.ts";
import { demandChoice } from "./choices.ts";
import { type Series, unwrapSeries } from "./series.ts";

/** How a series is delivered. */
export interface DeliveryOptions {
  /** Told of each step. */
  onEvent?(event: SendEvent): void;
  /** Stops the series. A mail whose end is already on its way is waited for, up to 5 seconds. */
  signal?: AbortSignal;
  /** How often to retry a mail after a temporary failure. If absent 5, or 8 once a mail has gone. */
  retries?: number;
  /** Whether to ask the server about every recipient before the first mail. True if absent. */
  preflight?: boolean;
}

/** The options of `sendSeries`. */
export interface SendOptions extends DeliveryOptions {
  /** A folder for this series' journal, which `resumeSeries` can finish. It is removed on success. */
  journal?: string;
}

/** The options of `resumeSeries`. */
export interface ResumeOptions extends DeliveryOptions {
  /** What to do with a mail that may have been delivered. Without this, it stops the series. */
  inDoubt?: "skip" | "resend";
  /** Addresses to take off the mails that have not gone. */
  dropRecipients?: readonly string[];
}

async function complete(
  outbox: Outbox,
  transport: Transport,
  { onEvent, signal, retries, preflight }: DeliveryOptions,
  journal?: Journal,
): Promise<MessageReport[]> {
  await deliver(outbox, transport, { onEvent, signal, retries, preflight, now: () => new Date() });
  // The command's journal may owe an IMAP copy or a record, which take config. It stays for that.
  if (!journal || !owesMore(journal)) journal?.remove();
  return reportAll(outbox);
}

/**
 * Sends a series in order, and closes the transport. If it stops early, it throws a `SendError` that
 * says what went.
 */
export async function sendSeries(
  series: Series,
  transport: Transport,
  options: SendOptions = {},
): Promise<MessageReport[]> {
  const prepared = unwrapSeries(series);
  using journal = options.journal === undefined
    ? undefined
    : Journal.create(options.journal, prepared, new Date());
  return await complete(journal?.outbox ?? new Outbox(prepared), transport, options, journal);
}

/**
 * Sends the rest of the series in a journal folder, with the same ids and into the same thread. For
 * a series that the command began, use `resumePatches`.
 */
export async function resumeSeries(
  folder: string,
  transport: Transport,
  options: ResumeOptions = {},
): Promise<MessageReport[]> {
  demandChoice("inDoubt", options.inDoubt, ["skip", "resend"]);
  using journal = Journal.open(folder);
  const { outbox } = journal;
  if (options.inDoubt) settleDoubt(outbox, options.inDoubt);
  dropRecipients(outbox, options.dropRecipients ?? []);
  return await complete(outbox, transport, options, journal);
}
