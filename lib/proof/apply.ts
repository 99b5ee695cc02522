// Asks git apply about a run of mails, with a fixed number of processes.

import { join } from "node:path";
import { writeFile } from "../mail/bytes.ts";
import { hasHeaderLine } from "../mail/diff.ts";
import type { FileDiff } from "../mail/file_diff.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { toBytes } from "../mail/text.ts";
import type { RunResult } from "../system/process.ts";
import { type ApplyPaths, findApplyPaths, pathsOf, USUAL_PATHS } from "./file_names.ts";
import { isAbridged, type Outline } from "./outline.ts";
import { hasUnevenPrefixes } from "./prefixes.ts";
import type { ScratchRepository } from "./scratch_repository.ts";

export interface Step extends Outline {
  patch: ParsedPatch;
}

export interface Failure<S extends Step> {
  step: S;
  /** An index into the step's lines. */
  at: number;
  cause: string;
  /** The file that a hunk does not match. */
  path?: string;
  /** Whether an option of format-patch, and no edit, may be to blame. */
  isExcused?: boolean;
}

const APPLY = ["apply", "--whitespace=nowarn", "--allow-empty"];
const SEAM = "patchpost: a mail ends here";

/**
 * What git am hands to git apply, for each step. Abridged diffs cannot apply, nor can later ones of
 * the same files, so those are blanked; every other line keeps its place.
 */
function diffTexts(steps: readonly Step[]): string[] {
  const unknown = new Set<string>();
  const isUnknown = (path: string): boolean =>
    path.split("/").some((_, at, parts) => unknown.has(parts.slice(0, at + 1).join("/")));
  return steps.map((step) => {
    const lines = step.lines.slice(step.cut);
    step.files.forEach((file, index) => {
      const paths = (): string[] => pathsOf(file, USUAL_PATHS);
      if (!isAbridged(file, step) && !(unknown.size > 0 && paths().some(isUnknown))) return;
      paths().forEach((path) => unknown.add(path));
      const end = step.files[index + 1]?.start ?? step.lines.length;
      lines.fill("", file.start - step.cut, end - step.cut);
    });
    // The seam keeps a hunk that is cut short from running on into the next mail.
    return `${lines.join("\n")}\n${SEAM}\n`;
  });
}

function firstError(stderr: string): string {
  return /^(?:error|fatal): (?!while searching)(.*)/m.exec(stderr)?.[1] ?? "git apply failed";
}

/** The line of the input that git names, and its words without that. */
function splitCause(error: string): { line?: number; cause: string } {
  const place = / (?:at|on) (?:line |\S+:)(\d+)| \(line (\d+)\)/.exec(error);
  if (!place) return { cause: error };
  return { line: Number(place[1] ?? place[2]), cause: error.slice(0, place.index) };
}

/** git notices a miscounted hunk only some lines after it. */
function malformed<S extends Step>(step: S, line: number, cause: string): Failure<S> {
  const at = Math.min(step.cut + line - 1, step.lines.length);
  const hunk = step.files.flatMap(({ hunks }) => hunks).findLast((start) => start < at);
  const isMiscounted = /^(corrupt patch$|patch fragment)/.test(cause) && hunk !== undefined;
  return isMiscounted
    ? { step, at: hunk, cause: "this hunk does not have the lines that its @@ line counts" }
    : { step, at: Math.min(at, step.lines.length - 1), cause };
}

/** The first diff that is malformed, and so applies nowhere. */
export async function findMalformed<S extends Step>(
  scratchRepo: ScratchRepository,
  steps: readonly S[],
): Promise<Failure<S> | undefined> {
  const { code, stderr } = await scratchRepo.git(
    [...APPLY, "--numstat"],
    diffTexts(steps).join(""),
  );
  const { line, cause } = splitCause(firstError(stderr));
  // Names with no prefix need another -p, which only the commit can tell.
  if (code === 0 || line === undefined || cause.includes("lacks filename")) return undefined;
  let left = line;
  for (const step of steps) {
    const count = step.lines.length - step.cut + 1;
    if (left <= count) return malformed(step, left, cause);
    left -= count;
  }
}

/** Whether one input of all the diffs means to git what the mails mean one after another. */
function mayBeJoined(files: readonly FileDiff[]): boolean {
  const touched = new Set<string>();
  return files.every((file) => {
    const paths = pathsOf(file, USUAL_PATHS);
    const changesNames = file.moved.length > 0 || hasHeaderLine(file, "new file") ||
      hasHeaderLine(file, "deleted");
    const isFirst = !paths.some((path) => touched.has(path));
    paths.forEach((path) => touched.add(path));
    return isFirst || !changesNames;
  });
}

/** Finds the hunk or file that git's error is about. */
function locate<S extends Step>(step: S, stderr: string, applyPaths: ApplyPaths): Failure<S> {
  const error = firstError(stderr);
  const [, path, start] = /^patch failed: (.*):(\d+)$/.exec(error) ?? [];
  const named = step.files.filter((file) =>
    pathsOf(file, applyPaths).some((one) => path ? one === path : error.startsWith(`${one}: `))
  );
  const hunk = named.flatMap(({ hunks }) => hunks)
    .find((at) => /\d+/.exec(step.lines[at])?.[0] === start);
  const { line, cause } = splitCause(error);
  if (line) return malformed(step, line, cause);
  return {
    step,
    path,
    at: hunk ?? (named[0] ?? step.files[0]).start,
    cause: path
      ? `this hunk does not match ${path} at line ${start}`
      : cause.replace(/ in index$/, ""),
  };
}

/** git names no input in its errors, so an empty file is created after each. */
async function applyInTurn<S extends Step>(
  scratchRepo: ScratchRepository,
  steps: readonly S[],
  flags: readonly string[],
  applyPaths: ApplyPaths,
): Promise<Failure<S> | undefined> {
  const inputs = diffTexts(steps).map((text, index) => {
    const marker = `${"patchpost-applied/".repeat(6)}${index}`;
    const creation = `diff --git ${marker} ${marker}\nnew file mode 100644\n\n`;
    writeFile(join(scratchRepo.folder, String(index)), [toBytes(text + creation)]);
    return String(index);
  });
  const roots = [`-p${applyPaths.strip}`, `--directory=${applyPaths.folder}`];
  const apply = (from: number, to?: number): Promise<RunResult> =>
    scratchRepo.write([...APPLY, "-v", ...flags, ...roots, ...inputs.slice(from, to)]);
  for (let from = 0;;) {
    const { code, stderr } = await apply(from);
    if (code === 0) return undefined;
    const done = stderr.match(/^Applied patch .*patchpost-applied\/\d+"? cleanly/gm)?.length ?? 0;
    const at = Math.min(from + done, steps.length - 1);
    // One process remembers a link that an earlier input made, even once it is removed.
    if (at === from || !firstError(stderr).endsWith("is beyond a symbolic link")) {
      return locate(steps[at], stderr, applyPaths);
    }
    await apply(from, at);
    from = at;
  }
}

/**
 * Applies the steps in order on `base`, or on nothing. `sample` is a diff and the commit that it was
 * made from. Gives "lacking" if the repository does not hold all that is needed.
 */
export async function applyAll<S extends Step>(
  scratchRepo: ScratchRepository,
  base: string | undefined,
  steps: readonly S[],
  sample?: { commit: string; file: FileDiff },
): Promise<Failure<S> | "applies" | "lacking"> {
  const files = steps.flatMap((step) => step.files);
  const pathsUnder = (applyPaths: ApplyPaths): Set<string> =>
    new Set(files.flatMap((file) => pathsOf(file, applyPaths)));
  const flags = ["--cached", ...files.some((file) => file.hasContext) ? [] : ["--unidiff-zero"]];
  if (!await scratchRepo.checkOut(base, pathsUnder(USUAL_PATHS))) return "lacking";
  // This writes nothing, and settles most series.
  if (steps.length === 1 || mayBeJoined(files)) {
    const { code } = await scratchRepo.git(
      [...APPLY, "--check", ...flags],
      diffTexts(steps).join(""),
    );
    if (code === 0) return "applies";
  }
  const applyPaths = sample
    ? findApplyPaths(sample.file, await scratchRepo.changesOf(sample.commit))
    : USUAL_PATHS;
  const paths = pathsUnder(applyPaths);
  if (!await scratchRepo.checkOut(base, paths) || !await scratchRepo.copyBlobs(paths)) {
    return "lacking";
  }
  const failure = await applyInTurn(scratchRepo, steps, flags, applyPaths);
  if (!failure) return "applies";
  // Without the commit, a missing file may mean --relative. No -p fits a rename under a long prefix.
  const isExcused = sample
    ? applyPaths.strip > 1 && failure.step.files.some(({ moved }) => moved.length > 0)
    : failure.cause.endsWith("does not exist");
  return { ...failure, isExcused: isExcused || failure.step.files.some(hasUnevenPrefixes) };
}
