// Strangers wrote a work tree and the paths in a patch, and what is read here may end up in a mail.

import { isAbsolute, join } from "node:path";
import { onFile, PatchpostError, type Warn } from "../errors.ts";
import { recode, textLines } from "../mail/text.ts";
import type { Grant } from "../system/sandbox.ts";
import { MEND_FILE } from "./hints.ts";

/** Linux's MAINTAINERS is under 1 MiB. */
const MAX_FILE_BYTES = 16 * 1024 ** 2;
/** More than this in a row are a loop. */
const MAX_LINKS = 40;

const SEPARATOR = Deno.build.os === "windows" ? /[/\\]/ : "/";

/** All that reading MAINTAINERS files or `.b4-config` needs. */
export function treeGrants(top: string): Grant[] {
  return [["read", top], ["run", "git"]];
}

/** Whether a path names something outside the tree, or in git's own folder, which holds secrets. */
export function leavesTree(path: string): boolean {
  return /^([/\\]|[a-z]:[/\\])|(^|[/\\])(\.\.|\.git)([/\\]|$)|\0/i.test(path);
}

/** Paths are relative to the top. What is outside counts as missing, with a warning. */
export class Tree {
  readonly top: string;
  readonly #warn: Warn;
  /** Hundreds of files share their first folders. */
  readonly #known = new Map<string, Deno.FileInfo | undefined>();

  constructor(top: string, warn: Warn) {
    this.top = top;
    this.#warn = warn;
  }

  #lstat(path: string): Deno.FileInfo | undefined {
    if (this.#known.has(path)) return this.#known.get(path);
    let info;
    try {
      info = Deno.lstatSync(`${this.top}/${path}`);
    } catch (error) {
      // Any other failure means that there is no such file, as for a name that is too long.
      const { NotCapable, PermissionDenied } = Deno.errors;
      if (error instanceof NotCapable || error instanceof PermissionDenied) throw error;
    }
    this.#known.set(path, info);
    return info;
  }

  /** Follows links one at a time, so that nothing outside is so much as looked at. */
  #find(path: string, route = path, links = 0): { real: string; info: Deno.FileInfo } | undefined {
    if (leavesTree(route)) {
      return void this.#warn(`${path} leads out of the work tree, so it is not read`);
    }
    const parts = route.split(SEPARATOR);
    for (let count = 1; links < MAX_LINKS; count++) {
      const reached = parts.slice(0, count).join("/");
      const info = this.#lstat(reached);
      if (info?.isSymlink) {
        const target = Deno.readLinkSync(`${this.top}/${reached}`);
        const next = isAbsolute(target)
          ? target
          : join(reached, "..", target, ...parts.slice(count));
        return this.#find(path, next, links + 1);
      }
      if (!info || count === parts.length) return info && { real: `${this.top}/${reached}`, info };
    }
  }

  has(path: string): boolean {
    return onFile(`read ${path}`, () => this.#find(path) !== undefined);
  }

  isFolder(path: string): boolean {
    return onFile(`read ${path}`, () => this.#find(path)?.info.isDirectory ?? false);
  }

  /** The paths in a folder, sorted. Links count as files, so that a walk cannot loop. */
  list(folder: string): { path: string; isFolder: boolean }[] {
    return onFile(`read ${folder}`, () => [...Deno.readDirSync(join(this.top, folder))])
      .filter(({ name }) => name !== ".git")
      .map(({ name, isDirectory }) => ({ path: join(folder, name), isFolder: isDirectory }))
      .sort((a, b) => a.path < b.path ? -1 : 1);
  }

  read(path: string): Uint8Array | undefined {
    return onFile(`read ${path}`, () => {
      const found = this.#find(path);
      if (!found?.info.isFile) return undefined;
      if (found.info.size <= MAX_FILE_BYTES) return Deno.readFileSync(found.real);
      throw new PatchpostError("input", `${path} is over 16 MiB, which is the limit`, MEND_FILE);
    });
  }

  lines(path: string): string[] | undefined {
    const content = this.read(path);
    return content && textLines(content).map((line) => recode(line));
  }
}
