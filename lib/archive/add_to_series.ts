// Sorts postings from outside into the series that they are of.

import { parseSubject, placeOf } from "../mail/subject.ts";
import { likenessOfMail } from "../versions/mails.ts";
import { type CandidateSeries, seriesOfPosting } from "../versions/membership.ts";
import { labelOf, patchesOf, type Posting, titleOf } from "../versions/posting.ts";

export interface SeriesInProgress extends CandidateSeries {
  postings: Posting[];
}

/** How far apart a record and a mail's Date may be, where a provider has replaced its id. */
const SLACK = 10 * 60_000;

/** A posting in a folder may have no id. */
function isSamePosting(recorded: Posting, found: Posting): boolean {
  const ids = new Set(recorded.mails.flatMap(({ messageId }) => messageId ?? []));
  if (found.mails.some(({ messageId = "" }) => ids.has(messageId))) return true;
  const nameOf = (mail: { subject: string }): string => {
    const parts = parseSubject(mail.subject);
    return `${placeOf(parts)} ${parts.isResend} ${titleOf(mail)}`;
  };
  const names = new Set(recorded.mails.map(nameOf));
  const isThen = Math.abs(Date.parse(recorded.date) - Date.parse(found.date)) < SLACK;
  return (isThen || !found.messageId) && found.mails.every((mail) => names.has(nameOf(mail)));
}

export function recordedAs(recorded: readonly Posting[], found: Posting): Posting | undefined {
  return recorded.find((one) =>
    labelOf(one).number === labelOf(found).number && isSamePosting(one, found)
  );
}

/**
 * Adds each of `found`, which come oldest first, to the one of `series` that it is of, and gives
 * the rest. With `startsSeries`, each of those is added to `series` as a new one.
 */
export function addToSeries(
  series: SeriesInProgress[],
  found: readonly Posting[],
  startsSeries = false,
): Posting[] {
  return found.filter((posting) => {
    const patches = patchesOf(posting).map(likenessOfMail);
    const own = seriesOfPosting(series, posting, patches);
    if (own) own.postings.push(posting);
    else if (startsSeries) series.unshift({ postings: [posting] });
    return !own;
  });
}
