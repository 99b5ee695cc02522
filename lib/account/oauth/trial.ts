// Trying the credential helpers with a value that is no secret.

import type { Config } from "../../git/config.ts";
import { describeAccount, type MailAccount } from "./client.ts";
import { filler, LONGEST_PART } from "./entries.ts";
import { CredentialHelper } from "./helper.ts";
import { findWhatIsErased, remove } from "./removal.ts";
import { readStoredSignIns, trialName } from "./slots.ts";

/** The helpers that git asks about a sign-in. */
export function helpersOf(config: Config): string[] {
  const values = config.entries.filter(({ key }) =>
    key === "credential.helper" || /^credential\..*\.invalid\/?\.helper$/.test(key)
  ).map(({ value }) => value ?? "");
  return values.slice(values.lastIndexOf("") + 1);
}

export interface HelperTraits {
  /** It gave back an entry of the length that was tried. */
  works: boolean;
  ignoresNames: boolean;
  erases?: string;
}

export async function tryHelper(
  helper: CredentialHelper,
  owner: string,
  length: number,
): Promise<HelperTraits> {
  const { current, ignoresNames } = await readStoredSignIns(helper, owner);
  // It has just given an entry back, which the trial would replace.
  if (ignoresNames) return { works: true, ignoresNames };
  const kept = current?.entries ?? new Map();
  const erases = current?.contents?.erases ?? await findWhatIsErased(helper, kept);
  const [name, entry] = [trialName(owner), filler(length)];
  let held = await helper.store(name, entry);
  if (held && held !== entry) {
    // A run that was killed may have left its own, and some helpers do not overwrite.
    await remove(helper, [name], kept, erases);
    held = await helper.store(name, entry);
  }
  const works = held === entry;
  const findings = { works, erases, ignoresNames: works && await helper.get(owner) === entry };
  if (held) await remove(helper, [name], kept, erases);
  return findings;
}

/** For before the user is sent to sign in. */
export async function demandHelper(config: Config, account: MailAccount): Promise<void> {
  const helper = new CredentialHelper();
  if ((await tryHelper(helper, describeAccount(account), LONGEST_PART)).works) return;
  throw helper.failure(
    helpersOf(config).length === 0
      ? "git has no credential helper, so a sign-in could not be kept"
      : "git's credential helper does not give back what it is given, so a sign-in could not be kept",
  );
}
