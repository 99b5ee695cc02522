import { INPUT, LF, OUTPUT, STATE } from "./memory";

/** RFC 2045 6.7: 76 characters, one of which the soft break's "=" may need. */
const WIDTH = 75;
/** "=\n", little-endian. */
const SOFT_BREAK: u16 = 0x0a3d;

function isBlank(byte: u32): bool {
  return byte == 32 || byte == 9;
}

function hexDigit(nibble: u32): u32 {
  return nibble + select<u32>(48, 55, nibble < 10);
}

/** How many of the 16 bytes, from the first on, stand for themselves. */
function literalRun(bytes: v128): i32 {
  // Compared as signed, bytes from 0x80 up count as below a space.
  const unprintable = v128.andnot(
    i8x16.lt_s(bytes, i8x16.splat(32)),
    i8x16.eq(bytes, i8x16.splat(9)),
  );
  const reserved = v128.or(i8x16.eq(bytes, i8x16.splat(61)), i8x16.eq(bytes, i8x16.splat(127)));
  return ctz(i8x16.bitmask(v128.or(unprintable, reserved)) | 0x10000);
}

/**
 * STATE: column. A blank and the line feed after it must arrive in the same call. Only LF ends a
 * line; CR is data and is escaped, which is what keeps a patch to a CRLF file whole.
 */
export function encodeQuotedPrintable(length: i32, last: bool): i32 {
  const end = INPUT + length;
  let column = load<i32>(STATE);
  let from = INPUT;
  let to = OUTPUT;
  while (from < end) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const literals = literalRun(bytes);
    const run = min(literals, min(i32(end - from), WIDTH - column));
    from += run;
    to += run;
    column += run;
    if (run == 16 || from == end) continue;
    if (run < literals) {
      store<u16>(to, SOFT_BREAK);
      to += 2;
      column = 0;
      continue;
    }
    let byte: u32 = load<u8>(from++);
    const endsLine = byte == LF;
    if (endsLine) {
      byte = load<u8>(from - 2);
      if (from - 1 == INPUT || !isBlank(byte)) {
        store<u8>(to++, LF);
        column = 0;
        continue;
      }
      // Relays strip trailing blanks: take the last one back and escape it.
      to--;
      column--;
    }
    if (column > WIDTH - 3) {
      store<u16>(to, SOFT_BREAK);
      to += 2;
      column = 0;
    }
    store<u32>(to, 61 | hexDigit(byte >> 4) << 8 | hexDigit(byte & 15) << 16 | u32(LF) << 24);
    to += endsLine ? 4 : 3;
    column = endsLine ? 0 : column + 3;
  }
  if (last && column > 0) {
    store<u16>(to, SOFT_BREAK);
    to += 2;
  }
  store<i32>(STATE, column);
  return i32(to - OUTPUT);
}
