// A scratch repository that borrows the user's objects and nothing else. It has none of their config,
// hooks, refs or remotes, so git acts in it as on a stranger's machine, and never fetches.

import { join } from "node:path";
import { throwIfAborted } from "../abort.ts";
import { onFile } from "../errors.ts";
import { git } from "../git/git.ts";
import { readObjects } from "../git/objects.ts";
import { toBytes } from "../mail/text.ts";
import type { RunResult } from "../system/process.ts";
import type { ChangedPath } from "./file_names.ts";

export interface CommitParts {
  tree: string;
  parents: string[];
  message: string;
}

/** Matching more paths than this against a tree takes longer than reading all of it. */
const MANY_PATHS = 500;

/** The object folder that borrows nothing. */
const OWN = "own";

function parseCommit(text: string): CommitParts {
  const end = text.indexOf("\n\n");
  const head = end < 0 ? text : text.slice(0, end);
  const ids = Array.from(head.matchAll(/^(?:tree|parent) (\w+)$/gm), ([, id]) => id);
  return { tree: ids[0], parents: ids.slice(1), message: text.slice(head.length + 2) };
}

export class ScratchRepository {
  readonly folder: string;
  readonly #gitDir: string;
  readonly #signal?: AbortSignal;

  /** `objects` is the folder to borrow from, and `idLength` tells SHA-1 from SHA-256. */
  constructor(folder: string, objects: string | undefined, idLength: number, signal?: AbortSignal) {
    this.folder = folder;
    this.#gitDir = join(folder, ".git");
    this.#signal = signal;
    const format = idLength === 64 ? "sha256" : "sha1";
    const files = {
      "HEAD": "ref: refs/heads/none\n",
      "config": "[core]\nrepositoryFormatVersion = 1\ncompression = 0\nfsync = none\n" +
        `[extensions]\nobjectFormat = ${format}\n`,
      "objects/info/alternates": objects ? `${objects}\n` : "",
    };
    onFile(`write in ${folder}`, () => {
      for (const name of ["refs", "objects/info", `${OWN}/pack`]) {
        Deno.mkdirSync(join(this.#gitDir, name), { recursive: true });
      }
      for (const [name, text] of Object.entries(files)) {
        Deno.writeFileSync(join(this.#gitDir, name), toBytes(text));
      }
    });
  }

  async git(args: readonly string[], input?: string, objects = "objects"): Promise<RunResult> {
    const gitDir = this.#gitDir;
    const env = {
      GIT_DIR: gitDir,
      GIT_COMMON_DIR: gitDir,
      GIT_WORK_TREE: this.folder,
      GIT_INDEX_FILE: join(gitDir, "index"),
      GIT_OBJECT_DIRECTORY: join(gitDir, objects),
      GIT_CONFIG_NOSYSTEM: "1",
      GIT_CONFIG_GLOBAL: join(gitDir, "none"),
      GIT_CONFIG_PARAMETERS: "",
      GIT_CONFIG_COUNT: "0",
      GIT_LITERAL_PATHSPECS: "1",
      GIT_GLOB_PATHSPECS: "0",
      GIT_ICASE_PATHSPECS: "0",
      LC_ALL: "C",
      LANGUAGE: "C",
    };
    const result = await git(args, { input, env, cwd: this.folder, signal: this.#signal });
    throwIfAborted(this.#signal);
    return result;
  }

  /** The content of each of `names` that is here. */
  read(names: readonly string[]): Promise<Map<string, string>> {
    return readObjects(names, (args, input) => this.git(args, input));
  }

  async readCommits(ids: readonly string[]): Promise<Map<string, CommitParts>> {
    const texts = await this.read(ids.map((id) => `${id}^{commit}`));
    return new Map(texts.entries().map(([name, text]) => [name.split("^")[0], parseCommit(text)]));
  }

  async changesOf(commit: string): Promise<ChangedPath[]> {
    const { text } = await this.git(["diff-tree", "-r", "-z", "--root", "--no-commit-id", commit]);
    const entries = text.matchAll(/:\d+ \d+ (\w+) (\w+) \w+\0([^\0]+)\0/g);
    return Array.from(entries, ([, before, after, path]) => ({ path, blobs: [before, after] }));
  }

  /** Puts at least `paths` of `base` in the index. Gives false if the repository lacks a tree. */
  async checkOut(base: string | undefined, paths: ReadonlySet<string>): Promise<boolean> {
    if (base === undefined || paths.size === 0) return true;
    // git refuses a path that leads outside; the diff that names one will be refused too.
    const inside = [...paths].filter((path) => !/^\/|(^|\/)\.\.(\/|$)/.test(path));
    const { code } = paths.size > MANY_PATHS ? await this.git(["read-tree", base]) : await this.git(
      ["reset", "-q", "--no-refresh", "--pathspec-from-file=-", "--pathspec-file-nul", base],
      [...inside, ".git"].join("\0"),
    );
    return code === 0;
  }

  /** Copies the blobs of `paths`. Gives false if the repository lacks one, as a partial clone may. */
  async copyBlobs(paths: ReadonlySet<string>): Promise<boolean> {
    const { text } = await this.git(["ls-files", "--stage", "-z"]);
    const blobs = text.matchAll(/1[02]\d{4} (\w+) 0\t([^\0]+)\0/g)
      .filter(([, , path]) => paths.has(path)).map(([, blob]) => `${blob}\n`);
    const args = ["pack-objects", "-q", "--window=0", join(this.#gitDir, OWN, "pack", "pack")];
    return (await this.git(args, [...blobs].join(""))).code === 0;
  }

  /** Runs git on the copied blobs alone, since it renews the date of a borrowed one that it writes. */
  write(args: readonly string[]): Promise<RunResult> {
    return this.git(args, undefined, OWN);
  }
}
