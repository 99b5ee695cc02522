// What the first mail says of the series as a whole: its base, its change-id, the series that it
// depends on, and the version that it replies to.

import { parseLink } from "../archive/source.ts";
import { PatchpostError, type Warn } from "../errors.ts";
import type { GitContext } from "../git/context.ts";
import type { Repository } from "../git/repository.ts";
import { knownLists } from "../people/lookup.ts";
import { normalizeMessageId } from "../series/prepare.ts";
import type { Settings } from "../settings/settings.ts";
import {
  asSentSeries,
  reachedNoList,
  recordsOfBranch,
  type SentSeries,
  wentToList,
} from "../versions/choose.ts";
import { placeNext } from "../versions/history.ts";
import type { PlacedPosting } from "../versions/place.ts";
import {
  type Dependency,
  prerequisiteLines,
  type Stack,
  stackOn,
  stackUnder,
  titleOfSeries,
} from "../versions/prerequisites.ts";
import { readRecords } from "../versions/record.ts";
import { asSentVersion } from "../versions/sent_version.ts";
import { readSeriesLines, type SeriesLines } from "../versions/series_lines.ts";
import { findUpstreamMatches, isApplied, upstreamRefs } from "../versions/upstream.ts";
import { selfOf } from "./branch_series.ts";
import { checkHistory } from "./check/history.ts";
import { NAME_SENT_SERIES } from "./hints.ts";
import type { Selection } from "./sources/selection.ts";
import type { WorkingSeries } from "./working_series.ts";

const SEND_LOWER_FIRST = "Send that first, or rebase this series so that others can apply it.";

function parentOf({ record, posting }: PlacedPosting, which: string): string | undefined {
  const { history, role } = placeNext(record.postings, posting);
  if (!history || role !== "version") return undefined;
  const versions = history.versions.filter(({ whole }) => whole.messageId);
  return versions.at(which === "first" ? 0 : -1)?.whole.messageId;
}

async function dependencyNamed(
  name: string,
  sent: readonly SentSeries[],
  origin: string,
): Promise<Dependency> {
  const records = await recordsOfBranch(sent.map(({ record }) => record), name);
  const ofBranch = sent.filter(({ record }) => records.includes(record));
  if (ofBranch.length > 0) return ofBranch.find(wentToList) ?? ofBranch[0];
  const id = name.includes("@") || name.includes("%40")
    ? normalizeMessageId(parseLink(name)?.messageId ?? name, origin)
    : undefined;
  if (!id) {
    const message = `${origin} names '${name}', from which no other series has been sent`;
    throw new PatchpostError("usage", message, NAME_SENT_SERIES);
  }
  return sent.find(({ record }) =>
    record.postings.some(({ mails }) => mails.some(({ messageId }) => messageId === id))
  ) ?? [`message-id: ${id}`];
}

/** Whether upstream has taken a series that an earlier version depended on. */
async function isOver(
  dependency: Dependency,
  placed: PlacedPosting,
  stack?: Stack,
): Promise<boolean> {
  if (Array.isArray(dependency)) {
    const last = placed.record.postings.at(-1);
    return !!last?.prerequisites && stack?.commits.length === 0;
  }
  if (stack?.versions.has(dependency)) return false;
  const earlier = await asSentVersion(dependency.history.latest);
  const refs = await upstreamRefs(earlier, placed.checkout);
  return (await findUpstreamMatches(earlier.patches, earlier.authors, refs, earlier)).every(
    isApplied,
  );
}

function messageIdOf(dependency: Dependency): string {
  return Array.isArray(dependency)
    ? dependency[0].slice("message-id: ".length)
    : dependency.history.latest.whole.messageId;
}

function warnOfStack(stack: Stack, hasForeign: boolean, warn: Warn): void {
  const unsent = stack.commits.filter(({ series }) => !series);
  if (unsent.length > 0 && !hasForeign) {
    const more = unsent.length > 1 ? ` and ${unsent.length - 1} more` : "";
    warn(
      `the series lies on "${unsent[0].commit.subject}"${more}, which upstream lacks and you ` +
        "have not sent",
      SEND_LOWER_FIRST,
    );
  }
  for (const [series, version] of stack.versions) {
    const [title, { latest }] = [titleOfSeries(series), series.history];
    if (!version) {
      const changed = `which has changed since its v${latest.number} was sent`;
      warn(`the series lies on ${title}, ${changed}`, SEND_LOWER_FIRST);
    } else if (version !== latest) {
      const later = `and v${latest.number} of that has been sent since`;
      warn(`the series lies on v${version.number} of ${title}, ${later}`, "Rebase it onto that.");
    }
  }
}

async function otherSeries(
  repository: Repository | undefined,
  placed: PlacedPosting | undefined,
): Promise<SentSeries[]> {
  const records = repository ? readRecords(repository) : [];
  return await asSentSeries(records.filter(({ name }) => name !== placed?.record.name));
}

async function namedDependencies(
  settings: Settings,
  sent: readonly SentSeries[],
): Promise<Dependency[]> {
  const origin = settings.origin("depends-on");
  const names = (settings.get("depends-on") ?? []).filter(Boolean);
  return await Promise.all(names.map((name) => dependencyNamed(name, sent, origin)));
}

/** Gives the base and the prerequisites, and the Message-IDs of those that the user has named. */
async function findBaseAndPrerequisites(
  stated: SeriesLines,
  placed: PlacedPosting | undefined,
  { settings, statesBase, b4, people }: Selection,
  gitContext: GitContext,
  warn: Warn,
): Promise<{ lines: SeriesLines; dependsOn: string[] }> {
  const { repository } = gitContext;
  const sent = await otherSeries(repository, placed);
  const named = await namedDependencies(settings, sent);
  const fromB4 = b4?.prerequisites.filter((one) => /^(change|message|patch)-id: /.test(one)) ?? [];
  const hasForeign = fromB4.length > 0 || named.some(Array.isArray);
  const parent = placed?.posting.base;
  let stack: Stack | undefined;
  const listed = sent.filter((one) =>
    !reachedNoList(one, knownLists(people)) || named.includes(one)
  );
  if (parent && stated.base) stack = await stackOn(stated.base, parent, listed);
  else if (parent && repository && (statesBase ?? named.length > 0)) {
    const { addresses } = await selfOf({ settings, gitContext, warn }, repository);
    const { checkout, record, posting } = placed;
    const baseRef = [...record.postings, posting].findLast((one) => one.baseRef)?.baseRef;
    stack = await stackUnder(parent, {
      checkout,
      own: addresses,
      sent: listed,
      baseRef,
      hasForeign,
    });
  }
  if (stack) warnOfStack(stack, hasForeign, warn);

  const open: Dependency[] = [];
  for (const one of named) {
    const isOld = placed && settings.source("depends-on") === "remembered";
    if (!isOld || !await isOver(one, placed, stack)) open.push(one);
    else warn(`upstream seems to have ${messageIdOf(one)} now, so it is no longer a prerequisite`);
  }
  // Those that the mails name themselves stay. Their patch-ids are made anew, if the commits are here.
  const kept = stated.prerequisites.filter((one) => !stack || !one.startsWith("patch-id:"));
  const dependencies = [kept, fromB4, ...open];
  const prerequisites = await prerequisiteLines(stack, dependencies);
  return {
    lines: { ...stated, base: stack?.base ?? stated.base, prerequisites },
    dependsOn: open.map(messageIdOf),
  };
}

function changeIdOf({ record }: PlacedPosting): string {
  return record.postings.findLast(({ changeId }) => changeId)?.changeId ?? record.changeId;
}

/** Gives `selection` with what is to be recorded of this. */
export async function addSeriesLines(
  series: WorkingSeries,
  selection: Selection,
  gitContext: GitContext,
  warn: Warn,
): Promise<Selection> {
  const { settings, statesBase, coverTemplate, b4 } = selection;
  const prepared = await series.prepare();
  const { placed } = await checkHistory(series, prepared, selection, gitContext);

  const thread = settings.choice("same-thread");
  const hasParent = prepared.threading.inReplyTo ?? prepared.messages[0].inReplyTo;
  if (thread && placed && !hasParent) series.replyTo(parentOf(placed, thread));
  if (!statesBase && !settings.get("change-id") && !settings.get("depends-on")?.length) {
    return selection;
  }

  const stated = readSeriesLines(series.files[0].patch);
  const { lines, dependsOn } = await findBaseAndPrerequisites(
    stated,
    placed,
    selection,
    gitContext,
    warn,
  );
  if (settings.get("change-id")) lines.changeId ??= b4?.changeId ?? (placed && changeIdOf(placed));
  if (settings.get("change-id") && !lines.changeId) {
    warn("these patches are no branch's commits, so they get no change-id");
  }
  series.finishWith({ lines, coverTemplate, warn });
  return { ...selection, patchSource: { ...selection.patchSource, dependsOn } };
}
