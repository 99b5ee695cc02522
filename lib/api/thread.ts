// What became of a series after it was sent, for library users.

import type { TrailerPlan } from "../archive/collect.ts";
import { noSource, parseArchive, type Source, twoSources } from "../archive/source.ts";
import type { MailStatus } from "../archive/status.ts";
import type { MessageReport } from "../delivery/events.ts";
import { survey } from "../git/surroundings.ts";
import { spoolAll } from "../mail/bytes.ts";
import { parseMailbox } from "../mail/address.ts";
import { parseSubject } from "../mail/subject.ts";
import { encodingOf, renderMail } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import { Settings } from "../settings/settings.ts";
import type { Posting } from "../versions/posting.ts";
import type { Inquiry } from "../workflow/branch_series.ts";
import { type Series, unwrapSeries } from "./series.ts";

/** Where a thread is read from. Give `archive` or `mailbox`. */
export interface ThreadOptions {
  /** The URL of a public-inbox, such as `https://lore.kernel.org/all/`. It needs `--allow-net`. */
  archive?: string;
  /** The path of an mbox, a Maildir or a folder of mails. It needs `--allow-read`. */
  mailbox?: string;
  /** Seconds for each download from the archive. 30 if absent. */
  timeout?: number;
  /** Stops the reading. */
  signal?: AbortSignal;
}

/** The options of `seriesStatus`. */
export interface StatusOptions extends ThreadOptions {
  /**
   * Which series. `version`, if absent, and `rehearsal` are the last of each that was sent from the
   * current branch. Otherwise it is a series with what `sendSeries` gave for it, and needs no git.
   */
  of?: "version" | "rehearsal" | { series: Series; reports: readonly MessageReport[] };
}

function sourceFrom({ archive, mailbox, timeout }: ThreadOptions, isRehearsal = false): Source {
  if (archive && mailbox) throw twoSources();
  if (archive) return parseArchive(archive, "archive", timeout);
  if (mailbox) return { mailbox };
  throw noSource(isRehearsal);
}

async function inquiryOf({ signal }: ThreadOptions): Promise<Inquiry> {
  const surroundings = await survey();
  return {
    surroundings,
    settings: new Settings(new Map(), surroundings.config),
    warn() {},
    signal,
  };
}

function asPosting(series: Series, reports: readonly MessageReport[]): Posting {
  const { messages, threading } = unwrapSeries(series);
  const thread = new Thread(threading);
  const mails = reports.filter(({ state }) => state === "sent" || state === "in-doubt")
    .map(({ index, messageId, subject }) => {
      const message = messages[index];
      const binding = { date: 0, parent: thread.parentOf(message), encoding: encodingOf(message) };
      thread.advance(message, messageId);
      return {
        messageId,
        subject,
        inReplyTo: binding.parent.inReplyTo,
        isCover: parseSubject(subject).number === 0,
        bytes: spoolAll(renderMail(message, binding)),
      };
    });
  return {
    date: new Date().toISOString(),
    messageId: mails[0]?.messageId ?? "",
    sender: parseMailbox(messages[0].from).address,
    to: [],
    cc: [],
    options: {},
    dropped: [],
    mails,
  };
}

/**
 * For each mail of a series that was sent: whether it arrived intact, who replied, and with which
 * tags. An archive that fails is an error, and never a `missing` mail.
 */
export async function seriesStatus(options: StatusOptions): Promise<MailStatus[]> {
  const { of = "version", signal } = options;
  const source = sourceFrom(options, of === "rehearsal");
  if (typeof of !== "string") {
    const { readStatus } = await import("../archive/status.ts");
    return await readStatus(asPosting(of.series, of.reports), source, signal);
  }
  const { branchStatus, rehearsalStatus } = await import("../workflow/follow_up.ts");
  const read = of === "rehearsal" ? rehearsalStatus : branchStatus;
  return (await read(await inquiryOf(options), source)).mails;
}

/** Finds the review tags that the commits of the current branch's series lack. It needs git. */
export async function planTrailers(options: ThreadOptions): Promise<TrailerPlan> {
  const source = sourceFrom(options);
  const { branchTags } = await import("../workflow/follow_up.ts");
  return await branchTags(await inquiryOf(options), source);
}
