// Which of the offered tags are added, by the rules and by the user's choice.

import type { Commit } from "../git/history.ts";
import type { TagOffer } from "./offers.ts";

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

/** True for a tag that the user takes, false for one that they leave, and nothing for one put off. */
export type Choices = ReadonlyMap<TagOffer, boolean | undefined>;

const LEFT = "you have left it";

export function mayBeTaken({ commit, tag }: TagOffer): boolean {
  return commit !== undefined && !tag.isBarred;
}

/** An address says nothing of which patches a tag on the cover was meant for. */
export function mayBeTakenByAddress(offer: TagOffer): boolean {
  return mayBeTaken(offer) && !offer.tag.isForSome;
}

export function isFrom({ tag }: TagOffer, address: string): boolean {
  return tag.address === address || tag.writer === address;
}

/** `left` are the marks of what was left before. `take` and `leave` are lower-case addresses. */
export function choicesOf(
  offers: readonly TagOffer[],
  left: readonly string[],
  take: readonly string[] = [],
  leave: readonly string[] = [],
): Map<TagOffer, boolean> {
  const marks = new Set(left);
  return new Map(offers.flatMap((offer): [TagOffer, boolean][] => {
    if (leave.some((address) => isFrom(offer, address))) return [[offer, false]];
    if (mayBeTakenByAddress(offer) && take.some((address) => isFrom(offer, address))) {
      return [[offer, true]];
    }
    return offer.marks.some((mark) => marks.has(mark)) ? [[offer, false]] : [];
  }));
}

export function isAdded(offer: TagOffer, choices: Choices): boolean {
  return mayBeTaken(offer) && (choices.has(offer) ? !!choices.get(offer) : !offer.reason);
}

/** In the order of `commits`. */
export function additionsOf(
  offers: readonly TagOffer[],
  choices: Choices,
  commits: readonly Commit[],
): TrailerAddition[] {
  const byCommit = Map.groupBy(
    offers.filter((offer) => isAdded(offer, choices)),
    ({ commit }) => commit?.id,
  );
  return commits.flatMap(({ id: commit, subject }) => {
    const tags = byCommit.get(commit)?.map(({ tag }) => tag) ?? [];
    const said = tags.flatMap(({ line, above }) => above ? [[line, above]] : []);
    const above = said.length > 0 && { above: Object.fromEntries(said) };
    return tags.length > 0
      ? [{ commit, subject, tags: tags.map(({ line }) => line), ...above }]
      : [];
  });
}

export function withheldOf(offers: readonly TagOffer[], choices: Choices): WithheldTag[] {
  const all = offers.filter((offer) => !isAdded(offer, choices)).map((offer): WithheldTag => ({
    subject: offer.givenTo,
    tag: offer.tag.line,
    reason: choices.get(offer) === false ? LEFT : offer.reason ?? "you have put it off",
  }));
  // A tag on the cover is offered to each patch, and listed once.
  const distinct = new Map(all.map((one) => [JSON.stringify(one), one])).values();
  return [...Map.groupBy(distinct, ({ subject }) => subject).values()].flat();
}
