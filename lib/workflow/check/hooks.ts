// Runs the user's validation hooks over a series.

import { join } from "node:path";
import { throwIfAborted } from "../../abort.ts";
import { Outbox } from "../../delivery/outbox.ts";
import { sendTimeValues } from "../../delivery/plan.ts";
import type { Warn } from "../../errors.ts";
import type { GitContext } from "../../git/context.ts";
import {
  hasPatchHook,
  hasSeriesHook,
  PATCH_HOOK,
  runPatchHook,
  runSeriesHook,
  SERIES_HOOK,
} from "../../git/hooks.ts";
import type { Repository } from "../../git/repository.ts";
import { writeFile } from "../../mail/bytes.ts";
import { toBytes } from "../../mail/text.ts";
import type { PreparedSeries } from "../../series/message.ts";
import type { Problem } from "../../series/problem.ts";
import { renderHeader } from "../../series/render.ts";
import { absolute } from "../../system/paths.ts";
import { demand, type Grant, may, reading, SHELL } from "../../system/sandbox.ts";
import { type Scratch, scratchGrants } from "../../system/scratch.ts";
import type { PatchFile } from "../patch_file.ts";
import type { WorkingSeries } from "../working_series.ts";

export interface Hooks {
  repository: Repository;
  patch: boolean;
  series: boolean;
}

export interface HookRun {
  scratch: Scratch;
  signal: AbortSignal;
  warn: Warn;
}

/** Gives nothing if there is none to run. */
export function findHooks({ repository, config }: GitContext): Hooks | undefined {
  if (!repository || !may(["read", repository.hooks])) return undefined;
  const [patch, series] = [hasPatchHook(repository, config), hasSeriesHook(repository)];
  return patch || series ? { repository, patch, series } : undefined;
}

export function hookGrants(gitContext: GitContext): Grant[] {
  const hooks = findHooks(gitContext);
  return [
    ...reading(gitContext.repository?.hooks),
    ...hooks ? scratchGrants() : [],
    ...hooks?.series ? [SHELL] : [],
  ];
}

async function runOnPatches(
  repository: Repository,
  series: WorkingSeries,
  prepared: PreparedSeries,
  { scratch, signal }: HookRun,
  only?: readonly PatchFile[],
): Promise<Problem[]> {
  const header = join(scratch.folder(`the ${PATCH_HOOK} hook`), "header");
  const problems: Problem[] = [];
  for (
    const [index, values] of sendTimeValues(new Outbox(prepared), Math.floor(Date.now() / 1000))
  ) {
    const file = series.files[index];
    if (only && !only.includes(file)) continue;
    const path = series.pathOf(index);
    writeFile(header, [toBytes(renderHeader(prepared.messages[index], values))]);
    const position = { number: index + 1, total: series.files.length };
    const code = await runPatchHook(
      repository,
      { patch: absolute(path), header },
      position,
      signal,
    );
    throwIfAborted(signal);
    // Signing hooks rewrite the patch.
    if (code === 0) file.reload(path);
    else {
      // git's suite matches these words.
      problems.push({
        message: `${file.patch.name}: rejected by ${PATCH_HOOK} hook\ncommand 'git hook run ` +
          `--ignore-missing ${PATCH_HOOK} -- <patch> <header>' died with exit code ${code}`,
      });
    }
  }
  return problems;
}

async function runOnSeries(
  repository: Repository,
  series: WorkingSeries,
  { signal, warn }: HookRun,
): Promise<Problem[]> {
  demand(`the ${SERIES_HOOK} hook`, SHELL);
  const paths = series.files.map((_, index) => series.pathOf(index));
  const listed = paths.map((path) => absolute(path)).filter((path) => {
    if (!path.includes("\n")) return true;
    warn(`${JSON.stringify(path)} has a newline in its name, so ${SERIES_HOOK} does not see it`);
  });
  const code = await runSeriesHook(repository, listed, signal);
  throwIfAborted(signal);
  if (code !== 0) {
    return [{ message: `series rejected by ${SERIES_HOOK} hook (exit code ${code})` }];
  }
  series.files.forEach((file, index) => file.reload(paths[index]));
  return [];
}

/** With `only`, the hook for patches sees those alone, and the hook for the series does not run. */
export async function runHooks(
  hooks: Hooks,
  series: WorkingSeries,
  prepared: PreparedSeries,
  how: HookRun,
  only?: readonly PatchFile[],
): Promise<Problem[]> {
  const { repository } = hooks;
  const problems = hooks.patch ? await runOnPatches(repository, series, prepared, how, only) : [];
  return hooks.series && problems.length === 0 && !only
    ? await runOnSeries(repository, series, how)
    : problems;
}
