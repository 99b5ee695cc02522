import { sleep, throwIfAborted } from "../abort.ts";
import { causeOf, PatchpostError } from "../errors.ts";
import { toStream } from "../mail/bytes.ts";
import type { PreparedMessage } from "../series/message.ts";
import { type Binding, encodingOf, renderHeader, renderMail } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import {
  type Capabilities,
  DeliveryError,
  type Envelope,
  type Mail,
  type Receipt,
  type Transport,
} from "../transport/transport.ts";
import { reportAll, reportOf, SendError, type SendEvent } from "./events.ts";
import type { Ledger } from "./ledger.ts";
import {
  capabilityProblems,
  type Plan,
  planMessages,
  RefusalError,
  refusalProblems,
} from "./plan.ts";

export type Decision = "send" | "skip" | "quit" | { replacement: PreparedMessage };

/** Lets the user decide on a message just before it goes. */
export interface Gate {
  /** False where the answer is sure to be "send", so that the envelope may go ahead. */
  mayHold(index: number): boolean;
  decide(index: number, header: () => string): Promise<Decision>;
}

export interface DeliverOptions {
  retries?: number;
  preflight?: boolean;
  /** Messages for each connection, and the seconds between two connections. */
  batch?: { size: number; delay: number };
  gate?: Gate;
  /** Delivers to this address alone, whatever the headers say. */
  onlyTo?: string;
  signal?: AbortSignal;
  now(): Date;
  onEvent?(event: SendEvent): void;
  /** The exact header and envelope of each mail that went, for a log like git's. */
  onSent?(index: number, header: string, envelope: Envelope, receipt: Receipt): void;
}

const DEFAULT_RETRIES = 5;
/** Seconds. The wait doubles for each retry. */
const FIRST_DELAY = 0.5;
const LONGEST_DELAY = 60;

/** One pass over the unsent messages of a ledger. */
class Delivery {
  readonly #ledger: Ledger;
  readonly #transport: Transport;
  readonly #options: DeliverOptions;
  readonly #thread: Thread;
  /** The messages still to go; the first is the one in hand. */
  readonly #queue: number[];
  #plans?: Map<number, Plan>;
  #date: number;
  #sentInBatch = 0;

  constructor(ledger: Ledger, transport: Transport, options: DeliverOptions) {
    this.#ledger = ledger;
    this.#transport = transport;
    this.#options = options;
    this.#thread = new Thread(ledger.threading);
    this.#queue = ledger.indicesIn("unsent");
    // Dates are a second apart, so that sorting by date gives the series, and end at about now.
    this.#date = ledger.progress.reduce(
      (latest, { date = 0 }) => Math.max(latest, date + 1),
      Math.floor(options.now().getTime() / 1000) - this.#queue.length + 1,
    );
  }

  async run(): Promise<void> {
    const ledger = this.#ledger;
    for (const index of ledger.messages.keys()) {
      if (ledger.progress[index].state === "unsent") {
        throwIfAborted(this.#options.signal);
        const decision = await this.#decide(index);
        if (decision === "quit") return;
        if (decision === "skip") ledger.record({ index, state: "skipped" });
        else await this.#sendWithRetries(index);
        this.#queue.shift();
      }
      if (ledger.progress[index].state === "sent") {
        this.#thread.advance(ledger.messages[index], ledger.messageIdOf(index));
      }
    }
  }

  #bind(index: number, encoding = encodingOf(this.#ledger.messages[index])): Binding {
    return {
      date: this.#date,
      parent: this.#thread.parentOf(this.#ledger.messages[index]),
      encoding,
    };
  }

  async #decide(index: number): Promise<"send" | "skip" | "quit"> {
    const { gate, onEvent } = this.#options;
    while (true) {
      onEvent?.({ type: "sending", message: reportOf(this.#ledger, index) });
      const header = (): string => renderHeader(this.#ledger.messages[index], this.#bind(index));
      const decision = await gate?.decide(index, header) ?? "send";
      if (typeof decision === "string") return decision;
      this.#ledger.record({ index, ...decision });
      this.#plans = undefined;
    }
  }

  async #sendWithRetries(index: number): Promise<void> {
    const { retries = DEFAULT_RETRIES, batch, signal, onEvent } = this.#options;
    if (batch && this.#sentInBatch >= batch.size) {
      await this.#transport.close?.();
      await sleep(batch.delay * 1000, signal);
      this.#sentInBatch = 0;
    }
    for (let attempt = 1;; attempt++) {
      try {
        return await this.#send(index);
      } catch (error) {
        const mayPass = error instanceof DeliveryError && error.kind === "temporary" &&
          error.details.retry !== false;
        if (!mayPass || attempt > retries) throw error;
        throwIfAborted(signal);
        await this.#transport.close?.();
        this.#sentInBatch = 0;
        const delay = Math.min(FIRST_DELAY * 2 ** (attempt - 1), LONGEST_DELAY);
        onEvent?.({ type: "retry", message: reportOf(this.#ledger, index), error, attempt, delay });
        await sleep(delay * 1000, signal);
      }
    }
  }

  /** Holds the rest of the series against the server, before any of it is sent. */
  async #preflight(capabilities: Capabilities): Promise<Map<number, Plan>> {
    const plans = planMessages(this.#ledger, capabilities, this.#options.onlyTo);
    const problems = capabilityProblems(this.#ledger, plans, capabilities);
    if (problems.length > 0) throw new RefusalError(problems);

    // The first message tests its own recipients.
    const [first, ...others] = Array.from(plans.values(), ({ envelope }) => envelope);
    const untested = new Set(others.flatMap(({ to }) => to)).difference(new Set(first.to));
    const { preflight = true, signal } = this.#options;
    if (preflight && untested.size > 0 && this.#transport.probe) {
      const refusals = await this.#transport.probe(first.from, [...untested], signal);
      if (refusals.length > 0) throw new RefusalError(this.#describe(refusals), refusals);
    }
    return plans;
  }

  #describe(refusals: RefusalError["refusals"]): RefusalError["problems"] {
    return refusalProblems(this.#queue.map((index) => this.#ledger.messages[index]), refusals);
  }

  /** What will follow the message in hand on this connection, where that is already certain. */
  #next(): Envelope | "end" | undefined {
    const { batch, gate } = this.#options;
    const next = this.#queue.at(1);
    if (next === undefined || (batch && this.#sentInBatch + 1 >= batch.size)) return "end";
    return gate?.mayHold(next) ? undefined : this.#plans!.get(next)!.envelope;
  }

  async #send(index: number): Promise<void> {
    const ledger = this.#ledger;
    const transport = this.#transport;
    const { signal, onEvent, onSent } = this.#options;
    const capabilities = await transport.open?.(signal) ?? {};
    this.#plans ??= await this.#preflight(capabilities);

    const message = ledger.messages[index];
    const { encoding, envelope } = this.#plans.get(index)!;
    const binding = this.#bind(index, encoding);
    const chunks = (): Iterable<Uint8Array> => renderMail(message, binding);
    const { messageId } = message;
    const mail: Mail = { envelope, messageId, chunks, stream: () => toStream(chunks()) };
    const commit = (): void =>
      ledger.record({ index, state: "in-doubt", date: binding.date, encoding });

    throwIfAborted(signal);
    if (!transport.callsCommit) commit();
    let receipt: Receipt;
    try {
      receipt = await transport.send(mail, { signal, commit, next: this.#next() }) ?? {};
    } catch (error) {
      throw this.#settleFailure(index, error);
    }
    ledger.record({ index, state: "sent", messageId: receipt.messageId });
    this.#date++;
    this.#sentInBatch++;
    const sentAs = { ...message, messageId: ledger.messageIdOf(index) };
    onSent?.(index, renderHeader(sentAs, binding), envelope, receipt);
    onEvent?.({ type: "sent", message: reportOf(ledger, index), reply: receipt.reply });
  }

  /** Takes a message out of doubt if its transport knows that it did not go. */
  #settleFailure(index: number, error: unknown): unknown {
    const isKnown = error instanceof DeliveryError && error.kind !== "in-doubt";
    const wasCommitted = this.#ledger.progress[index].state === "in-doubt";
    if (isKnown && wasCommitted) this.#ledger.record({ index, state: "unsent" });
    const { refusals = [] } = isKnown && error.kind === "permanent" ? error.details : {};
    if (refusals.length > 0) return new RefusalError(this.#describe(refusals), refusals, error);
    if (isKnown || (!wasCommitted && !(error instanceof DeliveryError))) return error;
    if (!wasCommitted) this.#ledger.record({ index, state: "in-doubt" });
    return error instanceof DeliveryError
      ? error
      : new PatchpostError("in-doubt", causeOf(error), undefined, { cause: error });
  }
}

/** Sends the unsent messages in order. It returns early, with some unsent, if the gate says quit. */
export async function deliver(
  ledger: Ledger,
  transport: Transport,
  options: DeliverOptions,
): Promise<void> {
  try {
    const [doubtful] = ledger.indicesIn("in-doubt");
    if (doubtful !== undefined) {
      const { name } = ledger.messages[doubtful];
      throw new PatchpostError("in-doubt", `it is not known whether ${name} was delivered`);
    }
    await new Delivery(ledger, transport, options).run();
  } catch (error) {
    throw error instanceof PatchpostError ? new SendError(error, reportAll(ledger)) : error;
  } finally {
    await transport.close?.();
  }
}
