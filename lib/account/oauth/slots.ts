// Where an account's sign-in lies. There are two slots, so that a new one never overwrites the old.

import { countParts, isFiller, joinEntries, openFormat1, type SlotContents } from "./entries.ts";
import type { CredentialHelper } from "./helper.ts";

export const SLOTS = ["a", "b"] as const;

/** Passwords by user name. */
export type Entries = ReadonlyMap<string, string>;

/** A slot, or the place of format 1. */
export interface Slot {
  slot?: string;
  /** The names that may be in use, from the first part on. */
  names: string[];
  entries: Entries;
  /** Absent unless the entries make a whole sign-in. */
  contents?: SlotContents;
}

export interface StoredSignIns {
  slots: Slot[];
  current?: Slot;
  /** The helper gave one entry for two names, so a write under any name may replace it. */
  ignoresNames: boolean;
}

export function partName(owner: string, slot: string, index: number): string {
  return `${owner} #${slot}${index + 1}`;
}

export function trialName(owner: string): string {
  return `${owner} #trial`;
}

async function readSlot(helper: CredentialHelper, owner: string, slot: string): Promise<Slot> {
  const first = await helper.get(partName(owner, slot, 0));
  const length = first ? countParts(first) || 1 : 0;
  const names = Array.from({ length }, (_, index) => partName(owner, slot, index));
  const entries = new Map<string, string>();
  for (const name of names) {
    const entry = entries.size === 0 ? first : await helper.get(name);
    if (!entry) break;
    entries.set(name, entry);
  }
  return { slot, names, entries, contents: await joinEntries([...entries.values()]) };
}

export async function readSlots(helper: CredentialHelper, owner: string): Promise<Slot[]> {
  const slots: Slot[] = [];
  // One at a time, since a locked keyring asks its user at each call.
  for (const slot of SLOTS) slots.push(await readSlot(helper, owner, slot));
  return slots;
}

export async function readFormat1(helper: CredentialHelper, owner: string): Promise<Slot> {
  const entry = await helper.get(owner);
  const entries = new Map(entry ? [[owner, entry]] : []);
  return { names: [...entries.keys()], entries, contents: openFormat1(entry) };
}

export function newest(slots: Slot[], owner: string): Slot | undefined {
  const serial = ({ contents }: Slot): number => contents?.serial ?? 0;
  // A helper may give the same answer whatever it is asked.
  return slots.filter(({ contents }) => contents?.owner === owner)
    .sort((one, other) => serial(other) - serial(one))[0];
}

/** Whether there is anything to remove. */
export function isUsed({ entries }: Slot): boolean {
  return ![...entries.values()].every(isFiller);
}

export async function readStoredSignIns(
  helper: CredentialHelper,
  owner: string,
): Promise<StoredSignIns> {
  const slots = [...await readSlots(helper, owner), await readFormat1(helper, owner)];
  for (const { contents } of slots) {
    helper.hide(contents?.signIn.refreshToken, contents?.signIn.clientSecret);
  }
  const firsts = slots.flatMap(({ entries }) => [...entries.values()].slice(0, 1));
  const ignoresNames = new Set(firsts).size < firsts.length;
  return { slots, current: newest(slots, owner), ignoresNames };
}
