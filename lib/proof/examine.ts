// What can be told of each mail by itself, whatever its base.

import { MAX_PROOF_BYTES, MAX_PROOF_PATCH_BYTES } from "../limits.ts";
import { hasHeaderLine } from "../mail/diff.ts";
import { contentParameter } from "../mail/headers.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { type Failure, findMalformed, type Step } from "./apply.ts";
import type { NumberedPatch } from "./base.ts";
import { lostWords, quotedDiff } from "./message.ts";
import { outline } from "./outline.ts";
import type { CommitParts, ScratchRepository } from "./scratch_repository.ts";

export interface PatchToProve {
  /** As it will be sent, after any editor or hook. */
  patch: ParsedPatch;
  /** Whether format-patch made it in this run, and nothing has changed it since. */
  untouched: boolean;
}

export interface TitledPatch extends PatchToProve, NumberedPatch {
  title: string;
}

export interface ExaminedPatch extends TitledPatch, Step {
  commit?: CommitParts;
  /** The line of a diff in its commit message. */
  quote?: number;
}

/** The patches up to the first that cannot be looked into. */
export function inspectablePatches(entries: readonly TitledPatch[]): TitledPatch[] {
  let total = 0;
  const end = entries.findIndex(({ patch: { text, headers } }) =>
    text.size > MAX_PROOF_PATCH_BYTES || (total += text.size) > MAX_PROOF_BYTES ||
    /^flowed$/i.test(contentParameter(headers, "format") ?? "")
  );
  return entries.slice(0, end < 0 ? undefined : end);
}

export function examine(entry: TitledPatch, commit?: CommitParts): ExaminedPatch {
  const step = { ...entry, ...outline(entry.patch), commit };
  return { ...step, quote: quotedDiff(step, commit?.message)?.start };
}

/** A cover letter that lost its "0/N" names the last commit, and may hold an interdiff. */
export function isProse({ number, files, lines, title, commit, patch }: ExaminedPatch): boolean {
  if (number !== undefined) return false;
  if (files.length === 0) return !title || !commit?.message.startsWith(title);
  return !!lines[files[0].start - 1]?.startsWith("Interdiff") ||
    (!patch.commit && !/^\[[^\]]*PATCH/i.test(decodedSubject(patch)));
}

/** What format-patch's options did to a diff is the user's choice, and no fault. */
export function isByOwnOptions({ untouched, quote }: ExaminedPatch): boolean {
  return untouched && quote === undefined;
}

export async function findBrokenDiffs(
  scratchRepo: ScratchRepository,
  steps: ExaminedPatch[],
): Promise<Failure<ExaminedPatch>[]> {
  const edited = steps.filter((step) => !isByOwnOptions(step));
  const doubtful = edited.filter(({ files }) =>
    files.some((file) => !file.addsUp || hasHeaderLine(file, "GIT binary"))
  );
  const malformed = doubtful.length > 0 ? await findMalformed(scratchRepo, doubtful) : undefined;
  const diffless = edited.filter(({ files, lines, commit }) =>
    files.length === 0 && commit?.parents.length && !lines.some((one) => /^Submodule /.test(one))
  );
  const parents = await scratchRepo.readCommits(diffless.map(({ commit }) => commit!.parents[0]));
  return edited.flatMap((step) => {
    if (step === malformed?.step) return [malformed];
    const at = step.files.find(({ uncounted }) => uncounted !== undefined)?.uncounted;
    if (at !== undefined && step.quote === undefined) {
      return [{ step, at, cause: "the @@ line above does not count this line, so git drops it" }];
    }
    const parent = step.files.length === 0 && parents.get(step.commit?.parents[0] ?? "");
    if (!parent || parent.tree === step.commit!.tree) return [];
    const cause = "there is no diff, although its commit has one";
    return [{ step, at: Math.min(step.cut, step.lines.length - 1), cause }];
  });
}

export function remarks(step: ExaminedPatch): string[] {
  if (step.quote === undefined) return step.commit ? lostWords(step, step.commit.message) : [];
  return [
    `${step.patch.name}:${step.firstLine + step.quote}: git am applies this diff from the commit ` +
    "message too, and drops the rest of the message; indent it",
  ];
}

/**
 * Whether a hunk that failed is true to its commit all the same. Under `-w` and its kin, format-patch
 * takes the context from the new file, where it may differ from the old.
 */
export async function ignoresSpace(
  scratchRepo: ScratchRepository,
  { step: { lines, commit, patch }, at, path }: Failure<ExaminedPatch>,
): Promise<boolean> {
  const starts = /^@@ -(\d+)\S* \+(\d+)/.exec(lines[at]);
  if (!starts || !commit || !path) return false;
  const names = [`${commit.parents[0]}:${path}`, `${patch.commit}:${path}`];
  const blobs = await scratchRepo.read(names);
  const [before, after] = names.map((name, side) =>
    (blobs.get(name) ?? "").split("\n").slice(Number(starts[side + 1]) - 1).values()
  );
  let differs = false;
  for (const line of lines.slice(at + 1)) {
    const [kind, text] = [line[0], line.slice(1)];
    if (!/^[-+ ]/.test(line) || line === "-- ") break;
    if (kind === " ") differs = before.next().value !== text || differs;
    if ((kind === "-" ? before : after).next().value !== text) return false;
  }
  return differs;
}
