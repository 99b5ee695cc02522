// What the writer of a reply says, each remark with the lines that it is about.

import type { ReceivedMail } from "./received_mail.ts";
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
const BOILERPLATE = /unsubscri|mailing list|listinfo|confidential|intended recipient/i;
const FINDING = /^>> \S+.*\b(error|warning)\b/i;
const PROSE = /^[Pp]\.? ?[Ss]\b|\w\?$|( [a-z']+,?){6}/;
const MIN_GIST = 10;
const MAX_CHECKED = 2000;
const CUT = /^(\.{3}|…|[[<(] ?(\.{3}|…|snip|cut) ?[\]>)])$/i;

/** The text that a mail program would show: the plain parts, or else the HTML. */
export async function shownText(received: ReceivedMail): Promise<string> {
  const parts = partsOf(received);
  const [shown = []] = (["plain", "html"] as const)
    .map((kind) => parts.filter((part) => kindOf(part) === kind)).filter(({ length }) =>
      length > 0
    );
  return (await Promise.all(shown.map(textOf))).join("\n").replaceAll("\r\n", "\n");
}

/** The names of what is attached, but for a signature. */
function attachmentsOf(received: ReceivedMail): string[] {
  return partsOf(received).filter((part) => !kindOf(part)).flatMap(({ headers }) => {
    const text = headers.map(({ value }) => value).join("; ");
    if (/pgp-signature|pkcs7-signature/i.test(text)) return [];
    return (/name="?([^";]+)/i.exec(text)?.[1] ?? text.split(";")[0]).slice(0, 100);
  });
}

/** A quote may have been wrapped anew, or have lost its tabs and accents. */
function lettersAndDigits(text: string): string {
  return text.replace(/[^a-z\d]+/gi, "");
}

/** A ">" may also stand before the writer's own line: typed into the quote, or a robot's finding. */
function withOwnLinesFreed(lines: readonly string[], parent: string): string[] {
  const known = lettersAndDigits(parent);
  const quotes = lines.filter((line) => isQuote(line) && lettersAndDigits(line).length >= MIN_GIST)
    .slice(
      0,
      MAX_CHECKED,
    );
  const strange = new Set(
    quotes.filter((line) =>
      !known.includes(lettersAndDigits(line)) && !BOILERPLATE.test(line) && !ATTRIBUTION.test(line)
    ),
  );
  // Where most are strange, it is another mail that is quoted.
  const areOwn = strange.size * 2 <= quotes.length;
  return lines.map((line) =>
    strange.has(line) && (areOwn || FINDING.test(line)) ? `    ${line}` : line
  );
}

/**
 * The reply's lines, with a ">" at the start of each that it quotes and of no other. Some programs
 * mark no quotes, and then what `parent` has is taken for one.
 */
function markedLines(text: string, parent: string | undefined): string[] {
  const given = text.split("\n");
  const lines = parent === undefined ? given : withOwnLinesFreed(given, parent);
  const start = enclosureStart(given);
  const known = new Set(parent?.split("\n").map(lettersAndDigits));
  const isQuoted = (line: string, at: number): boolean =>
    at === start || parent === undefined || known.has(lettersAndDigits(line)) || HEADING.test(line);
  return lines.map((line, at) =>
    start >= 0 && at >= start && line.trim() && isQuoted(line, at) ? `> ${line}` : line
  );
}

/** Where a last signature or list footer starts, unless something is said below it. */
export function endOfText(lines: readonly string[]): number {
  const start = lines.findIndex((line) => SIGNATURE.test(line) || /^_{20,}$/.test(line));
  const below = lines.slice(start + 1);
  const saysMore = below.some((line) => isQuote(line) || PROSE.test(line)) &&
    !below.some((line) => BOILERPLATE.test(line) && !/:\/\//.test(line));
  return start < 0 || saysMore ? lines.length : start;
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

function remarksIn(lines: readonly string[]): Remark[] {
  const blocks: { quote: string[]; own: string[] }[] = [{ quote: [], own: [] }];
  for (const line of lines) {
    const last = blocks[blocks.length - 1];
    const hasText = last.own.some((one) => one.trim() && !CUT.test(one.trim()));
    if (!isQuote(line)) last.own.push(line);
    else if (hasText) blocks.push({ quote: [line], own: [] });
    else [last.own, last.quote] = [[], [...last.quote.slice(-4 * QUOTED_LINES), line]];
  }
  return blocks.flatMap(({ quote, own }, at) => {
    const kept = at < blocks.length - 1 ? withoutAttribution(own) : own.slice(0, endOfText(own));
    const text = kept.join("\n").replace(/^\s*\n/, "").trimEnd();
    const said = quote.filter((line) => /[^\s>]/.test(line)).slice(-QUOTED_LINES);
    return text ? [{ quote: said, text }] : [];
  });
}

/** `parents` are the copies of the mail that it replies to. `lines` have a ">" where they quote. */
export async function readText(
  received: ReceivedMail,
  parents: readonly ReceivedMail[] = [],
): Promise<{ lines: string[]; remarks: Remark[] }> {
  const quotable = await Promise.all(
    parents.slice(0, 3).map(async (one) => `${one.subject}\n${await shownText(one)}`),
  );
  const lines = markedLines(
    await shownText(received),
    quotable.length > 0 ? quotable.join("\n") : undefined,
  );
  const attached = attachmentsOf(received).map((name) => ({
    quote: [],
    text: `[attached: ${name}]`,
  }));
  return { lines, remarks: [...remarksIn(lines), ...attached] };
}
