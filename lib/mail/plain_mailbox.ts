// Turns a mailbox file, however it was saved, into plain bytes that can be read at any place.

import { PatchpostError } from "../errors.ts";
import { type Bytes, concat, readAll, type Spool } from "./bytes.ts";
import { KIND_BYTES, refuseOtherKinds } from "./file_kinds.ts";
import { gunzipStream, isGzip, overLimit } from "./gzip.ts";
import { Utf8Normalizer } from "./saved_forms.ts";
import { detectEncoding } from "./text.ts";

type Chunks = AsyncIterable<Uint8Array>;

/** Where a converted copy is kept. */
export interface SpoolOptions {
  createSpool(): Spool;
  maxBytes: number;
}

const [LF, CR] = [10, 13];
/** Some web servers compress a .gz file once more. */
const MAX_LAYERS = 2;

/** As on the classic Mac OS. */
function endsLinesInCr(start: Uint8Array): boolean {
  return start.includes(CR) && !start.includes(LF);
}

/** Gives the first bytes of a stream, and all of the stream. */
async function peek(stream: Chunks): Promise<[start: Uint8Array, all: Chunks]> {
  const rest = stream[Symbol.asyncIterator]();
  let start: Uint8Array = new Uint8Array();
  while (start.length < KIND_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    start = concat(start, value);
  }
  async function* all(): Chunks {
    yield start;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [start, all()];
}

async function* asUtf8(stream: Chunks, name: string): Chunks {
  const normalizer = new Utf8Normalizer(name);
  const convert = (chunk: Uint8Array, isLast: boolean): Uint8Array => {
    try {
      return normalizer.push(chunk, isLast);
    } catch {
      const message = `${name} starts as UTF-16 text, but is damaged or is not text`;
      throw new PatchpostError("input", message, "Save or export the mail again.");
    }
  };
  for await (const chunk of stream) yield convert(chunk, false);
  yield convert(new Uint8Array(), true);
}

export async function plainStream(
  stream: Chunks,
  name: string,
  spoolOptions: SpoolOptions,
): Promise<Bytes> {
  let [start, all] = await peek(stream);
  for (let layer = 0; layer < MAX_LAYERS && isGzip(start); layer++) {
    [start, all] = await peek(gunzipStream(all, name));
  }
  refuseOtherKinds(start, name);
  [start, all] = await peek(asUtf8(all, name));
  refuseOtherKinds(start, name);
  const isMac = endsLinesInCr(start);
  const spool = spoolOptions.createSpool();
  let size = 0;
  try {
    for await (const chunk of all) {
      if ((size += chunk.length) > spoolOptions.maxBytes) {
        const { message } = overLimit(name, spoolOptions.maxBytes);
        throw new PatchpostError("input", message, "Save it as a plain mbox, which has no limit.");
      }
      spool.write(isMac ? chunk.map((byte) => byte === CR ? LF : byte) : chunk);
    }
  } catch (error) {
    // This closes its file.
    spool.finish();
    throw error;
  }
  return spool.finish();
}

/** A file that needs no converting is not copied. */
export async function plainFile(
  file: Bytes,
  name: string,
  spoolOptions: SpoolOptions,
): Promise<Bytes> {
  const start = readAll(file.slice(0, KIND_BYTES));
  const { encoding, markLength } = detectEncoding(start);
  if (!isGzip(start) && encoding === "utf-8" && !endsLinesInCr(start)) {
    refuseOtherKinds(start.subarray(markLength), name);
    return file.slice(markLength);
  }
  const chunks = Iterator.from(file.chunks());
  try {
    return await plainStream(
      (async function* () {
        yield* chunks;
      })(),
      name,
      spoolOptions,
    );
  } finally {
    chunks.return?.();
  }
}
