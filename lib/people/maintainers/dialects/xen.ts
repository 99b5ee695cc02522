// Xen's rules: lists in To, people in Cc, and THE REST's maintainers only where nobody else is.

import type { Wildcard } from "../patterns.ts";
import { hasTag, type Section, type SectionFile } from "../sections.ts";
import { allMatches, AS_WRITTEN, type Dialect, type Match, type SectionsOf } from "./dialect.ts";
import { LINUX } from "./linux.ts";

export const KNOWN_XEN_VERSION = "xen-maintainers-1";

/** Xen marks its file with a `V:` line, which changes when the rules do. */
export function xenVersionOf({ lines }: SectionFile): string | undefined {
  return lines.values().map((line) => /^V:\s*(xen-maintainers-\S*)/.exec(line)?.[1]).find(Boolean);
}

/** `{a,b}` is either. */
function wildcard(pattern: string): Wildcard {
  const plain = LINUX.wildcard(pattern);
  let depth = 0;
  const perl = plain.perl?.replace(/\\.|[{,}]/g, (part) => {
    if (part === ",") return depth > 0 ? "|" : part;
    if (part !== "{" && part !== "}") return part;
    depth += part === "{" ? 1 : -1;
    return part === "{" ? "(?:" : ")";
  });
  return { ...plain, perl };
}

function isTheRest(section: Section): boolean {
  return hasTag(section, "V");
}

function withoutMaintainers(section: Section): Section {
  return { ...section, entries: section.entries.filter(({ tag }) => tag !== "M") };
}

function choose(paths: readonly string[], sectionsOf: SectionsOf): Match[] {
  const matches = allMatches(paths, sectionsOf);
  const others = matches.filter(([section]) => !isTheRest(section));
  const covered = new Set(others.map(([, path]) => path));
  const hasMaintainer = others.some(([section]) => hasTag(section, "M"));
  if (covered.size < paths.length || !hasMaintainer) {
    // The reason names a file that THE REST is needed for.
    const uncovered = matches.filter(([, path]) => !covered.has(path));
    return [...others, ...uncovered, ...matches];
  }
  const [rest] = matches.filter(([section]) => isTheRest(section));
  return rest ? [...others, [withoutMaintainers(rest[0]), rest[1]]] : others;
}

export const XEN: Dialect = {
  parse: LINUX.parse,
  defaults: () => ({ ...AS_WRITTEN, mailmap: true, s: true }),
  wildcard,
  choose,
  // A list with a name or a remark is copied like a person.
  fieldOf: ({ tag, value }) => tag === "L" && !/[\s<]/.test(value) ? "to" : "cc",
};
