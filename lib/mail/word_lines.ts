import { findWordLines } from "../../wasm/mod.ts";
import { concat } from "./bytes.ts";

const LF = 10;
/** Separators and trailers are short; a longer line is passed over. */
const LONGEST = 2048;

/**
 * Finds the lines that start with a letter, wherever the chunks break. Almost no line of a diff
 * does, so this reaches mbox separators and trailers without looking at the rest.
 */
export class WordLines {
  readonly #visit: (line: Uint8Array, offset: number) => void;
  /** The unfinished last line with the line feed before it; empty once it has grown too long. */
  #tail: Uint8Array = Uint8Array.of(LF);
  #size = 0;

  constructor(visit: (line: Uint8Array, offset: number) => void) {
    this.#visit = visit;
  }

  push(chunk: Uint8Array): void {
    const firstEnd = chunk.indexOf(LF);
    if (this.#tail.length > 0) {
      const rest = chunk.subarray(0, firstEnd < 0 ? LONGEST + 1 : Math.min(firstEnd, LONGEST) + 1);
      this.#search(concat(this.#tail, rest), this.#size - this.#tail.length);
    }
    if (firstEnd >= 0) this.#search(chunk, this.#size);
    this.#size += chunk.length;
  }

  end(): void {
    this.push(Uint8Array.of(LF));
  }

  #search(data: Uint8Array, offset: number): void {
    for (const start of findWordLines(data)) {
      const end = data.indexOf(LF, start);
      if (end >= 0 && end - start <= LONGEST) {
        this.#visit(data.subarray(start, end), offset + start);
      }
    }
    const tail = data.subarray(data.lastIndexOf(LF));
    this.#tail = new Uint8Array(tail.length > LONGEST + 1 ? [] : tail);
  }
}
