// Buildroot's DEVELOPERS: an `N:` line is a person, and the `F:` lines below are shell patterns.

import type { Warn } from "../../../errors.ts";
import type { Wildcard } from "../patterns.ts";
import type { Section, SectionFile } from "../sections.ts";
import { allMatches, AS_WRITTEN, type Dialect } from "./dialect.ts";

export const BUILDROOT_FILE = "DEVELOPERS";

/** In Linux's format a person is `M:`, and `N:` a pattern. */
export function isBuildroot({ lines }: SectionFile): boolean {
  return lines.some((line) => /^N:.*@/.test(line)) &&
    lines.some((line) => line.startsWith("F:")) &&
    !lines.some((line) => /^[MRL]:/.test(line));
}

/** Each person is a section with one maintainer. */
function parse({ path, lines }: SectionFile, warn: Warn): Section[] {
  const sections: Section[] = [];
  let section: Section | undefined;
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    const [value, place] = [text.slice(2).trimStart(), `${path}:${index + 1}`];
    if (text.startsWith("N:")) {
      section = { title: "", place, entries: [{ tag: "M", value, place, writtenTag: "N" }] };
      sections.push(section);
    } else if (section && text.startsWith("F:")) {
      section.entries.push({ tag: "F", value, place });
    } else if (!text) {
      section = undefined;
    } else if (!text.startsWith("#")) {
      warn(`${place} is skipped, so people may be missed: it is no N: line, nor an F: below one`);
    }
  }
  return sections;
}

function perlOf(part: string): string {
  if (part === "*") return "[^/]*";
  if (part === "?") return "[^/]";
  return part.length > 1 ? part.replace(/^\[!/, "[^") : `\\${part}`;
}

/** The pattern stands for the files and folders that it names in the tree, and each is a prefix. */
function wildcard(pattern: string): Wildcard {
  const special = pattern.search(/[*?[]/);
  if (special < 0) return { prefix: pattern, mustExist: true };
  const perl = pattern.replace(/\[[^\]/]+\]|[*?.[\\(){+|^$]/g, perlOf);
  return { prefix: pattern.slice(0, special), perl: `${perl}$`, mustExist: true };
}

/** A package's last line says which infrastructure builds it. */
function fileUsedBy(line: string): string | undefined {
  const name = /^\+\$\(eval \$\((?:host-)?(\w+)-package\)\)\n/.exec(line)?.[1];
  return name && `package/pkg-${name}.mk`;
}

export const BUILDROOT: Dialect = {
  parse,
  defaults: () => AS_WRITTEN,
  wildcard,
  choose: allMatches,
  fieldOf: () => "cc",
  needsChangedLines: true,
  fileUsedBy,
};
