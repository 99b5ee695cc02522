// The last changes to a series' first mail. They are made in a copy, after each edit and before the
// hooks, so that neither a draft nor a file of the user's holds them, and a signature covers them.

import type { Warn } from "../../errors.ts";
import { declaredEncoding } from "../../mail/headers.ts";
import { boundaryOf } from "../../mail/multipart.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { isIdentity } from "../../mail/transfer_encoding.ts";
import { layOutCover } from "../../versions/cover_layout.ts";
import {
  type SeriesLines,
  withChangeIdHeader,
  withSeriesLines,
} from "../../versions/series_lines.ts";
import { isCover, titleOfPatch } from "../../versions/handwritten.ts";

export interface FirstMailAdditions {
  lines: SeriesLines;
  coverTemplate?: string;
  warn: Warn;
}

/** `mail` is the text of the first of `patches`. */
export function finishFirstMail(
  mail: string,
  [first, ...rest]: readonly ParsedPatch[],
  { lines, coverTemplate, warn }: FirstMailAdditions,
): string {
  const named = withChangeIdHeader(mail, lines.changeId);
  if (!isIdentity(declaredEncoding(first.headers) ?? "8bit") || boundaryOf(first.headers)) {
    warn(`${first.name} is encoded or has attachments, so nothing is added to its text`);
    return named;
  }
  const laidOut = coverTemplate && isCover(first)
    ? layOutCover(named, rest.map(titleOfPatch), coverTemplate, lines)
    : named;
  return withSeriesLines(laidOut, lines, isCover(first));
}
