// The one reader of subjects, as senders write them and as lists and mail programs pass them on.

import { remembering } from "../remembering.ts";

/** What "Re: [list] [kettle][RFC PATCH v2 3/5] [lid] title" says. */
export interface SubjectParts {
  /** The words in the patch's own brackets, other than version and number: "kettle RFC PATCH". */
  prefix: string;
  /** The same without RESEND, as `--subject-prefix` makes it again: "kettle][RFC PATCH". */
  tags: string;
  /** Brackets before those, which may be a list's: "[list] ". */
  listTags: string;
  version: number;
  number?: number;
  total?: number;
  /** All that follows the patch's own brackets: "[lid] title". */
  title: string;
  /** What git am keeps of it: "title". */
  bareTitle: string;
  isReply: boolean;
  isResend: boolean;
  /** Whether it is that of a patch or a cover letter, and not of a reply to one. */
  isPatch: boolean;
}

/** "v5.15", "for-v6" and "4.19/5.4" name trees. */
const VERSION =
  /(?:(?<=^|[\s,/[\]]|(?:PATCH|RFC)[-_]?)v|(?<=PATCH ?)(?<!\d )v )(\d+)(?=$|[\s,/\]])/i;
const COUNT = /(?<![\w.])(\d+)\/(\d+)(?![\w.])/;
const RESEND = /\bRE-?SEND\b/i;
const REPLY = /^(re|aw|fwd?) ?:$/i;
/** Brackets that touch, as in "[RFC][PATCH]", count as one. */
const LEAD = /\s*((?:\[[^\]]{0,200}\]){1,4}|(?:re|aw|fwd?) ?:)/giy;
/** What git am drops from the start of a subject. */
const DROPPED_BY_GIT = /^(?:re:|[\s:]|\[[^\]]*\])*/i;
const MAX_LEAD = 12;

function isMark(piece: string): boolean {
  return /^\[(RFC|RFT|RE-?SEND|v\d+|\d+\/\d+)\]$/i.test(piece);
}

/** Where the patch's own brackets start and end among the pieces before a title. */
function ownRange(pieces: readonly string[]): [start: number, end: number] {
  const own = pieces.findIndex((piece) => /PATCH/i.test(piece) || COUNT.test(piece));
  let start = own >= 0 ? own : pieces.findIndex((piece) => /\bRFC\b/i.test(piece));
  if (start < 0) return [0, pieces[0]?.startsWith("[") ? 1 : 0];
  let end = start + 1;
  while (start > 0 && isMark(pieces[start - 1])) start--;
  // What follows a number is the commit's own subject.
  while (isMark(pieces[end] ?? "") && /\d/.test(pieces[end]) && !COUNT.test(pieces[end - 1])) end++;
  return [start, end];
}

function without(text: string, ...patterns: RegExp[]): string {
  return patterns.reduce((rest, pattern) => rest.replace(pattern, ""), text)
    .replace(/[\s,]*\s[\s,]*/g, " ").replace(/\[[\s,]+/g, "[").replace(/[\s,/_-]+\]/g, "]")
    .replace(/ ?\[\]/g, "").trim();
}

/** Each check asks about every subject of a series. */
export const parseSubject = remembering(readSubject);

function readSubject(subject: string): SubjectParts {
  const matches = subject.matchAll(LEAD).take(MAX_LEAD).toArray();
  const pieces = matches.map(([, piece]) => piece);
  const [start, end] = ownRange(pieces);
  const offsetOf = (at: number): number =>
    at > 0 ? matches[at - 1].index + matches[at - 1][0].length : 0;
  const own = subject.slice(offsetOf(start), offsetOf(end)).trim();
  const [, number, total] = COUNT.exec(own) ?? [];
  const isReply = pieces.some((piece, at) =>
    REPLY.test(piece) && (at < start || !/PATCH/i.test(own))
  );
  const flat = subject.slice(0, 2000).replace(/\s+/g, " ").trim();
  return {
    prefix: without(own, VERSION, COUNT).replace(/[[\]\s]+/g, " ").trim(),
    tags: without(own, VERSION, COUNT, RESEND).slice(1, -1),
    listTags: pieces.slice(0, start).filter((one) => one[0] === "[").map((one) => `${one} `).join(
      "",
    ),
    version: Number(VERSION.exec(own)?.[1] ?? 1),
    ...total && { number: Number(number), total: Number(total) },
    title: subject.slice(offsetOf(end)).trimStart(),
    bareTitle: flat.replace(DROPPED_BY_GIT, ""),
    isReply,
    isResend: RESEND.test(own),
    isPatch: !isReply && (/PATCH|\bRFC\b/i.test(own) || total !== undefined),
  };
}

/** The prefix of a subject that no list has passed on, so that all its brackets are its sender's. */
export function ownPrefix({ listTags, tags }: SubjectParts): string {
  return `${listTags}[${tags}`.slice(1);
}

/** Names a mail's place in a version. */
export function placeOf({ version, number, total }: SubjectParts): string {
  return `v${version} ${number}/${total}`;
}

/** Puts RESEND into the patch's own brackets, before its version and number. */
export function markedAsResend(subject: string): string {
  const { isResend, title } = parseSubject(subject);
  if (isResend) return subject;
  const lead = subject.slice(0, subject.length - title.length);
  const brackets = [...lead.matchAll(/\[[^\]]*\]/g)];
  const own = brackets.find(([text]) => /PATCH/i.test(text)) ?? brackets.at(-1);
  if (!own) return `[RESEND] ${subject}`;
  const marked = own[0].replace(/ ?(\bv\d+)? ?(\b\d+\/\d+)?\]$/, (rest) => ` RESEND ${rest.trim()}`)
    .replace("[ ", "[").replace(" ]", "]");
  return subject.slice(0, own.index) + marked + subject.slice(own.index + own[0].length);
}

/** A subject as git format-patch writes it. */
export function formatSubject(
  prefix: string,
  { version, number, total, title }: Pick<SubjectParts, "version" | "number" | "total" | "title">,
): string {
  const count = total !== undefined && `${`${number}`.padStart(`${total}`.length, "0")}/${total}`;
  return `[${
    [prefix.trim(), version > 1 && `v${version}`, count].filter(Boolean).join(" ")
  }] ${title}`;
}
