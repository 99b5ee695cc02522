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

/** Such as Zephyr's MAINTAINERS.yml. A DEVELOPERS.md is mostly a guide, and names nobody. */
const LIKELY_FILE = /^(maintainers(\.(md|rst|txt|adoc|ya?ml|toml|json))?|developers)$/i;
const NO_FORMAT = "it is not in Linux's, Xen's, edk2's or Buildroot's format";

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
  const other = tree.list(".").find(({ path }) => LIKELY_FILE.test(path) && tree.read(path));
  throw other ? unknownRules(tree, other.path, NO_FORMAT) : noFile(tree);
}

export async function readRules(tree: Tree, warn: Warn): Promise<Rules> {
  const given = readConf(tree, warn);
  const { files, dialect } = await findSource(tree, given, warn);
  const sections = files.flatMap((file) => dialect.parse(file, warn));
  const has = (tags: string): boolean => sections.some((section) => hasTag(section, tags));
  if (!has("FNK") || !has("MRL")) throw unknownRules(tree, given.path ?? files[0].path, NO_FORMAT);
  const conf = { ...DEFAULT_CONF, ...dialect.defaults(tree), ...given };
  return { dialect, conf, sections, fileName: files.length > 1 ? "MAINTAINERS" : files[0].path };
}
