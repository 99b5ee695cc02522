// A version that was sent, as git knows it.

import { listCommits } from "../git/history.ts";
import { parseNamedAddress } from "../mail/address.ts";
import { headerValue } from "../mail/headers.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import type { Likeness } from "./likeness.ts";
import { commitsOf, likenessesOfMails, mailsOf, parseMail } from "./mails.ts";
import { patchesOf, type Posting, titleOf } from "./posting.ts";
import { aboveDashes } from "./handwritten.ts";
import type { PatchOrigin } from "./upstream.ts";
import { dateOf, isNumberedPart, presentPatches, type Version } from "./version.ts";

/** What finding a version's successor takes. */
export interface SentVersion extends PatchOrigin, Pick<Posting, "date" | "tip" | "head"> {
  patches: readonly Likeness[];
  /** Those who wrote or committed its commits. */
  authors: readonly string[];
  committers: readonly string[];
}

/** In lower case. */
export function authorOf(patch: ParsedPatch): string {
  const { from = headerValue(patch.headers, "From") ?? "" } = takeInBodyFrom(aboveDashes(patch));
  return parseNamedAddress(from).address.toLowerCase();
}

/** `versions` are those up to it. A range that names no ref still lands where the last one did. */
export function originOf(version: Version, versions: readonly Version[] = []): PatchOrigin {
  const { whole, patches } = version;
  const wholes = [...versions, version].map((one) => one.whole);
  return {
    base: patches[0]?.length > 0 && !isNumberedPart(whole) ? whole.base : undefined,
    baseRef: wholes.findLast(({ baseRef }) => baseRef)?.baseRef,
    publicRef: wholes.findLast(({ publicRef }) => publicRef)?.publicRef,
    since: wholes[0].date,
  };
}

export async function asSentVersion(
  version: Version,
  versions?: readonly Version[],
): Promise<SentVersion> {
  const mails = mailsOf(presentPatches(version));
  const commits = await commitsOf(mails);
  const ids = new Set<string | undefined>(commits.map(({ id }) => id));
  const lost = mails.filter(({ commit }) => !ids.has(commit)).flatMap((mail) =>
    parseMail(mail) ?? []
  );
  return {
    ...originOf(version, versions),
    date: dateOf(version),
    tip: version.whole.tip,
    head: version.whole.head,
    patches: await likenessesOfMails(mails, commits),
    authors: [...commits.map(({ author }) => author), ...lost.map(authorOf)],
    committers: commits.map(({ committer }) => committer),
  };
}

/** Release 0.1.0 recorded only a range, from which its mails get their commits and titles. */
export async function withCommits(posting: Posting): Promise<Posting> {
  const { base, tip, mails } = posting;
  if (!tip || mails.some(({ commit }) => commit)) return posting;
  const patches = patchesOf(posting);
  const range = [tip, ...base ? [`^${base}`] : []];
  const commits = await listCommits(range, "--no-merges", "--reverse", `-n${patches.length}`);
  if (commits.length < patches.length) return posting;
  const filled = patches.map((mail, at) => ({
    ...mail,
    subject: titleOf(mail) ? mail.subject : mail.subject + commits[at].subject,
    commit: commits[at].id,
  }));
  return { ...posting, mails: [...mails.filter(({ isCover }) => isCover), ...filled] };
}
