import { BLOCK, CR, INPUT, LF, matches, OUTPUT, STATE, validBits } from "./memory";

const SPACE: u8 = 32;
const TAB: u8 = 9;
/** "From" and " at ", as little-endian words. */
const FROM: u32 = 0x6d6f7246;
const AT: u32 = 0x20746120;
const HASHES: usize = OUTPUT + BLOCK + 64;

/** Lists, in OUTPUT, the offset of every "From ". Returns how many. */
export function findFroms(length: i32): i32 {
  let count = 0;
  for (let at = 0; at < length - 4; at += 16) {
    const starts = i8x16.eq(v128.load(INPUT + at), i8x16.splat(0x46));
    const ends = i8x16.eq(v128.load(INPUT + at, 4), i8x16.splat(SPACE));
    const both = v128.and(starts, ends);
    if (!v128.any_true(both)) continue;
    for (let hits = i8x16.bitmask(both) & validBits(length - 4 - at); hits; hits &= hits - 1) {
      const start = at + ctz(hits);
      if (load<u32>(INPUT + start) == FROM) store<i32>(OUTPUT + 4 * count++, start);
    }
  }
  return count;
}

function nextLine(start: i32, length: i32): i32 {
  for (let at = start; at < length; at += 16) {
    const ends = matches(v128.load(INPUT + at), LF);
    if (ends) return min(at + ctz(ends) + 1, length);
  }
  return length;
}

/** `name` is in lower case, and has its colon. */
function isField(start: i32, name: string): bool {
  for (let at = 0; at < name.length; at++) {
    if ((load<u8>(INPUT + start + at) | 0x20) != name.charCodeAt(at)) return false;
  }
  return true;
}

/**
 * Adds a hash for each "<…>" to the `count` that HASHES has, and returns the new count. Only the
 * visible ASCII before the "@" goes in, so folding, a charset or a hidden "@" makes no difference.
 */
function hashIds(start: i32, end: i32, count: i32): i32 {
  for (let at = start; at < end; at++) {
    if (load<u8>(INPUT + at) != 0x3c) continue;
    let hash = 0;
    for (; at + 1 < end; at++) {
      const byte = load<u8>(INPUT + at, 1);
      if (byte == 0x3c || byte == 0x3e || byte == 0x40 || byte == 0x28) break;
      if (byte > SPACE && byte < 0x7f) hash = (hash ^ byte) * 0x01000193;
      else if (load<u32>(INPUT + at, 1) == AT) break;
    }
    // Thirty bits are a small integer to JavaScript. Zero stands for no id.
    store<i32>(HASHES + 4 * count++, (hash >>> 2) | 1);
  }
  return count;
}

/**
 * Reads a mail's head. OUTPUT gets its first two lines and the fields that say whose it is, and
 * HASHES its ids. STATE: where the body starts or 0, the text's size, how many ids, its own id.
 */
export function skimHead(length: i32): void {
  let bodyStart = 0;
  let size = 0;
  let count = 0;
  let own = 0;
  for (let start = 0, line = 0; start < length; line++) {
    let end = nextLine(start, length);
    const first = load<u8>(INPUT + start);
    if (first == LF || (first == CR && end - start == 2 && load<u8>(INPUT + start, 1) == LF)) {
      bodyStart = end;
      break;
    }
    while (end < length && (load<u8>(INPUT + end) == SPACE || load<u8>(INPUT + end) == TAB)) {
      end = nextLine(end, length);
    }
    if (isField(start, "message-id:")) {
      const before = count;
      count = hashIds(start, end, count);
      if (!own && count > before) own = load<i32>(HASHES + 4 * before);
    } else if (isField(start, "in-reply-to:") || isField(start, "references:")) {
      count = hashIds(start, end, count);
    }
    if (
      line < 2 || isField(start, "from:") || isField(start, "subject:") || isField(start, "cc:") ||
      isField(start, "reply-to:") || isField(start, "x-original-from:") ||
      isField(start, "content-length:")
    ) {
      memory.copy(OUTPUT + size, INPUT + start, end - start);
      size += end - start;
    }
    start = end;
  }
  store<i32>(STATE, bodyStart);
  store<i32>(STATE, size, 4);
  store<i32>(STATE, count, 8);
  store<i32>(STATE, own, 12);
}

export function hashesAddress(): usize {
  return HASHES;
}
