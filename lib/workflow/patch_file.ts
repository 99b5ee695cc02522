import { basename, join } from "node:path";
import { onFile, PatchpostError } from "../errors.ts";
import { type Bytes, fileBytes, memoryBytes, readAll, writeFile } from "../mail/bytes.ts";
import { headerValue } from "../mail/headers.ts";
import type { ParsedPatch, ParseOptions } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { parseSubject } from "../mail/subject.ts";
import { toBytes, toText } from "../mail/text.ts";
import { patchKey } from "../series/prepare.ts";
import type { Scratch } from "../system/scratch.ts";

/** A larger file is read from disk each time that it is needed. */
const MEMORY_FILE_BYTES = 256 * 1024;

export function openBytes(path: string, knownSize?: number): Bytes {
  return onFile(`read ${path}`, () => {
    const size = knownSize ?? Deno.statSync(path).size;
    return size > MEMORY_FILE_BYTES
      ? fileBytes(path, 0, size)
      : memoryBytes(Deno.readFileSync(path));
  });
}

export interface PatchPaths {
  /** A file that holds exactly the patch, for hooks and commands. */
  exact?: string;
  /** A file that outlives the run, in which edits are made. */
  home?: string;
  /** Whether git format-patch wrote it in this run. */
  isGenerated?: boolean;
}

function isSame(a: Bytes, b: Bytes): boolean {
  // A larger one is not in memory, so what it was before is gone.
  if (a.size !== b.size || a.size > MEMORY_FILE_BYTES) return false;
  const other = readAll(b);
  return readAll(a).every((byte, at) => byte === other[at]);
}

/** One message of the series, and the files through which other programs see and change it. */
export class PatchFile {
  patch: ParsedPatch;
  /** That of the patch as a rerun of the same command would read it. */
  key: string;
  home?: string;
  /** Whether `home` is the user's own file. */
  readonly isOwn: boolean;
  /** Whether it is still as git format-patch wrote it in this run. */
  untouched: boolean;
  #exact?: string;
  readonly #options: ParseOptions;

  constructor(
    patch: ParsedPatch,
    { exact, home, isGenerated }: PatchPaths,
    options: ParseOptions,
  ) {
    this.patch = patch;
    this.key = patchKey(patch);
    this.#exact = exact;
    this.home = home;
    this.isOwn = home !== undefined;
    this.untouched = isGenerated ?? false;
    this.#options = options;
  }

  /** As git lists it. */
  get label(): string {
    return this.home ?? this.#exact ?? this.patch.name;
  }

  /** A file name for a copy. `position` counts from 1. */
  fileName(position: number): string {
    const path = this.home ?? this.#exact;
    if (path) return basename(path);
    const { title, number } = parseSubject(headerValue(this.patch.headers, "Subject") ?? "");
    const slug = title.replace(/[^\w.]+/g, "-").slice(0, 52);
    return `${String(number ?? position).padStart(4, "0")}-${slug}.patch`;
  }

  exactPath(scratch: Scratch, position: number): string {
    if (this.#exact) return this.#exact;
    const path = join(scratch.folder("a hook or command"), this.fileName(position));
    writeFile(path, this.patch.raw.chunks());
    return this.#exact = path;
  }

  rewrite(change: (mail: string) => string, scratch: Scratch, position: number): void {
    const path = this.exactPath(scratch, position);
    writeFile(path, [toBytes(change(toText(readAll(this.patch.raw))))]);
    this.reload(path);
  }

  /** The same, but its home stays as it is. */
  rewriteCopy(change: (mail: string) => string, scratch: Scratch, position: number): void {
    this.#exact = join(scratch.folder("a changed mail"), this.fileName(position));
    this.rewrite(change, scratch, position);
  }

  /** Makes `path` its home. */
  settleIn(path: string): void {
    writeFile(path, this.patch.raw.chunks());
    this.home = path;
  }

  /** Takes the patch from a file that another program may have changed. */
  reload(path: string): void {
    const bytes = openBytes(path);
    const options = { ...this.#options, single: true, lenient: true };
    if (bytes.size === 0) {
      throw new PatchpostError(
        "input",
        `${path} is empty`,
        "To leave a patch out, do not name it.",
      );
    }
    const { raw, name } = this.patch;
    [this.patch] = readBytes(bytes, name, options);
    this.untouched &&= isSame(raw, this.patch.raw);
    this.#exact = this.patch.raw === bytes ? path : undefined;
    if (this.isOwn && path === this.home) this.key = patchKey(this.patch);
  }
}
