import { causeOf, PatchpostError } from "../errors.ts";
import { memorySpool, readAll } from "./bytes.ts";

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export function overLimit(name: string, maxBytes: number): PatchpostError {
  const limit = `${Math.ceil(maxBytes / 1024 ** 2)} MiB`;
  return new PatchpostError("input", `${name} holds over ${limit} of mail, which is the limit`);
}

function damaged(name: string, error: unknown): PatchpostError {
  return new PatchpostError(
    "input",
    `${name} is gzipped, but damaged: ${causeOf(error)}`,
    "Download or compress it again.",
  );
}

/** Unpacks a gzipped stream of any size, piece by piece. */
export async function* gunzipStream(
  stream: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Uint8Array> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([
    import("node:zlib"),
    import("node:stream"),
  ]);
  async function* copies(): AsyncGenerator<Uint8Array> {
    // zlib still holds a chunk when the next is read over it.
    for await (const chunk of stream) yield new Uint8Array(chunk);
  }
  try {
    // An error of either side comes out of the last stream.
    yield* pipeline(copies(), createGunzip({ chunkSize: 256 * 1024 }), () => {});
  } catch (error) {
    throw error instanceof PatchpostError ? error : damaged(name, error);
  }
}

async function gunzip(data: Uint8Array, name: string, maxBytes: number): Promise<Uint8Array> {
  // DecompressionStream refuses files of several members, which archives make by appending.
  const { gunzipSync } = await import("node:zlib");
  try {
    const { buffer, byteOffset, length } = gunzipSync(data, { maxOutputLength: maxBytes });
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    if (error instanceof RangeError) throw overLimit(name, maxBytes);
    throw damaged(name, error);
  }
}

/** Unpacks a stream that is gzipped, into at most `maxBytes`. Any other passes as it comes. */
export async function* gunzipped(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  name: string,
  maxBytes: number,
): AsyncGenerator<Uint8Array> {
  const held = memorySpool();
  let isPacked: boolean | undefined;
  let size = 0;
  for await (const chunk of stream) {
    if (isPacked === false) {
      yield chunk;
      continue;
    }
    held.write(chunk);
    size += chunk.length;
    if (size >= 2) isPacked ??= isGzip(readAll(held.finish().slice(0, 2)));
    if (isPacked === false) yield* held.finish().chunks();
    else if (size > maxBytes) throw overLimit(name, maxBytes);
  }
  if (isPacked === false) return;
  const data = readAll(held.finish());
  const unpacked = isPacked ? await gunzip(data, name, maxBytes) : data;
  // Some web servers compress a .gz file once more.
  yield isPacked && isGzip(unpacked) ? await gunzip(unpacked, name, maxBytes) : unpacked;
}
