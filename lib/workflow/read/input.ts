// From operands to patches.

import { basename, dirname, normalize } from "node:path";
import { untilAborted } from "../../abort.ts";
import { causeOf, PatchpostError } from "../../errors.ts";
import { demandGit, type GitContext } from "../../git/context.ts";
import { formatPatch, namesOutputFolder } from "../../git/format_patch.ts";
import { MAX_MESSAGES } from "../../limits.ts";
import { readAll } from "../../mail/bytes.ts";
import { isGzip } from "../../mail/gzip.ts";
import { tooMany } from "../../mail/mbox.ts";
import { unescapeMboxrd } from "../../mail/mboxrd.ts";
import { decodedSubject, type ParsedPatch, type ParseOptions } from "../../mail/patch.ts";
import { NotAPatchError } from "../../mail/patch_head.ts";
import { readBytes, readContent, readStream } from "../../mail/read.ts";
import { byteText } from "../../mail/search.ts";
import { parseSubject } from "../../mail/subject.ts";
import { mixedTotals, repeats, strayMails } from "../../series/copies.ts";
import { CheckError, type Problem } from "../../series/problem.ts";
import { GIT, type Grant, reading } from "../../system/sandbox.ts";
import { type Scratch, scratchGrants } from "../../system/scratch.ts";
import { B4_MARKER } from "../../versions/series_lines.ts";
import { MAKE_WITH_OPTIONS, NAME_PATCHES } from "../hints.ts";
import { openBytes, PatchFile } from "../patch_file.ts";
import type { User } from "../user.ts";
import { SEND_EMPTY_COMMIT } from "./hints.ts";
import { asksForLess, configAsksForLess, warnOfLeftOut } from "./left_out.ts";
import { isStdin, type Operands } from "./operands.ts";
import { cutOffPatches } from "./shallow.ts";
import { autosavedFile, backupSuffix, type SourceFile, sourceFilesOf } from "./source_files.ts";

export interface Input {
  files: PatchFile[];
  /** Files that could not be read, to be reported with what the checks find. */
  problems: Problem[];
}

/** What reading patches takes. */
export interface ReadContext {
  gitContext: GitContext;
  scratch: Scratch;
  signal: AbortSignal;
  user: User;
  /** Whether to take any text for a mail, and to pass over files that are not text. */
  lenient: boolean;
}

export function parseOptions({ scratch, user, lenient }: ReadContext): ParseOptions {
  return { createSpool: scratch.createSpool, warn: user.warn, lenient };
}

export function generatingGrants(): Grant[] {
  return [GIT, ...scratchGrants()];
}

export function inputGrants({ paths, formatPatch }: Operands): Grant[] {
  const files = reading(...paths.filter((path) => !isStdin(path)));
  return formatPatch.length > 0 ? [...files, ...generatingGrants()] : files;
}

async function readSource(
  { path, size, within }: SourceFile,
  options: ParseOptions,
): Promise<PatchFile[]> {
  if (size === undefined) {
    const stream = isStdin(path) ? Deno.stdin.readable : (await Deno.open(path).catch((error) => {
      throw error instanceof Deno.errors.NotCapable
        ? error
        : new PatchpostError("input", `cannot read ${path}: ${causeOf(error)}`);
    })).readable;
    const patches = await readStream(stream, isStdin(path) ? "stdin" : path, options);
    return patches.map((patch) => new PatchFile(patch, {}, options));
  }
  const bytes = openBytes(path, size);
  const patches = await readContent(bytes, path, options);
  // An editor is not let loose on a mailbox or a packed file.
  const isHome = patches.length === 1 && !within?.isMaildir && !isGzip(readAll(bytes.slice(0, 2)));
  return patches.map((patch) => {
    const exact = patch.raw === bytes ? path : undefined;
    return new PatchFile(patch, isHome ? { exact, home: path } : {}, options);
  });
}

/** The patches that a shallow clone has spoilt. A lenient reading only warns of them. */
async function shallowCloneProblems(
  { gitContext, lenient, user }: ReadContext,
  files: readonly PatchFile[],
  areMadeHere: boolean,
): Promise<Problem[]> {
  const patches = files.map(({ patch }) => patch);
  const problems = await cutOffPatches(patches, gitContext.repository, areMadeHere);
  if (!lenient) return problems;
  for (const { message } of problems) user.warn(message);
  return [];
}

/** It has the user's private comments, and b4's data. */
function asB4Cover({ patch: { name, text } }: PatchFile): Problem[] {
  if (!byteText(text.slice(0, 1024 ** 2)).includes(`\n${B4_MARKER}\n`)) return [];
  const hint = "Name a range without it, such as -2 for the last two commits.";
  return [{ message: `${name} is the commit in which b4 keeps its cover`, hint }];
}

/** Runs git format-patch. */
export async function generate(how: ReadContext, args: readonly string[]): Promise<PatchFile[]> {
  const { gitContext, scratch, signal, user } = how;
  demandGit(gitContext, `'${args[0]}', which is no file and so is for git format-patch,`);
  if (!gitContext.repository) {
    throw new PatchpostError(
      "usage",
      `no such file or option: ${args.join(" ")}`,
      "A revision range cannot be sent from outside a repository.",
    );
  }
  const folder = scratch.folder("git format-patch");
  const { paths, warnings } = await formatPatch(args, folder, signal);
  if (warnings) user.tell({ type: "remark", text: warnings });
  if (paths.length > MAX_MESSAGES) throw tooMany(args.join(" "));
  const options = parseOptions(how);
  const areKept = namesOutputFolder(args);
  const isEscaped = args.some((arg) => /^--(pretty|format)=mboxrd$/.test(arg));
  const files = paths.map((path) => {
    const name = areKept ? path : basename(path);
    const bytes = openBytes(path);
    if (bytes.size === 0) {
      const message = `${name} is empty, as its commit changes nothing`;
      throw new PatchpostError("input", message, SEND_EMPTY_COMMIT);
    }
    const plain = isEscaped ? unescapeMboxrd(bytes, options.createSpool) : bytes;
    const [patch] = readBytes(plain, name, { ...options, single: true });
    const paths = plain === bytes ? { exact: path, home: areKept ? path : undefined } : {};
    return new PatchFile(patch, { ...paths, isGenerated: true }, options);
  });
  const problems = await shallowCloneProblems(how, files, true);
  if (args.includes("--always") && !how.lenient) problems.push(...files.flatMap(asB4Cover));
  if (problems.length > 0) throw new CheckError(problems);
  if (!asksForLess(args)) await warnOfLeftOut(files.map(({ patch }) => patch), user.warn);
  return files;
}

/** A Maildir's names tell when its mails arrived, which need not be their order. */
function byNumber(files: PatchFile[]): PatchFile[] {
  const numbers = new Map(files.map((file) => [file, parseSubject(decodedSubject(file.patch))]));
  const numberOf = (file: PatchFile): number => numbers.get(file)!.number ?? MAX_MESSAGES;
  return files.toSorted((a, b) => numberOf(a) - numberOf(b));
}

/** A backup that the user asked for is a copy on purpose. */
function withoutBackups(
  files: readonly PatchFile[],
  sourceFiles: readonly SourceFile[],
): ParsedPatch[] {
  const wanted = new Set(sourceFiles.filter(({ isWanted }) => isWanted).map(({ path }) => path));
  return files.map(({ patch }) => patch).filter(({ name }) => !wanted.has(name));
}

/** A shell's `*` names leftovers too, and two operands may stand for the same patches. */
function compareOperands(
  { user }: ReadContext,
  sourceFiles: readonly SourceFile[],
  input: Input,
): void {
  const patches = withoutBackups(input.files, sourceFiles);
  const { problems, warnings } = repeats(patches);
  const known = new Set(input.problems.map(({ message }) => message));
  input.problems.push(...problems.filter(({ message }) => !known.has(message)));
  const paths = new Set(sourceFiles.filter(({ within }) => !within).map(({ path }) => path));
  const named = problems.length > 0 ? [] : patches.filter(({ name }) => paths.has(name));
  const folders = [...Map.groupBy(named, ({ name }) => dirname(name)).values()];
  for (const text of new Set([...warnings, ...folders.flatMap(mixedTotals)])) user.warn(text);
}

/** Reads what one operand stands for into `input`. */
async function readSourceFiles(
  how: ReadContext,
  sourceFiles: readonly SourceFile[],
  input: Input,
): Promise<void> {
  const options = parseOptions(how);
  const files: PatchFile[] = [];
  for (const sourceFile of sourceFiles) {
    try {
      const reading = readSource(sourceFile, options);
      const isPipe = sourceFile.size === undefined;
      files.push(...await (isPipe ? untilAborted(reading, how.signal) : reading));
    } catch (error) {
      if (!(error instanceof PatchpostError) || error.kind !== "input") throw error;
      const { message, advice: hint } = error;
      if (options.lenient && error instanceof NotAPatchError) options.warn(`${message}; skipped`);
      else input.problems.push({ message, hint });
    }
    if (input.files.length + files.length > MAX_MESSAGES) throw tooMany(sourceFile.path);
  }
  const { problems, warnings } = strayMails(how.lenient ? [] : withoutBackups(files, sourceFiles));
  input.problems.push(...problems);
  for (const text of warnings) options.warn(text);
  input.files.push(...sourceFiles[0].within?.isMaildir ? byNumber(files) : files);
}

/** Leaves out what editors leave behind, unless the user wants it. */
async function withoutLeftovers(
  { user, lenient }: ReadContext,
  sourceFiles: readonly SourceFile[],
  problems: Problem[],
): Promise<SourceFile[]> {
  const paths = new Set(sourceFiles.map(({ path }) => normalize(path)));
  const kept: SourceFile[] = [];
  for (const sourceFile of sourceFiles) {
    const { path } = sourceFile;
    const original = autosavedFile(path);
    const suffix = sourceFile.within?.isMaildir ? undefined : backupSuffix(path, kept.at(-1)?.path);
    if (original && paths.has(original)) {
      const message = `${path} is an editor's unsaved copy of ${original}`;
      if (lenient) user.warn(`${message}; skipped`);
      else problems.push({ message, hint: "Save or remove it." });
    } else if (!suffix || await user.ask.backup(path, suffix)) {
      kept.push({ ...sourceFile, isWanted: !!suffix });
    }
  }
  return kept;
}

export async function readInput(how: ReadContext, operands: Operands): Promise<Input> {
  const input: Input = { files: [], problems: [] };
  const found = operands.paths.flatMap((path) =>
    sourceFilesOf(path, input.problems, how.user.warn)
  );
  if (found.length > MAX_MESSAGES) throw tooMany(operands.paths[0]);
  const sourceFiles = await withoutLeftovers(how, found, input.problems);
  for (
    const group of Map.groupBy(sourceFiles, (sourceFile) => sourceFile.within ?? sourceFile)
      .values()
  ) {
    await readSourceFiles(how, group, input);
  }
  input.problems.push(...await shallowCloneProblems(how, input.files, false));
  if (how.gitContext.repository && configAsksForLess(how.gitContext.config)) {
    await warnOfLeftOut(input.files.map(({ patch }) => patch), how.user.warn);
  }
  if (operands.formatPatch.length > 0) {
    const made = await generate(how, operands.formatPatch);
    if (made.length === 0 && input.files.length > 0 && operands.revisions.length === 0) {
      const options = operands.formatPatch.join(" ");
      how.user.warn(`files go as they are, so '${options}' has no effect`, MAKE_WITH_OPTIONS);
    }
    input.files.push(...made);
  }
  if (!how.lenient) compareOperands(how, sourceFiles, input);
  if (input.files.length + input.problems.length > 0) return input;
  throw new PatchpostError(
    "usage",
    "there is nothing to send",
    operands.formatPatch.length > 0 ? "That range holds no commits." : NAME_PATCHES,
  );
}
