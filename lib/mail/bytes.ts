import { onFile, PatchpostError } from "../errors.ts";

/** Bytes that can be read any number of times, from memory or from a file. */
export interface Bytes {
  readonly size: number;
  readonly inMemory?: Uint8Array;
  /** A chunk may be overwritten by the next, which keeps memory flat for any size. */
  chunks(): Iterable<Uint8Array>;
  slice(start: number, end?: number): Bytes;
}

/** Collects a stream that can be read only once. */
export interface Spool {
  write(chunk: Uint8Array): void;
  finish(): Bytes;
}

const READ_SIZE = 256 * 1024;
const GATHERED_BYTES = 64 * 1024;

export function memoryBytes(data: Uint8Array): Bytes {
  return {
    size: data.length,
    inMemory: data,
    chunks: () => [data],
    slice: (start, end) => memoryBytes(data.subarray(start, end)),
  };
}

export function fileBytes(path: string, offset: number, size: number): Bytes {
  return {
    size,
    *chunks() {
      using file = onFile(`read ${path}`, () => Deno.openSync(path));
      file.seekSync(offset, Deno.SeekMode.Start);
      const buffer = new Uint8Array(Math.min(size, READ_SIZE));
      for (let left = size; left > 0;) {
        const count = onFile(`read ${path}`, () => file.readSync(buffer.subarray(0, left)));
        if (!count) throw new PatchpostError("input", `${path} shrank while it was being read`);
        left -= count;
        yield buffer.subarray(0, count);
      }
    },
    slice: (start, end = size) =>
      fileBytes(path, offset + start, Math.max(0, Math.min(end, size) - start)),
  };
}

export function joinBytes(parts: readonly Bytes[]): Bytes {
  if (parts.length === 1) return parts[0];
  let size = 0;
  const ends = parts.map((part) => size += part.size);
  return {
    size,
    *chunks() {
      for (const part of parts) yield* part.chunks();
    },
    slice(start, end = size) {
      // A stream leaves thousands of parts, and each of thousands of mails is sliced from them.
      let first = 0;
      for (let last = parts.length; first < last;) {
        const middle = (first + last) >> 1;
        if (ends[middle] <= start) first = middle + 1;
        else last = middle;
      }
      const kept: Bytes[] = [];
      for (let index = first; index < parts.length; index++) {
        const offset = ends[index] - parts[index].size;
        if (offset >= end) break;
        kept.push(parts[index].slice(Math.max(0, start - offset), end - offset));
      }
      return joinBytes(kept);
    },
  };
}

export function memorySpool(): Spool {
  const parts: Bytes[] = [];
  return {
    write: (chunk) => void parts.push(memoryBytes(new Uint8Array(chunk))),
    finish: () => joinBytes([...parts]),
  };
}

export function spoolAll(chunks: Iterable<Uint8Array>, spool: Spool = memorySpool()): Bytes {
  for (const chunk of chunks) spool.write(chunk);
  return spool.finish();
}

export function readAll(bytes: Bytes): Uint8Array {
  const all = new Uint8Array(bytes.size);
  let at = 0;
  for (const chunk of bytes.chunks()) {
    all.set(chunk, at);
    at += chunk.length;
  }
  return all;
}

/** Like `readAll`, but it need not be a copy, so it must not be changed. */
export function viewAll(bytes: Bytes): Uint8Array {
  return bytes.inMemory ?? readAll(bytes);
}

export function concat(first: Uint8Array, second: Uint8Array): Uint8Array {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

export function writeAll(file: { writeSync(data: Uint8Array): number }, data: Uint8Array): void {
  for (let at = 0; at < data.length;) at += file.writeSync(data.subarray(at));
}

/** Small chunks are gathered, since each write is a system call. */
export function writeChunks(file: Deno.FsFile, chunks: Iterable<Uint8Array>): void {
  const buffer = new Uint8Array(GATHERED_BYTES);
  let size = 0;
  for (const chunk of chunks) {
    if (size + chunk.length > buffer.length) {
      writeAll(file, buffer.subarray(0, size));
      size = 0;
    }
    if (chunk.length > buffer.length) writeAll(file, chunk);
    else {
      buffer.set(chunk, size);
      size += chunk.length;
    }
  }
  writeAll(file, buffer.subarray(0, size));
}

/** Writes a file that only the user may read. */
export function writeFile(path: string, chunks: Iterable<Uint8Array>): void {
  onFile(`write ${path}`, () => {
    using file = Deno.openSync(path, { write: true, create: true, truncate: true, mode: 0o600 });
    writeChunks(file, chunks);
  });
}

/** Writes a private file beside `path`, syncs it and renames it, so that no crash leaves a part. */
export function replaceFile(path: string, data: Uint8Array): void {
  {
    const options = { write: true, create: true, truncate: true, mode: 0o600 };
    using file = Deno.openSync(`${path}.new`, options);
    writeAll(file, data);
    file.syncDataSync();
  }
  Deno.renameSync(`${path}.new`, path);
}

export function toStream(chunks: Iterable<Uint8Array>): ReadableStream<Uint8Array> {
  return ReadableStream.from(Iterator.from(chunks).map((chunk) => new Uint8Array(chunk)));
}
