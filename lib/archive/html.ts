// The text of a reply in HTML. It is rough, and a tag in it is only ever listed.

const ENTITIES = new Map(Object.entries({
  lt: "<",
  gt: ">",
  amp: "&",
  quot: '"',
  apos: "'",
  nbsp: " ",
  szlig: "ß",
  oslash: "ø",
  hellip: "…",
  lsquo: "‘",
  rsquo: "’",
  ldquo: "“",
  rdquo: "”",
  ndash: "–",
  mdash: "—",
}));
const ACCENTS = new Map(Object.entries({
  grave: "\u0300",
  acute: "\u0301",
  circ: "\u0302",
  tilde: "\u0303",
  uml: "\u0308",
  ring: "\u030a",
  cedil: "\u0327",
}));

function decoded(text: string): string {
  return text.replace(
    /&(?:#(\d{1,5}|x[\da-f]{1,4})|(\w+));/gi,
    (whole, code?: string, name = "") => {
      if (code) return String.fromCodePoint(Number(`0${code}`));
      const accent = ACCENTS.get(name.slice(1));
      return ENTITIES.get(name) ?? (accent ? (name[0] + accent).normalize() : whole);
    },
  );
}

/** What stands in a blockquote gets a ">" before each line. */
export function withoutMarkup(html: string): string {
  const lines: { isQuoted: boolean; text: string }[] = [{ isQuoted: false, text: "" }];
  let [depth, isHidden] = [0, false];
  for (const [at, piece] of html.split(/(<\/?[a-z!][^<>]*>)/i).entries()) {
    const isText = at % 2 === 0 || /^<[^\s=]+@[^\s=@]+>$/.test(piece);
    if (isText && !isHidden) lines[lines.length - 1].text += piece;
    if (isText) continue;
    if (/^<\/?(style|script|title)\b/i.test(piece)) isHidden = piece[1] !== "/";
    if (/^<\/?blockquote/i.test(piece)) depth = Math.max(0, depth + (piece[1] === "/" ? -1 : 1));
    if (/^<\/?(br|p|div|pre|li|tr|blockquote)\b/i.test(piece)) {
      lines.push({ isQuoted: depth > 0, text: "" });
    }
  }
  return lines.flatMap(({ isQuoted, text }) =>
    decoded(text).split("\n").map((line) => `${isQuoted ? "> " : ""}${line.trim()}`.trim())
  ).join("\n").replace(/\n{3,}/g, "\n\n").replace(/(\n>)+(?=\n)/g, "\n>");
}
