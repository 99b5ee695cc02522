// The checks that a plain send leaves out: the built-in ones, and the project's own checkers.

import { join } from "node:path";
import type { GitContext } from "../../git/context.ts";
import type { Repository } from "../../git/repository.ts";
import { checkPatches } from "../../lint/built_in.ts";
import { type Checker, checkerGrants, runCheckers } from "../../lint/checkers.ts";
import type { LintFinding } from "../../lint/finding.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { projectFolder } from "../../project/answers.ts";
import { commandWords, digestOfFiles } from "../../project/command.ts";
import type { Settings } from "../../settings/settings.ts";
import { type Grant, SHELL } from "../../system/sandbox.ts";
import { describeAge } from "../../time.ts";
import { labelOf } from "../../versions/posting.ts";
import { Project, projectGrants } from "../project.ts";
import type { User } from "../user.ts";
import type { HistoryCheck } from "./result.ts";

export interface Linter {
  /** It gives the last findings again while the mails are the same. */
  inMails(mails: readonly ParsedPatch[]): Promise<LintFinding[]>;
  inHistory(historyCheck: HistoryCheck): LintFinding[];
}

const DAY = 24 * 3600_000;
/** Files that change what a checker finds, though its command does not name them. */
const SETTINGS_FILES = [".checkpatch.conf", ".checkpatch-ignore", ".checkpackageignore"];

function ownCommands(settings: Settings): string[] {
  return (settings.get("lint-cmd") ?? []).filter(Boolean);
}

/** "checkpatch.pl", for "perl scripts/checkpatch.pl --strict". */
function labelOfCommand(text: string): string {
  const words = text.trim().split(/\s+/);
  const script = words.slice(0, 2).find((word) => /^[\w./-]*\/[\w.-]+$/.test(word));
  return (script ?? words[0]).replace(/.*\//, "");
}

function cacheFolderOf(repository: Repository | undefined): string | undefined {
  return repository && join(projectFolder(repository), "passed");
}

/** An empty `lint-cmd` turns the project's checkers off. */
async function findCheckers(project: Project, settings: Settings): Promise<Checker[]> {
  const commands = settings.get("lint-cmd")
    ? ownCommands(settings).map((text) => ({ text, words: ["sh", "-c", text] }))
    : await project.checkers();
  return await Promise.all(commands.map(async ({ text, words }) => ({
    label: labelOfCommand(text),
    words,
    fingerprint: await digestOfFiles(text, project.tree, SETTINGS_FILES),
  })));
}

export async function lintGrants(
  settings: Settings,
  gitContext: GitContext,
  user: User,
): Promise<Grant[]> {
  const grants = projectGrants(gitContext.repository);
  if (settings.get("lint-cmd")) return [...grants, SHELL];
  const { namedCheckers, tree } = await Project.open(gitContext, user);
  const checkers = namedCheckers.map(({ value, origin }) => ({
    label: value,
    words: commandWords(value, origin, tree),
    fingerprint: "",
  }));
  return [...grants, ...checkerGrants(checkers, { top: tree.top })];
}

export async function openLinter(
  settings: Settings,
  gitContext: GitContext,
  user: User,
  signal: AbortSignal,
  opened?: Project,
): Promise<Linter> {
  const { repository } = gitContext;
  const project = opened ?? await Project.open(gitContext, user);
  const checkers = await findCheckers(project, settings);
  const options = {
    top: project.tree.top,
    cacheFolder: cacheFolderOf(repository),
    signal,
    onProgress: (done: number, total: number) => user.tell({ type: "checking", done, total }),
  };
  let last: { mails: readonly ParsedPatch[]; findings: LintFinding[] } | undefined;
  const inMails: Linter["inMails"] = async (mails) => {
    if (last?.mails.every((mail, at) => mail === mails[at])) return last.findings;
    const found = await Promise.all([
      checkPatches(mails, repository),
      runCheckers(checkers, mails, options),
    ]);
    last = { mails, findings: found.flat() };
    return last.findings;
  };
  return { inMails, inHistory: tooSoon };
}

/** Reviewers in other time zones have not seen the last version yet. */
function tooSoon({ difference, posting }: HistoryCheck): LintFinding[] {
  if (!difference || !posting || labelOf(posting).number <= difference.version) return [];
  if (Date.now() - Date.parse(difference.date) >= DAY) return [];
  const text = `v${difference.version} went ${describeAge(difference.date)}, and most lists ask ` +
    "for a day between versions";
  return [{ stops: false, text }];
}
