// A recorded version, in the forms that the next one needs.

import { type Commit, listCommits } from "../git/history.ts";
import { parseMailbox, splitAddresses } from "../mail/address.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import type { Earlier } from "./find.ts";
import { likenessesOf, likenessOf, plainTitle } from "./likeness.ts";
import type { SentVersion, Typed } from "./record.ts";
import { type Generation, typedIn, withoutCommitList, withoutNotes } from "./typed.ts";

/** Its commits that still exist, oldest first. */
export function commitsOfVersion({ mails, base, tip, patches }: SentVersion): Promise<Commit[]> {
  if (mails) return listCommits(mails.flatMap(({ commit }) => commit ?? []), "--no-walk=unsorted");
  return listCommits(
    [tip!, ...base ? [`^${base}`] : []],
    "--no-merges",
    "--reverse",
    `-n${patches}`,
  );
}

export async function asEarlier(version: SentVersion): Promise<Earlier> {
  const commits = await commitsOfVersion(version);
  const ids = new Set<string | undefined>(commits.map(({ id }) => id));
  const lost = (version.mails ?? []).filter(({ isCover, commit }) => !isCover && !ids.has(commit));
  return {
    ...version,
    patches: [...await likenessesOf(commits), ...lost.map(({ subject }) => likenessOf(subject))],
    authors: commits.map(({ author }) => author),
    committers: commits.map(({ committer }) => committer),
  };
}

export async function titlesOf(version: SentVersion): Promise<string[]> {
  const patches = version.mails?.filter(({ isCover }) => !isCover) ??
    await commitsOfVersion(version);
  return patches.map(({ subject }) => plainTitle(subject));
}

/**
 * `sent` are its mails, which may have been edited or left out since the record's text was taken.
 * Format 1 has none, and kept some generated text along with the typed.
 */
export async function typedOf(
  version: SentVersion,
  how: Generation,
  sent?: readonly ParsedPatch[],
): Promise<Typed> {
  const { cover, notes, remarks, scribbles, mails, mailFile } = version;
  if (mailFile && sent) {
    const typed = typedIn(sent, how);
    return { ...typed, cover: typed.cover && { ...typed.cover, headers: cover?.headers ?? [] } };
  }
  if (mails) return { cover, notes, remarks, scribbles };
  const patches = (await commitsOfVersion(version)).map(({ id, subject }) => ({
    title: subject,
    commit: id,
  }));
  return {
    cover: cover && {
      ...cover,
      text: how.hasOwnList ? withoutCommitList(cover.text, patches, true) : cover.text,
    },
    notes: notes && withoutNotes(notes),
  };
}

/** Lower-case addresses. */
export function addresseesOf({ options, cover }: SentVersion): string[] {
  const inCover = (cover?.headers ?? []).flatMap((line) => /^To: (.*)/.exec(line)?.[1] ?? []);
  return addressesIn([...options.to as string[] ?? [], ...inCover]);
}

export function addressesIn(lists: readonly string[]): string[] {
  return lists.flatMap(splitAddresses).map((entry) => parseMailbox(entry).address.toLowerCase());
}
