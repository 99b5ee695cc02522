// Which sections a path or a patch's text belongs to.

import type { Warn } from "../../errors.ts";
import { Budget } from "./budget.ts";
import type { Dialect } from "./dialects/dialect.ts";
import {
  compilePatterns,
  countSlashes,
  type Keyword,
  type PathPattern,
  type Regex,
} from "./patterns.ts";
import type { Section } from "./sections.ts";
import type { Tree } from "../../project/tree.ts";

/** No start of a path beyond this is looked up, since each length costs a search. */
const MAX_PATH_LENGTH = 512;

function mayMatch({ needles }: Regex, lowerCase: string): boolean {
  return needles.some((needle) => lowerCase.includes(needle));
}

/** With its last slash. */
function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

export class SectionMatcher {
  /** By the folder that a pattern starts with, and with their places in the files. */
  readonly #paths: Map<string, [order: number, PathPattern][]>;
  readonly #keywords: Keyword[];
  readonly #tree: Tree;
  readonly #budget: Budget;

  constructor(sections: readonly Section[], dialect: Dialect, tree: Tree, warn: Warn) {
    const { paths, keywords } = compilePatterns(sections, dialect.wildcard, warn);
    this.#paths = Map.groupBy(paths.entries(), ([, { prefix }]) => folderOf(prefix));
    this.#keywords = keywords;
    this.#tree = tree;
    this.#budget = new Budget(warn);
  }

  #matches(regex: Regex, text: string): boolean {
    return mayMatch(regex, text.toLowerCase()) && this.#budget.matches(regex, text);
  }

  #startsWithExisting({ prefix, regex }: PathPattern, path: string): boolean {
    if (!regex) return this.#tree.has(prefix);
    for (let end = prefix.length; end <= Math.min(path.length, MAX_PATH_LENGTH); end++) {
      const start = path.slice(0, end);
      if (this.#matches(regex, start) && this.#tree.has(start)) return true;
    }
    return false;
  }

  #covers(pattern: PathPattern, path: string): boolean {
    const { prefix, regex, slashes } = pattern;
    if (!path.startsWith(prefix)) return false;
    if (pattern.mustExist) return this.#startsWithExisting(pattern, path);
    // A folder may be written without its slash.
    const mayBeFolder = !regex && slashes !== undefined && path !== prefix;
    if (mayBeFolder && this.#tree.isFolder(prefix)) return path[prefix.length] === "/";
    if (slashes !== undefined && slashes !== countSlashes(path)) return false;
    return !regex || this.#matches(regex, path);
  }

  /** The closest first, each by the last of its patterns that matches. */
  sectionsOf(path: string): Section[] {
    const folders = ["", ...path.matchAll(/\//g).map(({ index }) => path.slice(0, index + 1))];
    const matches = folders.flatMap((folder) => this.#paths.get(folder) ?? [])
      .filter(([, pattern]) => this.#covers(pattern, path))
      .sort(([a], [b]) => a - b)
      .map(([, pattern]) => pattern);
    const depths = new Map(matches.map(({ section, depth }) => [section, depth]));
    for (const { section, isExclusion } of matches) if (isExclusion) depths.delete(section);
    return [...depths].sort(([, a], [, b]) => b - a).map(([section]) => section);
  }

  keywordsIn(lines: readonly string[], isDiff: boolean): Keyword[] {
    const all = this.#keywords.length > 0 ? lines.join("").toLowerCase() : "";
    return this.#keywords.filter(({ inMessage, inDiff }) => {
      const regex = isDiff ? inDiff : inMessage;
      return mayMatch(regex, all) && lines.some((line) => this.#matches(regex, line));
    });
  }
}
