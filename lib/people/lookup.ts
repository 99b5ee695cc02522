// Who gets one patch beyond those whom it names. A new source of recipients joins `openLookup`.

import { PatchpostError, type Warn } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import type { Recipient } from "../series/message.ts";
import type { Draft } from "../series/prepare.ts";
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
import type { Maintainers } from "./maintainers/mod.ts";
import { treeGrants } from "../project/tree.ts";

export interface Lookups {
  commands: PatchCommands;
  maintainers: boolean;
  /** Whether to leave out those whom the tree names for Cc. */
  omitsLists: boolean;
}

export type Additions = Pick<Draft, "commands" | "people">;

/** Gives what is added to each of these patches, in their order. */
export type Lookup = (patches: readonly PatchOnDisk[]) => Promise<Additions[]>;

export function lookupsOf(settings: Settings): Lookups {
  // Many suppress all copies in config. They still mean the lists when they ask for the maintainers.
  const omitsLists = settings.source("maintainers") === "config" &&
    settings.source("suppress-cc") === "flag" &&
    settings.get("suppress-cc")!.some((category) => ["all", "cccmd"].includes(category));
  const maintainers = settings.get("maintainers") ?? false;
  return { commands: patchCommandsOf(settings), maintainers, omitsLists };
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

function unsuppressed(people: readonly Recipient[], { omitsLists }: Lookups): Recipient[] {
  return people.filter(({ field }) => field !== "cc" || !omitsLists);
}

async function readMaintainers(
  top: string,
  lookups: Lookups,
  audience: Audience,
  warn: Warn,
): Promise<Maintainers> {
  const module = await import("./maintainers/mod.ts");
  const [maintainers, lists] = await Promise.all([
    module.Maintainers.read(top, warn),
    projectLists(top, warn),
  ]);
  audience.add(unsuppressed(lists, lookups));
  return maintainers;
}

/** Those whom a source names for every mail are added to `audience`. */
export async function openLookup(
  lookups: Lookups,
  audience: Audience,
  repository: Repository | undefined,
  signal: AbortSignal,
  warn: Warn,
): Promise<Lookup> {
  const cc = audience.rules.suppressed.has("cccmd") ? undefined : lookups.commands.cc;
  const maintainers = lookups.maintainers
    ? await readMaintainers(topOf(repository), lookups, audience, warn)
    : undefined;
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
