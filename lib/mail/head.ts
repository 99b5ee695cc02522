import { PatchpostError } from "../errors.ts";
import { MAX_HEADER_BYTES } from "../limits.ts";
import { type Bytes, viewAll } from "./bytes.ts";
import { toText } from "./text.ts";

const LF = 10;
const CR = 13;

/** The lines of a message up to its first empty one. */
export interface Head {
  lines: string[];
  /** Where the first line starts, after any blank lines. */
  start: number;
  bodyStart: number;
  /** Whether every line ends in CRLF, which git never writes: the file was converted. */
  crlf: boolean;
}

function findHead(data: Uint8Array, complete: boolean): Head | undefined {
  const lines: string[] = [];
  let start = 0;
  let crlf = true;
  for (let at = 0; at < data.length;) {
    const lineFeed = data.indexOf(LF, at);
    if (lineFeed < 0 && !complete) return undefined;
    const end = lineFeed < 0 ? data.length : lineFeed;
    const endsInCr = end > at && data[end - 1] === CR;
    const line = toText(data.subarray(at, endsInCr ? end - 1 : end));
    at = Math.min(end + 1, data.length);
    if (lines.length === 0 && line.trim() === "") {
      start = at;
      continue;
    }
    crlf &&= endsInCr;
    if (line === "") return { lines, start, bodyStart: at, crlf };
    lines.push(line);
  }
  return complete ? { lines, start, bodyStart: data.length, crlf: false } : undefined;
}

export function readHead(message: Bytes, name: string): Head {
  for (const size of [2048, 32768, MAX_HEADER_BYTES]) {
    const head = findHead(viewAll(message.slice(0, size)), message.size <= size);
    if (head) return head;
  }
  throw new PatchpostError(
    "input",
    `${name}: no end of the headers within 1 MiB, which is the limit`,
    "Check that it is a patch made by git format-patch.",
  );
}
