// Which mail the user means to answer.

import { MESSAGE_ID } from "../archive/answer_text.ts";
import { findMail } from "../archive/find_mail.ts";
import { lowerCaseAddress, type ReceivedMail } from "../archive/received_mail.ts";
import { namedSource, noSource, parseLink, type ThreadSource } from "../archive/source.ts";
import { ownWriterOf } from "../archive/writer.ts";
import { PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { displayAddress, type NamedAddress } from "../mail/address.ts";
import { readMarks } from "../versions/marks.ts";
import { checkoutFor, type SeriesQuery } from "./branch_series.ts";
import { branchReplies } from "./follow_up.ts";
import { LIST_THE_REPLIES, NAME_THE_BRANCH } from "./hints.ts";

interface Wanted {
  messageId: string;
  source: ThreadSource;
  /** As it was shown beside its number. */
  from?: string;
}

/** A number means the reply that the user last saw beside it, whatever has come since. */
async function numbered(
  number: number,
  source: ThreadSource | undefined,
  seriesQuery: SeriesQuery,
  repository: Repository,
): Promise<Wanted> {
  const { branch } = await checkoutFor(seriesQuery, repository);
  const listings = readMarks(repository).shown;
  const [lastShown = branch] = listings.at(-1) ?? [];
  if (lastShown !== branch && seriesQuery.branch === undefined) {
    const message = `the replies that were last shown are those to ${
      lastShown || "HEAD"
    }, and you are on ${branch || "HEAD"}`;
    throw new PatchpostError("usage", message, NAME_THE_BRANCH);
  }
  const [, shown] = listings.find(([name]) => name === branch) ?? [];
  const listed = shown && source
    ? { replies: shown, source }
    : await branchReplies(seriesQuery, source);
  const { messageId, from } = (shown ?? listed.replies)[number - 1] ?? {};
  if (messageId) return { messageId, from, source: listed.source };
  const message = from
    ? `reply ${number} has no Message-ID, so no answer can be in its thread`
    : `there is no reply ${number}`;
  throw new PatchpostError("usage", message, LIST_THE_REPLIES);
}

async function wantedBy(
  text: string,
  seriesQuery: SeriesQuery,
  repository: Repository,
): Promise<Wanted> {
  const { settings } = seriesQuery;
  const source = await namedSource(settings);
  if (/^\d+$/.test(text)) return await numbered(Number(text), source, seriesQuery, repository);
  const link = parseLink(text, settings.get("archive-timeout"));
  if (link) {
    return {
      messageId: link.messageId,
      source: source && "mailbox" in source ? source : link.archive,
    };
  }
  if (!text.includes("@") || /^https?:/.test(text)) {
    const message = `'${text}' is no reply's number, Message-ID or link`;
    throw new PatchpostError("usage", message, LIST_THE_REPLIES);
  }
  if (!source) throw noSource(false);
  return { messageId: `<${text.trim().replace(/^<|>$/g, "")}>`, source };
}

/** Anyone can reuse a Message-ID, and a list may have changed its copy. */
function chooseCopy(copies: readonly ReceivedMail[], { messageId, from }: Wanted): ReceivedMail {
  const writerIn = (received: ReceivedMail): NamedAddress => ownWriterOf(received) ?? received.from;
  const shown = copies.filter((one) =>
    [writerIn(one), one.from].some((who) => displayAddress(who) === from)
  );
  const fitting = shown.length > 0 ? shown : copies;
  const writers = new Set(fitting.map((one) => lowerCaseAddress(writerIn(one))));
  if (writers.size > 1) {
    const message = `${[...writers].join(" and ")} have each sent a mail with the id ${messageId}`;
    throw new PatchpostError("input", message, LIST_THE_REPLIES);
  }
  if (MESSAGE_ID.test(messageId)) return fitting.find(({ lists }) => !lists[0]) ?? fitting[0];
  throw new PatchpostError(
    "input",
    `${messageId} is not fit to stand in a header`,
    "Answer it with your mail program.",
  );
}

/** `text` is a number, a Message-ID, or a link to a mail in an archive. */
export async function replyToAnswer(
  text: string,
  seriesQuery: SeriesQuery,
  repository: Repository,
): Promise<ReceivedMail> {
  const wanted = await wantedBy(text, seriesQuery, repository);
  return chooseCopy(await findMail(wanted.source, wanted.messageId, seriesQuery), wanted);
}
