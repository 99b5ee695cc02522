import { findWordLines } from "../../wasm/mod.ts";
import { concat } from "./bytes.ts";

const LF = 10;
/** Separators and trailers are short; a longer line is passed over. */
const LONGEST = 2048;
const NOTHING: Uint8Array = new Uint8Array();

function isLetter(byte = 0): boolean {
  return (byte | 32) >= 97 && (byte | 32) <= 122;
}

/**
 * Finds the lines that start with a letter, wherever the chunks break. Almost no line of a diff
 * does, so this reaches mbox separators and trailers without looking at the rest.
 */
export class WordLines {
  readonly #visit: (line: Uint8Array, offset: number) => void;
  /** The start of the line that the last chunk ended in. Absent once it has grown too long. */
  #unfinished: Uint8Array | undefined = NOTHING;
  #size = 0;

  constructor(visit: (line: Uint8Array, offset: number) => void) {
    this.#visit = visit;
  }

  push(chunk: Uint8Array): void {
    const firstEnd = chunk.indexOf(LF);
    const line = this.#continued(firstEnd < 0 ? chunk : chunk.subarray(0, firstEnd));
    if (firstEnd < 0) {
      this.#keep(line);
    } else {
      if (line && isLetter(line[0])) this.#visit(line, this.#size + firstEnd - line.length);
      this.#search(chunk);
      this.#keep(chunk.subarray(chunk.lastIndexOf(LF) + 1));
    }
    this.#size += chunk.length;
  }

  end(): void {
    if (this.#unfinished?.length) this.push(Uint8Array.of(LF));
  }

  #continued(more: Uint8Array): Uint8Array | undefined {
    const start = this.#unfinished;
    if (!start || start.length + more.length > LONGEST) return undefined;
    return start.length === 0 ? more : concat(start, more);
  }

  /** As a copy, since the next chunk may overwrite this one. */
  #keep(line: Uint8Array | undefined): void {
    this.#unfinished = line && line.length <= LONGEST ? new Uint8Array(line) : undefined;
  }

  #search(chunk: Uint8Array): void {
    for (const start of findWordLines(chunk)) {
      const end = chunk.indexOf(LF, start);
      if (end >= 0 && end - start <= LONGEST) {
        this.#visit(chunk.subarray(start, end), this.#size + start);
      }
    }
  }
}
