import { CR, INPUT, LF, matches, OUTPUT, STATE } from "./memory";

/** "\r\n", little-endian. */
const CRLF: u16 = 0x0a0d;

/**
 * Ends every line in CRLF and doubles leading dots (RFC 5321 4.5.2). A lone CR ends a line too, so
 * no receiver can find a final dot in the text. STATE: whether a line is open. A CR and the LF
 * after it must arrive in the same call.
 */
export function encodeSmtpData(length: i32, last: bool): i32 {
  const end = INPUT + length;
  let lineOpen = load<i32>(STATE);
  let from = INPUT;
  let to = OUTPUT;
  while (from < end) {
    if (!lineOpen && load<u8>(from) == 46) store<u8>(to++, 46);
    lineOpen = 1;
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const run = min(ctz(matches(bytes, LF) | matches(bytes, CR) | 0x10000), i32(end - from));
    from += run;
    to += run;
    if (run == 16 || from == end) continue;
    from += from + 1 < end && load<u16>(from) == CRLF ? 2 : 1;
    store<u16>(to, CRLF);
    to += 2;
    lineOpen = 0;
  }
  if (last && lineOpen) {
    store<u16>(to, CRLF);
    to += 2;
  }
  store<i32>(STATE, lineOpen);
  return i32(to - OUTPUT);
}
