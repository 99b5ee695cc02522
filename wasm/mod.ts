// The typed front of kernels.wasm. Any chunking of the same bytes gives the same result.

import * as kernels from "./kernels.wasm";

const { buffer } = kernels.memory as WebAssembly.Memory;
const STATE_WORDS = 7;
const state = new Int32Array(buffer, kernels.stateAddress(), STATE_WORDS);
const input = new Uint8Array(buffer, kernels.inputAddress(), kernels.blockSize());
const output = new Uint8Array(buffer, kernels.outputAddress());
const offsets = new Int32Array(buffer, kernels.outputAddress());
const hashes = new Int32Array(buffer, kernels.hashesAddress());

/** Leaves room for the bytes that an encoder held back from the call before. */
const STEP = input.length - 64;
const NOTHING = new Uint8Array();

function* blocks(chunk: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < chunk.length; at += STEP) yield chunk.subarray(at, at + STEP);
}

/** What decides the transfer encoding of a body. */
export interface Scan {
  eightBit: boolean;
  nul: boolean;
  cr: boolean;
  lineFeeds: number;
  longestLine: number;
  /** The first line over 998 bytes, counted from 1; 0 if there is none. */
  overlongLine: number;
}

export function scan(chunks: Iterable<Uint8Array>): Scan {
  const own = new Int32Array(STATE_WORDS);
  for (const chunk of chunks) {
    state.set(own);
    for (const block of blocks(chunk)) {
      input.set(block);
      kernels.scan(block.length);
    }
    own.set(state);
  }
  const [, lineFeeds, longestLine, overlongLine, eightBit, nul, cr] = own;
  return { eightBit: !!eightBit, nul: !!nul, cr: !!cr, lineFeeds, longestLine, overlongLine };
}

/** A decoder would tell too, but it makes a string of all that it reads. */
export function areUtf8(chunks: Iterable<Uint8Array>): boolean {
  const own = new Int32Array(STATE_WORDS);
  for (const chunk of chunks) {
    state.set(own);
    for (const block of blocks(chunk)) {
      input.set(block);
      if (!kernels.checkUtf8(block.length)) return false;
    }
    own.set(state);
  }
  const [lacking] = own;
  return lacking === 0;
}

/** Blocks overlap, so that a match of `width` bytes is found where one of them ends. */
function findAll(chunk: Uint8Array, width: number, kernel: (length: number) => number): number[] {
  const found: number[] = [];
  for (let at = 0; at < chunk.length; at += STEP) {
    const block = chunk.subarray(at, at + STEP + width - 1);
    input.set(block);
    const count = kernel(block.length);
    for (let index = 0; index < count; index++) found.push(at + offsets[index]);
  }
  return found;
}

/** The offset of every ASCII letter in `chunk` that follows a line feed. */
export function findWordLines(chunk: Uint8Array): number[] {
  return findAll(chunk, 2, kernels.findWordLines);
}

/** The offset of every "From " in `chunk`. */
export function findFroms(chunk: Uint8Array): number[] {
  return findAll(chunk, "From ".length, kernels.findFroms);
}

/** What a mail's head shows without being parsed. */
export interface Skim {
  /** 0 if the head does not end within the bytes that were read. */
  bodyStart: number;
  /**
   * The first two lines, and From, Subject, Cc, Reply-To, X-Original-From and Content-Length. The
   * next call of any kernel overwrites it.
   */
  text: Uint8Array;
  /** A hash of each id in Message-ID, In-Reply-To and References. */
  ids: number[];
  /** That of the Message-ID, or 0. */
  ownId: number;
}

/** Reads no more than about 64 KiB. */
export function skimHead(mail: Uint8Array): Skim {
  // Most heads are short, and copying the body too would take longer than reading them.
  for (const size of [8192, STEP]) {
    const block = mail.length > size ? mail.subarray(0, size) : mail;
    input.set(block);
    kernels.skimHead(block.length);
    if (state[0] > 0) break;
  }
  const ids: number[] = [];
  for (let index = 0; index < state[2]; index++) ids.push(hashes[index]);
  return { bodyStart: state[0], text: output.subarray(0, state[1]), ids, ownId: state[3] };
}

/** A streaming encoder. Each piece of output is overwritten by the next. */
export class Encoder {
  readonly #kernel: (length: number, last: number) => number;
  readonly #holdBack: (length: number) => number;
  readonly #state = new Int32Array(STATE_WORDS);
  #held = NOTHING;
  #result = NOTHING;

  /** `holdBack` says how many of the input's last bytes cannot be encoded before more is known. */
  private constructor(
    kernel: (length: number, last: number) => number,
    holdBack: (length: number) => number,
  ) {
    this.#kernel = kernel;
    this.#holdBack = holdBack;
  }

  static quotedPrintable(): Encoder {
    const isBlank = (byte: number): boolean => byte === 32 || byte === 9;
    return new Encoder(kernels.encodeQuotedPrintable, (length) => +isBlank(input[length - 1]));
  }

  static base64(): Encoder {
    return new Encoder(kernels.encodeBase64, (length) => length % 57);
  }

  /** CRLF line ends and doubled dots, without the final dot. */
  static smtpData(): Encoder {
    return new Encoder(kernels.encodeSmtpData, (length) => +(input[length - 1] === 13));
  }

  *push(chunk: Uint8Array): Generator<Uint8Array> {
    for (const block of blocks(chunk)) yield* this.#run(block, false);
  }

  end(): Generator<Uint8Array> {
    return this.#run(NOTHING, true);
  }

  *encode(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const chunk of chunks) yield* this.push(chunk);
    yield* this.end();
  }

  *#run(block: Uint8Array, last: boolean): Generator<Uint8Array> {
    input.set(this.#held);
    input.set(block, this.#held.length);
    const length = this.#held.length + block.length;
    const ready = last ? length : length - this.#holdBack(length);
    this.#held = input.slice(ready, length);
    state.set(this.#state);
    const size = this.#kernel(ready, +last);
    this.#state.set(state);
    if (size === 0) return;
    // Another encoder may run before this piece is used, so it cannot stay in shared memory.
    if (this.#result.length < size) this.#result = new Uint8Array(size + (size >> 2));
    this.#result.set(output.subarray(0, size));
    yield this.#result.subarray(0, size);
  }
}
