// What became of a series after it was sent, for library users.

import type { TrailerPlan } from "../archive/collect.ts";
import type { ReplyText } from "../archive/conversation.ts";
import { noSource, parseArchive, type ThreadSource, twoSources } from "../archive/source.ts";
import type { MailStatus } from "../archive/status.ts";
import type { MessageReport } from "../delivery/events.ts";
import { readGitContext } from "../git/context.ts";
import { parseNamedAddress } from "../mail/address.ts";
import { spoolAll } from "../mail/bytes.ts";
import { parseSubject } from "../mail/subject.ts";
import { encodingOf, renderMail } from "../series/render.ts";
import { Thread } from "../series/thread.ts";
import { Settings } from "../settings/settings.ts";
import type { Name, Value } from "../settings/table.ts";
import type { Posting } from "../versions/posting.ts";
import type { SeriesQuery } from "../workflow/branch_series.ts";
import type { SeriesSummary } from "../workflow/overview.ts";
import { type Series, unwrapSeries } from "./series.ts";
import { warningsTo } from "./warnings.ts";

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
  /** Told of what is odd, but stops nothing. */
  onWarning?(message: string, hint?: string): void;
}

/** Which branch's series is meant. */
export interface BranchOptions {
  /** The current one if absent. */
  branch?: string;
}

/** Whether Patchwork is asked too. */
export interface PatchworkOptions {
  /** The URL of a Patchwork, or of a project's page in it. It needs `--allow-net`. */
  patchwork?: string;
}

/** The options of `planTrailers`. */
export interface TrailerOptions extends ThreadOptions {
  /** The addresses of people whose tags are added, also those that would only be listed. */
  take?: readonly string[];
  /** The addresses of people whose tags are left. `apply` remembers that. */
  leave?: readonly string[];
}

/** The options of `seriesStatus`. */
export interface StatusOptions extends ThreadOptions, BranchOptions, PatchworkOptions {
  /**
   * Which series. `version`, if absent, and `rehearsal` are the last of each that was sent from the
   * current branch. Otherwise it is a series with what `sendSeries` gave for it, and needs no git.
   */
  of?: "version" | "rehearsal" | { series: Series; reports: readonly MessageReport[] };
}

function sourceFrom(
  { archive, mailbox, timeout }: ThreadOptions,
  isRehearsal = false,
): ThreadSource {
  if (archive && mailbox) throw twoSources();
  if (archive) return parseArchive(archive, "archive", timeout);
  if (mailbox) return { mailbox };
  throw noSource(isRehearsal);
}

async function seriesQueryOf(
  { signal, branch, patchwork = "", timeout = 0, onWarning = () => {} }:
    & ThreadOptions
    & BranchOptions
    & PatchworkOptions,
  flags: [Name, Value][] = [],
): Promise<SeriesQuery> {
  const gitContext = await readGitContext();
  const settings = new Settings(
    new Map<Name, Value>([...flags, ["patchwork", patchwork], ["archive-timeout", timeout]]),
    gitContext.config,
    (name) => name,
  );
  return { gitContext, settings, warn: warningsTo(onWarning), signal, branch };
}

function asPosting(series: Series, reports: readonly MessageReport[]): Posting {
  const { messages, threading } = unwrapSeries(series);
  const thread = new Thread(threading);
  const mails = reports.filter(({ state }) => state === "sent" || state === "in-doubt")
    .map(({ index, messageId, subject }) => {
      const message = messages[index];
      const values = { date: 0, parent: thread.parentOf(message), encoding: encodingOf(message) };
      thread.advance(message, messageId);
      return {
        messageId,
        subject,
        inReplyTo: values.parent.inReplyTo,
        isCover: parseSubject(subject).number === 0,
        bytes: spoolAll(renderMail(message, values)),
      };
    });
  return {
    date: new Date().toISOString(),
    messageId: mails[0]?.messageId ?? "",
    sender: parseNamedAddress(messages[0].from).address,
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
    const { patchwork, timeout } = options;
    const warn = warningsTo(options.onWarning);
    const mails = await readStatus(asPosting(of.series, of.reports), source, signal, warn);
    if (!patchwork) return mails;
    const { parsePatchwork, readPatchwork } = await import("../archive/patchwork.ts");
    const ids = mails.map(({ arrivedAs, messageId = "" }) => arrivedAs ?? messageId);
    const states = await readPatchwork(parsePatchwork(patchwork, "patchwork", timeout), ids, {
      warn,
      signal,
    });
    return mails.map((mail, at) => ({ ...mail, patchwork: states.get(ids[at]) }));
  }
  const { branchStatus, rehearsalStatus } = await import("../workflow/follow_up.ts");
  const read = of === "rehearsal" ? rehearsalStatus : branchStatus;
  return (await read(await seriesQueryOf(options), source)).mails;
}

/** Every series of the repository, with those that need the user first. It needs git. */
export async function listSeries(
  options: ThreadOptions & PatchworkOptions = {},
): Promise<SeriesSummary[]> {
  const source = options.archive || options.mailbox ? sourceFrom(options) : undefined;
  const { overview } = await import("../workflow/overview.ts");
  return await overview(await seriesQueryOf(options), source);
}

/** The replies to a branch's series with their text, the open questions first. It needs git. */
export async function readReplies(options: ThreadOptions & BranchOptions): Promise<ReplyText[]> {
  const source = sourceFrom(options);
  const { branchReplies } = await import("../workflow/follow_up.ts");
  return (await branchReplies(await seriesQueryOf(options), source)).replies;
}

/** Finds the review tags that the commits of the current branch's series lack. It needs git. */
export async function planTrailers(options: TrailerOptions): Promise<TrailerPlan> {
  const source = sourceFrom(options);
  const [{ branchTags }, { planCollection }] = await Promise.all([
    import("../workflow/follow_up.ts"),
    import("../archive/collect.ts"),
  ]);
  const { take = [], leave = [] } = options;
  const seriesQuery = await seriesQueryOf({ ...options, branch: undefined }, [[
    "take",
    [take].flat(),
  ], [
    "leave",
    [leave].flat(),
  ]]);
  const { collection, choices } = await branchTags(seriesQuery, source);
  return await planCollection(collection, choices);
}
