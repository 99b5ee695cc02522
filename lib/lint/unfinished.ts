// Marks that git and b4 leave where a person has yet to write.

import { readDiffs } from "../mail/diff.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { handwrittenIn, SUBJECT_PLACEHOLDER } from "../versions/handwritten.ts";
import type { LintFinding } from "./finding.ts";
import { FINISH_TEXT } from "./hints.ts";

/** In quotes or in a path, the words are only spoken of. */
const MARK = /(?<![\w/"'`])(?:\*\*\* (?:SUBJECT|BLURB) HERE \*\*\*|EDITME\b)/g;

function marksIn(text: string): string[] {
  const marks = new Set<string>();
  readDiffs(text.split("\n"), (line, kind) => {
    if (kind === "text") line.match(MARK)?.forEach((mark) => marks.add(mark));
  });
  return [...marks];
}

/** Looks at the cover or, where there is none, below the "---" of the first patch. */
export function unfinishedText(mails: readonly ParsedPatch[]): LintFinding[] {
  const how = { hasNotes: false, hasOwnList: false };
  const { cover } = handwrittenIn(mails, how);
  const { remarks = [], notes = "" } = cover ? {} : handwrittenIn(mails.slice(0, 1), how);
  const texts = cover
    ? [cover.subject ?? SUBJECT_PLACEHOLDER, cover.text]
    : [...remarks.map(({ text }) => text), notes];
  const marks = marksIn(texts.join("\n"));
  if (marks.length === 0) return [];
  const place = cover ? "the cover letter" : 'the text below "---"';
  const text = `${place} is unfinished: it still says ${marks.join(" and ")}`;
  return [{ index: 0, stops: true, text, hint: FINISH_TEXT }];
}
