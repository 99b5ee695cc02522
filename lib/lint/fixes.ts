// `Fixes:` lines that name a commit.

import type { ParsedPatch } from "../mail/patch.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { MEND_FIXES } from "./hints.ts";
import { messageOf } from "./message.ts";
import type { CommitText } from "./repository.ts";

export interface Reference {
  hash: string;
  /** What follows in brackets or quotes, with any lines that it may be wrapped onto. */
  quote?: string;
}

const FIXES = /^Fixes:[ \t]*(?:commit )?([0-9a-f]{7,64})(?=$|[\s("',:]|\.(?!\S))/gim;
const QUOTE = /^:?\s?[ \t]*([("'“].*(?:\r?\n.+){0,3})/;

export function referencesIn(patch: ParsedPatch): Reference[] {
  const message = messageOf(patch);
  return Array.from(message.matchAll(FIXES), ({ 0: start, 1: hash, index }) => ({
    hash: hash.toLowerCase(),
    quote: QUOTE.exec(message.slice(index + start.length))?.[1],
  }))
    // Digits alone are the number of a bug.
    .filter(({ hash, quote }) => /[a-f]/.test(hash) || /^\(["“]/.test(quote ?? ""));
}

/** Wrapping, case and punctuation send no reader to the wrong commit. */
function lettersOf(text: string): string {
  return text.normalize().toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "");
}

function isQuoteOf(subject: string, quote: string): boolean {
  const shortened = /^(.*?)(?:\.\.\.|…)/s.exec(quote)?.[1];
  return lettersOf(quote).includes(lettersOf(subject)) ||
    (shortened !== undefined && lettersOf(subject).startsWith(lettersOf(shortened)));
}

/** `commits` holds those that the references name. */
export function wrongFixes(
  patch: ParsedPatch,
  commits: readonly CommitText[],
  isHistoryWhole: boolean,
): LintFinding[] {
  return referencesIn(patch).flatMap(({ hash, quote }): LintFinding[] => {
    const commit = commits.find(({ id }) => id.startsWith(hash));
    if (!commit) {
      const text = `Fixes: ${hash} names no commit in this repository, or more than one`;
      return isHistoryWhole ? [{ stops: false, text, hint: MEND_FIXES }] : [];
    }
    if (quote === undefined || isQuoteOf(commit.subject, quote)) return [];
    const text = `Fixes: ${hash} misquotes that commit's subject, "${excerpt(commit.subject)}"`;
    return [{ stops: false, text, hint: MEND_FIXES }];
  });
}
