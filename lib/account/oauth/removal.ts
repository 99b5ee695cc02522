// Removing some entries while others must stay, which is hard where a helper erases by host alone.

import { filler } from "./entries.ts";
import { CredentialHelper, HOST } from "./helper.ts";
import type { Entries } from "./slots.ts";

/** Git gives it the helpers of `HOST`, but to them it is another host, with nothing to lose. */
const TRIAL_HOST = `${HOST}.`;

async function restore(helper: CredentialHelper, kept: Entries): Promise<void> {
  for (const [name, entry] of kept) {
    if (await helper.get(name) === entry) return;
    await helper.store(name, entry);
  }
}

/** What the helper erases at a time: one "entry", or all of a "host". Nothing if it cannot be told. */
export async function findWhatIsErased(
  helper: CredentialHelper,
  kept: Entries,
): Promise<string | undefined> {
  const trial = new CredentialHelper(TRIAL_HOST);
  if (!await trial.store("trial", filler())) return undefined;
  await trial.erase("nobody");
  const erases = await trial.get("trial") ? "entry" : "host";
  await trial.erase("trial");
  await restore(helper, kept);
  return erases;
}

async function overwrite(helper: CredentialHelper, names: readonly string[]): Promise<boolean> {
  for (const name of names) if (!await helper.keeps(name, filler())) return false;
  return true;
}

/** The first name goes last, since its entry tells a later run of the others. */
export async function remove(
  helper: CredentialHelper,
  names: readonly string[],
  kept: Entries,
  erases?: string,
): Promise<void> {
  const toErase = names.toReversed();
  if (toErase.length === 0) return;
  if (erases !== "entry") {
    if (await overwrite(helper, toErase)) return;
    // Either it takes no writes, and could not be given back what it erases, or it never overwrites.
    const spare = `trial ${crypto.randomUUID()}`;
    if (!await helper.store(spare, filler()) || await overwrite(helper, toErase)) return;
    toErase.push(spare);
  }
  for (const name of toErase) await helper.erase(name);
  await restore(helper, kept);
}
