// What the words around a tag say of it. A wrong doubt costs a line typed by hand, and a wrong tag
// puts a claim in someone's name into the history.

const SCISSORS = /^[-\s#]*(>8|8<)[-\s<>8]*$|^-+ ?(cut here|snip) ?-+/i;
const PATCH_LINE = /^(diff --git |--- a\/|@@ -\d)/;
const ATTRIBUTION = /\b(wrote|writes|schrieb|écrit) ?:$|^(subject|date|sent):|^on .*\d:\d\d/i;
const TRAILER = /^[a-z-]+-by:/i;
const SOME_PATCHES =
  /\bpatch(es)? ?#?\d|(?<![\w/.-])0*[1-9]\d?\/\d{1,3}(?![\w/])|\b(first|second|third|last|other|remaining) (\w+ )?patch|\bna(c)?k\b/i;
const LIMIT =
  /\b(except|excluding|apart from|other than|all but|only|the rest)\b|\bfor #?\d|#\d|^# [\d ,&-]+$/i;
const ALL_PATCHES =
  /\b(for|to) (the |this )?(whole |entire |full )?(series|set|patch ?set)\b|\ball (the )?patches\b/i;
const REFUSAL = /\b(cannot|can't|won't|not|don't) (yet )?(give|add|offer|keep|carry)\b/i;
const RETRACTION =
  /^nac?k(ed)?\b(?!-)|\bI take (that|it|this) back\b|\b(withdraw|retract|revok|rescind|drop|remov|disregard|ignor|tak(e|ing) back)\w* my (\w+ )?(tag|ack|review|tested|r-?b)/i;

/** A reply without any of these words neither gives a tag nor takes one back. */
export const WORTH_READING = /-by:|\bnac?k|\bmy\s|\bback\b/i;

function isProse(line: string): boolean {
  return line.trim() !== "" && !/^\s*>/.test(line) && !TRAILER.test(line) &&
    !ATTRIBUTION.test(line.trim().slice(0, 300));
}

/** The nearest paragraph above or below a tag, past other tags, in the order of reading. */
function paragraphBeside(lines: readonly string[], at: number, step: 1 | -1): string[] {
  const found: string[] = [];
  for (let next = at + step; lines[next] !== undefined && Math.abs(next - at) < 20; next += step) {
    if (isProse(lines[next])) found.push(lines[next].slice(0, 200).trim());
    else if (found.length > 0 || /^\s*>/.test(lines[next])) break;
  }
  return step < 0 ? found.reverse() : found;
}

/** With the start of its sentence, if that was wrapped. */
export function lineAbove(lines: readonly string[], at: number): string | undefined {
  const paragraph = paragraphBeside(lines, at, -1);
  const start = paragraph.slice(0, -1).findLastIndex((line) => /[.!?:]$/.test(line)) + 1;
  return paragraph.slice(start).slice(-3).join(" ") || undefined;
}

/** Scissors also mark where a quote was cut, and then the tag or a quote follows them. */
function isInProposal(lines: readonly string[], at: number): boolean {
  const isQuote = (line: string): boolean => /^>(?!8)/.test(line);
  const start = lines.findLastIndex((line, index) => index < at && isQuote(line)) + 1;
  const end = lines.findIndex((line, index) => index > at && isQuote(line));
  const [above, below] = [lines.slice(start, at), lines.slice(at + 1, end < 0 ? undefined : end)];
  const hasDiff = below.some((line) => PATCH_LINE.test(line));
  const cut = above.findLastIndex((line) => SCISSORS.test(line.slice(0, 200)));
  if (cut >= 0) return hasDiff || above.slice(cut + 1).some(isProse);
  return hasDiff && [...above, ...below.slice(0, 3)].some((line) => /^Signed-off-by:/.test(line));
}

/** Why the tag in `lines[at]` may not be meant for the mail that is replied to. */
export function doubtAbout(lines: readonly string[], at: number): string | undefined {
  if (isInProposal(lines, at)) return "it is part of a patch that the reply proposes";
  const above = lineAbove(lines, at) ?? "";
  return !/[.!?]$/.test(above) && REFUSAL.test(above) ? `it stands below "${above}"` : undefined;
}

/** The words which suggest that a tag on a cover letter is for only some of the patches. */
export function limitOf(lines: readonly string[], at: number): string | undefined {
  const note = lines[at].replace(/^[^@]*@[^\s>]*>?/, "").trim();
  const near = [note, ...paragraphBeside(lines, at, -1), ...paragraphBeside(lines, at, 1)];
  const limit = near.find((line) => LIMIT.test(line));
  if (limit) return limit;
  const lead = [note, lineAbove(lines, at) ?? ""];
  const said = lead.some((line) => ALL_PATCHES.test(line))
    ? [note]
    : [note, ...lines.filter(isProse)];
  return said.map((line) => line.slice(0, 200).trim()).find((line) => SOME_PATCHES.test(line));
}

/** Whether a tag below one patch is said to be for all of them. */
export function isForSeries(lines: readonly string[], at: number): boolean {
  return [lines[at], lineAbove(lines, at) ?? ""].some((line) => ALL_PATCHES.test(line));
}

/** Whether the writer rejects the patch, or takes a tag back, in words. */
export function retracts(lines: readonly string[]): boolean {
  return lines.some((line) => isProse(line) && RETRACTION.test(line.slice(0, 1000)));
}
