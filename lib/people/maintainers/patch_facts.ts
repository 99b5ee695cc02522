// One pass over a patch, for all that decides who gets it.

import type { Bytes } from "../../mail/bytes.ts";
import { readDiffs } from "../../mail/diff.ts";
import { changedPaths } from "../../mail/diff_names.ts";
import { decodeWords } from "../../mail/encoded_words.ts";
import type { FileDiff } from "../../mail/file_diff.ts";
import { boundaryOf, editParts } from "../../mail/multipart.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { recode } from "../../mail/text.ts";

/** Room for two of the longest paths. Keywords further along a line are not seen. */
const MAX_LINE_LENGTH = 8192;
/** Keeps memory flat for a patch of any size. */
const BATCH_LENGTH = 64 * 1024;

export interface PatchFacts {
  /** Sorted, so that the order of the diff does not decide between two addresses of one person. */
  paths: string[];
  /** Those of `paths` whose diff has a hunk. */
  edited: string[];
  /** The hashes in `Fixes:` lines. */
  fixes: string[];
}

function* linesOf(text: Bytes): Generator<string> {
  const decoder = new TextDecoder();
  let held = "";
  for (const chunk of text.chunks()) {
    const lines = (held + decoder.decode(chunk, { stream: true })).split("\n");
    held = lines.pop()!.slice(0, MAX_LINE_LENGTH);
    for (const line of lines) yield line.slice(0, MAX_LINE_LENGTH).replace(/\r$/, "");
  }
  if (held) yield held;
}

/** `git format-patch --attach` puts the diff into a part of its own. */
function partsOf({ headers, body }: ParsedPatch): Bytes[] {
  const boundary = boundaryOf(headers);
  if (!boundary) return [body];
  const parts: Bytes[] = [];
  editParts(body, boundary, (content) => void parts.push(content));
  return parts;
}

function pathsOf(files: readonly FileDiff[]): string[] {
  return [...new Set(files.flatMap(changedPaths).map((path) => recode(path)))].sort();
}

/** `search` gets the lines that may hold keywords, a batch at a time, each with its line feed. */
export function readPatchFacts(
  patch: ParsedPatch,
  search: (lines: readonly string[], isDiff: boolean) => void,
): PatchFacts {
  const fixes = new Set<string>();
  let batch = patch.headers.map(({ name, value }) =>
    `${name}: ${decodeWords(value).slice(0, MAX_LINE_LENGTH)}\n`
  );
  let length = 0;
  let isInDiff = false;
  const files = readDiffs(Iterator.from(partsOf(patch)).flatMap(linesOf), (line, kind) => {
    const entersDiff = !isInDiff && (kind === "hunk" || kind === "binary");
    if (entersDiff || length >= BATCH_LENGTH) {
      search(batch, isInDiff);
      [batch, length] = [[], 0];
    }
    isInDiff ||= entersDiff;
    // Names of files and binary data hold no keywords.
    if (kind !== "header" && kind !== "binary") batch.push(`${line}\n`);
    length += line.length + 1;
    const hash = /^Fixes:\s+([0-9a-fA-F]{6,64})\b/.exec(line);
    if (hash) fixes.add(hash[1]);
  });
  search(batch, isInDiff);
  const edited = pathsOf(files.filter(({ hunks }) => hunks.length > 0));
  return { paths: pathsOf(files), edited, fixes: [...fixes] };
}
