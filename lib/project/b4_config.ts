// A project's habits, as `.b4-config` states them. The user's own b4.* config wins over the tree's.

import { PatchpostError, type Warn } from "../errors.ts";
import type { Config } from "../git/config.ts";
import { complaint, git } from "../git/git.ts";
import { recode } from "../mail/text.ts";
import { demand } from "../system/sandbox.ts";
import { MEND_FILE } from "./hints.ts";
import { Tree, treeGrants } from "./tree.ts";

const FILE = ".b4-config";

export interface B4Setting {
  value: string;
  /** The key and its file. */
  origin: string;
  /** Whether strangers may have written it. */
  isFromTree: boolean;
}

/** Gives all the values of a key such as "send-series-to". Of most keys only the last counts. */
export type B4Config = (key: string) => B4Setting[];

async function entriesOfTree(top: string, warn: Warn): Promise<{ key: string; value: string }[]> {
  demand(`reading ${FILE}`, ...treeGrants(top));
  const content = new Tree(top, warn).read(FILE);
  if (!content) return [];
  const result = await git(["config", "--file", "-", "--no-includes", "-z", "--list"], {
    input: [content],
  });
  if (result.code !== 0) {
    const cause = complaint(result).replace(" in standard input", "");
    throw new PatchpostError("input", `cannot read ${FILE}: ${cause}`, MEND_FILE);
  }
  return Array.from(
    result.text.matchAll(/([^\n\0]*)\n?([^\0]*)\0/g),
    ([, key, value]) => ({ key, value: recode(value.trim()) }),
  );
}

/** Without `own`, it gives what the tree alone says. */
export async function readB4Config(top: string, warn: Warn, own?: Config): Promise<B4Config> {
  const entries = await entriesOfTree(top, warn);
  return (name) => {
    const key = `b4.${name}`;
    const configured = (own?.all(key) ?? []).map(({ value = "", origin }) => ({
      value: value.trim(),
      origin: `${key} in ${origin}`,
      isFromTree: false,
    }));
    if (configured.length > 0) return configured;
    return entries.filter((entry) => entry.key === key)
      .map(({ value }) => ({ value, origin: `${key} in ${FILE}`, isFromTree: true }));
  };
}
