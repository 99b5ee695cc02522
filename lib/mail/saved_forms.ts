// Undoes what editors and Windows shells do to a file that they save.

import { PatchpostError } from "../errors.ts";
import { type Bytes, concat, type Spool } from "./bytes.ts";
import { detectEncoding, toBytes } from "./text.ts";

const LF = 10;
const CR = 13;

/** Drops a byte-order mark and turns UTF-16 into UTF-8. Any other bytes pass untouched. */
export class Utf8Normalizer {
  readonly #name: string;
  /** The first bytes, until there are enough to tell the encoding. */
  #start: Uint8Array | undefined = new Uint8Array();
  #decoder?: TextDecoder;

  constructor(name: string) {
    this.#name = name;
  }

  push(chunk: Uint8Array, last = false): Uint8Array {
    if (this.#start) {
      if (this.#start.length > 0) chunk = concat(this.#start, chunk);
      if (chunk.length < 4 && !last) {
        this.#start = new Uint8Array(chunk);
        return new Uint8Array();
      }
      this.#start = undefined;
      const { encoding, markLength } = detectEncoding(chunk);
      if (encoding !== "utf-8") this.#decoder = new TextDecoder(encoding, { fatal: true });
      chunk = chunk.subarray(markLength);
    }
    try {
      return this.#decoder ? toBytes(this.#decoder.decode(chunk, { stream: !last })) : chunk;
    } catch {
      throw new PatchpostError(
        "input",
        `${this.#name}: it starts as UTF-16 text, but is damaged or is not text`,
        "Make the patch again with git format-patch -o <folder>.",
      );
    }
  }
}

/** Turns CRLF into LF. `keptCr` tells that some line had a CR of its own before the added one. */
export function stripAddedCrs(message: Bytes, spool: Spool): { bytes: Bytes; keptCr: boolean } {
  let keptCr = false;
  let pending = 0;
  for (const chunk of message.chunks()) {
    const stripped = new Uint8Array(chunk.length + pending);
    let size = 0;
    for (const byte of chunk) {
      if (byte === CR) {
        pending++;
        continue;
      }
      if (byte === LF && pending > 0) keptCr = --pending > 0 || keptCr;
      for (; pending > 0; pending--) stripped[size++] = CR;
      stripped[size++] = byte;
    }
    spool.write(stripped.subarray(0, size));
  }
  spool.write(new Uint8Array(pending).fill(CR));
  return { bytes: spool.finish(), keptCr };
}
