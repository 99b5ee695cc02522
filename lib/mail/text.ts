// Headers are handled as strings but may hold any bytes. A byte that is not valid UTF-8 becomes the
// lone surrogate U+DC00 + byte, and turns back into itself.

const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const encoder = new TextEncoder();

export function toText(bytes: Uint8Array): string {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte))
      .join("");
  }
}

export function toBytes(text: string): Uint8Array {
  if (text.isWellFormed()) return encoder.encode(text);
  return Uint8Array.from([...text].flatMap((character) => {
    const code = character.codePointAt(0)!;
    return code >= 0xdc80 && code <= 0xdcff ? [code - 0xdc00] : [...encoder.encode(character)];
  }));
}

export function isAscii(text: string): boolean {
  return !/[^\x00-\x7f]/.test(text);
}

export function isUtf8Charset(charset: string): boolean {
  return /^(utf-?8|(us-)?ascii)$/i.test(charset);
}

/** How a file announces its encoding: by a byte-order mark, or for UTF-16 by NULs beside ASCII. */
export function detectEncoding(
  start: Uint8Array,
): { encoding: "utf-8" | "utf-16le" | "utf-16be"; markLength: number } {
  const [a, b, c, d] = start;
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", markLength: 3 };
  if (a === 0xff && b === 0xfe) return { encoding: "utf-16le", markLength: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: "utf-16be", markLength: 2 };
  if (a && b === 0 && c && d === 0) return { encoding: "utf-16le", markLength: 0 };
  if (a === 0 && b && c === 0 && d) return { encoding: "utf-16be", markLength: 0 };
  return { encoding: "utf-8", markLength: 0 };
}

/** The lines of a small text file, whatever its byte-order mark and line ends. */
export function textLines(bytes: Uint8Array): string[] {
  const { encoding, markLength } = detectEncoding(bytes);
  const content = bytes.subarray(markLength);
  const text = encoding === "utf-8" ? toText(content) : new TextDecoder(encoding).decode(content);
  return text.split(/\r\n?|\n/);
}
