// Where every series of the repository stands.

import { findCollection } from "../archive/collect.ts";
import type { FollowResult } from "../archive/follow.ts";
import type { PatchworkState } from "../archive/patchwork.ts";
import { additionsOf, choicesOf } from "../archive/plan.ts";
import { isOpen } from "../archive/replies.ts";
import type { ThreadSource } from "../archive/source.ts";
import { upstreamMatchesOf } from "../archive/status.ts";
import { entriesFor } from "../archive/thread.ts";
import { checkoutOf } from "../git/checkout.ts";
import { listRefs } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import { demandRepository } from "../git/context.ts";
import { parseSubject } from "../mail/subject.ts";
import { allRecords, asSentSeries, type SentSeries } from "../versions/choose.ts";
import { mailsOf } from "../versions/mails.ts";
import { readMarks } from "../versions/marks.ts";
import { presentNames } from "../versions/moves.ts";
import { warnOfUnreadable } from "../versions/record.ts";
import { isApplied } from "../versions/upstream.ts";
import { dateOf, presentMails, presentPatches } from "../versions/version.ts";
import { followSeries, type SeriesQuery } from "./branch_series.ts";
import { journalOf, recordUnfinished } from "./half_sent.ts";
import { patchworkStates } from "./patchwork.ts";

/** Where one series stands. */
export interface SeriesSummary {
  /** Where it was last seen. Empty for a detached HEAD. */
  branch: string;
  /** It stays the same through all versions. */
  changeId: string;
  /** That of its cover letter or first patch, without the brackets. */
  subject: string;
  /** The number of its latest version. */
  version: number;
  /** When that was sent, as ISO 8601. */
  date: string;
  /** The Message-ID of that version's first mail. */
  messageId: string;
  /** How many patches it has. */
  patches: number;
  /** How many of them upstream has. Absent if there is no upstream to look in. */
  upstream?: number;
  /** True if some of its mails wait to be resumed. */
  unfinished?: boolean;
  /** How many replies wait for an answer. Absent if its replies were not read. */
  unanswered?: number;
  /** How many tags its commits lack. Absent if its replies were not read. */
  uncollected?: number;
  /** For each of its patches that a named Patchwork has. */
  patchwork?: (PatchworkState & { subject: string; messageId?: string })[];
}

/** After so long, nobody replies to a series that was applied, and it is not looked up. */
const SETTLED = 30 * 24 * 3600_000;

async function withPresentBranch(all: readonly SentSeries[]): Promise<SentSeries[]> {
  const refs = new Set((await listRefs()).map(({ name }) => name));
  const isGone = ({ record: { branch } }: SentSeries): boolean =>
    branch !== "" && !refs.has(`refs/heads/${branch}`);
  const names = all.some(isGone) ? await presentNames() : new Map<string, string>();
  return all.map((one) => {
    const branch = isGone(one) ? names.get(one.record.branch) : undefined;
    return branch ? { ...one, record: { ...one.record, branch } } : one;
  });
}

async function summaryOf(
  { record, history }: SentSeries,
  repository: Repository,
): Promise<SeriesSummary> {
  const { latest } = history;
  const [{ mail, posting }] = presentMails(latest);
  const upstreamMatches = await upstreamMatchesOf(history, checkoutOf(record.branch));
  return {
    branch: record.branch,
    changeId: record.changeId,
    subject: parseSubject(mail.subject).title,
    version: latest.number,
    date: dateOf(latest),
    messageId: mail.messageId ?? posting.messageId,
    patches: latest.patches.length,
    upstream: upstreamMatches?.filter(isApplied).length,
    unfinished: journalOf(record, repository) ? true : undefined,
  };
}

async function feedbackOf(
  series: SentSeries,
  { threads }: FollowResult,
  repository: Repository,
): Promise<Pick<SeriesSummary, "unanswered" | "uncollected">> {
  const { postings, branch } = series.record;
  const replies = entriesFor(threads, postings.flatMap(({ mails }) => mails)).flatMap((
    { replies },
  ) => replies);
  const unanswered = new Set(replies.filter(isOpen).map(({ received }) => received)).size;
  if (!replies.some(({ tags }) => tags.length > 0)) return { unanswered, uncollected: 0 };
  const { offers, commits } = await findCollection(repository, checkoutOf(branch), {
    all: [series],
    threads,
  });
  const additions = additionsOf(offers, choicesOf(offers, readMarks(repository).left), commits);
  return { unanswered, uncollected: additions.flatMap(({ tags }) => tags).length };
}

function isDone({ upstream, patches }: SeriesSummary): boolean {
  return upstream === patches;
}

function rank(summary: SeriesSummary): number {
  const { unfinished, unanswered, uncollected, patchwork = [] } = summary;
  const isFaulted = patchwork.some(({ state, checks }) =>
    state === "changes-requested" || checks.some(({ state }) => state === "fail")
  );
  return [
    unfinished,
    unanswered,
    (uncollected || isFaulted) && !isDone(summary),
    !isDone(summary),
    true,
  ]
    .findIndex(Boolean);
}

/** Those that need the user come first, and within each kind the latest. */
export async function overview(
  seriesQuery: SeriesQuery,
  source: ThreadSource | undefined,
): Promise<SeriesSummary[]> {
  const repository = demandRepository(seriesQuery.gitContext, "listing series");
  recordUnfinished(repository, seriesQuery.warn);
  const all = await withPresentBranch(await asSentSeries(allRecords(repository, checkoutOf(""))));
  warnOfUnreadable(repository, seriesQuery.warn);
  const summaries = new Map<string, SeriesSummary>();
  for (const series of all) summaries.set(series.record.name, await summaryOf(series, repository));

  const live = all.filter(({ record }) => {
    const summary = summaries.get(record.name);
    return summary && !(isDone(summary) && Date.now() - Date.parse(summary.date) > SETTLED);
  });
  const followed = source && live.length > 0
    ? await followSeries(seriesQuery, repository, live, source)
    : undefined;
  for (const [at, series] of followed?.all.entries() ?? []) {
    const { name, postings } = series.record;
    const known = postings.length === live[at].record.postings.length
      ? summaries.get(name)
      : undefined;
    summaries.set(name, {
      ...known ?? await summaryOf(series, repository),
      ...followed && await feedbackOf(series, followed, repository),
    });
  }
  const patches = (followed?.all ?? live).map(({ record, history }) => ({
    summary: summaries.get(record.name),
    mails: mailsOf(presentPatches(history.latest)).filter(({ state }) => !state),
  }));
  const states = await patchworkStates(
    seriesQuery,
    patches.flatMap(({ mails }) => mails.map(({ messageId }) => messageId)),
  );
  for (const { summary, mails } of patches) {
    if (!summary || !states) continue;
    summary.patchwork = mails.flatMap(({ subject, messageId }) => {
      const state = states.get(messageId);
      return state ? [{ subject, messageId, ...state }] : [];
    });
  }
  return [...summaries.values()].sort((a, b) =>
    rank(a) - rank(b) || Date.parse(b.date) - Date.parse(a.date)
  );
}
