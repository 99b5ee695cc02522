// The lines in which a series' first mail states its base, its change-id and what it depends on.
// They stand below the cover's text or the patch's diff, where git and b4 put them.

import { readDiffs } from "../mail/diff.ts";
import { headerValue } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";

export interface SeriesLines {
  base?: string;
  changeId?: string;
  /** In the order in which they apply, as in "patch-id: 0123…". */
  prerequisites: string[];
}

/** In the commit that holds b4's cover, its data for the series follows this line. */
export const B4_MARKER = "--- b4-submit-tracking ---";

const CHANGE_ID = /^[!-~]{1,200}$/;
const ENDING_BYTES = 64 * 1024;

export const SERIES_LINES =
  /^(?:base-commit: [0-9a-f]{40,64}|change-id: [!-~]+)\n(?:(?:change-id|prerequisite-[\w-]+): .*\n)*/gm;

export function isChangeId(text: unknown): text is string {
  return typeof text === "string" && CHANGE_ID.test(text);
}

/** How many of `lines` there are up to the end of the last diff. */
function endOfDiffs(lines: readonly string[]): number {
  return readDiffs(lines.map((line) => line.replace(/\r$/, ""))).at(-1)?.end ?? 0;
}

export function seriesLinesIn(text: string): SeriesLines {
  const block = [...text.matchAll(SERIES_LINES)].at(-1)?.[0] ?? "";
  const valuesOf = (start: string): string[] =>
    block.split("\n").flatMap((line) => line.startsWith(start) ? line.slice(start.length) : []);
  return {
    base: valuesOf("base-commit: ")[0],
    changeId: valuesOf("change-id: ").find(isChangeId),
    prerequisites: valuesOf("prerequisite-"),
  };
}

export function readSeriesLines({ text, headers }: ParsedPatch): SeriesLines {
  const lines = byteText(text.slice(Math.max(0, text.size - ENDING_BYTES))).split(/\r?\n/);
  const found = seriesLinesIn(`${lines.slice(endOfDiffs(lines)).join("\n")}\n`);
  const header = headers.find(({ name }) => /^x-change-id$/i.test(name))?.name ?? "";
  return { ...found, changeId: [headerValue(headers, header), found.changeId].find(isChangeId) };
}

export function formatPrerequisites({ prerequisites }: SeriesLines): string {
  return prerequisites.map((one) => `prerequisite-${one}\n`).join("");
}

export function withChangeIdHeader(mail: string, changeId: string | undefined): string {
  const end = mail.indexOf("\n\n");
  if (!changeId || end < 0 || /^X-Change-ID:/im.test(mail.slice(0, end))) return mail;
  return `${mail.slice(0, end)}\nX-Change-ID: ${changeId}${mail.slice(end)}`;
}

/** They take the place of any that the mail has. Its body must be plain text. */
export function withSeriesLines(mail: string, lines: SeriesLines, isCover: boolean): string {
  const { base, changeId } = lines;
  const block = (base ? `base-commit: ${base}\n` : "") +
    (changeId ? `change-id: ${changeId}\n` : "") + formatPrerequisites(lines);
  if (!block) return mail;
  const all = mail.replace(/[^\n]$/, "$&\n").split("\n");
  const start = Math.max(all.indexOf("") + 1, endOfDiffs(all));
  const above = all.slice(0, start).map((line) => `${line}\n`).join("");
  const ending = all.slice(start).join("\n");
  const old = [...ending.matchAll(SERIES_LINES)].at(-1);
  if (old) {
    return above + ending.slice(0, old.index) + block + ending.slice(old.index + old[0].length);
  }
  // A cover may quote a signature, and a signature below a diff may hold anything.
  const at = [...ending.matchAll(/^-- ?$/gm)].at(isCover ? -1 : 0)?.index ?? ending.length;
  const text = ending.slice(0, at).replace(/\n+$/, "\n").replace(/^\n$/, "");
  return `${above}${text}\n${block}${ending.slice(at)}`;
}
