// Where each mail of a mailbox is, and which ids it names. A reply may be stored before the mail that
// it answers, so this is needed of all. It is kept in typed arrays, at some 60 bytes a mail.

import { toBytes, toText } from "../mail/text.ts";
import type { MailFile } from "./stored_mails.ts";

export interface MailLocation {
  file: MailFile;
  start: number;
  end: number;
}

const BUCKETS = 1 << 16;
const PAGE = 1 << 14;
const RUN = 128;

/** A list of numbers that grows without being copied. */
class Numbers {
  readonly #pages: (Int32Array | Float64Array)[] = [];
  readonly #Page: new (length: number) => Int32Array | Float64Array;
  #length = 0;

  constructor(Page: new (length: number) => Int32Array | Float64Array) {
    this.#Page = Page;
  }

  /** Gives its index. */
  push(value: number): number {
    if (this.#length % PAGE === 0) this.#pages.push(new this.#Page(PAGE));
    this.#pages[this.#pages.length - 1][this.#length % PAGE] = value;
    return this.#length++;
  }

  at(index: number): number {
    return this.#pages[Math.floor(index / PAGE)][index % PAGE];
  }
}

/** The file of each mail. A run of paths is kept as bytes, since the heap grows by more than it holds. */
class Files {
  readonly #runs: (Uint8Array | MailFile[])[] = [];
  #run: MailFile[] = [];

  push(file: MailFile): void {
    if (this.#run.push(file) < RUN) return;
    const arePaths = this.#run.every((one) => typeof one === "string");
    this.#runs.push(arePaths ? toBytes(this.#run.join("\0")) : this.#run);
    this.#run = [];
  }

  at(index: number): MailFile {
    const run = this.#runs[Math.floor(index / RUN)] ?? this.#run;
    return (Array.isArray(run) ? run : toText(run).split("\0"))[index % RUN];
  }
}

export class MailIndex {
  readonly #files = new Files();
  readonly #starts = new Numbers(Float64Array);
  readonly #ends = new Numbers(Float64Array);
  /** A link says that a mail names an id. Those of a bucket form a chain, which -1 ends. */
  readonly #lastLinks = new Int32Array(BUCKETS).fill(-1);
  readonly #linkBefore = new Numbers(Int32Array);
  readonly #linkIds = new Numbers(Int32Array);
  readonly #linkMails = new Numbers(Int32Array);

  /** `ids` are hashes. Gives the mail's number. */
  add(file: MailFile, start: number, end: number, ids: readonly number[]): number {
    const mail = this.#starts.push(start);
    this.#ends.push(end);
    this.#files.push(file);
    for (const id of ids) {
      const bucket = (id >> 8) % BUCKETS;
      this.#linkIds.push(id);
      this.#linkMails.push(mail);
      this.#lastLinks[bucket] = this.#linkBefore.push(this.#lastLinks[bucket]);
    }
    return mail;
  }

  placeOf(mail: number): MailLocation {
    return { file: this.#files.at(mail), start: this.#starts.at(mail), end: this.#ends.at(mail) };
  }

  /** The mails that name an id with this hash, as their own or as one that they answer. */
  *naming(id: number): Generator<number> {
    const last = this.#lastLinks[(id >> 8) % BUCKETS];
    for (let link = last; link >= 0; link = this.#linkBefore.at(link)) {
      if (this.#linkIds.at(link) === id) yield this.#linkMails.at(link);
    }
  }
}
