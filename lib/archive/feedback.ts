// What the next version of a series needs to know of the replies so far.

import type { Commit } from "../git/history.ts";
import { isValidAddress, type Mailbox } from "../mail/address.ts";
import type { History } from "../versions/history.ts";
import { mailsOf } from "../versions/mails.ts";
import { labelOf } from "../versions/posting.ts";
import { dateOf } from "../versions/version.ts";
import { addressOf } from "./letter.ts";
import { planTags, type TrailerAddition } from "./plan.ts";
import { entriesFor, type Threads } from "./thread.ts";

export interface Feedback {
  /** Each once, with the version that they replied to. Never the sender, a list or a robot. */
  repliers: { mailbox: Mailbox; version: number }[];
  /** The tags that the commits could have, and lack. */
  uncollected: TrailerAddition[];
  /** The Message-ID that leads to the thread, if that was found and the id is fit for a mail. */
  foundAs?: string;
}

/** Stricter than for an address that the user gave, since it goes to a server or to sendmail. */
function isSafeToCopy(address: string): boolean {
  return isValidAddress(address) && /^\w[\w.+='-]*@[\w-]+(\.[\w-]+)+$/.test(address);
}

/** Those who replied to an earlier version in time have been copied on the latest, or taken off. */
function repliersOf({ latest, postings }: History, threads: Threads): Feedback["repliers"] {
  const current = new Set([latest.whole, ...latest.postings]);
  const repliers = new Map<string, Feedback["repliers"][number]>();
  for (const { posting } of postings.filter(({ kind }) => kind !== "copy").reverse()) {
    const replies = entriesFor(threads, posting.mails).flatMap((entry) => entry.replies);
    for (const { letter, writer, isSenders, isPublic } of replies) {
      // Someone who wrote to the sender alone has not asked to be named in public.
      if (!writer || isSenders || letter.isAutomatic || !isPublic) continue;
      if (!current.has(posting) && letter.time < Date.parse(dateOf(latest))) continue;
      const address = addressOf(writer);
      if (isSafeToCopy(address) && !letter.lists.includes(address)) {
        repliers.getOrInsert(address, { mailbox: writer, version: labelOf(posting).number });
      }
    }
  }
  return [...repliers.values()];
}

/** `commits` are those of the next version, oldest first. */
export async function readFeedback(
  history: History,
  threads: Threads,
  commits: readonly Commit[],
  isArchive: boolean,
): Promise<Feedback> {
  const entries = entriesFor(threads, history.postings.flatMap(({ posting }) => posting.mails));
  const { additions } = await planTags(entries, commits);
  const { whole, cover, patches } = history.latest;
  const first = [cover, ...patches].find(({ length }) => length > 0) ?? [];
  // Only an archive shows that the first thread is lost to everyone.
  const starts = [whole.mails[0], ...isArchive ? mailsOf(first) : []];
  const [copy] = entriesFor(threads, starts).flatMap(({ copies }) => copies);
  const foundAs = copy?.messageId?.match(/^[!-~]+$/)?.[0];
  return { repliers: repliersOf(history, threads), uncollected: additions, foundAs };
}
