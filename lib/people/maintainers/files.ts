// Which files hold the sections.

import { basename, join } from "node:path";
import type { Warn } from "../../errors.ts";
import { git } from "../../git/git.ts";
import type { Conf } from "./conf.ts";
import type { SectionFile } from "./sections.ts";
import type { Tree } from "../../project/tree.ts";

const NAME = "MAINTAINERS";

function walk(tree: Tree, folder: string): string[] {
  return tree.list(folder).flatMap(({ path, isFolder }) =>
    isFolder ? walk(tree, path) : basename(path) === NAME ? path : []
  );
}

/** git's index is quicker than a walk, and leaves out stale copies in build folders. */
async function tracked(tree: Tree, folder: string): Promise<string[]> {
  const { text } = await git(["--no-literal-pathspecs", "ls-files", "-z", `:(glob)**/${NAME}`], {
    cwd: join(tree.top, folder),
  });
  // A file in conflict is listed once for each side.
  return [...new Set(text.split("\0"))].filter(Boolean).map((path) => join(folder, path));
}

async function findFiles(tree: Tree, conf: Partial<Conf>): Promise<string[]> {
  const { path: start = NAME } = conf;
  if (!tree.isFolder(start)) return [start];
  if (!conf["find-maintainer-files"]) {
    return tree.list(start).flatMap(({ path, isFolder }) => isFolder ? [] : path);
  }
  const paths = await tracked(tree, start);
  // An unpacked release has no index.
  return paths.length > 0 ? paths : walk(tree, start);
}

/** MAINTAINERS, or the files that `.get_maintainer.conf` names in its place. */
export async function readFiles(
  tree: Tree,
  conf: Partial<Conf>,
  warn: Warn,
): Promise<SectionFile[]> {
  const files = (await findFiles(tree, conf)).map((path) => ({ path, lines: tree.lines(path) }));
  const missing = files.filter(({ lines }) => !lines);
  if (missing.length > 0 && missing.length < files.length) {
    const more = missing.length > 1 ? `, like ${missing.length - 1} more` : "";
    warn(`${missing[0].path} is not in the work tree${more}, so people may be missed`);
  }
  return files.flatMap(({ path, lines }) => lines ? { path, lines } : []);
}
