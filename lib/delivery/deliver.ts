import { sleep, throwIfAborted } from "../abort.ts";
import { causeOf, PatchpostError } from "../errors.ts";
import { toStream } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import type { PreparedMessage } from "../series/message.ts";
import { encodingOf, renderBody, renderHeader, type SendTimeValues } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import {
  DeliveryError,
  type Envelope,
  type Mail,
  type Receipt,
  type Transport,
} from "../transport/transport.ts";
import { reportAll, reportOf, SendError, type SendEvent } from "./events.ts";
import type { Outbox } from "./outbox.ts";
import type { Plan } from "./plan.ts";
import { Planner, type PlanOptions } from "./planner.ts";
import { defaultRetries, limitsRate, retryDelay } from "./retry.ts";

export type Decision = "send" | "skip" | "quit" | { replacement: PreparedMessage };

/** Lets the user decide on a message just before it goes. */
export interface ConfirmationGate {
  /** False where the answer is sure to be "send", so that the envelope may go ahead. */
  mayHold(index: number): boolean;
  decide(index: number, header: () => string): Promise<Decision>;
}

export interface DeliverOptions extends PlanOptions {
  retries?: number;
  /** Messages for each connection, and the seconds between two connections. */
  batch?: { size: number; delay: number };
  gate?: ConfirmationGate;
  now(): Date;
  onEvent?(event: SendEvent): void;
  /** The exact header and envelope of each mail that went, for a log like git's. */
  onSent?(index: number, header: string, envelope: Envelope, receipt: Receipt): void;
}

/** One pass over the unsent messages of an outbox. */
class Delivery {
  readonly #outbox: Outbox;
  readonly #transport: Transport;
  readonly #options: DeliverOptions;
  readonly #thread: Thread;
  /** The messages still to go; the first is the one in hand. */
  readonly #queue: number[];
  /** An earlier run may have failed because the server cannot bear an envelope sent ahead. */
  readonly #looksAhead: boolean;
  readonly #planner: Planner;
  #date: number;
  #sentInBatch = 0;

  constructor(outbox: Outbox, transport: Transport, options: DeliverOptions) {
    this.#outbox = outbox;
    this.#transport = transport;
    this.#options = options;
    this.#planner = new Planner(outbox, transport, options);
    this.#thread = new Thread(outbox.threading);
    for (const index of outbox.indicesIn("unsent")) {
      // Those whom it had yet to reach have been dropped.
      const isComplete = outbox.progress[index].reached && outbox.owed(index).length === 0;
      if (isComplete) outbox.record({ index, state: "sent" });
    }
    this.#queue = outbox.indicesIn("unsent");
    this.#looksAhead = outbox.progress.every(({ date }) => date === undefined);
    // Dates are a second apart, so that sorting by date gives the series, and end at about now.
    this.#date = outbox.progress.reduce(
      (latest, { date = 0 }) => Math.max(latest, date + 1),
      Math.floor(options.now().getTime() / 1000) - this.#queue.length + 1,
    );
  }

  async run(): Promise<void> {
    const outbox = this.#outbox;
    for (const index of outbox.messages.keys()) {
      if (outbox.progress[index].state === "unsent") {
        throwIfAborted(this.#options.signal);
        const decision = await this.#decide(index);
        if (decision === "quit") return;
        if (decision === "skip") outbox.record({ index, state: "skipped" });
        else await this.#sendMessage(index);
        this.#queue.shift();
      }
      if (outbox.progress[index].state === "sent") {
        this.#thread.advance(outbox.messages[index], outbox.messageIdOf(index));
      }
    }
  }

  #sendTimeValues(
    index: number,
    encoding = encodingOf(this.#outbox.messages[index]),
  ): SendTimeValues {
    const { reached, date } = this.#outbox.progress[index];
    return {
      // Every envelope of a message carries the same mail.
      date: reached && date || this.#date,
      parent: this.#thread.parentOf(this.#outbox.messages[index]),
      encoding,
    };
  }

  async #decide(index: number): Promise<"send" | "skip" | "quit"> {
    const { gate, onEvent } = this.#options;
    while (true) {
      onEvent?.({ type: "sending", message: reportOf(this.#outbox, index) });
      const header = (): string =>
        renderHeader(this.#outbox.messages[index], this.#sendTimeValues(index));
      const decision = await gate?.decide(index, header) ?? "send";
      if (typeof decision === "string") return decision;
      this.#outbox.record({ index, ...decision });
      this.#planner.forget();
    }
  }

  async #sendMessage(index: number): Promise<void> {
    const { batch, signal } = this.#options;
    while (this.#outbox.progress[index].state === "unsent") {
      if (batch && this.#sentInBatch >= batch.size) {
        await this.#hangUp();
        await sleep(batch.delay * 1000, signal);
      }
      await this.#sendWithRetries(index);
    }
    this.#date++;
  }

  async #hangUp(): Promise<void> {
    await this.#transport.close?.();
    this.#sentInBatch = 0;
  }

  /** Sends a message's next envelope, or learns that it must be smaller. */
  async #sendWithRetries(index: number): Promise<void> {
    const { signal, onEvent } = this.#options;
    for (let attempt = 1;; attempt++) {
      try {
        return await this.#send(index);
      } catch (error) {
        if (!(error instanceof DeliveryError) || error.kind !== "temporary") throw error;
        if (this.#planner.learnLimit(index, error.details.maxRecipients)) return;
        const { retries = defaultRetries(this.#outbox.hasStarted) } = this.#options;
        if (error.details.retry === false || attempt > retries) throw error;
        throwIfAborted(signal);
        await this.#hangUp();
        const delay = retryDelay(attempt);
        const rateLimited = limitsRate(error.details.reply);
        const message = reportOf(this.#outbox, index);
        onEvent?.({ type: "retry", message, error, attempt, delay, rateLimited });
        await sleep(delay * 1000, signal);
      }
    }
  }

  /** What will follow the envelope in hand on this connection, where that is already certain. */
  #next(plans: ReadonlyMap<number, Plan>): Envelope | "end" | undefined {
    const { batch, gate } = this.#options;
    if (!this.#looksAhead) return undefined;
    if (batch && this.#sentInBatch + 1 >= batch.size) return "end";
    const { parts } = plans.get(this.#queue[0])!;
    if (parts.length > 1) return parts[1].envelope;
    const next = this.#queue.at(1);
    if (next === undefined) return "end";
    return gate?.mayHold(next) ? undefined : plans.get(next)!.parts[0].envelope;
  }

  async #send(index: number): Promise<void> {
    const outbox = this.#outbox;
    const transport = this.#transport;
    const { signal, onEvent, onSent } = this.#options;
    const plans = await this.#planner.plans(await transport.open?.(signal) ?? {});
    const plan = plans.get(index)!;
    const { message, encoding, parts: [{ envelope, addresses }] } = plan;
    const values = this.#sendTimeValues(index, encoding);
    const header = renderHeader(message, values);
    const chunks = function* (): Iterable<Uint8Array> {
      yield toBytes(`${header}\n`);
      yield* renderBody(message, encoding);
    };
    const mail: Mail = {
      envelope,
      messageId: message.messageId,
      chunks,
      stream: () => toStream(chunks()),
    };
    const part = plan.parts.length > 1 ? addresses : undefined;
    const commit = (): void =>
      outbox.record({ index, state: "in-doubt", date: values.date, encoding, part });

    throwIfAborted(signal);
    if (!transport.callsCommit) commit();
    let receipt: Receipt;
    try {
      receipt = await transport.send(mail, { signal, commit, next: this.#next(plans) }) ?? {};
    } catch (error) {
      throw this.#settleFailure(index, error, commit);
    }
    outbox.recordArrival(index, receipt.messageId, part);
    plan.parts.shift();
    this.#sentInBatch++;
    const report = { message: reportOf(outbox, index), reply: receipt.reply };
    if (part) return onEvent?.({ type: "part", ...report, to: envelope.to });
    const { messageId } = report.message;
    const sentAs = messageId === message.messageId
      ? header
      : renderHeader({ ...message, messageId }, values);
    onSent?.(index, sentAs, plan.envelope, receipt);
    onEvent?.({ type: "sent", ...report });
  }

  /** Takes a message out of doubt if its transport knows that it did not go. */
  #settleFailure(index: number, error: unknown, commit: () => void): unknown {
    const isKnown = error instanceof DeliveryError && error.kind !== "in-doubt";
    const wasCommitted = this.#outbox.progress[index].state === "in-doubt";
    if (isKnown && wasCommitted) this.#outbox.record({ index, state: "unsent" });
    const { refusals = [] } = isKnown && error.kind === "permanent" ? error.details : {};
    if (refusals.length > 0) return this.#planner.refusal(refusals, error);
    if (isKnown || (!wasCommitted && !(error instanceof DeliveryError))) return error;
    if (!wasCommitted) commit();
    return error instanceof DeliveryError
      ? error
      : new PatchpostError("in-doubt", causeOf(error), undefined, { cause: error });
  }
}

/** Sends the unsent messages in order. It returns early, with some unsent, if the gate says quit. */
export async function deliver(
  outbox: Outbox,
  transport: Transport,
  options: DeliverOptions,
): Promise<void> {
  try {
    const [doubtful] = outbox.indicesIn("in-doubt");
    if (doubtful !== undefined) {
      const { name } = outbox.messages[doubtful];
      throw new PatchpostError("in-doubt", `it is not known whether ${name} was delivered`);
    }
    await new Delivery(outbox, transport, options).run();
  } catch (error) {
    throw error instanceof PatchpostError ? new SendError(error, reportAll(outbox)) : error;
  } finally {
    await transport.close?.();
  }
}
