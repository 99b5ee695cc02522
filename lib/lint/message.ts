// What can be told of a commit from its subject and message alone.

import { takeInBodyFrom } from "../mail/in_body.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { parseSubject } from "../mail/subject.ts";
import { aboveDashes } from "../versions/handwritten.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { EXPLAIN_CHANGE, REMOVE_TOOL_LINES, SQUASH_FIRST } from "./hints.ts";

/** The lower-case `change-id:` is b4's and ours, and is meant for the list. */
const GERRIT = /^Change-I[dD]:/gm;
const PATMAN =
  /^(?:Series-[a-z-]+|Cover-(?:letter(?:-cc)?|changes)|Commit-(?:notes|changes)|Patch-cc):/gm;

/** The commit message below the subject. */
export function messageOf(patch: ParsedPatch): string {
  return takeInBodyFrom(aboveDashes(patch)).rest;
}

export function unsquashed(patch: ParsedPatch): LintFinding[] {
  const mark = /^(fixup|squash|amend)!/.exec(parseSubject(decodedSubject(patch)).bareTitle)?.[0];
  if (!mark) return [];
  const text = `the subject starts with "${mark}", so this belongs in another commit`;
  return [{ stops: true, text, hint: SQUASH_FIRST }];
}

export function toolLines(patch: ParsedPatch): LintFinding[] {
  return Object.entries({ Gerrit: GERRIT, patman: PATMAN }).flatMap(([tool, pattern]) => {
    const names = [...new Set(messageOf(patch).match(pattern))].join(" ");
    const text = `the commit message has lines meant for ${tool}: ${excerpt(names)}`;
    return names ? [{ stops: false, text, hint: REMOVE_TOOL_LINES }] : [];
  });
}

/** Lines that name people say nothing of the change. A `Fixes:` or a `Link:` does. */
export function emptyMessage(patch: ParsedPatch): LintFinding[] {
  if (messageOf(patch).replace(/^([\w-]+-by|cc): .*/gim, "").trim()) return [];
  const text = "the commit message is empty below its subject";
  return [{ stops: false, text, hint: EXPLAIN_CHANGE }];
}
