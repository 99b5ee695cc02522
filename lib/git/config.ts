import { basename } from "node:path";
import { PatchpostError } from "../errors.ts";
import { demandUtf8 } from "../mail/text.ts";
import { openable } from "../system/paths.ts";
import { may } from "../system/sandbox.ts";
import { complaint, git, gitText } from "./git.ts";

export interface ConfigEntry {
  /** As git prints it: lower case but for a subsection. */
  key: string;
  /** Absent for a key with no `=`, which is true as a boolean. */
  value?: string;
  /** The file that sets it, or "the command line". */
  origin: string;
}

/** Section and name ignore case; what lies between them does not. */
function canonical(key: string): string {
  return key.replace(/^[^.]*|[^.]*$/g, (part) => part.toLowerCase());
}

/** A path with this prefix counts as unset if there is no such file (git-config(1), "pathname"). */
const OPTIONAL = ":(optional)";
const OWN_SECTIONS = /^(sendemail|patchpost|mailmap)\./;

async function isMissing(written: string): Promise<boolean> {
  // Taken as a value, an empty path would turn the verification of certificates off.
  if (written === "") return true;
  try {
    const path = await expandPath(written);
    // Whoever reads the file will ask for the permission, or say what else is wrong.
    if (may(["read", path])) Deno.statSync(path);
    return false;
  } catch (error) {
    return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
  }
}

/** All of git's configuration, read with one process. */
export class Config {
  readonly entries: readonly ConfigEntry[];
  readonly #byKey = new Map<string, ConfigEntry[]>();

  constructor(entries: readonly ConfigEntry[] = []) {
    this.entries = entries;
  }

  static async read(): Promise<Config> {
    const result = await git(["config", "-z", "--list", "--show-origin"]);
    if (result.code !== 0) {
      throw new PatchpostError("usage", `cannot read git's config: ${complaint(result)}`);
    }
    const records = result.text.matchAll(/([^\0]*)\0([^\n\0]*)(?:\n([^\0]*))?\0/g);
    const entries: ConfigEntry[] = [];
    for (const [, source, key, written] of records) {
      const origin = source.startsWith("file:") ? source.slice(5) : "the command line";
      const isOptional = written?.startsWith(OPTIONAL) && OWN_SECTIONS.test(key);
      const value = isOptional ? written.slice(OPTIONAL.length) : written;
      if (!isOptional || !await isMissing(value)) entries.push({ key, value, origin });
    }
    return new Config(entries);
  }

  /** In the order in which git read them, so the last one wins. */
  all(key: string): readonly ConfigEntry[] {
    return this.#byKey.getOrInsertComputed(key, () => {
      const wanted = canonical(key);
      return this.entries.filter((entry) => entry.key === wanted);
    });
  }

  get(key: string): string | undefined {
    return this.all(key).at(-1)?.value;
  }
}

export function parseBoolean(value: string | undefined): boolean | undefined {
  if (value === undefined || /^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  return /^[-+]?(\d+|0x[\da-f]+)[kmg]?$/i.test(value) ? parseInt(value) !== 0 : undefined;
}

/** Expands `~/`, `~user/` and `%(prefix)/` as git does. */
export async function expandPath(path: string): Promise<string> {
  const expanded = /^(~|%\(prefix\))/.test(path)
    ? await gitText(["-c", `patchpost.path=${path}`, "config", "--path", "patchpost.path"])
    : path;
  const isAbsolute = expanded.startsWith("/");
  demandUtf8(isAbsolute ? basename(expanded) : expanded, "the path");
  return isAbsolute ? openable(expanded) : expanded;
}

export async function writeRepositoryConfig(key: string, value: string): Promise<void> {
  await gitText(["config", "--local", "--replace-all", "--", key, value]);
}

export async function writeGlobalConfig(key: string, value: string): Promise<void> {
  await gitText(["config", "--global", "--replace-all", "--", key, value]);
}
