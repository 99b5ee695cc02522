import type { FollowResult } from "../../archive/follow.ts";
import { namedSource, type ThreadSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import type { SentSeries } from "../../versions/choose.ts";
import { type BranchSeries, followSeries } from "../branch_series.ts";
import type { Session } from "../session.ts";
import { carriedRecipients } from "./carried.ts";

export interface SeriesWithReplies extends SentSeries {
  /** What an archive or a mailbox has of the series. */
  replies?: Pick<FollowResult, "threads"> & { source: ThreadSource };
}

/** Adds the replies, and what was sent from elsewhere. An archive that cannot be read stops nothing. */
export async function updateFromArchive(
  series: SentSeries,
  { repository, previous }: BranchSeries,
  session: Session,
): Promise<SeriesWithReplies> {
  const { settings } = carriedRecipients(series.history, session.settings);
  const { warn } = session.user;
  const source = await namedSource(settings) ?? previous?.source;
  if (!source) return series;
  try {
    const seriesQuery = { ...session, settings, warn };
    const { all: [followed], threads } = await followSeries(
      seriesQuery,
      repository,
      [series],
      source,
    );
    const hasMore = followed.record.postings.length > series.record.postings.length;
    return { ...hasMore ? followed : series, replies: { source, threads } };
  } catch (error) {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
    const { number } = series.history.latest;
    warn(`the replies to v${number} could not be read: ${error.message}`, error.advice);
    return series;
  }
}
