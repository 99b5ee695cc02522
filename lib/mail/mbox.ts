import { PatchpostError, type Warn } from "../errors.ts";
import { MAX_HEADER_BYTES, MAX_MESSAGE_BYTES, MAX_MESSAGES } from "../limits.ts";
import type { Bytes } from "./bytes.ts";
import { readHead } from "./head.ts";
import { isHeaderLine } from "./headers.ts";
import {
  classifyFromLine,
  endingAt,
  hasEnded,
  isStoredMail,
  type MboxSection,
  type OpenMail,
} from "./mbox_boundaries.ts";
import { lineCounter } from "./search.ts";
import { mboxWriterOf } from "./separator.ts";
import { parseSubject } from "./subject.ts";
import { toText } from "./text.ts";
import { WordLines } from "./word_lines.ts";

const SPACE = 32;
const COLON = 58;

export function tooLarge(name: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${name} is over 1 GiB, which is the limit`,
    "Split the commit, or send a pull request.",
  );
}

export function tooMany(name: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${name}: over 10,000 messages, which is the limit`,
    "Check the range or folder, or send it as several series.",
  );
}

function valueIn(lines: readonly string[], name: RegExp): string | undefined {
  const at = lines.findIndex((line) => name.test(line));
  return at < 0 ? undefined : lines[at].replace(name, "").trim() || (lines[at + 1] ?? "").trim();
}

/** What is noted of a section as the mbox goes by. */
interface Mark {
  start: number;
  lastDiff?: number;
  /** The first Subject line after a diff, which may open a mail that lacks its separator. */
  straySubject?: number;
}

/** Splits an mbox. Each mail keeps its separator. */
export class MboxSplitter {
  readonly #name: string;
  readonly #maxMessages: number;
  readonly #marks: Mark[] = [{ start: 0 }];
  readonly #lines = new WordLines((line, offset) => this.#see(line, offset));
  /** A "From " line with no date, which counts only if a header comes next. */
  #undated?: { start: number; end: number };
  #size = 0;

  constructor(name: string, maxMessages = MAX_MESSAGES) {
    this.#name = name;
    this.#maxMessages = maxMessages;
  }

  /** Takes the mbox as it arrives, so that a limit stops an endless stream. */
  push(chunk: Uint8Array): void {
    this.#lines.push(chunk);
    this.#size += chunk.length;
    if (this.#size > MAX_MESSAGE_BYTES) throw tooLarge(this.#name);
  }

  /**
   * Cuts `mbox`, which holds all that was pushed. With `warn` the mails are to be sent, so a line that
   * may or may not start one is an error. Without, it starts one if `isStoredMail`.
   */
  finish(mbox: Bytes, warn?: Warn): Bytes[] {
    const starts = this.starts(mbox, warn);
    if (starts.length === 1) return [mbox];
    return starts.map((start, index) => {
      const end = starts[index + 1];
      if (end === undefined) return mbox.slice(start);
      // git format-patch --stdout adds an empty line to the one that ends each file.
      const extra = /\n\r?\n(\r?\n)$/.exec(endingAt(mbox, Math.max(start, end - 6), end));
      return mbox.slice(start, end - (extra?.[1].length ?? 0));
    });
  }

  /** Where `finish` cuts. */
  starts(mbox: Bytes, warn?: Warn): number[] {
    const [only, second] = this.#marks;
    if (!second && only.straySubject === undefined) return [0];
    const { sections, marks } = this.#describe(mbox, warn ? Infinity : MAX_HEADER_BYTES);
    const lineAt = lineCounter(mbox);
    const place = (offset: number): string => `${this.#name}:${lineAt(offset)}`;
    const starts = [0];
    let mail: OpenMail = { first: sections[0], hasQuote: false };
    for (const [index, section] of sections.entries()) {
      const verdict = index > 0 ? classifyFromLine(mbox, mail, sections, index) : "text";
      if (verdict === "separator" || (index > 0 && !warn && isStoredMail(mbox, mail, section))) {
        starts.push(section.start);
        mail = { first: section, hasQuote: false };
      } else if (verdict === "unclear" && warn) {
        throw unclear(place(section.start));
      } else if (verdict === "quotation" && !mail.hasQuote) {
        mail.hasQuote = true;
        warn?.(
          `${place(section.start)} quotes the start of a mail, and is sent as text`,
          "Indent it, since git am cuts a saved mail at such a line.",
        );
      }
      mail.lastDiff = section.lastDiff ?? mail.lastDiff;
      const stray = warn && !mail.hasQuote && unseparatedMail(mbox, mail, marks[index]);
      if (stray) throw unclear(place(stray));
    }
    return starts;
  }

  /** A head is cut at `headLimit`. One that is longer than any may be, and is not cut, is an error. */
  #describe(mbox: Bytes, headLimit: number): { sections: MboxSection[]; marks: Mark[] } {
    // Blank lines may come before the first separator.
    const isFirst = this.#marks[1]?.start === readHead(mbox.slice(0, headLimit), this.#name).start;
    const marks = this.#marks.slice(isFirst ? 1 : 0);
    const boundaries = new Set([...marks.map(({ start }) => start), mbox.size]);
    const sections = marks.map(({ start, lastDiff }, index): MboxSection => {
      const end = marks[index + 1]?.start ?? mbox.size;
      const { lines, bodyStart } = readHead(mbox.slice(start, end).slice(0, headLimit), this.#name);
      const hasHeaders = lines.slice(0, 3).some(isHeaderLine);
      const subject = hasHeaders ? valueIn(lines, /^subject:/i) : undefined;
      const declaredEnd = start + bodyStart + Number(valueIn(lines, /^content-length:/i));
      const isCredible = [0, 1, 2].some((gap) => boundaries.has(declaredEnd + gap));
      return {
        start,
        end,
        lastDiff,
        hasHeaders,
        writer: mboxWriterOf(lines[0] ?? ""),
        hasId: hasHeaders && valueIn(lines, /^(message-id|in-reply-to):/i) !== undefined,
        subject: subject === undefined ? undefined : parseSubject(subject),
        declaredEnd: isCredible ? declaredEnd : undefined,
      };
    });
    return { sections, marks };
  }

  #see(line: Uint8Array, offset: number): void {
    const mark = this.#marks.at(-1)!;
    if (this.#undated?.end === offset && isHeaderLine(toText(line))) {
      return this.#open(this.#undated.start);
    }
    // This spares the lines of a binary patch from being decoded.
    if (line[4] !== SPACE && (line[7] !== COLON || mark.lastDiff === undefined)) return;
    const text = toText(line);
    const writer = mboxWriterOf(text);
    if (text.startsWith("diff -")) mark.lastDiff = offset;
    else if (text.startsWith("Subject: ")) mark.straySubject ??= offset;
    else if (writer === "undated") this.#undated = { start: offset, end: offset + line.length + 1 };
    else if (writer) this.#open(offset);
  }

  #open(start: number): void {
    if (start > 0) this.#marks.push({ start });
    if (this.#marks.length > this.#maxMessages) throw tooMany(this.#name);
  }
}

function unclear(place: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${place}: cannot tell whether another mail starts here`,
    "If one does, give each mail a file of its own. If this is quoted text, indent it.",
  );
}

/** Where the headers of a second mail start, if they follow a whole patch with no separator. */
function unseparatedMail(mbox: Bytes, mail: OpenMail, { straySubject }: Mark): number | undefined {
  const { start, declaredEnd = 0, writer } = mail.first;
  if (straySubject === undefined || straySubject < declaredEnd || writer === "mboxrd") return;
  const lines = endingAt(mbox, start, straySubject).split("\n").slice(0, -1);
  const last = lines.findLastIndex((line) => !/^([\w-]+:|\t|\S*From )/.test(line));
  const offset = straySubject - lines.slice(last + 1).join("\n").length -
    Math.sign(lines.length - last - 1);
  const before = { ...mail, lastDiff: mail.lastDiff! < offset ? mail.lastDiff : start };
  return hasEnded(mbox, before, offset) ? offset : undefined;
}
