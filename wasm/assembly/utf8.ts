import { INPUT, STATE, validBits } from "./memory";

/**
 * Whether the input goes on as UTF-8 (RFC 3629 4). STATE: how many bytes the last character still
 * lacks, and the least and the most that the next of them may be.
 */
export function checkUtf8(length: i32): bool {
  let lacking = load<i32>(STATE);
  let least = load<i32>(STATE, 4);
  let most = load<i32>(STATE, 8);
  for (let at = 0; at < length; at++) {
    if (lacking == 0) {
      const high = i8x16.bitmask(v128.load(INPUT + at)) & validBits(length - at);
      if (!high) {
        at += 15;
        continue;
      }
      at += ctz(high);
    }
    const byte = i32(load<u8>(INPUT + at));
    if (lacking > 0) {
      if (byte < least || byte > most) return false;
      lacking--;
    } else {
      if (byte < 0xc2 || byte > 0xf4) return false;
      lacking = 1 + i32(byte >= 0xe0) + i32(byte >= 0xf0);
    }
    // These bounds rule out long forms, surrogates, and all beyond U+10FFFF.
    least = byte == 0xe0 ? 0xa0 : byte == 0xf0 ? 0x90 : 0x80;
    most = byte == 0xed ? 0x9f : byte == 0xf4 ? 0x8f : 0xbf;
  }
  store<i32>(STATE, lacking);
  store<i32>(STATE, least, 4);
  store<i32>(STATE, most, 8);
  return true;
}
