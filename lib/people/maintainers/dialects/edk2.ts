// edk2's Maintainers.txt: `*` crosses folders, and a file with no maintainer goes to the top's.

import { basename } from "node:path";
import type { Tree } from "../../../project/tree.ts";
import type { Wildcard } from "../patterns.ts";
import { hasTag, parseSections, type Section, type SectionFile } from "../sections.ts";
import { AS_WRITTEN, type Dialect, type Match, type SectionsOf } from "./dialect.ts";

export const EDK2_FILE = "Maintainers.txt";

/** The name that Maintainers.txt reserves for "some file at the top". */
const TOP_FILE = "<default>";

/** The name of the file is too common to go by alone. */
export function isEdk2({ path, lines }: SectionFile, tree: Tree): boolean {
  return /^\s*EDK ?(II|2)\b/i.test(lines.find((line) => line.trim()) ?? "") ||
    (basename(path) === EDK2_FILE && tree.has("BaseTools/Scripts/GetMaintainer.py"));
}

function parse(file: SectionFile): Section[] {
  return parseSections(file, { endsAtBlank: true }).map((section) => ({
    ...section,
    entries: section.entries.filter(({ tag }) => !"KN".includes(tag)),
  }));
}

/** Only a last `*` stays within its folder. */
function wildcard(pattern: string): Wildcard {
  const special = pattern.search(/[*?[\\(){+|^$]/);
  if (special < 0) return { prefix: pattern };
  const perl = pattern.replace(/[*?.]/g, (part, at) => {
    if (part === "*") return at === pattern.length - 1 ? "[^/]*$" : ".*";
    return part === "?" ? "." : "\\.";
  });
  return { prefix: "", perl };
}

function choose(paths: readonly string[], sectionsOf: SectionsOf): Match[] {
  return paths.flatMap((path) => {
    const own = sectionsOf(path);
    const fallback = own.some((section) => hasTag(section, "M")) ? [] : sectionsOf(TOP_FILE);
    return [...own, ...fallback].map((section): Match => [section, path]);
  });
}

export const EDK2: Dialect = {
  parse,
  defaults: () => AS_WRITTEN,
  wildcard,
  choose,
  fieldOf: ({ tag }) => tag === "L" ? "to" : "cc",
};
