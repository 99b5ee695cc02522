// The F:, X:, N: and K: lines of a section, ready to be matched.

import { causeOf, type Warn } from "../../errors.ts";
import { needlesOf } from "./regex/needles.ts";
import { type Node, parseRegex } from "./regex/syntax.ts";
import type { Section, SectionEntry } from "./sections.ts";

/** Linux's longest pattern has under 200 characters. */
const MAX_PATTERN_LENGTH = 1000;

export interface Regex {
  entry: SectionEntry;
  node: Node;
  needles: string[];
}

/** What a dialect makes of an `F:` or `X:` pattern. */
export interface Wildcard {
  /** What every match starts with. For most patterns that is all. */
  prefix: string;
  /** A Perl pattern for the start of a path. */
  perl?: string;
  /** How many slashes a path must have, if that counts. */
  slashes?: number;
  /** Whether the pattern must match the whole of a name in the tree, with which the path starts. */
  mustExist?: boolean;
}

export interface PathPattern extends Omit<Wildcard, "perl"> {
  section: Section;
  isExclusion: boolean;
  regex?: Regex;
  /** The greater, the more closely the section is about a path that matches. */
  depth: number;
}

export interface Keyword {
  section: Section;
  inMessage: Regex;
  inDiff: Regex;
}

export function skipped({ place, tag, value }: SectionEntry, cause: string): string {
  const shown = value.length > 80 ? `${value.slice(0, 80)}…` : value;
  const effect = tag === "X" ? "too many people may be mailed" : "people may be missed";
  return `${place}: "${tag}: ${shown}" is skipped, so ${effect}: ${cause}`;
}

export function countSlashes(path: string): number {
  return path.split("/").length - 1;
}

function compile(entry: SectionEntry, pattern: string, isExtended: boolean): Regex {
  const node = parseRegex(pattern, isExtended);
  return { entry, node, needles: needlesOf(node) };
}

function files(
  entry: SectionEntry,
  section: Section,
  { perl, ...wildcard }: Wildcard,
): PathPattern {
  const { tag, value } = entry;
  return {
    ...wildcard,
    section,
    isExclusion: tag === "X",
    regex: perl === undefined ? undefined : compile(entry, `^(?:${perl})`, false),
    depth: value.startsWith("*") ? -1 : countSlashes(value) + (value.endsWith("/") ? 0 : 1),
  };
}

function name(entry: SectionEntry, section: Section): PathPattern {
  const regex = compile(entry, entry.value, true);
  return { section, isExclusion: false, prefix: "", regex, depth: 0 };
}

function keyword(entry: SectionEntry, section: Section): Keyword {
  return {
    section,
    inMessage: compile(entry, entry.value, true),
    // Not grouped, as for the projects' script: in `a|b`, only `a` needs a changed line.
    inDiff: compile(entry, `^[+-].*${entry.value}`, true),
  };
}

export function compilePatterns(
  sections: readonly Section[],
  wildcard: (pattern: string) => Wildcard,
  warn: Warn,
): { paths: PathPattern[]; keywords: Keyword[] } {
  const paths: PathPattern[] = [];
  const keywords: Keyword[] = [];
  for (const section of sections) {
    for (const entry of section.entries) {
      if (!"FXNK".includes(entry.tag)) continue;
      try {
        if (entry.value.length > MAX_PATTERN_LENGTH) throw new SyntaxError("it is too long");
        // An empty pattern would match everything.
        if (/^(#|$)/.test(entry.value)) throw new SyntaxError("it is empty");
        if (entry.tag === "K") keywords.push(keyword(entry, section));
        else if (entry.tag === "N") paths.push(name(entry, section));
        else paths.push(files(entry, section, wildcard(entry.value)));
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
        warn(skipped(entry, causeOf(error).replace(/^Invalid regular expression: .*: /s, "")));
      }
    }
  }
  return { paths, keywords };
}
