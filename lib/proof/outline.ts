// Where the message and the diffs of a mail stand.

import { viewAll } from "../mail/bytes.ts";
import { endsMessage, hasHeaderLine, readDiffs } from "../mail/diff.ts";
import type { FileDiff } from "../mail/file_diff.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import { toText } from "../mail/text.ts";

export interface Outline {
  lines: string[];
  /** Where git am ends the commit message. */
  cut: number;
  files: FileDiff[];
  /** The line in the patch's file, from 1, of `lines[0]`. */
  firstLine: number;
}

/** How many more lines the MIME body has before its diff than the decoded parts have. */
function mimeLines({ body, text }: ParsedPatch): number {
  if (body === text) return 0;
  const [whole, parts] = [body, text].map((bytes) => byteText(bytes).split("\ndiff -", 2));
  return whole.length > 1 ? whole[0].split("\n").length - parts[0].split("\n").length : 0;
}

export function outline(patch: ParsedPatch): Outline {
  const lines = toText(viewAll(patch.text)).split("\n");
  if (lines.at(-1) === "") lines.pop();
  const found = lines.findIndex(endsMessage);
  const cut = found < 0 ? lines.length : found;
  return { lines, cut, files: readDiffs(lines), firstLine: patch.headLines + 1 + mimeLines(patch) };
}

/** What format-patch writes for people alone, under `-D` or `--no-binary`. */
export function isAbridged(file: FileDiff, { lines }: Outline): boolean {
  if (hasHeaderLine(file, "Binary files ") || lines[file.hunks[0]]?.startsWith("@@ -?,? ")) {
    return true;
  }
  return hasHeaderLine(file, "deleted file ") && file.hunks.length === 0 &&
    !hasHeaderLine(file, "GIT binary");
}
