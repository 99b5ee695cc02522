// .get_maintainer.conf holds options for the project's script. Those that choose people are obeyed.

import type { Warn } from "../../errors.ts";
import type { Tree } from "../../project/tree.ts";

const FILE = ".get_maintainer.conf";

/** By the script's names, with its defaults. */
const SWITCHES = {
  "m": true,
  "r": true,
  "l": true,
  "s": false,
  "moderated": true,
  "keywords": true,
  "fixes": true,
  "mailmap": true,
  "remove-duplicates": true,
  "git-all-signature-types": false,
  "find-maintainer-files": false,
};

export type Conf = typeof SWITCHES & {
  path?: string;
  maxSigners: number;
  /** Whether the addresses in a changed `.yaml` file are mailed. No option sets this. */
  yaml: boolean;
};

export const DEFAULT_CONF: Conf = { ...SWITCHES, maxSigners: 5, yaml: true };

const WITH_VALUE =
  /^(mpath|maintainer-path|git-(max-maintainers|min-\w+)|(git|hg)-since|separator|pattern-depth)$/;
/** Searches of the history, which are never made here, and the form of the script's output. */
const WITHOUT_EFFECT =
  /^((git|hg)(-.*)?|tree|email|n|roles|rolestats|multiline|separator|scm|status|subsystem|web)$/;

/** Gives false for an option that may choose other people than are chosen here. */
function obey(conf: Partial<Conf>, option: string, value: string): boolean {
  const name = option.replace(/^no-?/, "");
  if (Object.hasOwn(SWITCHES, name)) conf[name as keyof typeof SWITCHES] = name === option;
  else if (/^(mpath|maintainer-path)$/.test(option) && value) conf.path = value;
  else if (option === "git-max-maintainers" && /^\d+$/.test(value)) conf.maxSigners = Number(value);
  else return WITHOUT_EFFECT.test(name) || (option === "pattern-depth" && value === "0");
  return true;
}

/** Only what the file says, since the defaults depend on the dialect. */
export function readConf(tree: Tree, warn: Warn): Partial<Conf> {
  const conf: Partial<Conf> = {};
  const words = (tree.lines(FILE) ?? []).flatMap((text, index) =>
    (text.replace(/(^|\s)#.*/, "").match(/\S+/g) ?? []).map((word) => ({ word, line: index + 1 }))
  );
  for (let at = 0; at < words.length; at++) {
    const { word, line } = words[at];
    const [, option = "", attached] = /^--?([^=]+)(?:=(.*))?/.exec(word) ?? [];
    const value = attached ?? (WITH_VALUE.test(option) ? words[++at]?.word : undefined);
    if (!obey(conf, option, value ?? "")) warn(`${FILE}:${line}: ${word} is not obeyed`);
  }
  return conf;
}
