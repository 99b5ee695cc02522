// The names in a diff, and the paths in the repository that they stand for.

import { toBytes, toText } from "../mail/text.ts";
import type { FileDiff } from "./outline.ts";

/** git apply's `-p` and `--directory`. */
export interface Rooting {
  strip: number;
  folder: string;
}

export const USUAL_ROOTING: Rooting = { strip: 1, folder: "" };

const ESCAPES: Record<string, string> = {
  a: "\x07",
  b: "\b",
  t: "\t",
  n: "\n",
  v: "\v",
  f: "\f",
  r: "\r",
};

/** Undoes the quoting of core.quotePath, or drops the time that diff puts after a name. */
export function plainName(written: string): string {
  if (!written.startsWith('"')) return written.replace(/(\t| +\d{4}-\d\d-\d\d |\r).*/s, "");
  const escaped = written.slice(1, written.lastIndexOf('"')).replace(
    /\\([0-7]{3}|.)/g,
    (_, code) => {
      const byte = code.length === 3 ? parseInt(code, 8) : undefined;
      if (byte === undefined) return ESCAPES[code] ?? code;
      return String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
    },
  );
  return toText(toBytes(escaped));
}

/** The two names of "diff --git", which differ only in their prefixes unless other lines name them. */
function halves(text: string): string[] {
  const middle = text.length >> 1;
  const at = text[middle] === " " ? middle : text.indexOf(" ");
  return [text.slice(0, at), text.slice(at + 1)];
}

export function namesIn(header: readonly string[]): Pick<FileDiff, "names" | "moved"> {
  const after = (start: RegExp): string[] =>
    header.filter((line) => start.test(line)).map((line) => line.replace(start, ""));
  const moved = after(/^(rename|copy) (from|to) /).map(plainName);
  const names = [
    ...moved.length ? [] : after(/^diff --git /).flatMap(halves),
    ...after(/^(---|\+\+\+) /),
  ];
  return { names: names.map(plainName).filter((name) => name !== "/dev/null"), moved };
}

function stripped(name: string, count: number): string {
  return name.includes("/") ? name.split("/").slice(count).join("/") : name;
}

export function pathsOf({ names, moved }: FileDiff, { strip, folder }: Rooting): string[] {
  const paths = [
    ...names.map((name) => stripped(name, strip)),
    ...moved.map((name) => stripped(name, Math.max(0, strip - 1))),
  ];
  return [...new Set(paths)].filter(Boolean).map((path) => folder + path);
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf("/") + 1);
}

/** The path in `diff --git a/x b/x`. It may hold spaces, and the prefixes may be absent. */
function sharedPath(names: string): string | undefined {
  for (const { index } of names.matchAll(/ /g)) {
    const [before, after] = [names.slice(0, index), names.slice(index + 1)]
      .map((name) => name.startsWith('"') ? plainName(name) : name);
    if (before === after) return before;
    if (withoutPrefix(before) === withoutPrefix(after)) return withoutPrefix(before);
  }
}

/** The file's path, or for a rename or copy its old and its new one. */
export function changedPaths({ header, names, moved }: FileDiff): string[] {
  if (moved.length > 0) return moved;
  const shared = sharedPath(/^diff --git (.{0,8192}?)\r?$/s.exec(header[0])?.[1] ?? "");
  return shared ? [shared] : [...new Set(names.slice(-2).map(withoutPrefix))];
}

/** A path that a commit changes, with its blob before and after. */
export interface Change {
  path: string;
  blobs: string[];
}

/** Finds how `--relative`, `--no-prefix` or another prefix made `file` of one of `changes`. */
export function findRooting(file: FileDiff, changes: readonly Change[]): Rooting {
  const ids = /^index (\w+)\.\.(\w+)/m.exec(file.header.join("\n"))?.slice(1) ?? [];
  const paths = changes.filter(({ blobs }) => ids.every((id, side) => blobs[side].startsWith(id)))
    .map(({ path }) => path);
  const [before, after] = halves(file.header[0].replace(/^diff --git /, ""));
  const isBare = before === after || before === file.moved[0];
  for (const strip of isBare ? [0] : [1, 2, 3, 4, 5]) {
    const name = pathsOf(file, { strip, folder: "" }).at(-1);
    if (name === undefined) break;
    if (paths.includes(name)) return { strip, folder: "" };
    const below = strip < 2 && paths.find((path) => path.endsWith(`/${name}`));
    if (below) return { strip, folder: below.slice(0, -name.length) };
  }
  return USUAL_ROOTING;
}
