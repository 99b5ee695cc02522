// A range-diff in git's form, made from mails alone. git range-diff reads commits, and so can show
// what no mail did: a decrypted file, a note, or a line that was cut before sending.

import { join } from "node:path";
import { displayAddress, parseAuthor } from "../mail/address.ts";
import { writeFile } from "../mail/bytes.ts";
import { hasHeaderLine } from "../mail/diff.ts";
import { changedPaths } from "../mail/diff_names.ts";
import type { FileDiff } from "../mail/file_diff.ts";
import { contentParameter, headerValue } from "../mail/headers.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { recode, toBytes } from "../mail/text.ts";
import { outline } from "../proof/outline.ts";
import { ScratchRepository } from "../proof/scratch_repository.ts";
import type { Scratch } from "../system/scratch.ts";
import { titleOfPatch } from "./handwritten.ts";
import { likenessOfPatch, looseResemblance, pairUp } from "./likeness.ts";

export interface EarlierPatches {
  patches: readonly ParsedPatch[];
  /** False where they were made again from their commits, and the mails may have said less. */
  areAsMailed: boolean;
}

const SECTION = /^ ## (.*) ##$|^@@ (.*)/;
const MAX_SECTION_LENGTH = 80;
const NOT_SHOWN = "-[…]";

function headingOf(file: FileDiff): string {
  const paths = changedPaths(file).join(" => ");
  const modes = file.header.flatMap((line) => /^(?:old|new) mode (\d+)/.exec(line)?.[1] ?? []);
  const state = hasHeaderLine(file, "new file")
    ? " (new)"
    : hasHeaderLine(file, "deleted file")
    ? " (deleted)"
    : "";
  return ` ## ${paths}${state}${modes.length > 0 ? ` (mode change ${modes.join(" => ")})` : ""} ##`;
}

function diffLines(file: FileDiff, lines: readonly string[]): string[] {
  const path = changedPaths(file).at(-1);
  if (hasHeaderLine(file, "GIT binary") || hasHeaderLine(file, "Binary files")) {
    return [
      ` Binary file ${path} is now ${/^index \w+\.\.(\w{7})/m.exec(file.header.join("\n"))?.[1]}`,
    ];
  }
  // A hunk that is cut short would run on into whatever follows the diff.
  if (file.hunks.length === 0 || !file.addsUp) return [];
  return lines.slice(file.hunks[0], file.end).map((line) => {
    const context = /^@@ .*? @@(.*)/s.exec(line)?.[1];
    if (context !== undefined) return context.trim() ? `@@ ${path}:${context}` : "@@";
    return /^[-+ ]/.test(line) ? line : ` ${line}`;
  });
}

/** What two versions of a patch are compared by. It has no line numbers, which any rebase moves. */
function comparedLines(patch: ParsedPatch): string[] {
  const { lines, cut, files } = outline(patch);
  const charset = contentParameter(patch.headers, "charset");
  const signature = files.length === 0 ? lines.indexOf("-- ") : -1;
  const body = lines.slice(0, signature < 0 ? cut : Math.min(cut, signature)).join("\n");
  const { from = headerValue(patch.headers, "From") ?? "", rest: message } = takeInBodyFrom(
    recode(body, charset),
  );
  const text = `${titleOfPatch(patch)}\n\n${message.replace(/^\n+/, "")}`.trimEnd();
  return [
    " ## Metadata ##",
    `Author: ${displayAddress(parseAuthor(from)).replaceAll('"', "")}`,
    "",
    " ## Commit message ##",
    ...text.split("\n").map((line) => `    ${line}`.trimEnd()),
    ...files.flatMap((file) => ["", headingOf(file), ...diffLines(file, lines)]),
  ].map((line) => recode(line).replaceAll("\r", "^M").replaceAll("\0", "^@"));
}

/** The hunks between the two texts of each pair, found with one process. */
async function hunksBetween(
  pairs: ReadonlyMap<number, string[][]>,
  scratch: Scratch,
  signal?: AbortSignal,
): Promise<Map<number, string[]>> {
  const hunks = new Map<number, string[]>();
  if (pairs.size === 0) return hunks;
  const scratchRepo = new ScratchRepository(scratch.folder("the range-diff"), undefined, 0, signal);
  for (const [side, name] of ["old", "new"].entries()) {
    Deno.mkdirSync(join(scratchRepo.folder, name));
    for (const [at, texts] of pairs) {
      writeFile(join(scratchRepo.folder, name, `${at}`), [toBytes(`${texts[side].join("\n")}\n`)]);
    }
  }
  const options = ["--no-index", "--no-ext-diff", "--no-renames", "--text", "--no-color"];
  const { text } = await scratchRepo.git(["diff", ...options, "old", "new"]);
  for (const section of text.split(/(?:^|\n)diff --git a\/old\//).slice(1)) {
    const [at, lines] = [parseInt(section), section.split("\n")];
    const old = pairs.get(at)![0];
    hunks.set(
      at,
      lines.slice(lines.findIndex((line) => line.startsWith("@@"))).map((line) => {
        const start = /^@@ -(\d+)/.exec(line)?.[1];
        if (start === undefined) return line;
        const above = old.slice(0, Math.max(0, Number(start) - 1)).findLast((one) =>
          SECTION.test(one)
        );
        const [, heading, context] = SECTION.exec(above ?? "") ?? [];
        return `@@ ${(heading ?? context ?? "").slice(0, MAX_SECTION_LENGTH)}`.trimEnd();
      }),
    );
  }
  return hunks;
}

/** Leaves only the lines that the new patch has. */
function withoutOldText(hunks: readonly string[]): string[] {
  return hunks.map((line) => line[0] === "-" ? NOT_SHOWN : line[0] === "@" ? "@@" : line)
    .filter((line, at, all) => line !== NOT_SHOWN || all[at - 1] !== NOT_SHOWN);
}

/** Neither list holds a cover letter. */
export async function rangeDiff(
  { patches: before, areAsMailed }: EarlierPatches,
  now: readonly ParsedPatch[],
  scratch: Scratch,
  signal?: AbortSignal,
): Promise<string> {
  const [old, fresh] = [before, now].map((all) => all.map((patch) => likenessOfPatch(patch)));
  const origins = pairUp(old, fresh, looseResemblance);
  const changed = new Map(origins.flatMap((from, at) => {
    const texts = from < 0 ? [] : [before[from], now[at]].map(comparedLines);
    return texts[0]?.join("\n") === texts[1]?.join("\n") ? [] : [[at, texts] as const];
  }));
  const hunks = await hunksBetween(changed, scratch, signal);

  const width = `${1 + Math.max(before.length, now.length)}`.length;
  const label = (patches: readonly ParsedPatch[], at: number): string =>
    at < 0
      ? `${"-".padStart(width)}:  -------`
      : `${`${at + 1}`.padStart(width)}:  ${(patches[at].commit ?? "0000000").slice(0, 7)}`;
  const lines: string[] = [];
  const pairLine = (from: number, sign: string, at: number): void => {
    const patch = from >= 0 && areAsMailed ? before[from] : now[at];
    const title = patch ? recode(titleOfPatch(patch)) : "(dropped)";
    lines.push(`${label(before, from)} ${sign} ${label(now, at)} ${title}`);
  };
  // A dropped patch is shown as soon as all that came before it have been.
  let next = 0;
  const showDropped = (shown: readonly number[]): void => {
    for (; next < before.length && (shown.includes(next) || !origins.includes(next)); next++) {
      if (!origins.includes(next)) pairLine(next, "<", -1);
    }
  };
  origins.forEach((from, at) => {
    showDropped(origins.slice(0, at));
    pairLine(from, from < 0 ? ">" : changed.has(at) ? "!" : "=", at);
    const own = hunks.get(at) ?? [];
    for (const line of areAsMailed ? own : withoutOldText(own)) lines.push(`    ${line}`);
  });
  showDropped(origins);
  return lines.join("\n");
}
