import { type Bytes, joinBytes, memoryBytes, readAll } from "../mail/bytes.ts";
import { toText } from "../mail/text.ts";

const LF = 10;
/** Bytes in memory come as one chunk, which must not become one string. */
const PIECE_BYTES = 64 * 1024;

function textOf(parts: readonly Bytes[]): string {
  return toText(readAll(joinBytes(parts)));
}

/** Whole lines without their line feeds, a few at a time. Bytes that are not UTF-8 are kept. */
export function* linesOf(bytes: Bytes): Generator<string> {
  // An unfinished line is held as bytes, since a chunk may end inside a character.
  let held: Bytes[] = [];
  for (const chunk of bytes.chunks()) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.subarray(at, at + PIECE_BYTES);
      const end = piece.lastIndexOf(LF);
      if (end >= 0) {
        yield* textOf([...held, memoryBytes(piece.subarray(0, end))]).split("\n");
        held = [];
      }
      held.push(memoryBytes(new Uint8Array(piece.subarray(end + 1))));
    }
  }
  const last = textOf(held);
  if (last) yield last;
}
