// What became of each mail of a series.

import type { Warn } from "../errors.ts";
import type { Checkout } from "../git/checkout.ts";
import { displayAddress } from "../mail/address.ts";
import { asSentVersion } from "../versions/sent_version.ts";
import type { History, PostingKind } from "../versions/history.ts";
import { mailsOf } from "../versions/mails.ts";
import type { Posting } from "../versions/posting.ts";
import {
  findUpstreamMatches,
  isApplied,
  type UpstreamMatch,
  upstreamRefs,
} from "../versions/upstream.ts";
import { presentPatches, subjectOfGap } from "../versions/version.ts";
import { type FollowResult, readThreads } from "./follow.ts";
import type { PatchworkState } from "./patchwork.ts";
import { distinctTags, type FoundReply, isOpen, type OfferedTag } from "./replies.ts";
import { type SignatureState, signatureState } from "./signature.ts";
import { messageUrl, type ThreadSource } from "./source.ts";
import { standingAmong, tagsFor } from "./retracted_tags.ts";
import { entriesFor, mergeEntries, repliesFor, type ThreadEntry } from "./thread.ts";
import { type Change, findChanges, replacedAuthor } from "./changes.ts";

/** A tag that was seen and does not count. */
export interface IgnoredTag {
  /** As it was written. */
  tag: string;
  /** Why it does not count. */
  reason: string;
}

/** A reply from someone other than the sender. Its text is theirs: escape it before showing it. */
export interface Reply {
  /** Absent if it has none. */
  messageId?: string;
  /** "Name <address>" of its writer. */
  from: string;
  /** As ISO 8601, if its Date can be read. */
  date?: string;
  /** The tags in it that count. */
  tags: string[];
  /** Whether the sender has replied to it. */
  answered: boolean;
  /** True if it waits for an answer: it says more than a tag or thanks, and no version has followed. */
  open?: boolean;
  /** True if it did not go to the others who got the series. */
  private?: boolean;
  /** True for a bounce or a vacation notice, which needs no answer. */
  automatic?: boolean;
}

/** What became of one mail. */
export interface MailStatus {
  /** Its place in the series, from 0. */
  index: number;
  /** As it was sent. Absent for a missing mail of which nothing was recorded. */
  messageId?: string;
  /** As it was sent, decoded. */
  subject: string;
  /** When it was resent, as ISO 8601, if it is the resent mail that is judged. */
  resent?: string;
  /** `intact` if git am would get the same message and diff from every copy as were sent. */
  delivery: "intact" | "changed" | "missing";
  /** True for a `missing` mail that never left, since its series stopped half-way. */
  unsent?: boolean;
  /** What was done to it, if it is `changed`. */
  changes: Change[];
  /** The Message-ID that it has now, if that was replaced. */
  arrivedAs?: string;
  /** The address that replaced its From, if git am would record that as the author's. */
  arrivedFrom?: string;
  /** False if it fell out of its thread. Absent if it is missing. */
  threaded?: boolean;
  /** What became of its signature, if it was signed here and has arrived. */
  signature?: SignatureState;
  /** Its page in the archive. */
  url?: string;
  /** In order of time. */
  replies: Reply[];
  /** The tags that count for it. For a patch, they include those given to the cover. */
  tags: string[];
  /** Other tags in its replies. */
  ignoredTags: IgnoredTag[];
  /** The commit that it was made from. */
  commit?: string;
  /** Whether the upstream branch has the patch. Absent if there is no such branch or commit. */
  upstream?: boolean;
  /** A commit there with the same subject and another diff. A small change counts as `upstream`. */
  upstreamNamesake?: string;
  /** What Patchwork says of it, if one is named and has it. */
  patchwork?: PatchworkState;
}

function counted(tags: readonly OfferedTag[]): string[] {
  return distinctTags(tags).filter(({ objection }) => !objection).map(({ line }) => line);
}

export function describeReply(reply: FoundReply, tags: readonly OfferedTag[]): Reply {
  const { messageId, time, from } = reply.received;
  return {
    messageId,
    from: displayAddress(reply.writer ?? from),
    date: Number.isNaN(time) ? undefined : new Date(time).toISOString(),
    tags: counted(tags),
    answered: reply.isAnswered,
    open: isOpen(reply) || undefined,
    private: reply.isOffList || undefined,
    automatic: reply.received.isAutomatic || undefined,
  };
}

function describeArrival(
  { mail, original, copies, parent }: ThreadEntry,
): Pick<MailStatus, "delivery" | "changes" | "arrivedAs" | "arrivedFrom" | "threaded"> {
  if (copies.length === 0) return { delivery: "missing", changes: [] };
  // A copy that came directly says nothing for the one that the list passed on.
  const changes = copies.values().map((copy) => findChanges(mail, original, copy))
    .find((found) => found.length > 0) ?? [];
  const [{ messageId }] = copies;
  return {
    delivery: changes.length > 0 ? "changed" : "intact",
    changes,
    arrivedAs: mail.messageId && messageId !== mail.messageId ? messageId : undefined,
    arrivedFrom: original && copies.map((copy) => replacedAuthor(original, copy)).find(Boolean),
    threaded: !parent || copies.every(({ parents }) => parents.includes(parent)),
  };
}

function describeMail(entry: ThreadEntry, index: number, source: ThreadSource): MailStatus {
  const { mail: { messageId, subject, commit, state }, copies, replies } = entry;
  const arrivedId = copies[0]?.messageId;
  const standing = standingAmong(repliesFor(entry));
  const tags = tagsFor(entry);
  return {
    index,
    messageId: messageId ?? arrivedId,
    subject,
    ...describeArrival(entry),
    unsent: state === "unsent" || undefined,
    url: arrivedId && "url" in source ? messageUrl(source, arrivedId) : undefined,
    replies: replies.filter(({ isSenders }) => !isSenders).map((one) =>
      describeReply(one, standing(one))
    ),
    tags: counted(tags),
    ignoredTags: tags
      .flatMap(({ line, objection }) => objection ? [{ tag: line, reason: objection }] : []),
    commit,
  };
}

async function withSignature(entry: ThreadEntry, status: MailStatus): Promise<MailStatus> {
  const signature = await signatureState(entry.original, entry.copies);
  return signature ? { ...status, signature } : status;
}

/** Of one posting, whatever else its series has had. */
export async function readStatus(
  posting: Posting,
  source: ThreadSource,
  signal?: AbortSignal,
  warn: Warn = () => {},
): Promise<MailStatus[]> {
  const threads = await readThreads(posting, source, { warn, signal });
  return await Promise.all(
    entriesFor(threads, posting.mails)
      .map((entry, at) => withSignature(entry, describeMail(entry, at, source))),
  );
}

/** Those mails of a posting that have replies, and are not among the latest version's. */
export interface OtherPosting {
  posting: Posting;
  /** Absent for a posting of another series. */
  kind?: PostingKind;
  mails: MailStatus[];
}

export interface SeriesStatus {
  /** Of the latest version. */
  mails: MailStatus[];
  /** By the index of a mail, the ref that has it or a namesake. */
  upstream: Map<number, string>;
  others: OtherPosting[];
}

/** Nothing if there is no upstream to look in. */
export async function upstreamMatchesOf(
  { latest, versions }: History,
  checkout: Checkout,
): Promise<(UpstreamMatch | undefined)[] | undefined> {
  const earlier = await asSentVersion(latest, versions);
  const refs = await upstreamRefs(earlier, checkout);
  return refs.length > 0
    ? await findUpstreamMatches(earlier.patches, earlier.authors, refs, earlier)
    : undefined;
}

function otherPostings(
  { all, strays, threads }: FollowResult,
  source: ThreadSource,
): OtherPosting[] {
  const [{ history }, ...rest] = all;
  const shown = new Set(mailsOf([history.latest.cover, ...history.latest.patches].flat()));
  const postings = [
    ...history.postings.toReversed(),
    ...[...strays, ...rest.flatMap(({ record }) => record.postings.toReversed())].map((
      posting,
    ) => ({ posting })),
  ];
  return postings.flatMap((other) => {
    const mails = entriesFor(threads, other.posting.mails)
      .flatMap((entry, at) => shown.has(entry.mail) ? [] : describeMail(entry, at, source))
      .filter(({ replies }) => replies.length > 0);
    return mails.length > 0 ? [{ ...other, mails }] : [];
  });
}

/** It is about the first of the series that were followed. */
export async function statusOf(
  followed: FollowResult,
  source: ThreadSource,
  checkout: Checkout,
): Promise<SeriesStatus> {
  const { all: [{ history }], threads } = followed;
  const { cover, patches } = history.latest;
  const present = mailsOf(presentPatches(history.latest));
  const upstreamMatches = await upstreamMatchesOf(history, checkout);
  const status: SeriesStatus = {
    mails: [],
    upstream: new Map(),
    others: otherPostings(followed, source),
  };
  for (const [number, sendings] of [cover, ...patches].entries()) {
    const index = status.mails.length;
    const entry = mergeEntries(entriesFor(threads, mailsOf(sendings)));
    if (number > 0 && sendings.length === 0) {
      const subject = subjectOfGap(history.latest, number - 1);
      status.mails.push({
        index,
        subject,
        delivery: "missing",
        changes: [],
        replies: [],
        tags: [],
        ignoredTags: [],
      });
    }
    if (!entry) continue;
    const upstreamMatch = upstreamMatches?.[present.indexOf(sendings[sendings.length - 1].mail)];
    if (upstreamMatch) status.upstream.set(index, upstreamMatch.ref);
    status.mails.push({
      ...await withSignature(entry, describeMail(entry, index, source)),
      resent: entry.mail === sendings[0].mail ? undefined : entry.posting.date,
      upstream: upstreamMatches && number > 0 ? isApplied(upstreamMatch) : undefined,
      upstreamNamesake: upstreamMatch?.state === "applied" ? undefined : upstreamMatch?.commit,
    });
  }
  return status;
}
