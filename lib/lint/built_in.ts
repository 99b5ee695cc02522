// The checks that need no program but git, which they start three times at most.

import { PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { commitOfPatch } from "../versions/likeness.ts";
import { isCover } from "../versions/handwritten.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { referencesIn, wrongFixes } from "./fixes.ts";
import { emptyMessage, toolLines, unsquashed } from "./message.ts";
import { privateKeys } from "./private_keys.ts";
import { hasWholeHistory, readCommitTexts } from "./repository.ts";
import { isSignOffUsual, missingSignOff } from "./sign_off.ts";
import { uncommittedChanges } from "./uncommitted.ts";
import { unfinishedText } from "./unfinished.ts";

type Check = (mail: ParsedPatch) => LintFinding[];

function inEachMail(mails: readonly ParsedPatch[], check: Check): LintFinding[] {
  return mails.flatMap((mail, index) => check(mail).map((finding) => ({ index, ...finding })));
}

function inEachPatch(mails: readonly ParsedPatch[], check: Check): LintFinding[] {
  return inEachMail(mails, (mail) => isCover(mail) ? [] : check(mail));
}

async function againstHistory(
  mails: readonly ParsedPatch[],
  patches: readonly ParsedPatch[],
  repository: Repository,
): Promise<LintFinding[]> {
  const own = patches.flatMap((patch) => commitOfPatch(patch) ?? []);
  const named = patches.flatMap(referencesIn).map(({ hash }) => hash);
  const commits = await readCommitTexts(repository, [...own, ...named], "--no-walk");
  const isHistoryWhole = hasWholeHistory(repository);
  const unsigned = inEachPatch(mails, (patch) => missingSignOff(patch, commits));
  return [
    ...unsigned.length > 0 && await isSignOffUsual(repository, patches, commits) ? unsigned : [],
    ...inEachPatch(mails, (patch) => wrongFixes(patch, commits, isHistoryWhole)),
  ];
}

/** A check that can only warn must not stop a series by failing. */
function asWarning(error: unknown): LintFinding[] {
  if (!(error instanceof PatchpostError) || error.kind !== "input") throw error;
  return [{ stops: false, text: `a check was left out, as ${excerpt(error.message, 200)}` }];
}

/** `mails` is the series in order, with any cover. Findings come in the same order. */
export async function checkPatches(
  mails: readonly ParsedPatch[],
  repository: Repository | undefined,
): Promise<LintFinding[]> {
  const patches = mails.filter((mail) => !isCover(mail));
  const fromGit = repository && patches.length > 0
    ? [againstHistory(mails, patches, repository), uncommittedChanges(patches, repository)]
    : [];
  return [
    ...(await Promise.all(fromGit.map((check) => check.catch(asWarning)))).flat(),
    ...unfinishedText(mails),
    ...inEachMail(mails, privateKeys),
    ...[unsquashed, emptyMessage, toolLines].flatMap((check) => inEachPatch(mails, check)),
  ].sort((a, b) => (a.index ?? mails.length) - (b.index ?? mails.length));
}
