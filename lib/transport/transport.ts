import { PatchpostError } from "../errors.ts";
import type { Hint } from "../hint.ts";

/** Who a mail is from and for, and what a server should know before it takes it. */
export interface Envelope {
  /** The address that bounces go to. */
  readonly from: string;
  /** Every recipient, Bcc included. */
  readonly to: readonly string[];
  /** The mail's size in bytes with CRLF line ends. */
  readonly size: number;
  /** At least `size`, and within the server's limit. Present where `size` is costly to work out. */
  readonly sizeBound?: number;
  /** Whether the body has bytes beyond ASCII. */
  readonly eightBit: boolean;
}

/** A finished mail. */
export interface Mail {
  /** Its sender and recipients. */
  readonly envelope: Envelope;
  /** Its Message-ID, with the angle brackets. */
  readonly messageId: string;
  /** Its headers and body, with LF line ends. */
  stream(): ReadableStream<Uint8Array>;
  /** The same bytes without copying: each chunk may be overwritten by the next. */
  chunks(): Iterable<Uint8Array>;
}

/** One try at sending one mail. */
export interface Attempt {
  /** Fires when the sender wants to stop. */
  readonly signal?: AbortSignal;
  /**
   * What follows if this mail is accepted: another envelope, or the end of the connection. It is
   * absent when that is not known yet. A transport may start on it to save a round trip.
   */
  readonly next?: Envelope | "end";
  /** Marks the point from which the mail may have been delivered. See `Transport.callsCommit`. */
  commit(): void;
}

/** What a transport says of a mail that it delivered. */
export interface Receipt {
  /** The server's reply, if there is one. */
  readonly reply?: string;
  /** The Message-ID that the server gave the mail in place of its own. */
  readonly messageId?: string;
}

/** What the other side accepts. */
export interface Capabilities {
  /** The largest mail in bytes. No limit if absent. */
  readonly maxSize?: number;
  /** The most recipients of one envelope. A mail for more is sent in several. No limit if absent. */
  readonly maxRecipients?: number;
  /** Whether a body may have bytes beyond ASCII. True if absent. */
  readonly eightBit?: boolean;
  /** Whether an address may have bytes beyond ASCII. True if absent. */
  readonly utf8Addresses?: boolean;
}

/** A recipient that a server turned down. */
export interface Refusal {
  /** The address. */
  readonly address: string;
  /** The server's reply. */
  readonly reply: string;
}

/** A way to deliver mail. Only `send` is required. */
export interface Transport {
  /**
   * Delivers the mail to all of its recipients, or to none and throws a `DeliveryError`. Any other
   * error leaves the mail in doubt.
   */
  send(mail: Mail, attempt: Attempt): Promise<Receipt | void>;
  /** Gets ready, unless it already is. Called before each attempt, and perhaps earlier. */
  open?(signal?: AbortSignal): Promise<Capabilities>;
  /** Finds, without sending, which of the addresses would be refused for good. */
  probe?(from: string, addresses: readonly string[], signal?: AbortSignal): Promise<Refusal[]>;
  /** Lets go of any connection. `open` may follow. */
  close?(): Promise<void>;
  /** True if `send` calls `Attempt.commit` itself. Otherwise all of `send` counts as committed. */
  readonly callsCommit?: boolean;
}

/** What is known about a failed delivery. */
export interface DeliveryDetails {
  /** The step that failed, such as `connect`, `TLS`, `AUTH`, `RCPT` or `DATA`. */
  stage?: string;
  /** The server's reply. */
  reply?: string;
  /** The recipients that were refused. */
  refusals?: readonly Refusal[];
  /** For an envelope with too many recipients: how many fit. The mail is then sent in several. */
  maxRecipients?: number;
  /** True if the server called the password wrong, and its source was told so. */
  secretRejected?: boolean;
  /** The SHA-256 fingerprint of a certificate that was not trusted. */
  fingerprint?: string;
  /** The way out. */
  hint?: string;
  /** False for a temporary failure that an immediate retry will not mend. */
  retry?: boolean;
}

/**
 * The same, with the cause of its hint.
 * @internal
 */
export type DetailsWithAdvice = Omit<DeliveryDetails, "hint"> & { hint?: Hint };

/** A transport failed. A `temporary` failure is retried; an `in-doubt` mail is never sent again. */
export class DeliveryError extends PatchpostError {
  /** The class's name. */
  override name = "DeliveryError";
  /** What is known about the failure. */
  readonly details: DeliveryDetails;

  /** Makes an error of the given kind. */
  constructor(
    kind: "temporary" | "permanent" | "in-doubt",
    message: string,
    details: DetailsWithAdvice = {},
  ) {
    super(kind, message, details.hint);
    const { hint: _, ...rest } = details;
    this.details = this.hint ? { ...rest, hint: this.hint } : rest;
  }
}
