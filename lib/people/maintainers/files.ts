// Which files hold the sections.

import { basename, join } from "node:path";
import type { Warn } from "../../errors.ts";
import { git } from "../../git/git.ts";
import type { Conf } from "./conf.ts";
import { NoMaintainersError } from "./error.ts";
import { parseSections, type Section } from "./sections.ts";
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

async function findFiles(tree: Tree, conf: Conf): Promise<string[]> {
  if (!tree.isFolder(conf.path)) return [conf.path];
  if (!conf["find-maintainer-files"]) {
    return tree.list(conf.path).flatMap(({ path, isFolder }) => isFolder ? [] : path);
  }
  const paths = await tracked(tree, conf.path);
  // An unpacked release has no index.
  return paths.length > 0 ? paths : walk(tree, conf.path);
}

export async function readSections(tree: Tree, conf: Conf, warn: Warn): Promise<Section[]> {
  const files = (await findFiles(tree, conf)).map((path) => ({ path, lines: tree.lines(path) }));
  const missing = files.filter(({ lines }) => !lines);
  if (missing.length === files.length) {
    const where = conf.path === NAME ? "" : ` at ${conf.path}, as .get_maintainer.conf has it`;
    const top = tree.top === "." ? "the current folder" : tree.top;
    throw new NoMaintainersError(`${top} has no ${NAME} file${where}`, true);
  }
  if (missing.length > 0) {
    const more = missing.length > 1 ? `, like ${missing.length - 1} more` : "";
    warn(`${missing[0].path} is not in the work tree${more}, so people may be missed`);
  }
  const sections = files.flatMap(({ path, lines = [] }) => parseSections(path, lines));
  if (sections.some(({ entries }) => entries.some(({ tag }) => "FNK".includes(tag)))) {
    return sections;
  }
  throw new NoMaintainersError(
    `${join(tree.top, conf.path)} is not in Linux's format: no section has an F:, N: or K: line`,
    false,
  );
}
