// Which tags go to which commits of the branch as it is now.

import type { Commit } from "../git/history.ts";
import { readCommits } from "../git/reword.ts";
import { hasSameDiff, type Likeness, likenessesOf } from "../versions/likeness.ts";
import { likenessesOfMails } from "../versions/mails.ts";
import { labelOf, type PostedMail } from "../versions/posting.ts";
import { tagKeysIn } from "./commit_message.ts";
import type { OfferedTag } from "./replies.ts";
import { tagsFor } from "./standing.ts";
import { repliesFor, type ThreadEntry } from "./thread.ts";

/** Tags that a commit lacks. */
export interface TrailerAddition {
  /** Its id before the tags are added. */
  commit: string;
  /** Its subject. */
  subject: string;
  /** The lines to add. */
  tags: string[];
  /** By tag, the line that its writer wrote above it, which may hold a condition. Escape it. */
  above?: Record<string, string>;
}

/** A tag that is not applied. */
export interface WithheldTag {
  /** The subject of the mail that it was given to. */
  subject: string;
  /** As it was written. */
  tag: string;
  /** Why it is not applied. */
  reason: string;
}

export interface TagPlan {
  additions: TrailerAddition[];
  withheld: WithheldTag[];
}

interface Target {
  commit: string;
  subject: string;
  likeness: Likeness;
  /** The keys of the tags that it has, or is to get. */
  keys: Set<string>;
  tags: OfferedTag[];
}

async function targetsOf(commits: readonly Commit[]): Promise<Target[]> {
  const [objects, likenesses] = await Promise.all([
    readCommits(commits.map(({ id }) => id)),
    likenessesOf(commits),
  ]);
  return commits.map(({ id, subject }, at) => ({
    commit: id,
    subject,
    likeness: likenesses[at],
    keys: tagKeysIn(objects[at].message),
    tags: [],
  }));
}

function additionTo({ commit, subject, tags }: Target): TrailerAddition {
  const said = tags.flatMap(({ line, above }) => above ? [[line, above]] : []);
  const above = said.length > 0 && { above: Object.fromEntries(said) };
  return { commit, subject, tags: tags.map(({ line }) => line), ...above };
}

function isSameChange(a: Likeness, b: Likeness): boolean {
  return hasSameDiff(a, b, { ignoresSpace: true }) || a.files.size + b.files.size === 0;
}

/** The commit with a patch's diff. Where a posting has one diff twice, or none, the subject decides. */
function targetOf(
  patch: Likeness,
  siblings: readonly Likeness[],
  targets: readonly Target[],
): Target | undefined {
  const itself = targets.find(({ commit }) => commit === patch.commit);
  if (itself) return itself;
  const same = targets.filter(({ likeness }) => isSameChange(patch, likeness));
  const named = same.filter(({ likeness }) => likeness.title === patch.title);
  if (named.length === 1) return named[0];
  const isOnlyOne = same.length === 1 && patch.files.size > 0 &&
    !siblings.some((other) => other !== patch && isSameChange(patch, other));
  return isOnlyOne ? same[0] : undefined;
}

/** Of a posting from outside, the record keeps no text. */
function withText({ mail, copies }: ThreadEntry): PostedMail {
  return mail.bytes ? mail : { ...mail, bytes: copies[0]?.content };
}

/** `entries` are the mails of all that was sent, and `commits` are the series now. */
export async function planTags(
  entries: readonly ThreadEntry[],
  commits: readonly Commit[],
): Promise<TagPlan> {
  const [targets, sent] = await Promise.all([
    targetsOf(commits),
    likenessesOfMails(entries.map(withText)),
  ]);
  const siblings = Map.groupBy(sent, (_, at) => entries[at].posting);
  const placed = entries.flatMap((entry, at) => {
    if (repliesFor(entry).length === 0) return [];
    const target = entry.mail.isCover
      ? undefined
      : targetOf(sent[at], siblings.get(entry.posting) ?? [], targets);
    return [{ entry, title: sent[at].title, target }];
  });
  // A tag given to one version may be taken back in the thread of another.
  const byTarget = Map.groupBy(placed, ({ target }) => target);
  const refused: { mail: PostedMail; tag: OfferedTag; reason: string; holders: Target[] }[] = [];
  for (const { entry, title, target } of placed) {
    const { mail, posting } = entry;
    const all = target && byTarget.get(target)?.flatMap((one) => repliesFor(one.entry));
    const namesakes = targets.filter(({ likeness }) => likeness.title === title);
    const holders = mail.isCover ? targets : target ? [target] : namesakes;
    const changed = `the diff has changed since v${labelOf(posting).number}` +
      (namesakes.length > 0 ? "" : ", or the commit is gone or upstream");
    for (const tag of tagsFor(entry, all)) {
      const reason = tag.objection ?? (target || mail.isCover ? undefined : changed);
      if (reason) refused.push({ mail, tag, reason, holders });
      else if (target && !target.keys.has(tag.key)) {
        target.keys.add(tag.key);
        target.tags.push(tag);
      }
    }
  }
  return {
    additions: targets.filter(({ tags }) => tags.length > 0).map(additionTo),
    // One that the commit has by now, given anew or added by hand, needs no word.
    withheld: refused
      .filter(({ tag, holders }) => !holders[0] || holders.some(({ keys }) => !keys.has(tag.key)))
      .map(({ mail, tag, reason }) => ({ subject: mail.subject, tag: tag.line, reason })),
  };
}
