// Whether a "From " line starts a mail or is quoted in one. git format-patch does not escape such
// lines, so the answer lies in how the text before it ends and in how the subjects are numbered.

import { MAX_HEADER_BYTES } from "../limits.ts";
import type { Bytes } from "./bytes.ts";
import { byteText } from "./search.ts";
import type { MboxWriter } from "./separator.ts";
import type { SubjectParts } from "./subject.ts";

/** The start of the mbox or a line that may be a separator, with all up to the next such line. */
export interface MboxSection {
  start: number;
  end: number;
  writer?: MboxWriter;
  hasHeaders: boolean;
  /** Whether it has a Message-ID or an In-Reply-To. */
  hasId: boolean;
  subject?: SubjectParts;
  /** Where Content-Length says that the body ends. */
  declaredEnd?: number;
  /** The offset of its last "diff" line. */
  lastDiff?: number;
}

/** The mail that is being read: its first section and those that were found to be quoted in it. */
export interface OpenMail {
  first: MboxSection;
  lastDiff?: number;
  hasQuote: boolean;
  /** Whether its first section closes a cover letter, once that has been asked. */
  isClosed?: boolean;
}

export type FromLineKind = "separator" | "quotation" | "text" | "unclear";

const ENDING_BYTES = 4096;
/** So many numbers in a row are proof enough. */
const LOOK_AHEAD = 100;
const SHORTLOG = / \(\d+\):\r?\n +\S/;
const DIFFSTAT_TOTAL = /\n \d+ files? changed/;
const SIGNATURE = /\n-- ?\r?\n/;
const LAST_OF_DIFF = /^([-+ \\]|(index|rename|copy|new mode|Binary files|Hcm\S+$))/;
const LAST_OF_MAIL = /^(base-commit: |prerequisite-|change-id: |--\S+--$| \d+ files? changed)/;

export function endingAt(mbox: Bytes, start: number, end: number): string {
  return byteText(mbox.slice(Math.max(start, end - ENDING_BYTES), end));
}

/** Whether the text before `offset` ends as format-patch ends a mail. */
export function hasEnded(mbox: Bytes, { first, lastDiff }: OpenMail, offset: number): boolean {
  const ending = endingAt(mbox, lastDiff ?? first.start, offset).trimEnd().replaceAll("\r", "");
  const lastLine = ending.slice(ending.lastIndexOf("\n") + 1);
  if (LAST_OF_MAIL.test(lastLine)) return true;
  const signature = ending.split(SIGNATURE).slice(1).at(-1);
  if (lastDiff !== undefined) {
    return signature !== undefined || LAST_OF_DIFF.test(lastLine) ||
      /\n(literal|delta) \d+(\n\S+)+$|\n\S{66}\n\S+$/.test(ending);
  }
  // Text after a paragraph of signature is a postscript, unless git's own lists came before.
  return (signature !== undefined && !signature.includes("\n\n")) ||
    (DIFFSTAT_TOTAL.test(ending) && (signature !== undefined || lastLine.startsWith(" ")));
}

function opening(mbox: Bytes, start: number, end: number): string {
  return byteText(mbox.slice(start, Math.min(end, start + MAX_HEADER_BYTES)));
}

/** Whether the shortlog or diffstat that closes a cover letter is in this section. */
function closesCover(mbox: Bytes, { start, end, lastDiff }: MboxSection): boolean {
  return SHORTLOG.test(opening(mbox, start, end)) ||
    DIFFSTAT_TOTAL.test(opening(mbox, lastDiff ?? start, end));
}

/** Whether a second "---" and diffstat, or a second signature, shows that an outer mail goes on. */
function endsTwice(mbox: Bytes, { start, end }: MboxSection): boolean {
  const text = opening(mbox, start, end);
  return [DIFFSTAT_TOTAL, SIGNATURE].some((mark) => text.split(mark).length > 2);
}

function follows(before?: SubjectParts, after?: SubjectParts): boolean {
  return before?.total !== undefined && before.total === after?.total &&
    before.version === after.version && after.number! > before.number!;
}

/** Whether the sections from `index` on count up from `first` to the last patch, each once. */
function completesSeries(
  first: MboxSection,
  sections: readonly MboxSection[],
  index: number,
): boolean {
  let last = first.subject!;
  for (const { subject } of sections.slice(index, index + LOOK_AHEAD)) {
    if (follows(last, subject)) last = subject!;
    else if (follows(first.subject, subject)) return false;
  }
  const isCountedOut = last.number === last.total || index + LOOK_AHEAD < sections.length;
  return isCountedOut && sections.at(-1)!.lastDiff !== undefined;
}

/**
 * Whether a mail program has put `next` after the open mail. Several may have written one mailbox,
 * each with its own separator, and not all leave an empty line.
 */
export function isStoredMail(
  mbox: Bytes,
  { first, lastDiff }: OpenMail,
  next: MboxSection,
): boolean {
  // There a line of the text would have been escaped.
  if (first.writer === "mboxrd") return next.hasId || next.subject !== undefined;
  if (next.writer === "git" || !next.hasId || next.start < (first.declaredEnd ?? 0)) return false;
  if (first.writer !== "git" && !first.subject?.isPatch) return true;
  if (endsTwice(mbox, next)) return false;
  if (lastDiff !== undefined && first.subject?.number !== 0) return true;
  // What a commit message or a cover letter quotes is followed by the rest of that mail.
  const hasRest = next.lastDiff !== undefined || closesCover(mbox, next);
  return first.writer !== "git" && (!hasRest || follows(first.subject, next.subject));
}

export function classifyFromLine(
  mbox: Bytes,
  mail: OpenMail,
  sections: readonly MboxSection[],
  index: number,
): FromLineKind {
  const { first } = mail;
  const next = sections[index];
  const isUndated = next.writer === "undated";
  if (first.writer === "mboxrd" && next.writer === "mboxrd") return "separator";
  if (next.start < (first.declaredEnd ?? 0)) return "text";
  const isInKind = first.writer === next.writer && next.writer !== "git";
  if (isInKind && next.hasHeaders && /\n\r?\n$/.test(endingAt(mbox, first.start, next.start))) {
    return next.subject || !isUndated ? "separator" : "text";
  }
  const ended = hasEnded(mbox, mail, next.start);
  if (!next.subject) return ended && !isUndated && !mail.hasQuote ? "unclear" : "text";
  if (isUndated && !isInKind && !ended) return "text";

  const hasDiff = next.lastDiff !== undefined;
  const isCover = first.subject?.number === 0;
  const isNext = follows(first.subject, next.subject);
  const isInOpenCover = isCover && !(mail.isClosed ??= closesCover(mbox, first)) &&
    closesCover(mbox, next);
  if (ended && !mail.hasQuote) {
    return isInOpenCover && !hasDiff && next.subject.number !== 0 ? "quotation" : "separator";
  }
  const isRestOfMail = endsTwice(mbox, next);
  if (isInOpenCover && (isRestOfMail || !isNext || !(ended || hasDiff))) return "quotation";
  if (ended) return isRestOfMail && !isNext ? "quotation" : "separator";
  if (isNext && completesSeries(first, sections, index)) return "separator";
  if (mail.lastDiff !== undefined && !isCover) {
    if (isNext || (isInKind && hasDiff)) return "separator";
    return isRestOfMail ? "quotation" : "unclear";
  }
  const mayBeNext = isNext &&
    (!isCover || hasDiff || sections.at(-1)!.lastDiff !== undefined);
  return isInKind || mayBeNext ? "unclear" : "quotation";
}
