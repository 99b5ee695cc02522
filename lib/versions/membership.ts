// Whether a posting is of a series. It joins one only on evidence.

import { parseSubject } from "../mail/subject.ts";
import { historyOf, isToSamePeople } from "./history.ts";
import { isSameCommit, isSameWork, type Likeness } from "./likeness.ts";
import { likenessOfMail, mailsOf } from "./mails.ts";
import { labelOf, patchesOf, type Posting, titleOf } from "./posting.ts";
import { fitsInto, isNumberedPart, presentPatches, type Version } from "./version.ts";

export interface CandidateSeries {
  postings: readonly Posting[];
  changeId?: string;
  /** Whether the posting comes from the branch on which the series was last seen. */
  isOnSameBranch?: boolean;
  /** Whether that branch no longer has any of the series' patches. */
  isGone?: boolean;
}

function withoutRfc(prefix: string): string {
  return prefix.replace(/\b(RFC|RFT|WIP|PATCH)\b|\W/gi, "");
}

function hasSameCover({ cover }: Version, { mails: [first] }: Posting): boolean {
  return first.isCover && cover.some(({ mail }) => titleOf(mail) === titleOf(first));
}

function shareFiles(a: readonly Likeness[], b: readonly Likeness[]): boolean {
  return a.some((one) => b.some((other) => !one.files.isDisjointFrom(other.files)));
}

/** 0 if `next` is not of the series. Otherwise it grows with the number of patches that they share. */
export function affinity(
  series: CandidateSeries,
  next: Posting,
  patches: readonly Likeness[],
): number {
  const changeIds = [series.changeId, ...series.postings.map(({ changeId }) => changeId)];
  if (next.changeId && changeIds.includes(next.changeId)) return Infinity;
  const { latest, rivals } = historyOf(series.postings, next.to);
  const { number, prefix } = labelOf(next);
  const sent = mailsOf([latest, ...rivals].flatMap(presentPatches)).map(likenessOfMail);
  const isToSame = isToSamePeople(latest.addressed, next);
  const isLater = number > latest.number;
  const isPart = isNumberedPart(next) && fitsInto(latest, next);
  const isInThread = series.postings.some(({ mails }) =>
    mails.some(({ messageId }) => messageId && messageId === next.mails[0].inReplyTo)
  );
  const countShared = (isMatch: (a: Likeness, b: Likeness) => boolean): number =>
    patches.filter((one) => sent.some((other) => isMatch(one, other))).length;
  const commits = countShared(isSameCommit);
  if (commits > 0 && commits === patches.length) return 1 + commits;

  if (series.isOnSameBranch) {
    const shared = countShared(isSameWork);
    const goesOn = isToSame && (isPart || (isLater && (series.isGone || isInThread)));
    return shared > 0 || goesOn ? 1 + shared : 0;
  }
  // A backport has the same patches, and another prefix or other people.
  const isSameTree = withoutRfc(prefix) === withoutRfc(latest.prefix);
  const mayGoOn = next.isOutside ? isToSame || isSameTree : isToSame;
  if (!mayGoOn || !(isSameTree || isLater || isPart)) return 0;
  const isAlike = (a: Likeness, b: Likeness): boolean =>
    (next.isOutside || a.title === b.title) && isSameWork(a, b);
  const shared = countShared(isAlike);
  // Two clones give one series two change-ids, but then it has the same patches in both.
  if (shared === 0 && next.changeId && series.postings.some(({ changeId }) => changeId)) return 0;
  if (isInThread && (isPart || isLater || sent.length === 0)) return 1;
  // "4/3" can only go on from a series of three.
  const [first] = patchesOf(next).map(({ subject }) => parseSubject(subject));
  const isAddition = isPart && (first?.number ?? 0) > (first?.total ?? 0);
  if (isAddition && isToSame && number === latest.number) return 1;
  const { length } = latest.patches;
  const isAll = shared > 0 && shared === patches.length && (shared >= length || isPart);
  const isMost = shared * 2 >= Math.min(length, patches.length) && shared > 0;
  const isRenumbered = isLater || (next.isOutside && number !== latest.number);
  const isNext = (isRenumbered || prefix !== latest.prefix) && isMost;
  // Many a series is called "Assorted fixes", so a title counts only if the patches bear it out.
  const isCoverEnough = isToSame && hasSameCover(latest, next) &&
    (shared > 0 || sent.length === 0 || patches.length === 0 ||
      (number !== latest.number && shareFiles(sent, patches)));
  return isAll || isNext || isCoverEnough ? 1 + shared : 0;
}

/** The one of `candidates` that `next` is of. Of two that fit as well, it is the first. */
export function seriesOfPosting<C extends CandidateSeries>(
  candidates: readonly C[],
  next: Posting,
  patches: readonly Likeness[],
): C | undefined {
  const scores = candidates.map((one) => affinity(one, next, patches));
  const best = Math.max(0, ...scores);
  return best > 0 ? candidates[scores.indexOf(best)] : undefined;
}
