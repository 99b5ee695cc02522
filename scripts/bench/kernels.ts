import { Buffer } from "node:buffer";
import libbase64 from "libbase64";
import libqp from "libqp";
import { Encoder, scan } from "../../wasm/mod.ts";

/** The median of several runs, in MB/s of input. */
function speed(data: Buffer, work: (data: Buffer) => unknown): number {
  const times = Array.from({ length: 9 }, () => {
    const started = performance.now();
    work(data);
    return performance.now() - started;
  });
  return data.length / 1e3 / times.sort((a, b) => a - b)[4];
}

function drain(encoder: Encoder, data: Buffer): number {
  return encoder.encode([data]).reduce((size, piece) => size + piece.length, 0);
}

/** The fastest way found to wrap the runtime's base64: copy each line into place. */
function runtimeBase64(data: Buffer): Buffer {
  const flat = Buffer.from(data.toBase64(), "latin1");
  const wrapped = Buffer.allocUnsafe(Math.ceil(flat.length / 76) * 77);
  let size = 0;
  for (let at = 0; at < flat.length; at += 76) {
    const line = new Uint8Array(flat.buffer, flat.byteOffset + at, Math.min(76, flat.length - at));
    wrapped.set(line, size);
    size += line.length;
    wrapped[size++] = 10;
  }
  return wrapped.subarray(0, size);
}

export function kernelRows(text: Buffer): string[][] {
  const kernels: Record<string, (data: Buffer) => unknown> = {
    "scan": (data) => scan([data]),
    "quoted-printable": (data) => drain(Encoder.quotedPrintable(), data),
    "libqp, wrapped": (data) => libqp.wrap(libqp.encode(data), 76),
    "base64, wrapped": (data) => drain(Encoder.base64(), data),
    "libbase64, wrapped": (data) => libbase64.wrap(libbase64.encode(data), 76),
    "the runtime's base64, wrapped": runtimeBase64,
    "the runtime's base64, not wrapped": (data) => data.toBase64(),
  };
  return Object.entries(kernels).map(([name, work]) => [name, speed(text, work).toFixed(0)]);
}
