// A fixed layout and no allocator. The kernels keep nothing between calls: the caller carries each
// stream's STATE words in and out, so one instance serves any number of streams.

/** The compiler's own data, which is the names of some fields, lies below. */
export const STATE: usize = 3072;
export const INPUT: usize = 4096;
/** The most input one call takes. Kernels read and write a vector past their data. */
export const BLOCK: usize = 65536;
/** Room for four times BLOCK, which is more than any kernel makes. */
export const OUTPUT: usize = INPUT + BLOCK + 1024;

export const LF: u8 = 10;
export const CR: u8 = 13;

/** One bit for each byte of `bytes` that equals `value`. */
export function matches(bytes: v128, value: u8): i32 {
  return i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(value)));
}

/** One bit for each of a vector's bytes that lies within the `left` bytes still to read. */
export function validBits(left: i32): i32 {
  return left >= 16 ? 0xffff : (1 << left) - 1;
}
