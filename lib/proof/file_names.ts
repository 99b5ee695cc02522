// The paths in the repository that the names in a diff stand for.

import { namesInGitLine } from "../mail/diff_names.ts";
import type { FileDiff } from "../mail/file_diff.ts";

/** git apply's `-p` and `--directory`. */
export interface ApplyPaths {
  strip: number;
  folder: string;
}

export const USUAL_PATHS: ApplyPaths = { strip: 1, folder: "" };

function stripped(name: string, count: number): string {
  return name.includes("/") ? name.split("/").slice(count).join("/") : name;
}

export function pathsOf({ names, moved }: FileDiff, { strip, folder }: ApplyPaths): string[] {
  const paths = [
    ...names.map((name) => stripped(name, strip)),
    ...moved.map((name) => stripped(name, Math.max(0, strip - 1))),
  ];
  return [...new Set(paths)].filter(Boolean).map((path) => folder + path);
}

/** A path that a commit changes, with its blob before and after. */
export interface ChangedPath {
  path: string;
  blobs: string[];
}

/** Finds how `--relative`, `--no-prefix` or another prefix made `file` of one of `changes`. */
export function findApplyPaths(file: FileDiff, changes: readonly ChangedPath[]): ApplyPaths {
  const ids = /^index (\w+)\.\.(\w+)/m.exec(file.header.join("\n"))?.slice(1) ?? [];
  const paths = changes.filter(({ blobs }) => ids.every((id, side) => blobs[side].startsWith(id)))
    .map(({ path }) => path);
  const [before, after] = namesInGitLine(file.header[0].replace(/^diff --git /, ""));
  const isBare = before === after || before === file.moved[0];
  for (const strip of isBare ? [0] : [1, 2, 3, 4, 5]) {
    const name = pathsOf(file, { strip, folder: "" }).at(-1);
    if (name === undefined) break;
    if (paths.includes(name)) return { strip, folder: "" };
    const below = strip < 2 && paths.find((path) => path.endsWith(`/${name}`));
    if (below) return { strip, folder: below.slice(0, -name.length) };
  }
  return USUAL_PATHS;
}
