// Which checks a run makes, and with what.

import { isRemote } from "../../account/route.ts";
import type { HazardOptions } from "../../archive/hazards.ts";
import type { CommitsById } from "../../git/commit_details.ts";
import type { GitContext } from "../../git/context.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { type Proof, proveSeries } from "../../proof/prove.ts";
import type { CheckOptions } from "../../series/checks.ts";
import type { PreparedSeries } from "../../series/message.ts";
import type { Destination } from "../deliver/destination.ts";
import { type SeriesSigner, usesEndpoint } from "../deliver/signing.ts";
import type { Edits } from "../edit/edits.ts";
import { usesRoute } from "../mode.ts";
import type { PatchFile } from "../patch_file.ts";
import { type SendRequest, showsScreen } from "../request.ts";
import type { Selection } from "../sources/selection.ts";
import type { Questions } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";
import { commitsOfFiles } from "./commits.ts";
import { checkHistory } from "./history.ts";
import { findHooks, type HookRun, type Hooks } from "./hooks.ts";
import type { Linter } from "./lint.ts";
import type { HistoryCheck } from "./result.ts";

export interface CheckSetup extends CheckOptions, HookRun {
  hooks?: Hooks;
  ask: Questions;
  /** Tries whether the patches apply. */
  prove?(files: readonly PatchFile[]): Promise<Proof>;
  lint?: Linter;
  signer?: SeriesSigner;
  usesEndpoint: boolean;
  hazardOptions: HazardOptions;
  historyCheck(series: WorkingSeries, prepared: PreparedSeries): Promise<HistoryCheck>;
  /** The first run took its To list from options, which a kept folder does not hold. */
  needsTo: boolean;
}

interface CheckTools extends Pick<CheckSetup, "scratch" | "signal" | "ask" | "warn"> {
  gitContext: GitContext;
}

/** It gives the last proof again while the patches are the same. */
function prover(
  request: SendRequest,
  { gitContext, scratch, signal }: CheckTools,
  commitsOf: (files: readonly PatchFile[]) => Promise<CommitsById>,
): CheckSetup["prove"] {
  let last: { patches: ParsedPatch[]; proof: Promise<Proof> } | undefined;
  return (files) => {
    const patches = files.map(({ patch }) => patch);
    if (!last || patches.some((patch, at) => patch !== last!.patches[at])) {
      last = {
        patches,
        proof: commitsOf(files).then((commits) =>
          proveSeries(files, gitContext, scratch, {
            thorough: showsScreen(request),
            force: request.force,
            signal,
            commits,
          })
        ),
      };
    }
    return last.proof;
  };
}

export function setUpChecks(
  request: SendRequest,
  { mode, route }: Destination,
  selection: Selection,
  edits: Edits,
  tools: CheckTools,
): CheckSetup {
  const { force, validate, warnSize } = request;
  const { gitContext, scratch, signal, ask, warn } = tools;
  let commits: Promise<CommitsById> | undefined;
  const commitsOf = (files: readonly PatchFile[]): Promise<CommitsById> =>
    commits ??= commitsOfFiles(files, gitContext, validate && !showsScreen(request));
  return {
    force,
    validate,
    scratch,
    signal,
    ask,
    warn,
    remote: isRemote(route),
    isOnlyShown: !usesRoute(mode),
    hooks: validate ? findHooks(gitContext) : undefined,
    usesEndpoint: usesEndpoint({ mode, route }),
    hazardOptions: {
      warnSize,
      host: (mode === "send" || mode === "dry-run") && route.kind === "smtp"
        ? route.options.host
        : undefined,
    },
    prove: validate ? prover(request, tools, commitsOf) : undefined,
    historyCheck: async (series, prepared) => {
      // Once they are read for the proof, git need not be asked for them again.
      await commitsOf(series.files);
      return await checkHistory(series, prepared, selection, gitContext);
    },
    needsTo: !force && usesRoute(mode) && (edits.areKept || !!selection.settings.get("previous")),
  };
}
