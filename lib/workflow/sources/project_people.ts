// Whom a submission is for: the project's list, and the people whom its tree names.

import { PatchpostError, type Warn } from "../../errors.ts";
import { type Config, writeRepositoryConfig } from "../../git/config.ts";
import { isFullAddress } from "../../mail/address.ts";
import { knownLists, type ProjectPeople } from "../../people/lookup.ts";
import { NoMaintainersError } from "../../people/maintainers/error.ts";
import { Maintainers } from "../../people/maintainers/mod.ts";
import type { Recipient } from "../../series/message.ts";
import { listRecipients } from "../../series/recipients.ts";
import type { Defaults, Settings } from "../../settings/settings.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";
import { NAME_THE_LIST, ONLY_THOSE_NAMED } from "../hints.ts";
import type { Project } from "../project.ts";
import type { User } from "../user.ts";
import type { Selection } from "./selection.ts";

const LIST_KEY = "patchpost.list";

function asLists(addresses: readonly string[], line: string): Recipient[] {
  return listRecipients("to", addresses, { source: "config", line }, (entry) => [entry]);
}

async function readMaintainers({ tree }: Project, warn: Warn): Promise<Maintainers | undefined> {
  try {
    return await Maintainers.read(tree.top, warn);
  } catch (error) {
    if (!(error instanceof NoMaintainersError)) throw error;
    if (!error.isMissing) warn(`no maintainer gets this series: ${error.message}`);
  }
}

export async function readProjectPeople(
  project: Project,
  settings: Settings,
  warn: Warn,
): Promise<ProjectPeople> {
  const configured = asLists(settings.get("list") ?? [], settings.setter("list"));
  const isUnwanted = settings.get("maintainers") === false;
  return {
    maintainers: isUnwanted ? undefined : await readMaintainers(project, warn),
    lists: configured.length > 0 ? configured : project.lists,
  };
}

/** b4 gives its commands the patch on stdin, where git's get the name of a file. */
async function recipientCommands(project: Project, settings: Settings): Promise<Defaults> {
  const defaults: Defaults = {};
  for (const field of ["to", "cc"] as const) {
    const name = `${field}-cmd` as const;
    const command = settings.get(name) === undefined && await project.recipientCommand(field);
    if (!command) continue;
    const words = command.words.map(quoteForShell).join(" ");
    const value = `cd ${quoteForShell(project.tree.top)} && exec ${words} <`;
    defaults[name] = { value, origin: command.origin };
  }
  return defaults;
}

async function askList(user: User): Promise<Recipient[]> {
  const answer = await user.ask.list();
  if (!answer) {
    throw new PatchpostError("input", "this project's tree names no mailing list", NAME_THE_LIST);
  }
  const lists = asLists([answer], LIST_KEY);
  const wrong = lists.find(({ address }) => !isFullAddress(address));
  if (wrong) throw new PatchpostError("usage", `'${wrong.text}' is not an address`, NAME_THE_LIST);
  await writeRepositoryConfig(LIST_KEY, answer);
  user.tell({ type: "remark", text: `To change that later: git config ${LIST_KEY} <address>` });
  return lists;
}

/** With `isB4Leading` the recipients come from b4's cover, to which b4 would add the list. */
export async function withProjectPeople(
  selection: Selection,
  { project, people, isB4Leading }: {
    project: Project;
    people: ProjectPeople;
    isB4Leading: boolean;
  },
  config: Config,
  user: User,
): Promise<Selection> {
  const { settings } = selection;
  const names = (field: "to" | "cc"): boolean => !!settings.get(field)?.length;
  const isNamed = settings.source("to") === "flag";
  const isRemembered = settings.source("to") === "remembered" &&
    (names("to") || names("cc") || !!settings.get("maintainers"));

  const chosen = settings.get("maintainers");
  const wantsPeople = chosen ?? !(isB4Leading && isRemembered);
  const maintainers = wantsPeople ? people.maintainers : undefined;
  const commands = wantsPeople && !maintainers ? await recipientCommands(project, settings) : {};
  const isSettled = maintainers || !wantsPeople;
  const assumed = isSettled
    ? { maintainers: { value: wantsPeople, origin: "the tree" } }
    : commands;
  if (isNamed && chosen === undefined && (maintainers || Object.keys(commands).length > 0)) {
    user.warn("the tree's maintainers and lists get this too", ONLY_THOSE_NAMED);
  }

  const isAddressed = isNamed || isRemembered || names("to") || settings.get("to-cmd") ||
    config.get("format.to");
  const lists = isAddressed || knownLists({ ...people, maintainers }).size > 0
    ? people.lists
    : await askList(user);
  const addsLists = !isNamed && (!isRemembered || isB4Leading);
  const isCcNamed = settings.source("cc") === "flag";
  const added = addsLists ? lists.filter(({ field }) => field === "to" || !isCcNamed) : [];
  return {
    ...selection,
    settings: settings.assuming(assumed),
    added: [...added, ...selection.added ?? []],
    people: { maintainers, lists },
  };
}
