import { CR, INPUT, LF, matches, OUTPUT, STATE, validBits } from "./memory";

/** RFC 5322 2.1.1. */
const LINE_LIMIT = 998;

/** STATE: column, line feeds, longest line, first overlong line, then a flag for 8-bit, NUL, CR. */
export function scan(length: i32): void {
  let lineStart = -load<i32>(STATE);
  let lines = load<i32>(STATE, 4);
  let longest = load<i32>(STATE, 8);
  let overlong = load<i32>(STATE, 12);
  let high = 0;
  let nul = 0;
  let cr = 0;
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(INPUT + at);
    const valid = validBits(length - at);
    high |= i8x16.bitmask(bytes) & valid;
    nul |= matches(bytes, 0) & valid;
    cr |= matches(bytes, CR) & valid;
    for (let ends = matches(bytes, LF) & valid; ends; ends &= ends - 1) {
      const end = at + ctz(ends);
      lines++;
      if (end - lineStart > longest) {
        longest = end - lineStart;
        if (longest > LINE_LIMIT && !overlong) overlong = lines;
      }
      lineStart = end + 1;
    }
  }
  longest = max(longest, length - lineStart);
  if (longest > LINE_LIMIT && !overlong) overlong = lines + 1;
  store<i32>(STATE, length - lineStart);
  store<i32>(STATE, lines, 4);
  store<i32>(STATE, longest, 8);
  store<i32>(STATE, overlong, 12);
  if (high) store<i32>(STATE, 1, 16);
  if (nul) store<i32>(STATE, 1, 20);
  if (cr) store<i32>(STATE, 1, 24);
}

/** Lists, in OUTPUT, the offset of every ASCII letter that follows a line feed. Returns how many. */
export function findWordLines(length: i32): i32 {
  let count = 0;
  for (let at = 0; at < length - 1; at += 16) {
    const next = v128.or(v128.load(INPUT + at, 1), i8x16.splat(0x20));
    const letters = i8x16.lt_u(i8x16.sub(next, i8x16.splat(0x61)), i8x16.splat(26));
    let hits = matches(v128.load(INPUT + at), LF) & i8x16.bitmask(letters);
    for (hits &= validBits(length - 1 - at); hits; hits &= hits - 1) {
      store<i32>(OUTPUT + 4 * count++, at + ctz(hits) + 1);
    }
  }
  return count;
}
