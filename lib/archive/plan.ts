// Which tags go to which commits of the branch as it is now.

import { patchIds } from "../git/patch_ids.ts";
import { type CommitObject, readCommits } from "../git/reword.ts";
import { parseSubject } from "../mail/subject.ts";
import { tagKeysIn } from "./commit_message.ts";
import type { OfferedTag } from "./replies.ts";
import { tagsFor } from "./standing.ts";
import type { SentMail } from "../versions/sent.ts";
import { repliesFor, type Thread } from "./thread.ts";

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
  title: string;
  patchId?: string;
  /** The keys of the tags that it has, or is to get. */
  keys: Set<string>;
  tags: OfferedTag[];
}

function targetOf({ id, message }: CommitObject, patchId?: string): Target {
  const subject = message.trim().split(/\n\s*\n/, 1)[0].replace(/\s*\n\s*/g, " ");
  const { bareTitle: title } = parseSubject(subject);
  return { commit: id, subject, title, patchId, keys: tagKeysIn(message), tags: [] };
}

function additionTo({ commit, subject, tags }: Target): TrailerAddition {
  const said = tags.flatMap(({ line, above }) => above ? [[line, above]] : []);
  const above = said.length > 0 && { above: Object.fromEntries(said) };
  return { commit, subject, tags: tags.map(({ line }) => line), ...above };
}

/** The commit with a mail's diff. Where a series has one diff twice, or none, the subject decides. */
function sameDiff(
  { commit, subject }: SentMail,
  patchId: string | undefined,
  targets: readonly Target[],
  isOnlyOne: boolean,
): Target | undefined {
  const same = targets.filter((target) => target.patchId === patchId);
  const { bareTitle: title } = parseSubject(subject);
  const named = same.filter((target) => target.title === title);
  const candidates = patchId && isOnlyOne && same.length === 1 ? same : named;
  return targets.find((target) => target.commit === commit) ??
    (candidates.length === 1 ? candidates[0] : undefined);
}

/** `threads` are those of the versions that were sent, and `commits` are the series now. */
export async function planTags(
  threads: readonly Thread[],
  commits: readonly string[],
): Promise<TagPlan> {
  const sent = threads.flatMap(({ series }) => series.mails.flatMap(({ commit }) => commit ?? []));
  const [objects, ids] = await Promise.all([readCommits(commits), patchIds([...commits, ...sent])]);
  const targets = objects.map((object) => targetOf(object, ids.get(object.id)));
  const idOf = (mail: SentMail): string | undefined => ids.get(mail.commit ?? "") ?? mail.patchId;

  const placed = threads.flatMap((thread) => {
    const sharing = Map.groupBy(thread.entries, ({ mail }) => idOf(mail));
    return thread.entries.map((entry) => {
      const { mail } = entry;
      const isOnlyOne = sharing.get(idOf(mail))!.length === 1;
      const target = mail.isCover ? undefined : sameDiff(mail, idOf(mail), targets, isOnlyOne);
      return { thread, entry, target };
    });
  });
  // A tag given to one version may be taken back in the thread of another.
  const byTarget = Map.groupBy(placed, ({ target }) => target);
  const refused: { mail: SentMail; tag: OfferedTag; reason: string; holders: Target[] }[] = [];
  for (const { thread, entry, target } of placed) {
    const { mail } = entry;
    const all = target && byTarget.get(target)!.flatMap((one) => repliesFor(one.thread, one.entry));
    const { bareTitle: title } = parseSubject(mail.subject);
    const namesakes = targets.filter((one) => one.title === title);
    const holders = mail.isCover ? targets : target ? [target] : namesakes;
    const changed = `the diff has changed since v${thread.series.version}` +
      (namesakes.length > 0 ? "" : ", or the commit is gone or upstream");
    for (const tag of tagsFor(thread, entry, all)) {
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
