// Who gets one patch beyond those whom it names. A new source of recipients joins `openLookup`.

import { PatchpostError, type Warn } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { treeGrants } from "../project/tree.ts";
import type { Recipient } from "../series/message.ts";
import type { PatchToPrepare } from "../series/prepare.ts";
import type { Settings } from "../settings/settings.ts";
import { type Grant, may } from "../system/sandbox.ts";
import type { Audience } from "./audience.ts";
import {
  commandGrants,
  type PatchCommands,
  patchCommandsOf,
  type PatchOnDisk,
  runPatchCommands,
} from "./commands.ts";
import { NoMaintainersError } from "./maintainers/error.ts";
import type { Maintainers } from "./maintainers/mod.ts";

export interface Lookups {
  commands: PatchCommands;
  maintainers: boolean;
  /** Whether to leave out those whom the tree names for Cc. */
  omitsCc: boolean;
  /** Whether the lists that the tree names have been added already, to an earlier version. */
  hasLists: boolean;
}

/** What a caller has read of the tree already. It has added the lists, if it wants them. */
export interface ProjectPeople {
  maintainers?: Maintainers;
  lists: readonly Recipient[];
}

/** In lower case. */
export function knownLists({ maintainers, lists }: ProjectPeople = { lists: [] }): Set<string> {
  return new Set([
    ...lists.map(({ address }) => address.toLowerCase()),
    ...maintainers?.lists ?? [],
  ]);
}

export type Additions = Pick<PatchToPrepare, "commands" | "people">;

/** Gives what is added to each of these patches, in their order. */
export type Lookup = (patches: readonly PatchOnDisk[]) => Promise<Additions[]>;

export function lookupsOf(settings: Settings): Lookups {
  // Many suppress all copies in config. They still mean these when they ask for the maintainers.
  const omitsCc = settings.source("maintainers") === "config" &&
    settings.source("suppress-cc") === "flag" &&
    settings.get("suppress-cc")!.some((category) => ["all", "cccmd"].includes(category));
  const maintainers = settings.get("maintainers") ?? false;
  const hasLists = settings.source("maintainers") === "remembered";
  return { commands: patchCommandsOf(settings), maintainers, omitsCc, hasLists };
}

/** An unpacked tarball has MAINTAINERS files too. */
function topOf(repository?: Repository): string {
  return repository?.workTree ?? ".";
}

export function lookupGrants({ commands, maintainers }: Lookups, repository?: Repository): Grant[] {
  return [...commandGrants(commands), ...maintainers ? treeGrants(topOf(repository)) : []];
}

async function projectLists(top: string, warn: Warn): Promise<Recipient[]> {
  return await (await import("./project_lists.ts")).readProjectLists(top, warn);
}

/** The project's own lists, to offer at a question. Not getting them stops nothing. */
export async function suggestRecipients(
  repository: Repository | undefined,
  warn: Warn,
): Promise<Recipient[]> {
  const top = topOf(repository);
  if (!may(...treeGrants(top))) return [];
  return await projectLists(top, warn).catch((error) => {
    if (!(error instanceof PatchpostError)) throw error;
    warn(error.message);
    return [];
  });
}

function unsuppressed(people: readonly Recipient[], { omitsCc }: Lookups): Recipient[] {
  return people.filter(({ field }) => field !== "cc" || !omitsCc);
}

/** A project with no file of maintainers may still name its list. */
async function readPeople(top: string, warn: Warn, known?: ProjectPeople): Promise<ProjectPeople> {
  if (known?.maintainers) return known;
  const module = await import("./maintainers/mod.ts");
  const lists = known?.lists ?? await projectLists(top, warn);
  try {
    return { maintainers: await module.Maintainers.read(top, warn), lists };
  } catch (error) {
    const isMissing = error instanceof NoMaintainersError && error.isMissing;
    if (!isMissing || lists.length === 0) throw error;
    warn(`no maintainer gets this series: ${error.message}`);
    return { lists };
  }
}

/** Those whom a source names for every mail are added to `audience`. */
export async function openLookup(
  lookups: Lookups,
  audience: Audience,
  repository: Repository | undefined,
  signal: AbortSignal,
  warn: Warn,
  known?: ProjectPeople,
): Promise<Lookup> {
  const cc = audience.rules.suppressed.has("cccmd") ? undefined : lookups.commands.cc;
  const found = lookups.maintainers ? await readPeople(topOf(repository), warn, known) : known;
  const { maintainers, lists = [] } = found ?? {};
  if (!known && !lookups.hasLists) audience.add(unsuppressed(lists, lookups));
  if (found) audience.expectList(knownLists(found));
  return async (patches) => {
    const commands = await runPatchCommands({ ...lookups.commands, cc }, patches, signal);
    const people = await maintainers?.recipientsOf(patches.map(({ patch }) => patch));
    for (const { patch } of patches) maintainers?.warnOfGaps(patch);
    return commands.map((output, at) => ({
      commands: output,
      people: people && unsuppressed(people[at], lookups),
    }));
  };
}
