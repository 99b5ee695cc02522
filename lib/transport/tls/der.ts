// X.690's distinguished encoding. Every other spelling of a value is refused.

export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  oid: 0x06,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
};

/** The tag of a constructed [n]. */
export function context(n: number): number {
  return 0xa0 | n;
}

export class MalformedError extends Error {}

export function demandWellFormed(condition: unknown): asserts condition {
  if (!condition) throw new MalformedError("not strict DER");
}

/** Gives undefined for bytes that `parse` finds malformed. */
export function tryParsing<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}

/** Reads the values in a range of bytes, one after another. */
export class Der {
  readonly #data: Uint8Array;
  readonly #start: number;
  readonly #end: number;
  #at: number;

  constructor(data: Uint8Array, start = 0, end = data.length) {
    this.#data = data;
    this.#start = this.#at = start;
    this.#end = end;
  }

  /** The tag of the next value, if there is one. */
  get tag(): number | undefined {
    return this.#at < this.#end ? this.#data[this.#at] : undefined;
  }

  /** The whole range. */
  get bytes(): Uint8Array {
    return this.#data.subarray(this.#start, this.#end);
  }

  /** The content of the next value. Nothing in a certificate has 64 KiB, or a tag of two bytes. */
  take(tag = this.tag): Der {
    const data = this.#data;
    demandWellFormed(tag !== undefined && this.tag === tag && (tag & 0x1f) !== 0x1f);
    let start = this.#at + 2;
    let length = data[start - 1];
    if (length === 0x81) {
      length = data[start++];
      demandWellFormed(length >= 0x80);
    } else if (length === 0x82) {
      length = data[start++] * 256 + data[start++];
      demandWellFormed(length >= 0x100 && length < 0xffff);
    } else {
      demandWellFormed(length < 0x80);
    }
    this.#at = start + length;
    demandWellFormed(this.#at <= this.#end);
    return new Der(data, start, this.#at);
  }

  /** The same for a value that nothing may follow. */
  last(tag: number): Der {
    const content = this.take(tag);
    this.finish();
    return content;
  }

  optional(tag: number): Der | undefined {
    return this.tag === tag ? this.take(tag) : undefined;
  }

  /** The next value with its tag and length. */
  whole(tag: number): Uint8Array {
    const start = this.#at;
    this.take(tag);
    return this.#data.subarray(start, this.#at);
  }

  /** The contents of all further values, which must have this tag. */
  all(tag: number): Der[] {
    const values: Der[] = [];
    while (this.tag !== undefined) values.push(this.take(tag));
    return values;
  }

  /** A BOOLEAN DEFAULT FALSE. */
  flag(): boolean {
    const value = this.optional(TAG.boolean)?.bytes.toHex() ?? "00";
    demandWellFormed(value === "00" || value === "ff");
    return value === "ff";
  }

  /** A BIT STRING of whole bytes. */
  bitString(): Uint8Array {
    const { bytes } = this.take(TAG.bits);
    demandWellFormed(bytes[0] === 0);
    return bytes.subarray(1);
  }

  finish(): void {
    demandWellFormed(this.tag === undefined);
  }
}
