// Which dialect a tree is written in, or that it is in none that is known.

import { join } from "node:path";
import type { Warn } from "../../errors.ts";
import type { Tree } from "../../project/tree.ts";
import { type Conf, DEFAULT_CONF, readConf } from "./conf.ts";
import { BUILDROOT, BUILDROOT_FILE, isBuildroot } from "./dialects/buildroot.ts";
import type { Dialect } from "./dialects/dialect.ts";
import { EDK2, EDK2_FILE, isEdk2 } from "./dialects/edk2.ts";
import { LINUX } from "./dialects/linux.ts";
import { KNOWN_XEN_VERSION, XEN, xenVersionOf } from "./dialects/xen.ts";
import { NoMaintainersError } from "./error.ts";
import { readFiles } from "./files.ts";
import { hasTag, type Section, type SectionFile } from "./sections.ts";

export interface Rules {
  dialect: Dialect;
  conf: Conf;
  sections: Section[];
  /** What to call the files in a message. */
  fileName: string;
}

interface Source {
  files: SectionFile[];
  dialect: Dialect;
}

/** Where to look in a tree with no MAINTAINERS. */
const OTHER_FILES = [[EDK2_FILE, EDK2, isEdk2], [BUILDROOT_FILE, BUILDROOT, isBuildroot]] as const;

function noFile({ top }: Tree, path?: string): NoMaintainersError {
  const folder = top === "." ? "the current folder" : top;
  const where = path ? ` at ${path}, as .get_maintainer.conf has it` : "";
  return new NoMaintainersError(`${folder} has no MAINTAINERS file${where}`, true);
}

function unknownRules({ top }: Tree, path: string, cause: string): NoMaintainersError {
  return new NoMaintainersError(`${join(top, path)} has rules that are not known: ${cause}`, false);
}

function dialectOf(tree: Tree, files: readonly SectionFile[]): Dialect {
  for (const file of files) {
    if (isEdk2(file, tree)) return EDK2;
    if (isBuildroot(file)) return BUILDROOT;
    const version = xenVersionOf(file);
    if (version === KNOWN_XEN_VERSION) return XEN;
    if (version) throw unknownRules(tree, file.path, `it is marked ${version}`);
  }
  return LINUX;
}

async function findSource(tree: Tree, given: Partial<Conf>, warn: Warn): Promise<Source> {
  const files = await readFiles(tree, given, warn);
  if (files.length > 0) return { files, dialect: dialectOf(tree, files) };
  if (given.path) throw noFile(tree, given.path);
  for (const [path, dialect, fits] of OTHER_FILES) {
    const lines = tree.lines(path);
    if (lines && fits({ path, lines }, tree)) return { files: [{ path, lines }], dialect };
  }
  throw noFile(tree);
}

export async function readRules(tree: Tree, warn: Warn): Promise<Rules> {
  const given = readConf(tree, warn);
  const { files, dialect } = await findSource(tree, given, warn);
  const sections = files.flatMap((file) => dialect.parse(file, warn));
  if (!sections.some((section) => hasTag(section, "FNK"))) {
    const path = join(tree.top, given.path ?? files[0].path);
    const cause = "no section has an F:, N: or K: line";
    throw new NoMaintainersError(`${path} is not in Linux's format: ${cause}`, false);
  }
  const conf = { ...DEFAULT_CONF, ...dialect.defaults(tree), ...given };
  return { dialect, conf, sections, fileName: files.length > 1 ? "MAINTAINERS" : files[0].path };
}
