// Goes through the mails of an mbox, a Maildir, a folder or a pipe, and reads the head of each.

import { sleep, untilAborted } from "../abort.ts";
import { onFile, PatchpostError, type Warn } from "../errors.ts";
import { MAX_MESSAGE_BYTES } from "../limits.ts";
import { type Bytes, fileBytes } from "../mail/bytes.ts";
import { holdsNoMail } from "../mail/file_kinds.ts";
import {
  isMail,
  QUICK_HEAD_BYTES,
  type QuickHead,
  readQuickHeadOfStart,
} from "../mail/quick_head.ts";
import { forEachMailFile } from "../mail/maildir.ts";
import { walkMbox } from "../mail/mbox_walk.ts";
import { plainFile, plainStream, type SpoolOptions } from "../mail/plain_mailbox.ts";
import type { Scratch } from "../system/scratch.ts";

export interface MailboxReading {
  /** Told of what is passed over. */
  warn: Warn;
  signal?: AbortSignal;
}

/** The path of a file that is one mail, or a file's name and its plain bytes. */
export type MailFile = string | { name: string; bytes: Bytes };

/** `start` and `end` say nothing where the file is one mail. */
export type MailVisitor = (
  file: MailFile,
  start: number,
  end: number,
  quickHead: QuickHead,
) => void;

/** Of a copy on disk. It stops an endless pipe, or a file that unpacks without end. */
const MAX_COPY_BYTES = 16 * 1024 ** 3;
/** Signals are only heard between tasks. */
const MAILS_IN_A_TASK = 8192;
/** More would bury what was asked for. */
const MAX_WARNINGS = 10;

export function stat(path: string): Deno.FileInfo {
  return onFile(`read ${path}`, () => Deno.statSync(path));
}

export function mailFileName(file: MailFile): string {
  return typeof file === "string" ? file : file.name;
}

export class StoredMails {
  readonly #path: string;
  readonly #how: MailboxReading;
  readonly #scratch: Scratch;
  readonly #start = new Uint8Array(QUICK_HEAD_BYTES);
  #visited = 0;
  #passedOver = 0;

  /** What had to be converted can be read for as long as `scratch` lasts. */
  constructor(path: string, scratch: Scratch, how: MailboxReading) {
    this.#path = path;
    this.#scratch = scratch;
    this.#how = how;
  }

  async forEach(visit: MailVisitor): Promise<void> {
    const name = this.#path;
    const { isFile, isDirectory } = stat(name);
    if (isFile) return await this.#walkFile(name, visit);
    if (isDirectory) return await this.#walkFolder(visit);
    using pipe = onFile(`read ${name}`, () => Deno.openSync(name));
    await this.#walk(
      name,
      await plainStream(this.#chunksOf(pipe), name, this.#spoolOptions),
      visit,
    );
  }

  /** Turns the failure to read one mail or one file of many into a warning. */
  passOver(error: unknown): void {
    if (!(error instanceof PatchpostError) || error.kind !== "input") throw error;
    if (++this.#passedOver <= MAX_WARNINGS) {
      const hint = error.advice ?? "If it may be a mail of the series, make it readable.";
      this.#how.warn(`${error.message}; it was passed over`, hint);
    } else if (this.#passedOver === MAX_WARNINGS + 1) {
      this.#how.warn(`more in ${this.#path} was passed over, and is not listed`);
    }
  }

  get #spoolOptions(): SpoolOptions {
    const { createSpool, isAllowed } = this.#scratch;
    return { createSpool, maxBytes: isAllowed ? MAX_COPY_BYTES : MAX_MESSAGE_BYTES };
  }

  async *#chunksOf(pipe: Deno.FsFile): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(256 * 1024);
    for (let count; (count = await untilAborted(pipe.read(buffer), this.#how.signal));) {
      yield buffer.subarray(0, count);
    }
  }

  async #walkFolder(visit: MailVisitor): Promise<void> {
    await forEachMailFile(this.#path, async (path, isFile) => {
      try {
        // Opening a pipe would wait for ever.
        if (!isFile && !stat(path).isFile) return;
        const quickHead = this.#quickHeadOfPlainMail(path);
        if (quickHead) visit(path, 0, 0, quickHead);
        else await this.#walkFile(path, visit);
      } catch (error) {
        this.passOver(error);
      }
      if (++this.#visited % MAILS_IN_A_TASK === 0) await sleep(0, this.#how.signal);
    });
  }

  /** The usual file of a Maildir takes one read. */
  #quickHeadOfPlainMail(path: string): QuickHead | undefined {
    const count = onFile(`read ${path}`, () => {
      using file = Deno.openSync(path);
      return file.readSync(this.#start) ?? 0;
    });
    const quickHead = readQuickHeadOfStart(this.#start.subarray(0, count));
    const isPlain = quickHead.bodyStart > 0 && /^[\w-]+:[^\0\r]*\r?\n/.test(quickHead.text);
    return isPlain && isMail(quickHead) ? quickHead : undefined;
  }

  async #walkFile(name: string, visit: MailVisitor): Promise<void> {
    const file = fileBytes(name, 0, stat(name).size);
    await this.#walk(name, await plainFile(file, name, this.#spoolOptions), visit);
  }

  async #walk(name: string, bytes: Bytes, visit: MailVisitor): Promise<void> {
    const file = { name, bytes };
    let [hasText, hasMail] = [false, false];
    for (const { start, end, quickHead, mayBeSeveral } of walkMbox(bytes, name)) {
      hasText = true;
      if (
        !isMail(quickHead) && !(quickHead.isOverlong && /^(From |[\w-]+:)/.test(quickHead.text))
      ) continue;
      hasMail = true;
      if (mayBeSeveral && name === this.#path) {
        this.#how.warn(
          `${name} starts with no "From " line, so the mails in its first mail's text were not read`,
          'If it is an mbox, put a line such as "From - Mon Jan  5 10:00:00 2026" at its top.',
        );
      }
      visit(file, start, end, quickHead);
      if (++this.#visited % MAILS_IN_A_TASK === 0) await sleep(0, this.#how.signal);
    }
    if (hasText && !hasMail) throw holdsNoMail(name);
  }
}
