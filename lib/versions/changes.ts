// Whether patches still say what they said when they were sent.

import type { Commit } from "../git/history.ts";
import { readCommitObjects } from "../git/reword.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { aboveDashes } from "./handwritten.ts";
import { hasSameDiff, type Likeness, likenessesOf, pairUp, plainTitle } from "./likeness.ts";
import { commitsOf, likenessesOfMails, mailsOf, parseMail } from "./mails.ts";
import { authorOf } from "./sent_version.ts";
import { presentPatches, type Version } from "./version.ts";

export function singleSpaced(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Its author, and its commit message below the subject. */
export function messageOfPatch(patch: ParsedPatch): string {
  return `${authorOf(patch)} ${singleSpaced(takeInBodyFrom(aboveDashes(patch)).rest)}`;
}

async function messagesOf(commits: readonly Commit[]): Promise<Map<string | undefined, string>> {
  const objects = await readCommitObjects(commits.map(({ id }) => id));
  return new Map(commits.map(({ id, author }, at) => {
    const [, body = ""] = /\n\s*\n([^]*)/.exec(objects[at].message.trim()) ?? [];
    return [id, `${author} ${singleSpaced(body)}`];
  }));
}

export function hasSameTitleAndDiff(a: Likeness, b: Likeness): boolean {
  return a.title === b.title && (hasSameDiff(a, b) || a.files.size + b.files.size === 0);
}

/** Those of `commits` that `now` does not have with the same title, diff and message. */
export async function changedCommits(
  commits: readonly Commit[],
  now: readonly Commit[],
): Promise<Commit[]> {
  const titles = new Set(commits.map(({ subject }) => plainTitle(subject)));
  const namesakes = now.filter(({ subject }) => titles.has(plainTitle(subject)));
  const [old, fresh, messages] = await Promise.all([
    likenessesOf(commits),
    likenessesOf(namesakes),
    messagesOf([...commits, ...namesakes]),
  ]);
  const isKept = (one: Likeness): boolean =>
    fresh.some((other) =>
      hasSameTitleAndDiff(one, other) && messages.get(one.commit) === messages.get(other.commit)
    );
  return commits.filter((_, at) => !isKept(old[at]));
}

/**
 * The titles of the patches that `commits` have changed, added, moved or dropped. A mail may have
 * been edited, so where its commit is here, that is what they are compared with.
 */
export async function changesSince(
  version: Version,
  commits: readonly Commit[],
): Promise<string[]> {
  const mails = mailsOf(presentPatches(version));
  const isAsSent = mails.length === commits.length &&
    mails.every(({ commit }, at) => commit === commits[at].id);
  if (isAsSent) return [];
  const old = await commitsOf(mails);
  const [before, now, messages] = await Promise.all([
    likenessesOfMails(mails, old),
    likenessesOf(commits),
    messagesOf([...old, ...commits]),
  ]);
  const messageAt = (at: number): string | undefined => {
    const patch = messages.has(mails[at].commit) ? undefined : parseMail(mails[at]);
    return patch ? messageOfPatch(patch) : messages.get(mails[at].commit);
  };
  const origins = pairUp(before, now);
  const changed = now.filter((one, at) => {
    const from = origins[at];
    return from < 0 || origins.slice(0, at).some((earlier) => earlier > from) ||
      !hasSameTitleAndDiff(one, before[from]) || messageAt(from) !== messages.get(one.commit);
  });
  return [...changed, ...before.filter((_, at) => !origins.includes(at))].map(({ title }) => title);
}
