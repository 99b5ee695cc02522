// A sign-in, as git's credential helpers keep it. One that works stays until the next is read back.

import { describeAccount, type MailAccount } from "./client.ts";
import {
  LONGEST_PART,
  MAX_PARTS,
  type SignIn,
  type SlotContents,
  splitIntoEntries,
} from "./entries.ts";
import { CredentialHelper, HOST } from "./helper.ts";
import { SIGN_OUT_FIRST } from "./hints.ts";
import { findWhatIsErased, remove } from "./removal.ts";
import {
  type Entries,
  isUsed,
  newest,
  partName,
  readFormat1,
  readSlots,
  readStoredSignIns,
  SLOTS,
  type StoredSignIns,
  trialName,
} from "./slots.ts";
import { tryHelper } from "./trial.ts";

export type { Registration, SignIn } from "./entries.ts";
export { helpersOf } from "./trial.ts";

/** Room for the header of format 2, and for a token that is a little longer than the last. */
const GROWTH = 200;
/** A failed erasure can leave parts with no first one, so signing out looks this far past a gap. */
const MAX_GAP = 8;

export async function hasStoredPassword(key: { host: string; user: string }): Promise<boolean> {
  return await new CredentialHelper(key.host).password(key.user) !== undefined;
}

export async function readSignIn(account: MailAccount): Promise<SignIn | undefined> {
  const [helper, owner] = [new CredentialHelper(), describeAccount(account)];
  const place = newest(await readSlots(helper, owner), owner) ??
    newest([await readFormat1(helper, owner)], owner);
  return place?.contents?.signIn;
}

/** Fills the slot that is free, and only then removes the rest. */
async function writeBeside(
  helper: CredentialHelper,
  found: StoredSignIns,
  contents: SlotContents,
): Promise<boolean> {
  const { owner, erases } = contents;
  const slot = SLOTS[found.current?.slot === SLOTS[0] ? 1 : 0];
  const parts = await splitIntoEntries(contents);
  if (parts.length > MAX_PARTS) return false;
  const kept: Entries = found.current?.entries ?? new Map();
  const used = found.slots.filter(isUsed);
  await remove(helper, used.find((place) => place.slot === slot)?.names ?? [], kept, erases);

  const entries = new Map(parts.map((part, index) => [partName(owner, slot, index), part]));
  const written: string[] = [];
  for (const [name, part] of entries) {
    const held = await helper.store(name, part);
    if (held) written.push(name);
    if (held === part) continue;
    await remove(helper, written, kept, erases);
    return false;
  }
  const old = used.filter((place) => place.slot !== slot).flatMap(({ names }) => names);
  await remove(helper, old, entries, erases);
  return true;
}

function holdsAnother({ slots }: StoredSignIns, owner: string): boolean {
  return slots.some(({ contents }) => contents && contents.owner !== owner);
}

/** For a helper with one entry a host. The sign-in goes whole, so that one write replaces the old. */
async function writeOver(
  helper: CredentialHelper,
  found: StoredSignIns,
  contents: SlotContents,
): Promise<boolean> {
  const { owner } = contents;
  if (holdsAnother(found, owner)) {
    throw helper.failure("git's credential helper ignores user names, and holds another sign-in");
  }
  const name = partName(owner, SLOTS[0], 0);
  const [entry] = await splitIntoEntries(contents, Infinity);
  const [old] = found.current?.entries.values() ?? [];
  // It might cut a longer one short.
  if (old && entry.length > Math.max(LONGEST_PART, old.length + GROWTH)) return false;
  if (!old) await helper.erase(name);
  const held = await helper.store(name, entry);
  if (old && held === old) {
    const problem = `git's credential helper did not keep the sign-in of ${owner} in its one entry`;
    throw helper.failure(problem, SIGN_OUT_FIRST);
  }
  if (old && held !== entry) await helper.store(name, old);
  return held === entry;
}

async function write(helper: CredentialHelper, owner: string, signIn: SignIn): Promise<boolean> {
  let found = await readStoredSignIns(helper, owner);
  let erases = found.current?.contents?.erases;
  if (!found.current) {
    // A locked helper finds nothing too, so that is believed only of one that is seen to answer.
    const trial = await tryHelper(helper, owner, 0);
    if (!trial.works) return false;
    found = await readStoredSignIns(helper, owner);
    found.ignoresNames ||= trial.ignoresNames;
    erases = trial.erases;
  }
  const { current, ignoresNames } = found;
  const serial = (current?.contents?.serial ?? 0) + 1;
  if (ignoresNames) return await writeOver(helper, found, { owner, serial, signIn });
  if (current) erases ??= await findWhatIsErased(helper, current.entries);
  return await writeBeside(helper, found, { owner, serial, erases, signIn });
}

export async function writeSignIn(account: MailAccount, signIn: SignIn): Promise<void> {
  const [helper, owner] = [new CredentialHelper(), describeAccount(account)];
  helper.hide(signIn.refreshToken, signIn.clientSecret);
  // A failure clears its slot, which may have held what a helper would not overwrite.
  if (await write(helper, owner, signIn) || await write(helper, owner, signIn)) return;
  throw helper.failure(`git's credential helper did not keep the sign-in of ${owner}`);
}

async function namesInSlot(
  helper: CredentialHelper,
  owner: string,
  slot: string,
): Promise<string[]> {
  const names: string[] = [];
  for (let index = 0, gap = 0; index < MAX_PARTS && gap < MAX_GAP; index++, gap++) {
    const name = partName(owner, slot, index);
    if (!await helper.get(name)) continue;
    names.unshift(name);
    gap = -1;
  }
  return names;
}

/** Also what is left of sign-ins that are no longer whole. */
export async function eraseSignIn(account: MailAccount): Promise<void> {
  const [helper, owner] = [new CredentialHelper(), describeAccount(account)];
  const found = await readStoredSignIns(helper, owner);
  if (found.ignoresNames && holdsAnother(found, owner)) return;
  const names: string[] = [];
  for (const name of [owner, trialName(owner)]) if (await helper.get(name)) names.push(name);
  // The current one goes last, or an older one would serve again after an interruption.
  for (const slot of found.current?.slot === SLOTS[0] ? SLOTS.toReversed() : SLOTS) {
    if (found.ignoresNames) names.push(partName(owner, slot, 0));
    else names.push(...await namesInSlot(helper, owner, slot));
  }
  for (const name of names) await helper.erase(name);
  for (const name of names) {
    if (!await helper.get(name)) continue;
    throw helper.failure(
      `git's credential helper did not erase the sign-in of ${owner}`,
      `Remove its entries for smtp://${HOST} by hand.`,
    );
  }
}
