// Plain-text layout for an 80-column terminal.

export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.at(-1);
    if (last === undefined || last.length + 1 + word.length > width) lines.push(word);
    else lines[lines.length - 1] += ` ${word}`;
  }
  return lines;
}

/** The columns that `text` takes. */
export function widthOf(text: string): number {
  // Not at the top of the file, where every start would pay for it.
  const wide = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}]/u;
  let width = 0;
  for (const character of text) {
    width += /\p{M}/u.test(character) ? 0 : wide.test(character) ? 2 : 1;
  }
  return width;
}

/** Cuts or pads `text` to exactly `width` columns. */
export function fit(text: string, width: number): string {
  let fitted = text;
  if (widthOf(text) > width) {
    const characters = [...text].slice(0, width);
    while (widthOf(characters.join("")) >= width) characters.pop();
    fitted = `${characters.join("")}…`;
  }
  return fitted + " ".repeat(width - widthOf(fitted));
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : /ch$/.test(noun) ? "es" : "s"}`;
}

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Ascending numbers as "1-3,7". */
export function formatRanges(numbers: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const number of numbers) {
    const last = ranges.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else ranges.push([number, number]);
  }
  return ranges.map(([first, last]) => first === last ? first : `${first}-${last}`).join(",");
}
