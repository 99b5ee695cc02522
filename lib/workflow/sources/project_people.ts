// Whom a submission is for: the project's list, and the people whom its tree names.

import { PatchpostError } from "../../errors.ts";
import { writeRepositoryConfig } from "../../git/config.ts";
import { isValidAddress } from "../../mail/address.ts";
import { NoMaintainersError } from "../../people/maintainers/error.ts";
import { Maintainers } from "../../people/maintainers/mod.ts";
import type { Recipient } from "../../series/message.ts";
import { listRecipients } from "../../series/recipients.ts";
import type { Defaults, Settings } from "../../settings/settings.ts";
import { quoteForShell } from "../../system/process.ts";
import { NAME_THE_LIST, ONLY_THOSE_NAMED } from "../hints.ts";
import type { Project } from "../project.ts";
import type { User } from "../user.ts";
import type { Selection } from "./selection.ts";

const LIST_KEY = "patchpost.list";

function asLists(addresses: readonly string[], line: string): Recipient[] {
  return listRecipients("to", addresses, { source: "config", line }, (entry) => [entry]);
}

async function readMaintainers({ tree }: Project, user: User): Promise<Maintainers | undefined> {
  try {
    return await Maintainers.read(tree.top, user.warn);
  } catch (error) {
    if (!(error instanceof NoMaintainersError)) throw error;
    if (!error.isMissing) user.warn(`no maintainer gets this series: ${error.message}`);
  }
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
  const wrong = lists.find(({ address }) => !address.includes("@") || !isValidAddress(address));
  if (wrong) throw new PatchpostError("usage", `'${wrong.text}' is not an address`, NAME_THE_LIST);
  await writeRepositoryConfig(LIST_KEY, answer);
  user.tell({ type: "remark", text: `That is kept as ${LIST_KEY} in this repository's config.` });
  return lists;
}

/** With `isB4Leading` the recipients come from b4's cover, to which b4 would add the list. */
export async function withProjectPeople(
  selection: Selection,
  project: Project,
  isB4Leading: boolean,
  user: User,
): Promise<Selection> {
  const { settings } = selection;
  const names = (field: "to" | "cc"): boolean => !!settings.get(field)?.length;
  const isRemembered = settings.source("to") === "remembered" &&
    (names("to") || names("cc") || !!settings.get("maintainers"));
  const isNamed = settings.source("to") === "flag";

  const wantsPeople = settings.get("maintainers") ?? !(isB4Leading && isRemembered);
  const isAssumed = settings.get("maintainers") === undefined;
  const maintainers = wantsPeople && isAssumed ? await readMaintainers(project, user) : undefined;
  const commands = wantsPeople && isAssumed && !maintainers
    ? await recipientCommands(project, settings)
    : {};
  const assumed = settings.assuming({
    ...commands,
    maintainers: maintainers || !wantsPeople
      ? { value: wantsPeople, origin: "the tree" }
      : undefined,
  });
  if (isNamed && (maintainers || Object.keys(commands).length > 0)) {
    user.warn("the tree's maintainers and lists get this too", ONLY_THOSE_NAMED);
  }

  const configured = asLists(settings.get("list") ?? [], settings.setter("list"));
  const known = configured.length > 0 ? configured : project.lists;
  const addsLists = !isNamed && (!isRemembered || isB4Leading);
  const hasList = isNamed || isRemembered || known.length > 0 || names("to") ||
    !!settings.get("to-cmd") || (wantsPeople && !isAssumed) || !!maintainers?.lists.size;
  const lists = hasList ? known : await askList(user);
  const isCcNamed = settings.source("cc") === "flag";
  const added = addsLists ? lists.filter(({ field }) => field === "to" || !isCcNamed) : [];
  return {
    ...selection,
    settings: assumed,
    added: [...added, ...selection.added ?? []],
    people: { maintainers, lists },
  };
}
