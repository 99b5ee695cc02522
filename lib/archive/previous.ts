// A series that the user names by its mails, since it was sent by other means.

import { PatchpostError } from "../errors.ts";
import { type Commit, committerAddress, listCommits } from "../git/history.ts";
import { demand } from "../system/sandbox.ts";
import { severalSeries } from "../versions/choose.ts";
import { NAME_PREVIOUS } from "../versions/hints.ts";
import { historyOf } from "../versions/history.ts";
import { bestMatch, likenessesOf } from "../versions/likeness.ts";
import { likenessOfMail, mailsOf } from "../versions/mails.ts";
import type { Posting } from "../versions/posting.ts";
import { presentPatches, type Version } from "../versions/version.ts";
import { addToSeries, type SeriesInProgress } from "./add_to_series.ts";
import { CHECK_THE_URL, NO_PREVIOUS_OR_SAVE_IT, SAY_WHO_YOU_ARE } from "./hints.ts";
import { type MailboxReading, receivedMailsIn } from "./mailbox.ts";
import { postingsIn } from "./outside_postings.ts";
import { type OwnIdentity, ownMails } from "./own_identity.ts";
import { PublicInbox } from "./public_inbox.ts";
import type { ReceivedMail } from "./received_mail.ts";
import { type Archive, demandSource, type ThreadSource } from "./source.ts";

/** A path, or a mail in an archive. */
export type PreviousName = string | { archive: Archive; messageId: string };

export interface Previous {
  /** Where its mails are. */
  source: ThreadSource;
  /** Oldest first. */
  postings: Posting[];
}

/** The patch or cover letter that the mail is, and those above it in its thread, nearest first. */
function patchesAbove(messageId: string, receivedMails: readonly ReceivedMail[]): ReceivedMail[] {
  const byId = Map.groupBy(receivedMails, (received) => received.messageId);
  const above = new Set(byId.get(messageId)?.slice(0, 1));
  for (const { parents } of above) {
    const parent = byId.get(parents.find((id) => byId.has(id)) ?? "")?.[0];
    if (parent) above.add(parent);
  }
  return [...above].filter(({ topic }) => topic.isPatch);
}

async function readMails(name: PreviousName, how: MailboxReading): Promise<ReceivedMail[]> {
  if (typeof name === "string") {
    demand(`reading ${name}`, ["read", name]);
    return await Array.fromAsync(receivedMailsIn(name, how));
  }
  const { archive, messageId } = name;
  demandSource(archive);
  const inbox = new PublicInbox(archive, how.signal);
  await inbox.fetchThread(messageId);
  if (inbox.receivedMails.some((received) => received.messageId === messageId)) {
    return inbox.receivedMails;
  }
  const message = `the archive ${archive.url} has no mail ${messageId}`;
  throw new PatchpostError("input", message, CHECK_THE_URL);
}

/** git format-patch puts a patch's author in From. Whoever committed it is the one who sends it. */
async function withCarriedPatches(
  own: ReadonlyMap<ReceivedMail, string>,
  patches: readonly ReceivedMail[],
  self: OwnIdentity,
): Promise<Map<ReceivedMail, string>> {
  const made = patches.filter((received) => received.commit && !own.has(received));
  const [commits, user] = await Promise.all([
    listCommits(made.flatMap(({ commit }) => commit ?? []), "--no-walk"),
    made.length > 0 ? committerAddress() : undefined,
  ]);
  const committed = new Set(
    commits.filter(({ committer }) => committer === user).map(({ id }) => id),
  );
  const hasOwnSibling = ({ topic: { version, total, prefix } }: ReceivedMail): boolean =>
    own.keys().some(({ topic, commit }) =>
      commit && total !== undefined && topic.total === total && topic.version === version &&
      topic.prefix === prefix
    );
  const carried = made.filter((received) =>
    own.size > 0 ? hasOwnSibling(received) : committed.has(received.commit ?? "")
  );
  const senders = new Map([
    ...own,
    ...carried.map((received) => [received, self.addresses[0]] as const),
  ]);
  return new Map(
    patches.flatMap((received) =>
      senders.has(received) ? [[received, senders.get(received) ?? ""]] : []
    ),
  );
}

function noneOfYours(
  what: string,
  patches: readonly ReceivedMail[],
  self: OwnIdentity,
): PatchpostError {
  if (patches.length === 0) {
    return new PatchpostError("input", `${what} holds no patch`, NAME_PREVIOUS);
  }
  return new PatchpostError(
    "input",
    `${what} holds no patch that ${self.addresses[0]} sent; "${patches[0].subject}" is from ${
      patches[0].from.address
    }`,
    SAY_WHO_YOU_ARE,
  );
}

/** Of several series of the user's, the one whose patches are among `commits`. */
async function seriesAmong(
  all: readonly SeriesInProgress[],
  commits: readonly Commit[],
): Promise<SeriesInProgress> {
  if (all.length === 1) return all[0];
  const here = await likenessesOf(commits);
  const latestOf = ({ postings }: SeriesInProgress): Version => historyOf(postings).latest;
  const counts = all.map((one) =>
    mailsOf(presentPatches(latestOf(one))).filter((mail) =>
      bestMatch(likenessOfMail(mail), here) >= 0
    ).length
  );
  const best = all.filter((_, at) => counts[at] === Math.max(...counts));
  if (best.length === 1) return best[0];
  if (Math.max(...counts) === 0) {
    const message = "no series in the mailbox has a patch of this branch";
    throw new PatchpostError("input", message, NO_PREVIOUS_OR_SAVE_IT);
  }
  throw severalSeries(
    best.map(latestOf),
    "Save the one series to a file of its own.",
    "the mailbox",
  );
}

/** `commits` are those that the user is working on. */
export async function readPrevious(
  name: PreviousName,
  self: OwnIdentity,
  commits: () => Promise<readonly Commit[]>,
  how: MailboxReading,
): Promise<Previous> {
  const receivedMails = await readMails(name, how);
  const patches = receivedMails.filter(({ topic }) => topic.isPatch);
  const own = await withCarriedPatches(await ownMails(patches, self), patches, self);
  const all: SeriesInProgress[] = [];
  addToSeries(all, postingsIn(own), true);
  if (typeof name === "string") {
    if (all.length === 0) throw noneOfYours(name, patches, self);
    const { postings } = await seriesAmong(all, all.length > 1 ? await commits() : []);
    return { source: { mailbox: name, receivedMails }, postings };
  }
  const above = patchesAbove(name.messageId, receivedMails);
  const [series] = above.flatMap(({ messageId }) =>
    all.filter(({ postings }) =>
      postings.some(({ mails }) => mails.some((mail) => mail.messageId === messageId))
    )
  );
  if (series) return { source: name.archive, postings: series.postings };
  if (above.length > 0) throw noneOfYours(`the thread of ${name.messageId}`, above, self);
  throw new PatchpostError(
    "input",
    `${name.messageId} is neither a patch nor a reply to one`,
    "Give the Message-ID of the cover letter or of a patch.",
  );
}
