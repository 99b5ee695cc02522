// Runs a project's own checkers, such as checkpatch.pl, on each patch.

import { resolve } from "node:path";
import { throwIfAborted, untilAborted } from "../abort.ts";
import { causeOf, PatchpostError } from "../errors.ts";
import { type Bytes, joinBytes, memoryBytes } from "../mail/bytes.ts";
import { declaredEncoding, formatHeaders } from "../mail/headers.ts";
import { boundaryOf } from "../mail/multipart.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { toBytes } from "../mail/text.ts";
import { isIdentity } from "../mail/transfer_encoding.ts";
import { run } from "../system/process.ts";
import { demand, type Grant, may, readWrite } from "../system/sandbox.ts";
import { isCover } from "../versions/handwritten.ts";
import { prune, readPass, writePass } from "./cache.ts";
import type { LintFinding } from "./finding.ts";
import { MEND_CHECKER, MEND_PATCH } from "./hints.ts";
import { digestOfValues, digestPatch } from "./patch_digest.ts";
import { checkerResultOf } from "./checker_result.ts";

export interface Checker {
  /** As shown to the user. */
  label: string;
  /** Program and arguments, run with no shell. */
  words: readonly string[];
  /** Changes whenever the checker's verdicts might. */
  fingerprint: string;
}

export interface CheckerOptions {
  /** The top of the work tree, where the checkers run. */
  top: string;
  /** Where passes are remembered. It is made if it is not there. */
  cacheFolder?: string;
  signal: AbortSignal;
  /** Counts one for each checker and patch. */
  onProgress?: (done: number, total: number) => void;
}

interface Job {
  checker: Checker;
  patch: ParsedPatch;
  index: number;
  findings: LintFinding[];
}

/** Deno would take a relative path in a permission from the current folder. */
function programOf({ words: [program = ""] }: Checker, top: string): string {
  return program.includes("/") ? resolve(top, program) : program;
}

export function checkerGrants(
  checkers: readonly Checker[],
  { top, cacheFolder }: Pick<CheckerOptions, "top" | "cacheFolder">,
): Grant[] {
  return [
    ...checkers.map((checker): Grant => ["run", programOf(checker, top)]),
    ...cacheFolder && checkers.length > 0 ? readWrite(cacheFolder) : [],
  ];
}

/** Checkers know no MIME, and would find nothing wrong in base64. */
function plainMail({ headers, raw, text }: ParsedPatch): Bytes {
  if (isIdentity(declaredEncoding(headers) ?? "8bit") && !boundaryOf(headers)) return raw;
  const kept = headers.filter(({ name }) => !/^Content-/i.test(name));
  return joinBytes([memoryBytes(toBytes(`${formatHeaders(kept)}\n`)), text]);
}

async function check(
  { checker, patch }: Job,
  { top, signal }: CheckerOptions,
): Promise<LintFinding[]> {
  const options = { input: plainMail(patch).chunks(), cwd: top, signal };
  // A child of the checker may outlive it and keep its pipes open.
  const result = await untilAborted(
    run(programOf(checker, top), checker.words.slice(1), options),
    signal,
  );
  return checkerResultOf(result, patch);
}

async function checkOrRecall(job: Job, options: CheckerOptions): Promise<LintFinding[]> {
  const { cacheFolder } = options;
  if (!cacheFolder || !may(...readWrite(cacheFolder))) return await check(job, options);
  const { content, layout } = digestPatch(job.patch);
  const key = digestOfValues([job.checker.words, job.checker.fingerprint, content]);
  const pass = readPass(cacheFolder, key);
  // Once its lines have moved, a warning would point at the wrong ones.
  if (pass && (pass.warnings.length === 0 || pass.layout === layout)) {
    return pass.warnings.map((text) => ({ stops: false, text }));
  }
  const findings = await check(job, options);
  if (!findings.some(({ stops }) => stops)) {
    writePass(cacheFolder, key, { layout, warnings: findings.map(({ text }) => text) });
  }
  return findings;
}

/** Findings come in the order of `mails`, after those of checkers that could not be started. */
export async function runCheckers(
  checkers: readonly Checker[],
  mails: readonly ParsedPatch[],
  options: CheckerOptions,
): Promise<LintFinding[]> {
  const { top, cacheFolder, signal, onProgress } = options;
  const jobs = mails.flatMap((patch, index): Job[] =>
    isCover(patch) ? [] : checkers.map((checker) => ({ checker, patch, index, findings: [] }))
  );
  if (jobs.length === 0) return [];
  demand("running the checkers", ...checkerGrants(checkers, { top }));
  // The largest go first, so that no core is left to finish one alone.
  const waiting = jobs.toSorted((a, b) => a.patch.text.size - b.patch.text.size);
  const unstarted = new Map<Checker, LintFinding>();
  const failed = new AbortController();
  const shared = { ...options, signal: AbortSignal.any([signal, failed.signal]) };
  let done = 0;
  const work = async (): Promise<void> => {
    for (let job; (job = waiting.pop());) {
      throwIfAborted(shared.signal);
      try {
        job.findings = await checkOrRecall(job, shared);
      } catch (error) {
        if (!(error instanceof PatchpostError) || error.kind !== "usage") throw error;
        const text = `${job.checker.label} cannot be started: ${causeOf(error.cause ?? error)}`;
        unstarted.set(job.checker, { stops: true, text, hint: MEND_CHECKER });
      }
      onProgress?.(++done, jobs.length);
    }
  };
  try {
    await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, work));
  } catch (error) {
    failed.abort();
    throw error;
  }
  if (cacheFolder && may(...readWrite(cacheFolder))) prune(cacheFolder);
  return [
    ...checkers.flatMap((checker) => unstarted.get(checker) ?? []),
    ...jobs.flatMap(({ checker, index, findings }) =>
      findings.map(({ stops, text }) => ({
        index,
        stops,
        text: `${checker.label}: ${text}`,
        ...stops && { hint: MEND_PATCH },
      }))
    ),
  ];
}
