// The patches that the benchmark sends. Their text is this project's own source.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { ROOT } from "../project.ts";

export interface Workload {
  patches: number;
  /** Of each patch's diff. */
  bytes: number;
  /** CRLF line ends and UTF-8, which make `auto` choose quoted-printable. */
  awkward?: boolean;
  recipients?: number;
  /** The server's delay in milliseconds. */
  delay?: number;
}

function sourceLines(folder: string): string[] {
  return [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1)
    .flatMap(({ name, isDirectory }) => {
      const path = join(folder, name);
      return isDirectory ? sourceLines(path) : Deno.readTextFileSync(path).split("\n");
    });
}

/** The added lines of a diff, of about `bytes` bytes, starting `skip` lines into the source. */
export function diffText(source: readonly string[], bytes: number, skip = 0): Buffer {
  const lines: string[] = [];
  for (let size = 0; size < bytes && lines.length < source.length;) {
    lines.push(source[(skip + lines.length) % source.length]);
    size += lines.at(-1)!.length;
  }
  const block = Buffer.from(lines.join(""));
  return Buffer.concat(Array(Math.max(1, Math.round(bytes / block.length))).fill(block));
}

export function diffLines(awkward = false): string[] {
  return sourceLines(join(ROOT, "lib")).map((line, index) =>
    awkward ? `+${line}${index % 10 ? "" : " // größer"}\r\n` : `+${line.replace(/[^ -~]/g, "?")}\n`
  );
}

/** Writes the patches, and gives their bodies. */
export function writePatches(folder: string, { patches, bytes, awkward }: Workload): Buffer[] {
  const source = diffLines(awkward);
  const mime = "MIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\n" +
    "Content-Transfer-Encoding: 8bit\n";
  Deno.mkdirSync(folder, { recursive: true });
  return Array.from({ length: patches }, (_, index) => {
    const head = `From ${"1".repeat(40)} Mon Sep 17 00:00:00 2001
From: Ann Lee <ann@example.org>
Date: Mon, 5 Jan 2026 10:00:00 +0000
Subject: [PATCH ${index + 1}/${patches}] add file ${index}
${awkward ? mime : ""}\n`;
    const message =
      `Signed-off-by: Ann Lee <ann@example.org>\n---\ndiff --git a/${index} b/${index}\n`;
    const body = Buffer.concat([Buffer.from(message), diffText(source, bytes, index * 100)]);
    const path = join(folder, `${String(index).padStart(5, "0")}.patch`);
    Deno.writeFileSync(path, Buffer.concat([Buffer.from(head), body]));
    return body;
  });
}
