// How much work patterns may cause.

import { PatchpostError, type Warn } from "../../errors.ts";
import { MEND_PATTERNS } from "./hints.ts";
import { type Regex, skipped } from "./patterns.ts";
import { search } from "./regex/search.ts";
import type { SectionEntry } from "./sections.ts";

/** Work in step with the text is free. */
const STEPS_PER_CHARACTER = 100;
/** Beyond that, for one search: some hundredths of a second. */
const SPARE_STEPS = 2e6;
/** And for all of them, so that many slow patterns do not add up to a hang. */
const TOTAL_SPARE_STEPS = 25 * SPARE_STEPS;

export class Budget {
  readonly #abandoned = new Set<SectionEntry>();
  readonly #warn: Warn;
  #spare = TOTAL_SPARE_STEPS;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  /** A pattern that takes too long is warned of, and never matches again. */
  matches({ entry, node }: Regex, text: string): boolean {
    if (this.#abandoned.has(entry)) return false;
    const free = STEPS_PER_CHARACTER * text.length;
    const { isFound, steps } = search(node, text, free + SPARE_STEPS);
    this.#spare -= Math.max(0, steps - free);
    if (this.#spare < 0) {
      const message = `the patterns take too long in all, the last at ${entry.place}`;
      throw new PatchpostError("input", message, MEND_PATTERNS);
    }
    if (isFound !== undefined) return isFound;
    this.#abandoned.add(entry);
    this.#warn(skipped(entry, "it takes too long"));
    return false;
  }
}
