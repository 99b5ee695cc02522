// A command that runs from the top of the tree, and the files of the tree that it depends on.

import { join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { readAll, spoolAll } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { leavesTree, type Tree } from "./tree.ts";

const WORD = /(?:[^\s"'\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
const QUOTED = /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs;

function unquoted(word: string): string {
  return word.replace(
    QUOTED,
    (_, escaped, single, double) => escaped ?? single ?? double.replace(/\\(["\\])/g, "$1"),
  );
}

/** As a shell would split it, though nothing is expanded. A program in the tree gets its path. */
export function commandWords(command: string, origin: string, tree: Tree): string[] {
  const [program, ...args] = (command.match(WORD) ?? []).map(unquoted);
  if (!program || command.replace(WORD, "").trim()) {
    throw new PatchpostError("input", `${origin} is no command: ${command}`, "Check its quotes.");
  }
  return [
    program.includes("/") && !leavesTree(program) ? join(tree.top, program) : program,
    ...args,
  ];
}

/** Changes whenever a file does that the command names, or one of `others`. */
export async function digestOfFiles(
  command: string,
  tree: Tree,
  others: readonly string[] = [],
): Promise<string> {
  const names = [...command.split(/[\s"'=;|&<>()]+/), ...others];
  const parts = names.filter((name) => name && !leavesTree(name)).flatMap((name) => {
    const content = tree.read(name);
    return content ? [toBytes(`${name} ${content.length}\n`), content] : [];
  });
  const digest = await crypto.subtle.digest("SHA-256", readAll(spoolAll(parts)).slice());
  return new Uint8Array(digest).toHex();
}
