// Which files an operand stands for. Nothing is passed over without a word.

import { basename, dirname, join } from "node:path";
import { causeOf, onFile, type Warn } from "../../errors.ts";
import { MAX_MESSAGES } from "../../limits.ts";
import { isTrashed, listFolder } from "../../mail/maildir.ts";
import { tooMany } from "../../mail/mbox.ts";
import type { Problem } from "../../series/problem.ts";
import { demand } from "../../system/sandbox.ts";
import { isStdin } from "./operands.ts";

export interface SourceFile {
  path: string;
  /** Absent for a pipe. */
  size?: number;
  /** The folder that it was found in, if the user did not name it. */
  within?: { path: string; isMaildir: boolean };
  /** Whether the user asked for it although it looks like a backup. */
  isWanted?: boolean;
}

function unreadable(path: string, error: unknown): Problem {
  // Deno puts U+FFFD for each such byte, and then finds no file.
  return path.includes("\ufffd")
    ? { message: `cannot read ${path}: its name is not UTF-8`, hint: "Rename it." }
    : { message: `cannot read ${path}: ${causeOf(error)}`, hint: "Mend or remove it." };
}

function inFolder(folder: string, problems: Problem[], warn: Warn): SourceFile[] {
  const { paths, isMaildir } = listFolder(folder);
  if (paths.length > MAX_MESSAGES) throw tooMany(folder);
  const within = { path: folder, isMaildir };
  return paths.flatMap((path) => {
    if (within.isMaildir && isTrashed(path)) {
      warn(`${path} is passed over, as it is marked as deleted`);
      return [];
    }
    try {
      const { isFile, isDirectory, size } = Deno.statSync(path);
      if (isFile) return [{ path, size, within }];
      warn(`${path} is passed over, as it is ${isDirectory ? "a folder" : "no plain file"}`);
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      if (basename(path).startsWith(".#")) {
        warn(`${path} is passed over, as it is an editor's lock`);
      } else problems.push(unreadable(path, error));
    }
    return [];
  });
}

/** Adds to `problems` each entry of a folder that cannot be read. */
export function sourceFilesOf(path: string, problems: Problem[], warn: Warn): SourceFile[] {
  if (isStdin(path)) return [{ path }];
  demand(`reading ${path}`, ["read", path]);
  return onFile(`read ${path}`, () => {
    const { isDirectory, isFile, size } = Deno.statSync(path);
    return isDirectory
      ? inFolder(path, problems, warn)
      : [{ path, size: isFile ? size : undefined }];
  });
}

/** The "~" or ".orig" by which `path` differs from the file before it. */
export function backupSuffix(path: string, before?: string): string | undefined {
  const suffix = before && path.startsWith(before) ? path.slice(before.length) : "";
  return /^[^\w/][^/]*$/.test(suffix) ? suffix : undefined;
}

/** Emacs keeps what is not yet saved of "name" in "#name#", which a shell's `*` finds too. */
export function autosavedFile(path: string): string | undefined {
  const name = /^#(.+)#$/s.exec(basename(path))?.[1];
  return name && join(dirname(path), name);
}
