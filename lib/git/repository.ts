import { PatchpostError } from "../errors.ts";
import { git, gitAnswer } from "./git.ts";

/** Absolute paths. */
export interface Repository {
  gitDir: string;
  /** What linked work trees share. */
  commonDir: string;
  hooks: string;
  /** Absent in a bare repository. */
  workTree?: string;
}

export async function findRepository(): Promise<Repository | undefined> {
  // Without a work tree the last question fails, but only after the others are answered.
  const { text } = await git([
    ...["rev-parse", "--path-format=absolute", "--git-dir", "--git-common-dir"],
    ...["--git-path", "hooks", "--show-toplevel"],
  ]);
  const [gitDir, commonDir, hooks, workTree] = text.split("\n");
  return hooks ? { gitDir, commonDir, hooks, workTree } : undefined;
}

/** Those of `names` that also name an object, found with one process. */
export async function namesOfObjects(names: readonly string[]): Promise<string[]> {
  const asked = names.filter((name) => !name.includes("\n"));
  if (asked.length === 0) return [];
  const { text } = await git(["cat-file", "--batch-check=found"], {
    input: asked.map((name) => `${name}\n`).join(""),
  });
  const answers = text.split("\n");
  return asked.filter((_, index) => answers[index] === "found");
}

export async function isRevisionRange(text: string): Promise<boolean> {
  return await gitAnswer(["rev-parse", "--revs-only", "--no-flags", text]) !== undefined;
}

/** "Name <address>" of the author, or else of the committer. */
export async function identity(): Promise<string> {
  let advice = "";
  for (const variable of ["GIT_AUTHOR_IDENT", "GIT_COMMITTER_IDENT"]) {
    const { code, text, stderr } = await git(["var", variable]);
    if (code === 0) return text.replace(/ \d+ [-+]\d+$/, "");
    advice ||= stderr;
  }
  throw new PatchpostError(
    "usage",
    "no sender: give --from, or set sendemail.from or user.email",
    advice.replace(/\n+/g, "\n"),
  );
}
