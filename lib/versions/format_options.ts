// Which of git format-patch's options the next version repeats.

import { FORMAT_PATCH_TAKES_NEXT } from "../git/format_patch_options.ts";
import { gitAnswer } from "../git/git.ts";
import { readCommitObjects } from "../git/reword.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { aboveDashes, belowDashes, NOTES_BLOCK } from "./handwritten.ts";
import { readSeriesLines } from "./series_lines.ts";

export interface FormatOptions {
  /** Those that shape a patch, and do not choose, number or file it. Absent for files. */
  formatPatch?: string[];
  /** From "--" on. */
  pathspec?: string[];
  /** What the mails gave as `base-commit`. */
  baseCommit?: string;
  /** How many patches they named as coming between that and themselves. */
  prerequisites?: number;
  /** The change-id that they named. */
  changeId?: string;
}

const REPEATED_OPTION = new RegExp(
  "^(-[MCBUOl].*|-[sDWwbakpnN]|--(no-)?(" +
    "notes|signoff|signature|signature-file|add-header|attach|inline|thread|zero-commit|always|" +
    "numbered|keep-subject|binary|full-index|abbrev|stat.*|compact-summary|numstat|summary|" +
    "unified|inter-hunk-context|function-context|minimal|patience|histogram|anchored|" +
    "diff-algorithm|indent-heuristic|renames|find-renames|find-copies.*|break-rewrites|" +
    "irreversible-delete|relative|prefix|default-prefix|src-prefix|dst-prefix|text|ignore-.*|" +
    "force-in-body-from|encode-email-headers|commit-list-format|cover-letter-format)(=.*)?)$",
  "s",
);

/** `args` are format-patch's, with a value that stood apart still behind its option. */
export function formatOptionsOf(
  args: readonly string[],
  patches: readonly ParsedPatch[],
): FormatOptions {
  const dashes = args.includes("--") ? args.indexOf("--") : args.length;
  const options: string[] = [];
  for (let at = 0; at < dashes; at++) {
    const arg = args[at];
    const whole = !FORMAT_PATCH_TAKES_NEXT.test(arg)
      ? arg
      : `${arg}${arg.startsWith("--") ? "=" : ""}${args[++at]}`;
    if (REPEATED_OPTION.test(whole)) options.push(whole);
  }
  const { base: baseCommit, changeId, prerequisites } = readSeriesLines(patches[0]);
  return {
    // Of two that undo each other, the last counts.
    formatPatch: options.filter((one, at) => options.lastIndexOf(one) === at),
    pathspec: args.length > dashes + 1 ? args.slice(dashes) : undefined,
    baseCommit,
    prerequisites: prerequisites.filter((one) => one.startsWith("patch-id:")).length || undefined,
    changeId,
  };
}

/** The options that a folder's patches must have been made with, as far as they show them. */
export async function inferOptions(
  patches: readonly ParsedPatch[],
  commits: readonly string[],
): Promise<string[]> {
  const options = new Set<string>();
  const asked = new Set<string | undefined>();
  for (const [index, patch] of patches.entries()) {
    for (const [, ref] of belowDashes(patch).matchAll(NOTES_BLOCK)) {
      if (asked.has(ref)) continue;
      asked.add(ref);
      const args = ["notes", ...ref ? [`--ref=${ref}`] : [], "list", commits[index]];
      if (await gitAnswer(args)) options.add(ref ? `--notes=${ref}` : "--notes");
    }
  }
  const signatures = (text: string): number => text.match(/^Signed-off-by: /gm)?.length ?? 0;
  const inPatch = signatures(aboveDashes(patches[0]));
  const [commit] = await readCommitObjects(inPatch > 0 ? [commits[0]] : []);
  if (commit && signatures(commit.message) < inPatch) options.add("--signoff");
  return [...options];
}

/** The prefix of the next version, and `args` without the options that git 2.39 lacks or misreads. */
export function choosePrefix(
  earlier: string,
  args: readonly string[],
): { prefix: string; rest: string[] } {
  let prefix = earlier;
  let rfc: string | undefined;
  const rest: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const [, name, value] = /^--(subject-prefix|rfc|no-rfc)(?:=(.*))?$/s.exec(args[at]) ?? [];
    if (name === "subject-prefix") prefix = value ?? args[++at] ?? "";
    else if (name) rfc = name === "rfc" ? value ?? "RFC" : "";
    else rest.push(args[at]);
  }
  if (rfc === undefined) return { prefix, rest };
  // Tags in brackets of their own, as in "[kettle][PATCH]", stay as they are.
  const [, tags, own] = /^(.*\[)?(.*)$/s.exec(prefix) ?? [];
  const plain = own.replace(/\b(RFC|WIP)\b[ /]?/gi, "").trim() || "PATCH";
  const words = rfc.startsWith("-") ? `${plain} ${rfc.slice(1)}` : `${rfc} ${plain}`;
  return { prefix: (tags ?? "").replace(/^(RFC|WIP)\] ?\[/i, "") + words.trim(), rest };
}
