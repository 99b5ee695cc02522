import type { WireEncoding } from "../mail/transfer_encoding.ts";
import type { PreparedMessage, PreparedSeries, Threading } from "../series/message.ts";

/** Where a message stands. One that is `in-doubt` may or may not have been delivered. */
export type MessageState = "unsent" | "in-doubt" | "sent" | "skipped";

export interface Progress {
  state: MessageState;
  /** The id that it went out under, where the server replaced its own. */
  messageId?: string;
  /** The Date and encoding of its last attempt, from which the same bytes can be made again. */
  date?: number;
  encoding?: WireEncoding;
  /** Whether the IMAP folder has it. */
  copied?: boolean;
  /** Who has a message that goes in several envelopes. A change adds to these. */
  reached?: string[];
  /** The recipients of the envelope that is in doubt, unless it is the message's last. */
  part?: string[];
}

/** One step in the life of a series. The journal stores these, so they are part of its format. */
export type OutboxChange =
  | ({ index: number } & Partial<Progress>)
  | { index: number; replacement: PreparedMessage }
  | { drop: string };

/** Where changes are kept. `durable` ones must reach the disk before the call returns. */
export interface ChangeLog {
  append(change: OutboxChange, durable: boolean): void;
}

/** The messages of a series and how far each has come. */
export class Outbox {
  readonly messages: PreparedMessage[];
  readonly threading: Threading;
  readonly progress: Progress[];
  /** Addresses taken off the unsent messages, in lower case. */
  readonly dropped = new Set<string>();
  log?: ChangeLog;

  constructor({ messages, threading }: PreparedSeries) {
    this.messages = [...messages];
    this.threading = threading;
    this.progress = messages.map(() => ({ state: "unsent" }));
  }

  indicesIn(...states: MessageState[]): number[] {
    return [...this.progress.keys()].filter((index) => states.includes(this.progress[index].state));
  }

  /** Whether anything has, or may have, gone out. */
  get hasStarted(): boolean {
    return this.progress.some(({ state, reached }) =>
      state === "sent" || state === "in-doubt" || reached
    );
  }

  /** The addresses that a message has yet to reach. */
  owed(index: number): string[] {
    const reached = new Set(this.progress[index].reached);
    return this.messages[index].recipients.map(({ address }) => address)
      .filter((address) => !reached.has(address));
  }

  /** Notes that an envelope has arrived. Replies follow the id that a message's first one got. */
  recordArrival(index: number, serverId?: string, part = this.progress[index].part): void {
    const { reached, messageId: earlierId } = this.progress[index];
    const messageId = reached ? earlierId : serverId;
    this.record({
      index,
      messageId,
      ...part ? { state: "unsent", reached: part } : { state: "sent" },
    });
  }

  messageIdOf(index: number): string {
    return this.progress[index].messageId ?? this.messages[index].messageId;
  }

  /** A message under the id that it went out with. */
  asSent(index: number): PreparedMessage {
    const [message, messageId] = [this.messages[index], this.messageIdOf(index)];
    return messageId === message.messageId ? message : { ...message, messageId };
  }

  /**
   * Logs a change and applies it. Only the step into doubt waits for the disk: losing any other to
   * a power cut leaves a message in doubt, and never sends it twice.
   */
  record(change: OutboxChange): void {
    this.log?.append(change, "state" in change && change.state === "in-doubt");
    this.apply(change);
  }

  apply(change: OutboxChange): void {
    if ("drop" in change) {
      const dropped = change.drop.toLowerCase();
      this.dropped.add(dropped);
      for (const index of this.indicesIn("unsent")) {
        const message = this.messages[index];
        const recipients = message.recipients.filter((one) =>
          one.address.toLowerCase() !== dropped
        );
        this.messages[index] = { ...message, recipients };
      }
    } else if ("replacement" in change) {
      this.messages[change.index] = change.replacement;
    } else {
      const { index, reached, ...changed } = change;
      const progress = this.progress[index];
      if (changed.state) delete progress.part;
      if (reached) progress.reached = [...progress.reached ?? [], ...reached];
      Object.assign(progress, changed);
    }
  }
}
