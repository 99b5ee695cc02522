// Tells the text that a person wrote in a cover letter, or below a patch's "---", from what
// git format-patch put round it.

import { type Config, parseBoolean } from "../git/config.ts";
import { viewAll } from "../mail/bytes.ts";
import { diffOffset } from "../mail/diff.ts";
import { contentParameter } from "../mail/headers.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import { parseSubject } from "../mail/subject.ts";
import { recode, toText } from "../mail/text.ts";
import { SERIES_LINES } from "./series_lines.ts";

/** What stood below one patch's "---". */
export interface PatchRemark {
  commit?: string;
  /** The patch's subject, without its brackets. */
  title: string;
  text: string;
}

/** All that a person wrote for a version, beside its commits. */
export interface HandwrittenText {
  /** `headers` are the cover's own To and Cc lines. With no subject it is still the template. */
  cover?: { subject?: string; text: string; headers: string[] };
  /** Without a cover: the change notes, which go below the "---" of whichever patch is first. */
  notes?: string;
  remarks?: PatchRemark[];
  /** Lines that were written into git's list of commits or its diffstat, which are made anew. */
  scribbles?: string[];
}

/** How the mails were made, where their text alone cannot tell. */
export interface GeneratedParts {
  /** Whether git notes were put below the "---". */
  hasNotes: boolean;
  /** Whether the cover may list the commits in a format of the user's own. */
  hasOwnList: boolean;
  /** Whether the cover was written apart from the patches, and so holds nothing generated. */
  isCoverBare?: boolean;
}

export const SUBJECT_PLACEHOLDER = "*** SUBJECT HERE ***";
export const BLURB_PLACEHOLDER = "*** BLURB HERE ***";
// In all that git generates, an editor may have stripped the spaces of a line that has nothing else.
export const NOTES_BLOCK = /^Notes(?: \((.*)\))?:\n(?:\n* {4}.*\n)+/gm;
export const CHANGES_HEADING = /^Changes (in|since|from) ((old )?v\d|(the )?RFC)/im;

/** Nobody writes more, and it spares reading a huge diff. */
const PROSE_BYTES = 1024 ** 2;
const DIFFSTAT =
  /^(?: \S.* \| +(?:\d+|Bin)\b.*\n)+(?: \.\.\.\n)? \d+ files? changed.*\n(?: (?:create|delete|rename|copy|rewrite|mode) .*\n)*/gm;
const RANGE_DIFF_HEADING = /^Range-diff\b.*\n/gm;
const RANGE_DIFF_LINE = /(?: *(?:\d+|-): +[-\w]+ [<>=!] | {4}[-+@ ]).*\n/;
const RANGE_DIFF = new RegExp(`^Range-diff\\b.*\\n(?:\\n*${RANGE_DIFF_LINE.source})+`, "gm");
const INTERDIFF =
  /^Interdiff(?: against v\d+)?:\n(?:\n*(?!-- ?\n)(?:[-+ @\\]|diff |index |new |old |deleted |rename |similarity |Binary ).*\n)*/gm;
const COMMIT_LISTS = [
  /^(?:\S.* \(\d+\):\n(?: {2}.*\n)+\n?)+/gm,
  /^(?: *\[\d+\/\d+\] .*\n(?: {4}.*\n)*)+/gm,
];
/** Without its space, the line is git's only above git's version or just below what git generated. */
const SIGNATURE = /^(?:-- |--(?=\n\d+\.\d+))\n/gm;

function decoded(bytes: Uint8Array, { headers }: ParsedPatch): string {
  return recode(toText(bytes), contentParameter(headers, "charset"));
}

/** Where the first diff starts, or -1. Most patches are nearly all diff, so it looks near first. */
function diffStart({ text }: ParsedPatch): number {
  const within = (size: number): number => diffOffset(byteText(text.slice(0, size)));
  const near = within(1024);
  return near >= 0 ? near : within(PROSE_BYTES);
}

const heads = new WeakMap<ParsedPatch, string>();

/** The text above any diff. */
function head(patch: ParsedPatch): string {
  return heads.getOrInsertComputed(patch, () => {
    const end = diffStart(patch);
    const text = decoded(viewAll(patch.text.slice(0, end < 0 ? PROSE_BYTES : end)), patch);
    return text.replace(/[^\n]$/, "$&\n");
  });
}

/** A quoted diff may be in any encoding, and must not spoil the text above it. */
function prose(patch: ParsedPatch): string {
  const start = diffStart(patch);
  const diff = start < 0 ? "" : decoded(viewAll(patch.text.slice(start, PROSE_BYTES)), patch);
  return head(patch) + diff.replace(/[^\n]$/, "$&\n");
}

export function titleOfPatch(patch: ParsedPatch): string {
  return parseSubject(decodedSubject(patch)).title;
}

export function isCover(patch: ParsedPatch): boolean {
  const { number } = parseSubject(decodedSubject(patch));
  if (number !== undefined || patch.commit !== undefined) return number === 0;
  return diffStart(patch) < 0;
}

/** Takes out the last match, since any before it are quoted. */
function withoutLast(text: string, pattern: RegExp): string {
  const last = [...text.matchAll(pattern)].at(-1);
  return last ? text.slice(0, last.index) + text.slice(last.index + last[0].length) : text;
}

/** A comment that was typed into a range-diff stays. */
function withoutComparisons(whole: string): string {
  const text = withoutLast(whole, INTERDIFF);
  const heading = [...text.matchAll(RANGE_DIFF_HEADING)].at(-1);
  if (!heading) return text;
  const below = text.slice(heading.index + heading[0].length);
  const comments = below.replace(new RegExp(`^\\n*${RANGE_DIFF_LINE.source}`, "gm"), "");
  const isOne = comments !== below || /^Range-diff( against v\d+)?:\n/.test(heading[0]);
  return isOne ? text.slice(0, heading.index) + comments : text;
}

function tidy(text: string): string {
  return text.replace(/^\n+/, "").trimEnd();
}

type Listed = readonly { title: string; commit?: string }[];

function countNamed(patches: Listed, text: string): number {
  const flat = text.replace(/\s+/g, " ");
  return patches.filter(({ title, commit }) =>
    flat.includes(title.replace(/\s+/g, " ")) || (commit && flat.includes(commit.slice(0, 7)))
  ).length;
}

/** What may be the list of commits, from the last up. */
function listsIn(text: string): RegExpExecArray[] {
  return COMMIT_LISTS.flatMap((pattern) => [...text.matchAll(pattern)])
    .sort((a, b) => b.index - a.index);
}

/** Takes out the list of commits: the last that holds one of `patches`, or else paragraphs that do. */
export function withoutCommitList(text: string, patches: Listed, hasOwnList: boolean): string {
  const list = listsIn(text).find((match) =>
    countNamed(patches, match[0]) > 0 || !text.slice(match.index + match[0].length).trim()
  );
  if (list) return text.slice(0, list.index) + text.slice(list.index + list[0].length);
  if (!hasOwnList) return text;
  const paragraphs = tidy(text).split("\n\n");
  const first = paragraphs.findLastIndex((_, at) =>
    countNamed(patches, paragraphs.slice(at).join("\n")) === patches.length
  );
  return first < 0 ? text : paragraphs.slice(0, first).join("\n\n");
}

function endOfGenerated(text: string): number | undefined {
  const ends = [DIFFSTAT, SERIES_LINES, RANGE_DIFF, INTERDIFF].flatMap((pattern) =>
    Array.from(text.matchAll(pattern), (match) => match.index + match[0].length)
  );
  return ends.length > 0 ? Math.max(...ends) : undefined;
}

/** How many lines of a cover come before the end of what git generated, if git made it. */
export function generatedEnd(text: string): number | undefined {
  const end = endOfGenerated(text);
  return end && text.slice(0, end).split("\n").length - 1;
}

/** Text that was added below the signature is kept, if the signature is only git's version. */
function splitAtSignature(text: string): [above: string, below: string] {
  const generated = endOfGenerated(text) ?? 0;
  const tail = text.slice(generated);
  const at = [...tail.matchAll(SIGNATURE)].at(-1)?.index ?? tail.search(/(?<=^\n*)--\n/);
  if (at < 0) return [text, ""];
  return [
    text.slice(0, generated + at),
    /^-- ?\n\d+\.\d+.*\n([^]*)/.exec(tail.slice(at))?.[1] ?? "",
  ];
}

function coverText(
  cover: ParsedPatch,
  patches: readonly ParsedPatch[],
  how: GeneratedParts,
): string {
  const whole = takeInBodyFrom(prose(cover)).rest;
  if (how.isCoverBare) return tidy(whole);
  const listed = patches.map((patch) => ({ title: titleOfPatch(patch), commit: patch.commit }));
  // git generates nothing above its list of commits, whatever that text quotes.
  const list = how.hasOwnList
    ? undefined
    : listsIn(whole).find((match) => countNamed(listed, match[0]) > 0);
  const blurb = whole.slice(0, list?.index ?? 0);
  const rest = whole.slice(blurb.length);
  const isGits = cover.commit || list || endOfGenerated(rest) !== undefined;
  const [signed, below] = isGits ? splitAtSignature(rest) : [rest, ""];
  const text = withoutComparisons(withoutLast(signed, SERIES_LINES));
  const diffstat = [...text.matchAll(DIFFSTAT)].at(-1);
  const isQuoted = diffstat && /^\ndiff /.test(text.slice(diffstat.index + diffstat[0].length));
  const [start, length] = diffstat && !isQuoted
    ? [diffstat.index, diffstat[0].length]
    : [text.length, 0];
  const above = blurb + withoutCommitList(text.slice(0, start), listed, how.hasOwnList);
  return [above, text.slice(start + length), below].map(tidy).filter(Boolean).join("\n\n");
}

/** Cuts all of a cover's body into its parts. Gives nothing if it does not list the commits. */
export function coverParts(
  body: string,
  titles: readonly string[],
): Record<"blurb" | "list" | "diffstat" | "rest" | "signature", string> | undefined {
  const listed = titles.map((title) => ({ title }));
  const list = listsIn(body).find((match) => countNamed(listed, match[0]) > 0);
  if (!list) return undefined;
  const below = body.slice(list.index + list[0].length);
  const [signed] = splitAtSignature(below);
  const text = withoutLast(signed, SERIES_LINES);
  const [diffstat] = text.matchAll(DIFFSTAT);
  const end = diffstat ? diffstat.index + diffstat[0].length : 0;
  return {
    blurb: tidy(body.slice(0, list.index)),
    list: tidy(list[0]),
    diffstat: tidy(text.slice(0, end)),
    rest: tidy(text.slice(end)),
    signature: tidy(below.slice(signed.length).replace(/^-- ?\n/, "")),
  };
}

function scribblesIn(cover: ParsedPatch, patches: readonly ParsedPatch[], kept: string): string[] {
  const text = prose(cover);
  const titles = patches.map((patch) => titleOfPatch(patch).replace(/\s+/g, " "));
  const listed = listsIn(text)[0]?.[0].match(/^ {2}.*/gm) ?? [];
  const stat = [...text.matchAll(DIFFSTAT)].at(-1)?.[0] ?? "";
  return [
    ...listed.filter((line) =>
      !titles.some((title) => title.includes(line.trim().replace(/\s+/g, " ")))
    ),
    ...stat.match(/^.* \| +\d+ [-+]* +\S.*/gm) ?? [],
  ].filter((line) => !kept.includes(line));
}

/** The commit message. */
export function aboveDashes(patch: ParsedPatch): string {
  return head(patch).split(/^---$/m, 1)[0];
}

/** What stands between the "---" and the diff. */
export function belowDashes(patch: ParsedPatch): string {
  return /^---\n([^]*)/m.exec(head(patch))?.[1] ?? "";
}

export function withoutNotes(text: string): string {
  return tidy(`${text}\n`.replace(new RegExp(`\\n?${NOTES_BLOCK.source}`, "gm"), ""));
}

function remarkOn(patch: ParsedPatch, { hasNotes }: GeneratedParts): string {
  const text = withoutComparisons(withoutLast(belowDashes(patch), DIFFSTAT));
  return hasNotes ? withoutNotes(text) : tidy(text);
}

/** What is made from the commit, and is not carried over if it is changed in the mail. */
export function generatedText(patch: ParsedPatch): string {
  if (isCover(patch)) return "";
  const text = byteText(patch.text);
  return titleOfPatch(patch) + aboveDashes(patch) + text.slice(diffOffset(text));
}

/** A mail's own To and Cc lines. */
export function addressLines({ headers }: ParsedPatch): string[] {
  return headers.filter(({ name, value }) => value && /^(To|Cc)$/.test(name))
    .map(({ name, value }) => `${name}: ${value}`);
}

export function handwrittenIn(mails: readonly ParsedPatch[], how: GeneratedParts): HandwrittenText {
  const cover = mails.length > 0 && isCover(mails[0]) ? mails[0] : undefined;
  const patches = mails.slice(cover ? 1 : 0);
  const texts = patches.map((patch) => remarkOn(patch, how));
  // The change notes belong to the series, and what stands above them to the first patch.
  const heading = cover ? -1 : texts[0]?.search(CHANGES_HEADING) ?? -1;
  const notes = heading < 0 ? undefined : texts[0].slice(heading);
  if (notes) texts[0] = tidy(texts[0].slice(0, heading));
  const subject = cover && recode(titleOfPatch(cover));
  const text = cover ? coverText(cover, patches, how) : "";
  return {
    cover: cover && {
      subject: subject === SUBJECT_PLACEHOLDER ? undefined : subject,
      text,
      headers: addressLines(cover),
    },
    scribbles: cover && !how.hasOwnList && patches.length > 0
      ? scribblesIn(cover, patches, text)
      : [],
    notes,
    remarks: patches.flatMap((patch, at) =>
      texts[at] ? [{ commit: patch.commit, title: titleOfPatch(patch), text: texts[at] }] : []
    ),
  };
}

export function generatedPartsOf(options: readonly string[] = [], config: Config): GeneratedParts {
  const namesFormat = (text: string): boolean => /(commit-?list|cover-?letter)-?format/.test(text);
  return {
    hasNotes: showsNotes(options, config),
    hasOwnList: options.some(namesFormat) || config.entries.some(({ key }) => namesFormat(key)),
  };
}

/** Whether format-patch puts git notes into the patches. */
export function showsNotes(options: readonly string[], config: Config): boolean {
  const last = options.findLast((option) => /^--(no-)?notes/.test(option));
  const configured = config.all("format.notes").at(-1);
  return last ? last !== "--no-notes" : !!configured && parseBoolean(configured.value) !== false;
}
