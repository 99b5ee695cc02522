// What the writer of a reply says, each remark with the lines that it is about.

import type { Letter } from "./letter.ts";
import { enclosureStart, kindOf, SIGNATURE, textOf } from "./own_text.ts";
import { partsOf } from "./parts.ts";

/** One thing that a reply says. It is a stranger's text: escape it before showing it. */
export interface Remark {
  /** The last few quoted lines above it, each with its ">". */
  quote: string[];
  /** The writer's own lines. */
  text: string;
}

const QUOTED_LINES = 4;
const ATTRIBUTION = /\b(wrote|writes|schrieb|écrit) ?:$/i;
const HEADING = /^\*?(from|sent|date|to|cc|subject|von|an|gesendet|betreff) ?:/i;
const CUT = /^(\.{3}|…|[[<(] ?(\.{3}|…|snip|cut) ?[\]>)])$/i;

/** The text that a mail program would show: the plain parts, or else the HTML. */
export async function shownText(letter: Letter): Promise<string> {
  const parts = partsOf(letter);
  const [shown = []] = (["plain", "html"] as const)
    .map((kind) => parts.filter((part) => kindOf(part) === kind)).filter(({ length }) =>
      length > 0
    );
  return (await Promise.all(shown.map(textOf))).join("\n").replaceAll("\r\n", "\n");
}

function flat(line: string): string {
  return line.replace(/^[\s>]+/, "").replace(/\s+/g, " ").trim();
}

/**
 * The reply's lines, with a ">" before each that it quotes. Some programs mark no quotes, and then
 * what `parent` has is taken for one.
 */
export function markedLines(text: string, parent: string | undefined): string[] {
  const lines = text.split("\n");
  const start = enclosureStart(lines);
  const known = new Set(parent?.split("\n").map(flat));
  const isQuoted = (line: string, at: number): boolean =>
    at === start || parent === undefined || known.has(flat(line)) || HEADING.test(line);
  return lines.map((line, at) =>
    start >= 0 && at >= start && line.trim() && isQuoted(line, at) ? `> ${line}` : line
  );
}

export function isQuote(line: string): boolean {
  return /^\s{0,3}>(?!From |8)/.test(line);
}

/** "On Monday, Bo wrote:" may be broken over two lines. */
function withoutAttribution(lines: readonly string[]): readonly string[] {
  const end = lines.findLastIndex((line) => line.trim() !== "");
  if (!ATTRIBUTION.test(lines[end]?.trim().slice(-300) ?? "")) return lines;
  const isBroken = !/^(On|Am|Le) /.test(lines[end]) &&
    /^(On|Am|Le) .*[\d,]/.test(lines[end - 1] ?? "");
  return lines.slice(0, isBroken ? end - 1 : end);
}

export function remarksIn(lines: readonly string[]): Remark[] {
  const blocks: { quote: string[]; own: string[] }[] = [{ quote: [], own: [] }];
  for (const line of lines) {
    const last = blocks[blocks.length - 1];
    const hasText = last.own.some((one) => one.trim() && !CUT.test(one.trim()));
    if (!isQuote(line)) last.own.push(line);
    else if (hasText) blocks.push({ quote: [line], own: [] });
    else [last.own, last.quote] = [[], [...last.quote.slice(-4 * QUOTED_LINES), line]];
  }
  return blocks.flatMap(({ quote, own }, at) => {
    const signature = own.findIndex((line) => SIGNATURE.test(line) || /^_{20,}$/.test(line));
    const above = signature < 0 || at < blocks.length - 1 ? own : own.slice(0, signature);
    const text = (at < blocks.length - 1 ? withoutAttribution(above) : above).join("\n").replace(
      /^\s*\n/,
      "",
    ).trimEnd();
    const said = quote.filter((line) => /[^\s>]/.test(line)).slice(-QUOTED_LINES);
    return text ? [{ quote: said, text }] : [];
  });
}
