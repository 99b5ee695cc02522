import { boundaryOf } from "../mail/multipart.ts";
import { isIdentity } from "../mail/transfer_encoding.ts";
import type { PreparedMessage } from "../series/message.ts";
import { type SendTimeValues, wireSize } from "../series/render.ts";

/** A smaller body is encoded in no time. */
const LARGE_BODY_BYTES = 64 * 1024;
/** The most that a byte grows to, with its share of the line ends. */
const GROWTH = { "quoted-printable": 3.2, "base64": 1.4 };

/** A mail's size, worked out only for a transport that asks. */
export class Size {
  readonly #message: PreparedMessage;
  readonly #values: SendTimeValues;
  readonly #limit: number;
  #exact?: number;
  #bound?: number;

  constructor(message: PreparedMessage, values: SendTimeValues, limit = Infinity) {
    this.#message = message;
    this.#values = values;
    this.#limit = limit;
  }

  get exact(): number {
    return this.#exact ??= wireSize(this.#message, this.#values);
  }

  /** At least `exact`, where that would take a pass through the encoder and this is within the limit. */
  get bound(): number | undefined {
    const message = this.#message;
    const { body, scan, headers } = message;
    const { encoding } = this.#values;
    if (isIdentity(encoding) || body.size < LARGE_BODY_BYTES || boundaryOf(headers)) {
      return undefined;
    }
    const empty = { ...message, body: body.slice(0, 0), scan: { ...scan, lineFeeds: 0 } };
    this.#bound ??= wireSize(empty, this.#values) +
      Math.ceil(body.size * GROWTH[encoding as keyof typeof GROWTH]);
    return this.#bound <= this.#limit ? this.#bound : undefined;
  }
}
