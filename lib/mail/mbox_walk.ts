// Finds the mails of an mbox of any size in one pass, and keeps none of them. Nearly every separator
// is beyond doubt. Where one is not, that part of the mbox goes to the careful and slow splitter.

import { findFroms } from "../../wasm/mod.ts";
import { MAX_MESSAGE_BYTES } from "../limits.ts";
import type { Bytes } from "./bytes.ts";
import {
  fieldReader,
  isMail,
  QUICK_HEAD_BYTES,
  type QuickHead,
  readQuickHead,
  readQuickHeadOfStart,
} from "./quick_head.ts";
import { MboxSplitter } from "./mbox.ts";
import { byteText } from "./search.ts";
import { type MboxWriter, mboxWriterOf } from "./separator.ts";

/** A part of an mbox. It is a mail with its separator, or text before the first. */
export interface Extent {
  start: number;
  end: number;
  quickHead: QuickHead;
  /** Whether it has no separator, and so was not cut at what looks like further mails. */
  mayBeSeveral?: boolean;
}

/** A "From " that headers follow. */
interface Opening {
  start: number;
  /** None for the start of a file that has no separator. */
  writer?: MboxWriter;
  quickHead: QuickHead;
  after: "empty line" | "line" | "text" | "byte-order mark";
}

const [LF, CR, SPACE, QUOTE_MARK] = [10, 13, 32, 62];
const LOOK_BACK = 3;
const STEP = 256 * 1024;
/** So much is enough for the splitter to see a series whole. */
const DOUBTFUL_BYTES = 8 * 1024 ** 2;
const SEPARATOR_AND_HEADER = /^(From [^\n]*)\n(?:>From |[!-9;-~]+:)/;
const contentLength = fieldReader("content-length");

function whatIsBefore(data: Uint8Array, at: number): Opening["after"] | undefined {
  const last = data[at - 1];
  if (last === LF) return data[at - (data[at - 2] === CR ? 3 : 2)] === LF ? "empty line" : "line";
  if (last === 0xbf && data[at - 2] === 0xbb && data[at - 3] === 0xef) return "byte-order mark";
  const isQuoted = last === QUOTE_MARK && (data[at - 2] <= SPACE || data[at - 2] === QUOTE_MARK);
  return last > SPACE && !isQuoted ? "text" : undefined;
}

function openingAt(mbox: Bytes, start: number, data: Uint8Array, at: number): Opening | undefined {
  const after = whatIsBefore(data, at);
  if (!after) return undefined;
  const first = readQuickHeadOfStart(data.subarray(at, at + QUICK_HEAD_BYTES));
  const writer = mboxWriterOf(SEPARATOR_AND_HEADER.exec(first.text)?.[1] ?? "");
  if (!writer) return undefined;
  const quickHead = first.bodyStart > 0 ? first : readQuickHead(mbox.slice(start), first);
  // A mail whose last line has no end leaves the next separator in the middle of a line.
  if (after === "text" && (writer === "undated" || !quickHead.ownId)) return undefined;
  return writer === "undated" && !isMail(quickHead)
    ? undefined
    : { start, writer, quickHead, after };
}

/** All but one at the very start. */
function* openingsIn(mbox: Bytes): Generator<Opening> {
  const window = new Uint8Array(Math.min(mbox.size, LOOK_BACK + QUICK_HEAD_BYTES + STEP));
  let [offset, filled, searched] = [0, 0, 1];
  for (const chunk of mbox.chunks()) {
    for (let taken = 0; taken < chunk.length; taken += STEP) {
      const piece = chunk.subarray(taken, taken + STEP);
      window.set(piece, filled);
      filled += piece.length;
      // The last bytes wait for the next piece, so that a head is seen whole.
      const limit = offset + filled === mbox.size ? filled : filled - QUICK_HEAD_BYTES;
      if (limit <= Math.max(searched, LOOK_BACK)) continue;
      const data = window.subarray(0, filled);
      for (const at of findFroms(data.subarray(searched, limit + 4))) {
        const opening = openingAt(mbox, offset + searched + at, data, searched + at);
        if (opening) yield opening;
      }
      const done = limit - LOOK_BACK;
      window.copyWithin(0, done, filled);
      [offset, filled, searched] = [offset + done, filled - done, LOOK_BACK];
    }
  }
}

function firstOpening(mbox: Bytes, start: number): Opening {
  const quickHead = readQuickHead(mbox.slice(start));
  const [line] = quickHead.text.split("\n", 1);
  // Stray text before the first separator does not make the file a single mail.
  const writer = mboxWriterOf(line) ??
    (/^[\w-]+:/.test(line) && isMail(quickHead) ? undefined : "undated");
  return { start, writer, quickHead, after: "empty line" };
}

/** A writer that gives Content-Length need not escape. The length is believed if it ends a mail. */
function isInDeclaredBody(mbox: Bytes, { start, quickHead }: Opening, next: Opening): boolean {
  const end = start + quickHead.bodyStart + Number(contentLength(quickHead));
  return next.start < end && end <= mbox.size &&
    /^(\r?\n){0,2}(From |$)/.test(byteText(mbox.slice(end, end + 9)));
}

function judge(mbox: Bytes, open: Opening, next: Opening): "separator" | "text" | "doubtful" {
  if (open.writer === "mboxrd") return "separator";
  // No mail can quote an answer to itself.
  const { ownId } = open.quickHead;
  const isAnswer = ownId !== next.quickHead.ownId && next.quickHead.ids.includes(ownId);
  if (isAnswer && next.writer !== "git") return "separator";
  if (!open.writer || isInDeclaredBody(mbox, open, next)) return "text";
  // The splitter sees only whole lines.
  if (next.after === "text" || next.after === "byte-order mark") return "separator";
  const isInKind = open.writer === next.writer && next.writer !== "git";
  return isInKind && next.after === "empty line" ? "separator" : "doubtful";
}

function splitWithCare(mbox: Bytes, start: number, end: number, name: string): Extent[] {
  const part = mbox.slice(start, end);
  if (part.size > MAX_MESSAGE_BYTES) return [{ start, end, quickHead: readQuickHead(part) }];
  const splitter = new MboxSplitter(name, Infinity);
  for (const chunk of part.chunks()) splitter.push(chunk);
  return splitter.starts(part).map((at, index, starts) => {
    const mail = part.slice(at, starts[index + 1]);
    return { start: start + at, end: start + at + mail.size, quickHead: readQuickHead(mail) };
  });
}

/** A file that starts with headers is one mail, whatever it quotes, until an answer to it. */
export function* walkMbox(mbox: Bytes, name: string): Generator<Extent> {
  const blank = /^\s*/.exec(byteText(mbox.slice(0, 2048)))?.[0].length ?? 0;
  let open = firstOpening(mbox, blank);
  let [isDoubtful, mayBeSeveral, bytesLeftToSearch] = [false, false, DOUBTFUL_BYTES];
  const upTo = (end: number): Extent[] =>
    isDoubtful
      ? splitWithCare(mbox, open.start, end, name)
      : [{ start: open.start, end, quickHead: open.quickHead, mayBeSeveral }];

  for (const next of openingsIn(mbox)) {
    if (next.start <= blank) continue;
    if (isDoubtful && next.start - open.start > bytesLeftToSearch) {
      const mails = upTo(next.start);
      yield* mails.slice(0, -1);
      open = firstOpening(mbox, mails[mails.length - 1].start);
      bytesLeftToSearch = DOUBTFUL_BYTES + 2 * (next.start - open.start);
    }
    const verdict = judge(mbox, open, next);
    if (verdict === "separator") {
      yield* upTo(next.start - (next.after === "byte-order mark" ? 3 : 0));
      [open, isDoubtful, mayBeSeveral] = [next, false, false];
    }
    isDoubtful ||= verdict === "doubtful";
    mayBeSeveral ||= !open.writer && next.writer !== "git" && next.quickHead.ownId !== 0;
  }
  if (blank < mbox.size) yield* upTo(mbox.size);
}
