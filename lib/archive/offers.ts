// Which of the tags that were given could go to which commits of the branch as it is now.

import type { Commit } from "../git/history.ts";
import { readCommitObjects } from "../git/reword.ts";
import { bestMatch, hasSameDiff, type Likeness, likenessesOf } from "../versions/likeness.ts";
import { likenessesOfMails } from "../versions/mails.ts";
import { labelOf, type PostedMail } from "../versions/posting.ts";
import { tagsIn } from "./commit_message.ts";
import { isOpen, type OfferedTag } from "./replies.ts";
import { standingAmong } from "./retracted_tags.ts";
import { covers, type Tag } from "./tags.ts";
import { repliesFor, type ThreadEntry } from "./thread.ts";

/** A tag that a commit lacks. */
export interface TagOffer {
  tag: OfferedTag;
  /** The patch that it is for, and the subject of the mail that it was given to. */
  mail: PostedMail;
  givenTo: string;
  /** Absent where the patch is no longer on the branch. */
  commit?: Commit;
  /** Whether the commit's diff is another than the mail's. */
  hasChanged: boolean;
  /** Whether the reply says more, which may be a condition. */
  saysMore: boolean;
  /** Why it is not added unless the user takes it. */
  reason?: string;
  /** Name each time that it was given, so that the user's choice can be remembered. */
  marks: string[];
}

interface Target {
  commit: Commit;
  likeness: Likeness;
  tags: Tag[];
}

async function targetsOf(commits: readonly Commit[]): Promise<Target[]> {
  const [objects, likenesses] = await Promise.all([
    readCommitObjects(commits.map(({ id }) => id)),
    likenessesOf(commits),
  ]);
  return commits.map((commit, at) => ({
    commit,
    likeness: likenesses[at],
    tags: tagsIn(objects[at].message),
  }));
}

function isSameChange(a: Likeness, b: Likeness): boolean {
  return hasSameDiff(a, b, { ignoresSpace: true }) || a.files.size + b.files.size === 0;
}

/** The commit with a patch's diff. Where a posting has one diff twice, or none, the subject decides. */
function unchanged(
  patch: Likeness,
  siblings: readonly Likeness[],
  targets: readonly Target[],
): Target | undefined {
  const itself = targets.find(({ commit }) => commit.id === patch.commit);
  if (itself) return itself;
  const same = targets.filter(({ likeness }) => isSameChange(patch, likeness));
  const named = same.filter(({ likeness }) => likeness.title === patch.title);
  if (named.length === 1) return named[0];
  const isOnlyOne = same.length === 1 && patch.files.size > 0 &&
    !siblings.some((other) => other !== patch && isSameChange(patch, other));
  return isOnlyOne ? same[0] : undefined;
}

/** The commit that a patch has become, unless that is plainly another patch of its posting. */
function successor(
  patch: Likeness,
  siblings: readonly Likeness[],
  targets: readonly Target[],
): Target | undefined {
  const target = targets[bestMatch(patch, targets.map(({ likeness }) => likeness), false)];
  return target && siblings[bestMatch(target.likeness, siblings, false)] === patch
    ? target
    : undefined;
}

/** Of a posting from outside, the record keeps no text. */
function withText({ mail, copies }: ThreadEntry): PostedMail {
  return mail.bytes ? mail : { ...mail, bytes: copies[0]?.content };
}

function reasonFor(
  tag: OfferedTag,
  { posting }: ThreadEntry,
  isSame: boolean,
  target?: Target,
): string | undefined {
  if (tag.objection) return tag.objection;
  if (isSame) {
    const isBare = target?.tags.some(({ key, note }) => key === tag.key && !note);
    return isBare ? "the commit has it already, without this note" : undefined;
  }
  const changed = `the diff has changed since v${labelOf(posting).number}`;
  return target ? changed : `${changed}, or the commit is gone or upstream`;
}

/** One for each tag and commit. That which needs no reason stands for the others. */
function distinctOffers(offers: readonly TagOffer[]): TagOffer[] {
  const rank = ({ reason, tag, hasChanged }: TagOffer): number =>
    reason ? 1 + Number(hasChanged) + 2 * Number(!!tag.isBarred) : 0;
  const kept = new Map<TagOffer, TagOffer>();
  for (const offer of offers.toSorted((a, b) => rank(a) - rank(b))) {
    const first = kept.values().find((one) =>
      (offer.commit ? one.commit === offer.commit : one.mail === offer.mail) &&
      covers(one.tag, offer.tag)
    );
    if (first) first.marks.push(...offer.marks);
    else kept.set(offer, offer);
  }
  return offers.filter((offer) => kept.has(offer));
}

/** `entries` are the mails of all that was sent, and `commits` are the series now. */
export async function findOffers(
  entries: readonly ThreadEntry[],
  commits: readonly Commit[],
): Promise<TagOffer[]> {
  const patches = entries.filter(({ mail }) => !mail.isCover);
  if (!patches.flatMap(repliesFor).some(({ tags }) => tags.length > 0)) return [];
  const [targets, sent] = await Promise.all([
    targetsOf(commits),
    likenessesOfMails(patches.map(withText)),
  ]);
  const byPosting = Map.groupBy(sent, (_, at) => patches[at].posting);
  const placed = patches.flatMap((entry, at) => {
    if (repliesFor(entry).length === 0) return [];
    const siblings = byPosting.get(entry.posting) ?? [];
    const same = unchanged(sent[at], siblings, targets);
    return [{
      entry,
      title: sent[at].title,
      isSame: !!same,
      target: same ?? successor(sent[at], siblings, targets),
    }];
  });
  const offers = placed.flatMap(({ entry, title, isSame, target }) => {
    // A tag given to one version may be taken back in the thread of another.
    const bearing = placed.filter((one) =>
      one.entry === entry || (target && one.target === target && (one.isSame || !isSame))
    );
    const standing = standingAmong(bearing.flatMap((one) => repliesFor(one.entry)));
    return repliesFor(entry).flatMap((reply) =>
      standing(reply).filter((tag) => !target?.tags.some((one) => covers(one, tag))).map((
        tag,
      ): TagOffer => ({
        tag,
        mail: entry.mail,
        givenTo: (tag.objection && entry.coverReplies.includes(reply)
          ? entry.posting.mails[0]
          : entry.mail).subject,
        commit: target?.commit,
        hasChanged: !isSame,
        saysMore: isOpen(reply),
        reason: reasonFor(tag, entry, isSame, target),
        marks: [`${reply.received.messageId} ${tag.line} | ${title}`],
      }))
    );
  });
  return distinctOffers(offers);
}
