import { Encoder } from "../../wasm/mod.ts";

function transformer(encoder: Encoder): Transformer<Uint8Array, Uint8Array> {
  return {
    transform(chunk, controller) {
      for (const piece of encoder.push(chunk)) controller.enqueue(piece.slice());
    },
    flush(controller) {
      for (const piece of encoder.end()) controller.enqueue(piece.slice());
    },
  };
}

/**
 * Encodes bytes as quoted-printable, with LF line ends. CR is escaped, so it survives the mail.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 *
 * const encoded = new Blob(["Zoë\r\n"]).stream().pipeThrough(new QuotedPrintableEncoderStream());
 * strictEqual(await new Response(encoded).text(), "Zo=C3=AB=0D\n");
 * ```
 */
export class QuotedPrintableEncoderStream extends TransformStream<Uint8Array, Uint8Array> {
  /** Makes a stream for one body. */
  constructor() {
    super(transformer(Encoder.quotedPrintable()));
  }
}

/**
 * Encodes bytes as base64, in lines of 76 characters that end in LF.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 *
 * const encoded = new Blob(["patch"]).stream().pipeThrough(new Base64EncoderStream());
 * strictEqual(await new Response(encoded).text(), "cGF0Y2g=\n");
 * ```
 */
export class Base64EncoderStream extends TransformStream<Uint8Array, Uint8Array> {
  /** Makes a stream for one body. */
  constructor() {
    super(transformer(Encoder.base64()));
  }
}
