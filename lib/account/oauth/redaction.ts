// A credential helper's words, made fit to show. It may quote any piece of what it was given.

/** Text of this length that is also in a secret counts as a piece of it. */
const PIECE = 8;
const MAX_LENGTH = 600;
/** How much is searched. The rest is never shown. */
const MAX_INPUT = 65_536;

/** What may be a secret that we do not know, or an encoding of one that we do. */
const SUSPECT = /(?<=password=).+|(?<=:\/\/[^\s:/]*:)\S+(?=@)|[\w+%=~-]{40,}|[a-z\d+/]{60,}/gi;

export function redact(words: string, secrets: Iterable<string>): string {
  const text = words.slice(0, MAX_INPUT);
  const hidden = new Uint8Array(text.length);
  for (const secret of secrets) {
    const length = Math.min(PIECE, secret.length);
    const pieces = new Set<string>();
    for (let at = 0; at + length <= secret.length; at++) pieces.add(secret.slice(at, at + length));
    for (let at = 0; at < text.length; at++) {
      if (pieces.has(text.slice(at, at + length))) hidden.fill(1, at, at + length);
    }
  }
  for (const { 0: found, index } of text.matchAll(SUSPECT)) {
    hidden.fill(1, index, index + found.length);
  }
  return text.split("").map((unit, at) => !hidden[at] ? unit : hidden[at - 1] ? "" : "[hidden]")
    .join("").replace(/\s+/g, " ").trim().slice(0, MAX_LENGTH)
    .replace(/[\p{Cc}\p{Cf}\p{Cs}]/gu, (character) => {
      const code = character.codePointAt(0)?.toString(16) ?? "";
      return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
    });
}
