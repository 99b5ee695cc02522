// What the postings of a series mean. Every command reads this one function's result, and nothing
// here reads a file or git.

import { parseNamedAddress } from "../mail/address.ts";
import { looksLikeList } from "../mail/lists.ts";
import { labelOf, type Posting } from "./posting.ts";
import { addPosting, isNumberedPart, type PostingRole, titlesOf, type Version } from "./version.ts";

/** A `copy` went to other people than those whom the series is for. */
export type PostingKind = PostingRole | "copy";

export interface History {
  /** Every posting, oldest first. */
  postings: { posting: Posting; kind: PostingKind }[];
  /** As the people whom the series is for have had them. */
  versions: Version[];
  latest: Version;
  /** What others had last, where the series may as well be for them. */
  rivals: Version[];
}

/** The postings that went to much the same people, who count versions by them. */
interface Track {
  roles: Map<Posting, PostingRole>;
  versions: Version[];
  latest: Version;
}

export function isToList({ to, cc }: Posting): boolean {
  return [...to, ...cc].some(looksLikeList);
}

/** An address alone may be a list's, whatever it looks like. People are given with their names. */
export function isToPeople(posting: Posting): boolean {
  const given = [posting.options.to ?? []].flat().map(String);
  return !isToList(posting) && given.length > 0 &&
    given.every((one) => parseNamedAddress(one).name);
}

export function isToSamePeople(earlier: Posting, later: Posting): boolean {
  const [before, now] = [earlier, later].map(({ to, cc }) => new Set([...to, ...cc]));
  if (earlier.to.length === 0 || later.to.length === 0) return true;
  return earlier.to.some((address) => address !== earlier.sender && now.has(address)) ||
    earlier.to.every((address) => later.to.includes(address)) ||
    [...before.intersection(now)].some(looksLikeList);
}

function postingsOf({ roles }: Track): Posting[] {
  return [...roles.keys()];
}

function trackFor(tracks: readonly Track[], posting: Posting): Track | undefined {
  const followed = posting.follows ?? posting.resendOf;
  const origin = tracks.find((track) =>
    postingsOf(track).some(({ messageId }) => messageId === followed)
  );
  // A reroll takes the series along to whomever it is sent, and a resend does not.
  if (origin && posting.follows !== undefined) return origin;
  const reached = tracks.filter((track) =>
    track.versions.some(({ addressed }) => isToSamePeople(addressed, posting))
  );
  return reached.find((track) => track === origin) ??
    reached.findLast(({ latest }) => isToList(latest.addressed)) ?? reached.at(-1);
}

/** The one that was added to last comes last. */
function tracksOf(postings: readonly Posting[]): Track[] {
  let tracks: Track[] = [];
  for (const posting of postings) {
    const track = trackFor(tracks, posting);
    const { versions, role } = addPosting(track?.versions ?? [], posting);
    const roles = (track?.roles ?? new Map<Posting, PostingRole>()).set(posting, role);
    const next = { roles, versions, latest: versions[versions.length - 1] };
    tracks = [...tracks.filter((one) => one !== track), next];
  }
  return tracks;
}

/** Whether the series is surely for the people of `a`, and those of `b` had a copy. */
function outranks(a: Track, b: Track): boolean {
  const [isList, isOtherList] = [a, b].map(({ latest }) => isToList(latest.addressed));
  if (isOtherList && !isList) return false;
  if (isList && isToPeople(b.latest.addressed)) return true;
  const isContinued = ({ versions, latest }: Track): boolean =>
    versions.length > 1 || latest.whole.follows !== undefined;
  const isLater = a.latest.postings[0].date > b.latest.postings[0].date;
  if (isLater && (isContinued(a) || isList !== isOtherList)) return true;
  if (isContinued(b)) return false;
  const [titles, others] = [a, b].map(({ latest }) => new Set(titlesOf(latest)));
  const isPart = others.size < titles.size &&
    (others.isSubsetOf(titles) || !!b.latest.whole.leftOut?.length);
  return isPart || (isContinued(a) && b.latest.number <= a.latest.number);
}

/** Nobody means the next version for themselves alone, or for those who only had a resend. */
function mayLead(track: Track): boolean {
  return postingsOf(track).some(({ resendOf, sender, to, cc }) =>
    !resendOf && (to.length === 0 || [...to, ...cc].some((one) => one !== sender?.toLowerCase()))
  );
}

function leadersOf(tracks: readonly Track[], to: readonly string[]): Track[] {
  const narrowed = (all: readonly Track[], test: (track: Track) => boolean): Track[] =>
    all.some(test) ? all.filter(test) : [...all];
  const named = narrowed(
    tracks,
    ({ latest }) => to.some((one) => latest.addressed.to.includes(one)),
  );
  const able = narrowed(named, mayLead);
  return narrowed(able, (b) => !able.some((a) => a !== b && outranks(a, b)));
}

/** A mail's Date is by another clock, and git sets it back by a second for each mail. */
const SKEW = 5 * 60_000;

function mustPrecede(earlier: Posting, later: Posting): boolean {
  const [a, b] = [earlier, later].map(labelOf);
  const isWhole = (posting: Posting): boolean =>
    !isNumberedPart(posting) && !labelOf(posting).isResend;
  return a.number < b.number || (a.number === b.number && isWhole(earlier) && !isWhole(later));
}

/** By date, but where two are close, one from outside comes after what it builds on. */
export function inDateOrder(postings: readonly Posting[]): Posting[] {
  const times = new Map(postings.map((posting) => {
    const time = Date.parse(posting.date);
    const before = postings.filter((one) =>
      posting.isOutside && Date.parse(one.date) < time + SKEW && mustPrecede(one, posting)
    );
    return [posting, Math.max(time, ...before.map(({ date }) => Date.parse(date)))];
  }));
  const byNeed = (a: Posting, b: Posting): number =>
    a.isOutside || b.isOutside ? Number(mustPrecede(b, a)) - Number(mustPrecede(a, b)) : 0;
  return postings.toSorted((a, b) => (times.get(a) ?? 0) - (times.get(b) ?? 0) || byNeed(a, b));
}

function historyAlong(track: Track, postings: readonly Posting[], rivals: Version[]): History {
  const { roles, versions, latest } = track;
  const kinds = postings.map((posting) => ({
    posting,
    kind: roles.get(posting) ?? "copy" as const,
  }));
  return { postings: kinds, versions, latest, rivals };
}

/** `postings` are one at least. `to` are addresses by which the user has said whom they mean. */
export function historyOf(postings: readonly Posting[], to: readonly string[] = []): History {
  const ordered = inDateOrder(postings);
  const leaders = leadersOf(tracksOf(ordered), to);
  const main = leaders.findLast(({ latest }) => isToList(latest.addressed)) ??
    leaders[leaders.length - 1];
  const rivals = leaders.filter((track) => track !== main).map(({ latest }) => latest);
  return historyAlong(main, ordered, rivals);
}

export interface NextPostingRole {
  /** As those whom the posting is for know it. Absent if they have had nothing. */
  history?: History;
  role: PostingRole;
  /** The version that already has its number. */
  namesake?: Version;
}

/** What `next` would be, if it went after `postings`. */
export function placeNext(postings: readonly Posting[], next: Posting): NextPostingRole {
  const ordered = inDateOrder(postings);
  const track = trackFor(tracksOf(ordered), next);
  if (!track) return { role: "version" };
  const { role } = addPosting(track.versions, next);
  const { number } = labelOf(next);
  const namesake = role === "version"
    ? undefined
    : track.versions.findLast((version) => version.number === number);
  return { history: historyAlong(track, ordered, []), role, namesake };
}
