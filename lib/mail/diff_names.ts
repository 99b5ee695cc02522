// The names of files in a diff's header: git-diff(1), "Generating patch text".

import type { FileDiff } from "./file_diff.ts";
import { toBytes, toText } from "./text.ts";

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
function plainName(written: string): string {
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
export function namesInGitLine(text: string): string[] {
  const middle = text.length >> 1;
  const at = text[middle] === " " ? middle : text.indexOf(" ");
  return [text.slice(0, at), text.slice(at + 1)];
}

export function namesIn(header: readonly string[]): Pick<FileDiff, "names" | "moved"> {
  const after = (start: RegExp): string[] =>
    header.filter((line) => start.test(line)).map((line) => line.replace(start, ""));
  const moved = after(/^(rename|copy) (from|to) /).map(plainName);
  const names = [
    ...moved.length ? [] : after(/^diff --git /).flatMap(namesInGitLine),
    ...after(/^(---|\+\+\+) /),
  ];
  return { names: names.map(plainName).filter((name) => name !== "/dev/null"), moved };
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
export function changedPaths({ header, moved }: FileDiff): string[] {
  if (moved.length > 0) return moved;
  const shared = sharedPath(/^diff --git (.{0,8192}?)\r?$/s.exec(header[0])?.[1] ?? "");
  const pair = namesIn(header.filter((line) => !line.startsWith("diff "))).names;
  return shared ? [shared] : [...new Set(pair.map(withoutPrefix))];
}
