// A project's habits, as its tree states them. Strangers write a tree, so no command or URL comes
// out of here that the user has not agreed to.

import { onFile } from "../errors.ts";
import { expandPath } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";
import type { GitContext } from "../git/context.ts";
import { recode, toText } from "../mail/text.ts";
import { projectListsIn } from "../people/project_lists.ts";
import { answersGrants, changeAnswers, readAnswers } from "../project/answers.ts";
import { type B4Config, type B4Setting, readB4Config } from "../project/b4_config.ts";
import { commandWords, digestOfFiles } from "../project/command.ts";
import { Tree, treeGrants } from "../project/tree.ts";
import type { Recipient } from "../series/message.ts";
import { demand, type Grant } from "../system/sandbox.ts";
import { isCoverTemplate } from "../versions/cover_layout.ts";
import { AGREE_IN_TERMINAL } from "./hints.ts";
import type { TreeRequest, User } from "./user.ts";

export interface ProjectCommand {
  /** As it is written. */
  text: string;
  origin: string;
  /** The program and its arguments. No shell reads them. */
  words: string[];
}

/** b4's default in a tree that has the script. */
const CHECKPATCH = "scripts/checkpatch.pl";
const CHECKPATCH_OPTIONS = "-q --terse --no-summary --mailback --showfile";

export function projectGrants(repository: Repository | undefined): Grant[] {
  return [
    ...treeGrants(repository?.workTree ?? "."),
    ...repository ? answersGrants(repository) : [],
  ];
}

export class Project {
  readonly tree: Tree;
  readonly #b4: B4Config;
  readonly #repository?: Repository;
  readonly #user: User;

  private constructor(tree: Tree, b4: B4Config, repository: Repository | undefined, user: User) {
    this.tree = tree;
    this.#b4 = b4;
    this.#repository = repository;
    this.#user = user;
  }

  static async open({ repository, config }: GitContext, user: User): Promise<Project> {
    demand("following the project's habits", ...projectGrants(repository));
    const tree = new Tree(repository?.workTree ?? ".", user.warn);
    return new Project(tree, await readB4Config(tree.top, user.warn, config), repository, user);
  }

  get lists(): Recipient[] {
    return projectListsIn(this.#b4, this.#user.warn);
  }

  /** Which version a new one replies to, if any. */
  get sameThread(): { value: "first" | "previous"; origin: string } | undefined {
    const { value = "", origin = "" } = this.#last("send-same-thread") ?? {};
    if (value === "shallow") return { value: "first", origin };
    return /^(yes|true|y|on|1)$/i.test(value) ? { value: "previous", origin } : undefined;
  }

  async coverTemplate(): Promise<string | undefined> {
    const setting = this.#last("prep-cover-template");
    if (!setting) return undefined;
    const { value, origin, isFromTree } = setting;
    const path = isFromTree ? value : await expandPath(value);
    const content = isFromTree || this.#isInTree(path)
      ? this.tree.read(path)
      : onFile(`read ${path}, which ${origin} names`, () => Deno.readFileSync(path));
    const text = content && recode(toText(content));
    // A tree could otherwise have any file in it mailed, such as an untracked one with secrets.
    if (text && isCoverTemplate(text)) return text;
    this.#user.warn(`${origin} is passed over: ${value} is no template with \${cover} in it`);
  }

  async archive(): Promise<B4Setting | undefined> {
    const setting = this.#last("midmask");
    if (!setting?.value.endsWith("/%s")) return undefined;
    const archive = { ...setting, value: setting.value.slice(0, -"%s".length) };
    return await this.#mayUse(archive, "to look for replies", "url") ? archive : undefined;
  }

  async recipientCommand(field: "to" | "cc"): Promise<ProjectCommand | undefined> {
    const setting = this.#last(`send-auto-${field}-cmd`);
    return (await this.#commands(setting ? [setting] : [], "to find recipients"))[0];
  }

  /** The tree's checkers, before anyone has agreed to them. */
  get namedCheckers(): B4Setting[] {
    const named = this.#b4("prep-perpatch-check-cmd");
    if (named.length > 0 || !this.tree.has(CHECKPATCH)) return named.filter(({ value }) => value);
    return [{ value: `${CHECKPATCH} ${CHECKPATCH_OPTIONS}`, origin: "the tree", isFromTree: true }];
  }

  checkers(): Promise<ProjectCommand[]> {
    return this.#commands(this.namedCheckers, "to check each patch");
  }

  #isInTree(path: string): boolean {
    return !/^([/~]|\.\.)/.test(path) && this.tree.has(path);
  }

  #last(key: string): B4Setting | undefined {
    const setting = this.#b4(key).at(-1);
    return setting?.value ? setting : undefined;
  }

  async #commands(settings: readonly B4Setting[], purpose: string): Promise<ProjectCommand[]> {
    const commands: ProjectCommand[] = [];
    for (const setting of settings) {
      const { value: text, origin } = setting;
      if (!await this.#mayUse(setting, purpose, "command")) continue;
      commands.push({ text, origin, words: commandWords(text, origin, this.tree) });
    }
    return commands;
  }

  async #mayUse(setting: B4Setting, purpose: string, kind: TreeRequest["kind"]): Promise<boolean> {
    const { value, origin, isFromTree } = setting;
    if (!isFromTree) return true;
    const [repository, user] = [this.#repository, this.#user];
    const digest = kind === "command" ? await digestOfFiles(value, this.tree) : "";
    const before = (repository ? readAnswers(repository).agreed : [])
      .filter((one) => one.value === value);
    if (before.some((one) => one.digest === digest)) return true;
    const hasChanged = before.length > 0;
    if (!user.isPresent) {
      const why = hasChanged
        ? "it has changed since you agreed to it"
        : "you have not agreed to it";
      user.warn(`${value}, from ${origin}, is not used ${purpose}: ${why}`, AGREE_IN_TERMINAL);
      return false;
    }
    if (!await user.ask.trust({ kind, value, origin, purpose, hasChanged })) return false;
    if (repository) {
      changeAnswers(repository, ({ agreed }) => ({ agreed: [...agreed, { value, digest }] }));
    }
    return true;
  }
}
