// What the user was asked once, and is not asked again. docs/formats.md describes the file.

import { dirname, join } from "node:path";
import { causeOf, onFile, PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { replaceFile } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { type Grant, readWrite } from "../system/sandbox.ts";

const FORMAT = 1;

/** A command or a URL from the tree. */
export interface Agreement {
  value: string;
  /** Of the tree's files that a command names. */
  digest: string;
}

export interface SavedAnswers {
  agreed: Agreement[];
  /** Where a branch's own commits start. */
  bases: [branch: string, revision: string][];
}

/** It also holds what the checkers have passed. */
export function projectFolder({ commonDir }: Repository): string {
  return join(commonDir, "patchpost", "project");
}

export function answersGrants(repository: Repository): Grant[] {
  return readWrite(projectFolder(repository));
}

function pathIn(repository: Repository): string {
  return join(projectFolder(repository), "answers.json");
}

export function readAnswers(repository: Repository): SavedAnswers {
  const path = pathIn(repository);
  try {
    const { format, agreed, bases } = JSON.parse(Deno.readTextFileSync(path));
    if (format > FORMAT) {
      throw new Error(`it has format ${format}, and this patchpost reads up to ${FORMAT}`);
    }
    if (!agreed?.every?.(Boolean) || !bases?.every?.(Array.isArray)) {
      throw new Error("it is incomplete");
    }
    return { agreed, bases };
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return { agreed: [], bases: [] };
    if (error instanceof Deno.errors.NotCapable) throw error;
    const hint = "Mend or remove it. Without it, you are asked again.";
    throw new PatchpostError("input", `cannot read ${path}: ${causeOf(error)}`, hint);
  }
}

export function changeAnswers(
  repository: Repository,
  change: (answers: SavedAnswers) => Partial<SavedAnswers>,
): void {
  const [path, old] = [pathIn(repository), readAnswers(repository)];
  const text = `${JSON.stringify({ format: FORMAT, ...old, ...change(old) }, null, 2)}\n`;
  onFile(`write ${path}`, () => {
    Deno.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    replaceFile(path, toBytes(text));
  });
}
