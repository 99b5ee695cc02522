import type { FollowResult } from "../../archive/follow.ts";
import { namedSource, type ThreadSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import type { SentSeries } from "../../versions/choose.ts";
import { type BranchSeries, followSeries, type SeriesQuery } from "../branch_series.ts";
import { carriedRecipients } from "./carried.ts";

export interface SeriesWithReplies extends SentSeries {
  /** What an archive or a mailbox has of the series. */
  replies?: Pick<FollowResult, "threads"> & { source: ThreadSource };
}

/** Adds the replies, and what was sent from elsewhere. An archive that cannot be read stops nothing. */
export async function updateFromArchive(
  series: SentSeries,
  { repository, previous }: BranchSeries,
  query: SeriesQuery,
): Promise<SeriesWithReplies> {
  const { settings } = carriedRecipients(series.history, query.settings);
  const source = await namedSource(settings) ?? previous?.source;
  if (!source) return series;
  try {
    const { all: [followed], threads } = await followSeries(
      { ...query, settings },
      repository,
      [series],
      source,
    );
    const hasMore = followed.record.postings.length > series.record.postings.length;
    return { ...hasMore ? followed : series, replies: { source, threads } };
  } catch (error) {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
    const { number } = series.history.latest;
    query.warn(`the replies to v${number} could not be read: ${error.message}`, error.advice);
    return series;
  }
}
