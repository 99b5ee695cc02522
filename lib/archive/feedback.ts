// What the next version of a series needs to know of the replies so far.

import type { Commit } from "../git/history.ts";
import type { NamedAddress } from "../mail/address.ts";
import type { History } from "../versions/history.ts";
import { mailsOf } from "../versions/mails.ts";
import { labelOf } from "../versions/posting.ts";
import { dateOf } from "../versions/version.ts";
import { lowerCaseAddress, recipientsOf } from "./received_mail.ts";
import { findOffers } from "./offers.ts";
import { additionsOf, choicesOf, type TrailerAddition } from "./plan.ts";
import { isSafeToCopy } from "./safe_address.ts";
import { entriesFor, type Threads } from "./thread.ts";

export interface Feedback {
  /** Those who replied, and those whom a reply has added. Each once, and never a robot. */
  people: { person: NamedAddress; reason: string }[];
  /** The tags that the commits could have, and lack. */
  uncollected: TrailerAddition[];
  /** The Message-ID that leads to the thread, if that was found and the id is fit for a mail. */
  foundAs?: string;
}

/** One who adds more is no reviewer who asks a colleague in. */
const MAX_ADDED = 10;

/** Those who replied to an earlier version in time have been copied on the latest, or taken off. */
function peopleToCopy({ latest, postings }: History, threads: Threads): Feedback["people"] {
  const current = new Set([latest.whole, ...latest.postings]);
  const entries = entriesFor(
    threads,
    postings.filter(({ kind }) => kind !== "copy").reverse().flatMap(({ posting }) =>
      posting.mails
    ),
  );
  const known = new Set([
    ...recipientsOf(
      entries.flatMap(({ original, copies }) => original?.messageId ? original : copies),
    ),
    ...postings.flatMap((
      { posting: { to, cc, sender = "" } },
    ) => [...to, ...cc, sender.toLowerCase()]),
  ]);
  const [repliers, added]: Feedback["people"][] = [[], []];
  for (const { posting, replies } of entries) {
    for (const { received, writer, isSenders, isPublic, isAside } of replies) {
      // Someone who wrote to the sender alone has not asked to be named in public.
      if (!writer || received.isAutomatic || !isPublic) continue;
      if (!current.has(posting) && received.time < Date.parse(dateOf(latest))) continue;
      if (received.lists.includes(lowerCaseAddress(writer))) continue;
      if (!isSenders) {
        repliers.push({ person: writer, reason: `replied to v${labelOf(posting).number}` });
      }
      const others = [...received.recipients("to"), ...received.recipients("cc")].filter((one) =>
        !known.has(lowerCaseAddress(one))
      );
      if (isAside || others.length > MAX_ADDED) continue;
      added.push(
        ...others.map((person) => ({
          person,
          reason: `added by ${writer.name || writer.address}`,
        })),
      );
    }
  }
  const byAddress = Map.groupBy(
    [...repliers, ...added],
    ({ person }) => lowerCaseAddress(person),
  );
  return [...byAddress].flatMap(([address, [first]]) => isSafeToCopy(address) ? [first] : []);
}

/** `commits` are those of the next version, oldest first. `left` marks the tags that were left. */
export async function readFeedback(
  history: History,
  threads: Threads,
  commits: readonly Commit[],
  isArchive: boolean,
  left: readonly string[],
): Promise<Feedback> {
  const entries = entriesFor(threads, history.postings.flatMap(({ posting }) => posting.mails));
  const offers = await findOffers(entries, commits);
  const additions = additionsOf(offers, choicesOf(offers, left), commits);
  const { whole, cover, patches } = history.latest;
  const first = [cover, ...patches].find(({ length }) => length > 0) ?? [];
  // Only an archive shows that the first thread is lost to everyone.
  const starts = [whole.mails[0], ...isArchive ? mailsOf(first) : []];
  const [copy] = entriesFor(threads, starts).flatMap(({ copies }) => copies);
  const foundAs = copy?.messageId?.match(/^[!-~]+$/)?.[0];
  return { people: peopleToCopy(history, threads), uncollected: additions, foundAs };
}
