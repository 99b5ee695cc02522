import type { Scan } from "../../wasm/mod.ts";
import type { Bytes } from "../mail/bytes.ts";
import type { Header } from "../mail/headers.ts";
import type { TransferEncoding } from "../mail/transfer_encoding.ts";

/** The header that names a recipient. Bcc recipients are in the envelope only. */
export type RecipientField = "to" | "cc" | "bcc";

export const FIELDS: readonly RecipientField[] = ["to", "cc", "bcc"];
export const HEADER_NAMES: Record<RecipientField, string> = { to: "To", cc: "Cc", bcc: "Bcc" };

/** Why someone gets a message. */
export interface Reason {
  /**
   * - `option`, `config`, `prompt`: given for the whole series.
   * - `author`, `header`, `trailer`: found in the patch.
   * - `command`: printed by `--to-cmd` or `--cc-cmd`.
   * - `series`: copied from another message of the series.
   */
  source: "option" | "config" | "prompt" | "author" | "header" | "trailer" | "command" | "series";
  /** The flag, config key, line or command that names them. */
  line: string;
}

/** Someone who gets a message. */
export interface Recipient {
  /** To, Cc or Bcc. */
  field: RecipientField;
  /** As in the envelope. */
  address: string;
  /** As in the header, with any name. */
  text: string;
  /** Why they get it. */
  reason: Reason;
}

/**
 * A mail that lacks only its Date, In-Reply-To and References. The journal stores all but `body` as
 * JSON, so a change here is a change to its format.
 */
export interface PreparedMessage {
  name: string;
  /** Recognises the patch when the same command is run again. */
  key: string;
  from: string;
  envelopeFrom: string;
  recipients: Recipient[];
  /** As in the header, so perhaps in encoded words. */
  subject: string;
  messageId: string;
  mailer?: string;
  /** The patch's own threading headers. */
  inReplyTo?: string;
  references?: string;
  /** The headers between References and Content-Transfer-Encoding. */
  headers: Header[];
  /** git's "Adding cc" lines. */
  notes: string[];
  /** Whether the patch or a command added a Cc, which is what `--confirm=cc` asks about. */
  autoCc: boolean;
  transferEncoding: TransferEncoding;
  scan: Scan;
  body: Bytes;
}

export interface Threading {
  thread: boolean;
  chain: boolean;
  inReplyTo?: string;
}

export interface PreparedSeries {
  messages: PreparedMessage[];
  threading: Threading;
}
