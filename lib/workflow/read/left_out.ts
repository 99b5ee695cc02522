// Config can make git format-patch leave files out of a patch, or name them from a subfolder. Each
// patch is held against its commit, since no list of such keys stays complete.

import type { Warn } from "../../errors.ts";
import { readCommitDetails } from "../../git/commit_details.ts";
import { type Config, parseBoolean } from "../../git/config.ts";
import { MAX_PROOF_PATCH_BYTES } from "../../limits.ts";
import { changedPaths } from "../../mail/diff_names.ts";
import { decodedSubject, type ParsedPatch } from "../../mail/patch.ts";
import { byteText } from "../../mail/search.ts";
import { parseSubject } from "../../mail/subject.ts";
import { outline } from "../../proof/outline.ts";

/** The options with which the user asks for a part of each commit. */
const NARROWING = /^(-[wbISG]|--(relative|diff-filter|ignore-|skip-to|find-object))/;
const MAX_PATHS_SHOWN = 3;

export function asksForLess(args: readonly string[]): boolean {
  return args.slice(0, -1).includes("--") || args.some((arg) => NARROWING.test(arg));
}

/** A file does not say how it was made, so it is looked at only under a key that is known for this. */
export function configAsksForLess({ entries }: Config): boolean {
  return entries.some(({ key, value }) =>
    /^(diff\.(relative|ignoresubmodules|submodule)|submodule\..*\.ignore)$/.test(key) &&
    parseBoolean(value) !== false
  );
}

function missingFrom(patch: ParsedPatch, paths: readonly string[]): string[] {
  const headers = new Set(byteText(patch.text).match(/^diff --git .*/gm));
  const unusual = paths.filter((path) => !headers.has(`diff --git a/${path} b/${path}`));
  if (unusual.length === 0) return [];
  // A prefix may be of any depth.
  const named = new Set(
    outline(patch).files.flatMap((file) => [...changedPaths(file), ...file.names])
      .flatMap((name) => name.split("/").map((_, at, parts) => parts.slice(at).join("/"))),
  );
  return unusual.filter((path) => !named.has(path));
}

export async function warnOfLeftOut(all: readonly ParsedPatch[], warn: Warn): Promise<void> {
  const patches = all.filter((patch) =>
    /[^0]/.test(patch.commit ?? "") && parseSubject(decodedSubject(patch)).number !== 0 &&
    patch.text.size <= MAX_PROOF_PATCH_BYTES
  );
  const commits = await readCommitDetails(patches.map(({ commit }) => commit!), "paths");
  for (const patch of patches) {
    const missing = missingFrom(patch, commits.get(patch.commit!)?.paths ?? []);
    if (missing.length === 0) continue;
    const more = missing.length - MAX_PATHS_SHOWN;
    warn(
      `${patch.name} is less than its commit: it has no diff for ` +
        `${missing.slice(0, MAX_PATHS_SHOWN).join(", ")}${more > 0 ? ` and ${more} more` : ""}`,
      "Config such as diff.relative or diff.ignoreSubmodules does that. Give git format-patch " +
        "--no-relative or --ignore-submodules=none.",
    );
  }
}
