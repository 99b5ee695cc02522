// Copies of Linux's script differ by when they were made. The copy is searched, and never run.

import type { Tree } from "../../project/tree.ts";
import type { Conf } from "./conf.ts";

const SCRIPTS = ["scripts", "util/scripts", "tools"]
  .flatMap((folder) => [`${folder}/get_maintainer.pl`, `${folder}/get_maintainer.py`]);

/**
 * A script cannot have a rule without naming what the rule looks for. A tree with no script
 * borrows Linux's, as DPDK does, and so has all of them.
 */
export function rulesOfScript(tree: Tree): Partial<Conf> {
  const script = SCRIPTS.values().map((path) => tree.lines(path)).find(Boolean);
  if (!script) return {};
  const code = script.filter((line) => !/^\s*#/.test(line)).join("\n");
  return { fixes: code.includes("Fixes:"), yaml: code.includes(".yaml") };
}
