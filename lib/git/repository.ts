import { openable } from "../system/paths.ts";
import { type Checkout, checkoutOf, currentCheckout } from "./checkout.ts";
import type { Config } from "./config.ts";
import { git, gitAnswer } from "./git.ts";

/** Its paths are absolute. */
export interface Repository {
  gitDir: string;
  /** What linked work trees share. */
  commonDir: string;
  hooks: string;
  /** Absent in a bare repository. */
  workTree?: string;
  /** Absent unless HEAD was on a branch with a commit. */
  checkoutAtStart?: Checkout;
}

export async function findRepository(): Promise<Repository | undefined> {
  // Without a work tree or a commit the last questions fail, but the others are answered first.
  const { code, text } = await git([
    ...["rev-parse", "--path-format=absolute", "--git-dir", "--git-common-dir"],
    ...["--git-path", "hooks", "--show-toplevel"],
    ...["HEAD", "--symbolic-full-name", "HEAD", "--"],
  ]);
  const [gitDir, commonDir, hooks, workTree] = text.split("\n", 4).map(openable);
  const [, head, branch] = code === 0 && /\n(\w+)\nrefs\/heads\/(.+)\n--$/.exec(text) || [];
  const checkoutAtStart = branch ? checkoutOf(branch, head) : undefined;
  return hooks ? { gitDir, commonDir, hooks, workTree, checkoutAtStart } : undefined;
}

/** git is asked again only where HEAD was not on a branch with a commit. */
export async function startingCheckout({ checkoutAtStart }: Repository): Promise<Checkout> {
  return checkoutAtStart ?? await currentCheckout();
}

/** Those of `names` that also name an object, found with one process. */
export async function namesOfObjects(names: readonly string[]): Promise<string[]> {
  // No ref starts with "/" or "./", or ends in "/".
  const asked = names.filter((name) => !/\n|^\.{0,2}\/|\/$/.test(name));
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

/** Text that git would use in an identity just as it is. */
const PLAIN = /^(?![\0- .,:;"\\'])[^<>\n]+(?<![\0- .,:;"\\'])$/;

/**
 * "Name <address>" of the author, or else of the committer, or else git's advice. `variables` holds
 * GIT_AUTHOR_NAME and GIT_AUTHOR_EMAIL if they are known: the usual case then needs no process.
 */
export async function identity(
  config: Config,
  variables?: { name?: string; email?: string },
): Promise<string | { advice: string }> {
  const [name, email] = (["name", "email"] as const).map((key) =>
    variables?.[key] ?? config.get(`author.${key}`) ?? config.get(`user.${key}`) ?? ""
  );
  if (variables && PLAIN.test(name) && PLAIN.test(email)) return `${name} <${email}>`;
  let advice = "";
  for (const variable of ["GIT_AUTHOR_IDENT", "GIT_COMMITTER_IDENT"]) {
    const { code, text, stderr } = await git(["var", variable]);
    if (code === 0) return text.replace(/ \d+ [-+]\d+$/, "");
    advice ||= stderr;
  }
  return { advice: advice.replace(/\n+/g, "\n") };
}
