// A journal has its own copy of the mails. Whoever has mended a patch since does not mean that copy.

import type { JournalView } from "../../delivery/journal.ts";
import { PatchpostError, type Warn } from "../../errors.ts";
import { checkoutName, checkoutOf } from "../../git/checkout.ts";
import { listCommits } from "../../git/history.ts";
import type { Repository } from "../../git/repository.ts";
import { splitAddresses } from "../../mail/address.ts";
import { readAll } from "../../mail/bytes.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { readContent } from "../../mail/read.ts";
import type { PreparedMessage } from "../../series/message.ts";
import { patchKey } from "../../series/prepare.ts";
import type { Scratch } from "../../system/scratch.ts";
import { changedCommits } from "../../versions/changes.ts";
import { openBytes } from "../patch_file.ts";
import type { User } from "../user.ts";
import { contextOf, OutdatedError, pendingOf } from "./journals.ts";
import { changeTime, pathOf } from "./source_times.ts";

function isMadeFrom(message: PreparedMessage, patch: ParsedPatch): boolean {
  if (patchKey(patch) !== message.key || patch.body.size > message.body.size) return false;
  const isReached = (entry: string): boolean =>
    message.recipients.some(({ address }) => entry.toLowerCase().includes(address.toLowerCase()));
  const named = patch.headers.filter(({ name }) => /^(to|cc)$/i.test(name))
    .flatMap(({ value }) => splitAddresses(value));
  // The mail may have the author's From line in front.
  const kept = readAll(message.body.slice(message.body.size - patch.body.size));
  return named.every(isReached) && readAll(patch.body).every((byte, at) => byte === kept[at]);
}

async function patchesIn(path: string, scratch: Scratch): Promise<ParsedPatch[]> {
  try {
    const options = { createSpool: scratch.createSpool, warn: () => {}, lenient: true };
    return await readContent(openBytes(path), path, options);
  } catch (error) {
    if (error instanceof PatchpostError) return [];
    throw error;
  }
}

/** Only a file that was written since is read, as a hook may have changed the mail and not it. */
async function changedFile(
  view: JournalView,
  scratch: Scratch,
  warn: Warn,
): Promise<string | undefined> {
  const { outbox, created } = view;
  const { cwd } = contextOf(view);
  const unsent = outbox.indicesIn("unsent").map((index) => outbox.messages[index]);
  const gone: string[] = [];
  for (const [path, messages] of Map.groupBy(unsent, (message) => pathOf(message, cwd))) {
    const time = changeTime(path);
    // What git format-patch made for the run has a bare name, and never was there.
    if (time === "gone" && messages[0].name.includes("/")) gone.push(messages[0].name);
    if (typeof time !== "number" || time < Date.parse(created)) continue;
    const patches = await patchesIn(path, scratch);
    const changed = messages.find((one) => !patches.some((patch) => isMadeFrom(one, patch)));
    if (changed) return changed.name;
  }
  if (gone.length > 0) warn(`${gone[0]} is gone; the mails go as they were prepared`);
}

/** A rebase alone changes no patch. An amended commit is known by its author's date. */
async function rewrittenCommit(view: JournalView, warn: Warn): Promise<string | undefined> {
  const record = pendingOf(view);
  const { outbox } = view;
  const commitOf = (index: number): string => record?.posting.mails[index]?.commit ?? "";
  const unsent = outbox.indicesIn("unsent").filter(commitOf);
  if (!record || record.posting.resendOf || unsent.length === 0) return undefined;
  const checkout = checkoutOf(record.branch);
  const [branch, tip] = [checkout.ref, record.posting.tip];
  const wanted = new Set(unsent.map(commitOf));
  const lost = (await listCommits([`${branch}..${tip}`], "--reverse")).filter(({ id }) =>
    wanted.has(id)
  );
  const gained = lost.length > 0 ? await listCommits([`${tip}..${branch}`]) : [];
  const changed = await changedCommits(lost, gained);
  if (changed.length === 0) return undefined;
  const rewritten = changed.find((old) => gained.some(({ authored }) => authored === old.authored));
  const index = unsent.find((one) => commitOf(one) === (rewritten ?? changed[0]).id)!;
  const commit = `the commit of ${outbox.messages[index].name}`;
  if (rewritten !== undefined) return commit;
  warn(
    `${checkoutName(checkout)} no longer holds ${commit}; the mails go as they were prepared`,
  );
}

/** A script's retry is meant to finish the series as it began, so only a person is stopped. */
export async function refuseOutdated(
  view: JournalView,
  repository: Repository | undefined,
  scratch: Scratch,
  user: User,
): Promise<void> {
  const file = await changedFile(view, scratch, user.warn);
  const changed = file ?? (repository && await rewrittenCommit(view, user.warn));
  if (!changed) return;
  if (user.isPresent) throw new OutdatedError(changed, view, file !== undefined);
  user.warn(`${changed} has changed since; the mails go as they were prepared`);
}
