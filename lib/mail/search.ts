import { scan } from "../../wasm/mod.ts";
import { type Bytes, viewAll } from "./bytes.ts";

const singleByte = new TextDecoder("latin1");

/** One character for each byte, so that an index is an offset. Only ASCII keeps its meaning. */
export function byteText(bytes: Bytes): string {
  return singleByte.decode(viewAll(bytes));
}

/**
 * Finds a global `pattern` wherever the chunks break, in matches of up to `reach` bytes. A line feed
 * is imagined before the start, at offset -1, and another after the end.
 */
export function* findAll(
  bytes: Bytes,
  pattern: RegExp,
  reach: number,
): Generator<[offset: number, match: RegExpExecArray]> {
  let window = "\n";
  let windowStart = -1;
  let last = -Infinity;
  for (const chunks of [bytes.chunks(), [Uint8Array.of(10)]]) {
    for (const chunk of chunks) {
      window += singleByte.decode(chunk);
      for (const match of window.matchAll(pattern)) {
        if (windowStart + match.index > last) yield [last = windowStart + match.index, match];
      }
      windowStart += Math.max(0, window.length - reach);
      window = window.slice(-reach);
    }
  }
}

/** Gives the line, from 1, of each of a rising run of offsets. */
export function lineCounter(bytes: Bytes): (offset: number) => number {
  let [counted, line] = [0, 1];
  return (offset) => {
    line += scan(bytes.slice(counted, offset).chunks()).lineFeeds;
    counted = offset;
    return line;
  };
}
