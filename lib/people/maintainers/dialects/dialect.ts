// Projects write the same letters and mean different things. A dialect is what one project means.

import type { Warn } from "../../../errors.ts";
import type { Tree } from "../../../project/tree.ts";
import type { Conf } from "../conf.ts";
import type { Wildcard } from "../patterns.ts";
import type { Section, SectionEntry, SectionFile } from "../sections.ts";

/** A section, and the path or keyword that led to it. */
export type Match = readonly [section: Section, cause: string];

export type SectionsOf = (path: string) => Section[];

export interface Dialect {
  parse(file: SectionFile, warn: Warn): Section[];
  /** What holds unless `.get_maintainer.conf` says otherwise. */
  defaults(tree: Tree): Partial<Conf>;
  /** Reads an `F:` or `X:` pattern. */
  wildcard(pattern: string): Wildcard;
  /** The sections that get a patch to these paths. */
  choose(paths: readonly string[], sectionsOf: SectionsOf): Match[];
  /** Where the address of an `M:`, `R:` or `L:` line goes. */
  fieldOf(entry: SectionEntry): "to" | "cc";
  /** Whether a file counts only if lines of it change, so not for its name, mode or binary data. */
  needsChangedLines?: boolean;
  /** The file whose people want to hear of this line of a diff. */
  fileUsedBy?(line: string): string | undefined;
}

/** For a project whose own tool mails just whom its file names, at the addresses written there. */
export const AS_WRITTEN: Partial<Conf> = {
  "fixes": false,
  "yaml": false,
  "remove-duplicates": false,
  "mailmap": false,
};

export function allMatches(paths: readonly string[], sectionsOf: SectionsOf): Match[] {
  return paths.flatMap((path) => sectionsOf(path).map((section): Match => [section, path]));
}
