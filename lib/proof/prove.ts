// Proof, before the first mail, that git am would take the series.

import { join } from "node:path";
import type { CommitsById } from "../git/commit_details.ts";
import type { GitContext } from "../git/context.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { parseSubject } from "../mail/subject.ts";
import type { Findings } from "../series/problem.ts";
import { GIT, type Grant, may } from "../system/sandbox.ts";
import { type Scratch, scratchGrants } from "../system/scratch.ts";
import { applyAll, type Failure } from "./apply.ts";
import { declaredBase, findSeriesBase, inNumberOrder, type SeriesBase } from "./base.ts";
import {
  examine,
  type ExaminedPatch,
  findBrokenDiffs,
  ignoresSpace,
  inspectablePatches,
  isByOwnOptions,
  isProse,
  type PatchToProve,
  remarks,
  type TitledPatch,
} from "./examine.ts";
import { INDENT_DIFF, MEND_DIFF } from "./hints.ts";
import { ScratchRepository } from "./scratch_repository.ts";
import { areProvedByCommits } from "./unedited.ts";

export type { PatchToProve };

export interface ProofOptions {
  /** Whether to apply even a series that is all untouched, for the sake of the summary. */
  thorough?: boolean;
  /** Whether problems are only warnings. */
  force?: boolean;
  signal?: AbortSignal;
  /** Those of the patches' commits that have been read already. */
  commits?: CommitsById;
}

export interface Proof extends Findings {
  /** "applies on 1a2b3c4d5e6f", or why that is not known. */
  summary: string;
  /** The patches that the problems are in. */
  broken: ParsedPatch[];
}

const AS_MADE = "as git format-patch made it";

/** Without these the series goes unproved. */
export function proofGrants(): Grant[] {
  return [GIT, ...scratchGrants()];
}

function describe({ step, at, cause }: Failure<ExaminedPatch>, verdict: string): string {
  const where = step.quote === undefined
    ? ""
    : " (git am takes the diff in its commit message too)";
  return `${step.patch.name}:${step.firstLine + at}: ${verdict}: ${cause}${where}`;
}

function refusal(failures: Failure<ExaminedPatch>[], summary: string): Proof {
  return {
    problems: failures.map((failure) => ({
      message: describe(failure, summary),
      hint: failure.step.quote === undefined ? MEND_DIFF : [INDENT_DIFF, MEND_DIFF],
    })),
    warnings: [],
    summary,
    broken: failures.map(({ step }) => step.patch),
  };
}

function passed(summary: string, ...warnings: string[]): Proof {
  return { problems: [], warnings, summary, broken: [] };
}

async function tryOn(
  scratchRepo: ScratchRepository,
  seriesBase: SeriesBase | undefined,
  steps: ExaminedPatch[],
): Promise<Proof> {
  if (!seriesBase) return passed("not checked: the base is unknown");
  const on = `on ${seriesBase.base?.slice(0, 12) ?? "an empty tree"}`;
  const withDiffs = steps.filter(({ files }) => files.length > 0);
  const known = withDiffs.find(({ commit }) => commit);
  const file = known?.files.at(known.quote === undefined ? 0 : -1);
  const sample = file && { commit: known!.patch.commit!, file };
  const outcome = await applyAll(scratchRepo, seriesBase.base, withDiffs, sample);
  if (outcome === "applies") return passed(`applies ${on}`);
  if (outcome === "lacking") return passed("not checked: this clone lacks the files of the base");
  const { step, isExcused } = outcome;
  const position = steps.indexOf(step);
  if (isExcused || steps.slice(0, position + 1).every(isByOwnOptions)) {
    return passed(`not checked: ${step.patch.name} needs another base, or options for git am`);
  }
  if (await ignoresSpace(scratchRepo, outcome)) {
    const summary = `does not apply ${on}`;
    return passed(summary, `${describe(outcome, summary)}, as it was made to ignore white space`);
  }
  if (position < seriesBase.certain) return refusal([outcome], `does not apply ${on}`);
  const summary = `not checked: the base of ${step.patch.name} is unknown`;
  return position < seriesBase.likely
    ? passed(summary, describe(outcome, `does not apply ${on}, if that is its base`))
    : passed(summary);
}

async function prove(
  candidates: readonly PatchToProve[],
  openScratchRepo: (idLength: number) => ScratchRepository,
  thorough: boolean,
  known: CommitsById,
): Promise<Proof> {
  const all = inNumberOrder(
    candidates.map((one): TitledPatch => ({ ...one, ...parseSubject(decodedSubject(one.patch)) }))
      .filter(({ number }) => number !== 0),
  );
  const entries = inspectablePatches(all);
  const beyond = `not checked: ${all[entries.length]?.patch.name} is too large, or format=flowed`;
  if (entries.length === 0) return passed(all.length > 0 ? beyond : "no diff to check");
  if (!thorough && entries.length === all.length && areProvedByCommits(entries, known)) {
    return passed(AS_MADE);
  }
  const declared = candidates.slice(0, 2).concat(candidates.slice(-1))
    .map(({ patch }) => declaredBase(patch)).find(Boolean);
  const ids = [...new Set([declared, ...entries.map(({ patch }) => patch.commit)])]
    .filter((id): id is string => id !== undefined && /[^0]/.test(id));
  const scratchRepo = openScratchRepo(ids[0]?.length ?? 0);
  const commits = await scratchRepo.readCommits(ids);
  const steps = inNumberOrder(
    entries.map((entry) => examine(entry, commits.get(entry.patch.commit ?? "")))
      .filter((step) => !isProse(step)),
  );
  if (steps.length === 0) return passed("no diff to check");
  const damage = await findBrokenDiffs(scratchRepo, steps);
  if (damage.length > 0) return refusal(damage, "does not apply");
  const proof = !thorough && steps.every(isByOwnOptions)
    ? passed(AS_MADE)
    : await tryOn(scratchRepo, findSeriesBase(steps, commits, declared), steps);
  if (proof.problems.length > 0) return proof;
  return {
    ...proof,
    ...entries.length < all.length && { summary: beyond },
    warnings: proof.warnings.concat(steps.flatMap(remarks)),
  };
}

/** Applies the series on its base as git am would, and touches nothing of the user's. */
export async function proveSeries(
  candidates: readonly PatchToProve[],
  { hasGit, repository }: Pick<GitContext, "hasGit" | "repository">,
  scratch: Scratch,
  { thorough = false, force, signal, commits = new Map() }: ProofOptions = {},
): Promise<Proof> {
  if (!hasGit || !may(...proofGrants())) {
    return passed("not checked: that needs git and a temporary folder");
  }
  const objects = repository && join(repository.commonDir, "objects");
  const open = (idLength: number): ScratchRepository =>
    new ScratchRepository(scratch.folder("the proof"), objects, idLength, signal);
  const proof = await prove(candidates, open, thorough, commits);
  return force
    ? passed(proof.summary, ...proof.problems.map(({ message }) => message), ...proof.warnings)
    : proof;
}
