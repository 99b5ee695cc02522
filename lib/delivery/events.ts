import { PatchpostError } from "../errors.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import type { MessageState, Outbox } from "./outbox.ts";

/** One message of a series, and where it stands. */
export interface MessageReport {
  /** Its place in the series, from 0. */
  index: number;
  /** The name of the patch that it was made from. */
  name: string;
  /** Its subject, decoded. */
  subject: string;
  /** Its Message-ID, which is the server's if the server replaced it. */
  messageId: string;
  /** Where it stands. */
  state: MessageState;
  /** Who has it already, if it goes in several envelopes and has not reached everyone. */
  reached?: readonly string[];
  /** If only one of those envelopes is in doubt, its recipients. */
  doubtful?: readonly string[];
}

/** A step in sending a series. Later releases may add types. */
export type SendEvent =
  | { type: "sending"; message: MessageReport }
  | { type: "sent"; message: MessageReport; reply?: string }
  | {
    /** The server limits recipients, and has taken one envelope of several. `sent` ends the last. */
    type: "part";
    message: MessageReport;
    /** The recipients of this envelope. */
    to: readonly string[];
    reply?: string;
  }
  | {
    type: "retry";
    message: MessageReport;
    error: PatchpostError;
    /** Counted from 1 for each message. */
    attempt: number;
    /** The wait before it, in seconds. */
    delay: number;
    /** Whether the server has said that mail comes too fast. */
    rateLimited?: boolean;
  };

/** Sending stopped before the end. `cause` is the failure, and `kind` is that failure's. */
export class SendError extends PatchpostError {
  /** The class's name. */
  override name = "SendError";
  /** What went and what did not. */
  readonly messages: readonly MessageReport[];
  /** The failure. */
  declare readonly cause: PatchpostError;

  /** Makes an error from the failure that stopped a series. */
  constructor(cause: PatchpostError, messages: readonly MessageReport[]) {
    super(cause.kind, cause.message, cause.advice, { cause });
    this.messages = messages;
  }
}

export function reportOf(outbox: Outbox, index: number): MessageReport {
  const { name, subject } = outbox.messages[index];
  const { state, reached, part } = outbox.progress[index];
  return {
    index,
    name,
    subject: decodeWords(subject),
    messageId: outbox.messageIdOf(index),
    state,
    ...reached && state !== "sent" && { reached },
    ...state === "in-doubt" && (part || reached) && { doubtful: part ?? outbox.owed(index) },
  };
}

export function reportAll(outbox: Outbox): MessageReport[] {
  return outbox.messages.map((_, index) => reportOf(outbox, index));
}
