// Prefixes other than one folder a side, such as "a/" and "b/", which plain git am counts on.

import type { FileDiff } from "../mail/file_diff.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import { outline } from "./outline.ts";

/** The first diff of nearly every patch starts within this. */
const OPENING_BYTES = 16 * 1024;

/** Whether the two names of "diff --git" stand in this relation. A name may hold spaces. */
function namesAre({ header, moved }: FileDiff, test: (a: string, b: string) => boolean): boolean {
  const names = /^diff --git (.{0,8192})$/.exec(header[0])?.[1].replaceAll('"', "") ?? "";
  return moved.length === 0 &&
    names.matchAll(/ /g).some(({ index }) => test(names.slice(0, index), names.slice(index + 1)));
}

/** No `-p` fits prefixes of two depths. */
export function hasUnevenPrefixes(file: FileDiff): boolean {
  const isDeeper = (long: string, short: string): boolean =>
    long.split("/").length > short.split("/").length &&
    long.endsWith(`/${short.slice(short.indexOf("/") + 1)}`);
  return namesAre(file, (a, b) => isDeeper(a, b) || isDeeper(b, a));
}

/** One warning for the series, since one setting is to blame. */
export function prefixWarnings(patches: readonly ParsedPatch[]): string[] {
  for (const patch of patches) {
    const text = patch.text.slice(0, OPENING_BYTES);
    if (!/^diff --git (?!"?a\/.* "?b\/).*\n/m.test(byteText(text))) continue;
    const { files } = outline({ ...patch, text, body: text });
    if (files.some((file) => namesAre(file, (a, b) => a === b))) {
      return [
        `${patch.name} has no a/ and b/ before its paths, as under diff.noprefix, so git am may need -p0`,
      ];
    }
    if (files.some(hasUnevenPrefixes)) {
      return [`${patch.name} has prefixes of two depths before its paths, which git am misreads`];
    }
  }
  return [];
}
