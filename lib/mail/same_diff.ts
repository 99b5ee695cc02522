// Whether two diffs make the same change. The user's diff config, the length of blob ids, line
// numbers and text below the diff do not count.

import { hasHeaderLine, rangesOf, readDiffs } from "./diff.ts";
import { changedPaths } from "./diff_names.ts";
import type { FileDiff } from "./file_diff.ts";

/** Some lines of a file before and after, with the unchanged lines round them. */
interface Edit {
  above: string[];
  removed: string[];
  added: string[];
  below: string[];
}

interface Hunk {
  /** The numbers of its first old and its first new line. */
  starts: number[];
  /** Each with its sign. */
  lines: string[];
}

interface FileChange {
  /** Modes, and whether the file is new, deleted or moved. */
  facts: string;
  blobs: string[];
  isBinary: boolean;
  hunks: Hunk[];
}

const FACT = /^((old|new|new file|deleted file) mode|(rename|copy) (?=from))/;
const CONTEXT = 3;
const SIGNS = ["-", "+"];

function changeOf(file: FileDiff, lines: readonly string[]): FileChange {
  const hunks = file.hunks.map((start, at): Hunk => ({
    starts: rangesOf(lines[start])?.map((range) => range.start) ?? [],
    lines: lines.slice(start + 1, file.hunks[at + 1] ?? file.end).flatMap((line, at, all) =>
      line[0] === "\\" ? [] : (line || " ") + (all[at + 1]?.[0] === "\\" ? "\\" : "")
    ),
  }));
  return {
    facts: `${file.header.filter((line) => FACT.test(line)).join("\n")} ${file.addsUp}`,
    blobs: /^index (\w+)\.\.(\w+)/m.exec(file.header.join("\n"))?.slice(1) ?? [],
    isBinary: hasHeaderLine(file, "GIT binary") || hasHeaderLine(file, "Binary files"),
    hunks,
  };
}

function changesIn(diff: string): [path: string, FileChange][] {
  const lines = diff.split("\n");
  return readDiffs(lines)
    .map((file): [string, FileChange] => [changedPaths(file).join("\n"), changeOf(file, lines)])
    .sort(([a], [b]) => a < b ? -1 : Number(a > b));
}

/** The old lines for "-", and the new ones for "+". */
function sideOf(lines: readonly string[], sign: string): string[] {
  return lines.filter((line) => line[0] === sign || line[0] === " ").map((line) => line.slice(1));
}

/** One for each run of changed lines, so it does not matter how much context joins them. */
function editsByRun({ lines }: Hunk): Edit[] {
  const runs: string[][] = [[]];
  for (const line of lines) {
    const isInContext = runs.length % 2 === 1;
    if ((line[0] === " ") !== isInContext) runs.push([]);
    runs[runs.length - 1].push(line);
  }
  return runs.flatMap((run, at) =>
    at % 2 === 0 ? [] : {
      above: sideOf(runs[at - 1], "-"),
      removed: sideOf(run, "-"),
      added: sideOf(run, "+"),
      below: sideOf(runs[at + 1] ?? [], "-"),
    }
  );
}

/** One for the whole hunk, so it does not matter which lines an algorithm has paired. */
function editsByHunk({ lines }: Hunk): Edit[] {
  const [old, now] = SIGNS.map((sign) => sideOf(lines, sign));
  const most = Math.min(old.length, now.length);
  let [start, end] = [0, 0];
  while (start < most && old[start] === now[start]) start++;
  while (start + end < most && old.at(-1 - end) === now.at(-1 - end)) end++;
  return [{
    above: old.slice(0, start),
    removed: old.slice(start, old.length - end),
    added: now.slice(start, now.length - end),
    below: old.slice(old.length - end),
  }];
}

function areSameEdits(ours: Edit[], theirs: Edit[], textOf: (lines: string[]) => string): boolean {
  const agree = (a: string[], b: string[]): boolean => {
    const length = Math.min(a.length, b.length, CONTEXT);
    return textOf(a.slice(0, length)) === textOf(b.slice(0, length));
  };
  return ours.length === theirs.length && ours.every((a, at) => {
    const b = theirs[at];
    return textOf(a.removed) === textOf(b.removed) && textOf(a.added) === textOf(b.added) &&
      agree(a.above.toReversed(), b.above.toReversed()) && agree(a.below, b.below);
  });
}

function isSameBlob(a = "", b = ""): boolean {
  return a !== "" && b !== "" && (a.startsWith(b) || b.startsWith(a));
}

/** The ids stay when a mail is damaged or edited, so the lines must bear them out. */
function joinSameBlobs(a: FileChange, b: FileChange): boolean {
  if (!SIGNS.every((_, side) => isSameBlob(a.blobs[side], b.blobs[side]))) return false;
  const numbered = ({ hunks }: FileChange, side: number): [number, string][] =>
    hunks.flatMap(({ starts, lines }) =>
      sideOf(lines, SIGNS[side]).map((line, at): [number, string] => [starts[side] + at, line])
    );
  const agree = SIGNS.every((_, side) => {
    const known = new Map(numbered(a, side));
    return numbered(b, side).every(([at, line]) => (known.get(at) ?? line) === line);
  });
  const balance = new Map<string, number>();
  for (const [{ hunks }, weight] of [[a, 1], [b, -1]] as const) {
    for (const line of hunks.flatMap(({ lines }) => lines).filter((line) => line[0] !== " ")) {
      const text = line.slice(1);
      balance.set(text, (balance.get(text) ?? 0) + (line[0] === "+" ? weight : -weight));
    }
  }
  return agree && balance.values().every((count) => count === 0);
}

export function isSameDiff(ours: string, theirs: string, { ignoresSpace = false } = {}): boolean {
  if (ours === theirs) return true;
  const textOf = (lines: string[]): string =>
    lines.map((line) => `${ignoresSpace ? line.replace(/[ \t\r]+/g, "") : line}\n`).join("");
  const [first, second] = [ours, theirs].map(changesIn);
  return first.length === second.length && first.every(([path, a], at) => {
    const [otherPath, b] = second[at];
    if (path !== otherPath || a.facts !== b.facts) return false;
    if (a.isBinary || b.isBinary) return isSameBlob(a.blobs[1], b.blobs[1]);
    return [editsByRun, editsByHunk].some((edits) =>
      areSameEdits(a.hunks.flatMap(edits), b.hunks.flatMap(edits), textOf)
    ) || joinSameBlobs(a, b);
  });
}
