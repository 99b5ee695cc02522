import { INPUT, LF, OUTPUT } from "./memory";

/** The input of one 76-character line (RFC 2045 6.8). */
const LINE_BYTES = 57;

/** Twelve bytes at `from` become sixteen characters at `to`. */
function encodeGroups(from: usize, to: usize): void {
  // Each 32-bit lane takes three bytes as a big-endian number, then spreads it over four bytes.
  const groups = i8x16.swizzle(
    v128.load(from),
    i8x16(2, 1, 0, -1, 5, 4, 3, -1, 8, 7, 6, -1, 11, 10, 9, -1),
  );
  const sextets = v128.or(
    v128.or(i32x4.shr_u(groups, 18), v128.and(i32x4.shr_u(groups, 4), i32x4.splat(0x3f00))),
    v128.or(
      v128.and(i32x4.shl(groups, 10), i32x4.splat(0x3f0000)),
      v128.and(i32x4.shl(groups, 24), i32x4.splat(0x3f000000)),
    ),
  );
  // The alphabet is five runs of ASCII; `range` picks the distance to the right one.
  const range = v128.or(
    i8x16.sub_sat_u(sextets, i8x16.splat(51)),
    v128.and(i8x16.lt_s(sextets, i8x16.splat(26)), i8x16.splat(13)),
  );
  const distances = i8x16(71, -4, -4, -4, -4, -4, -4, -4, -4, -4, -4, -19, -16, 65, 0, 0);
  v128.store(to, i8x16.add(sextets, i8x16.swizzle(distances, range)));
}

/** Every call but the last must bring whole lines. */
export function encodeBase64(length: i32): i32 {
  memory.fill(INPUT + length, 0, 2);
  let to = OUTPUT;
  for (let at = 0; at < length; at += LINE_BYTES) {
    for (let step = 0; step < 5; step++) encodeGroups(INPUT + at + step * 12, to + step * 16);
    const bytes = min(LINE_BYTES, length - at);
    to += (bytes + 2) / 3 * 4;
    if (bytes % 3 > 0) store<u8>(to - 1, 61);
    if (bytes % 3 == 1) store<u8>(to - 2, 61);
    store<u8>(to++, LF);
  }
  return i32(to - OUTPUT);
}
