// Sending with a draft, other than by a reroll.

import { PatchpostError } from "../../errors.ts";
import { type Checkout, checkoutOf, currentCheckout } from "../../git/checkout.ts";
import { type Commit, listCommits, resolveCommit, startingRef } from "../../git/history.ts";
import { type Repository, startingCheckout } from "../../git/repository.ts";
import type { Hint } from "../../hint.ts";
import { decodedSubject } from "../../mail/patch.ts";
import { parseSubject } from "../../mail/subject.ts";
import { allRecords, asSentSeries, recordsOfBranch } from "../../versions/choose.ts";
import {
  draftFiles,
  isDraftAfter,
  readDraft,
  type VersionDraft,
  withoutBlankCover,
} from "../../versions/draft.ts";
import { generatedPartsOf, type HandwrittenText, isCover } from "../../versions/handwritten.ts";
import { ADD_COVER } from "../../versions/hints.ts";
import { historyOf } from "../../versions/history.ts";
import { bestMatch, likenessesOf, plainTitle } from "../../versions/likeness.ts";
import { textOfPosting } from "../../versions/mails.ts";
import { labelOf } from "../../versions/posting.ts";
import type { SeriesRecord } from "../../versions/record.ts";
import type { SeriesQuery } from "../branch_series.ts";
import { REROLL_WITH_DRAFT, SEND_THE_RANGE, SEND_WITH_DRAFT } from "../hints.ts";
import { generate, readInput } from "../read/input.ts";
import { namedCommits } from "../read/named_commits.ts";
import type { Operands } from "../read/operands.ts";
import { readContextOf, type Session } from "../session.ts";
import { carriedRecipients, lastOwn } from "./carried.ts";
import { fillMails, WITH_COVER } from "./next_version.ts";
import type { Selection } from "./selection.ts";

/** How many of the commits under a draft's tip are compared with a range. */
const DEPTH = 50;

/** Text that waits to go with the branch's patches. */
interface Waiting {
  record: SeriesRecord;
  /** The number of the version that it follows. 0 is for v1, which a friend may see first. */
  after: number;
  /** The branch's last commit when it was written. */
  tip?: string;
  typed: HandwrittenText;
  /** Absent where it has gone with v1 to others, and is taken from there. */
  draft?: VersionDraft;
}

/** The folder goes as it is, to the people of its series. */
export async function fromDraftFolder(
  plain: Selection,
  session: Session,
  operands: Operands,
  stored: SeriesRecord,
): Promise<Selection> {
  const input = await readInput(readContextOf(session), operands);
  if (input.files.every(({ patch }) => isCover(patch))) {
    throw new PatchpostError("input", "that draft holds only a cover letter", SEND_WITH_DRAFT);
  }
  const [sent] = await asSentSeries([stored]);
  const current = await currentCheckout();
  const checkout = current.branch === stored.branch ? current : checkoutOf(stored.branch);
  const formatPatch = sent && lastOwn(sent.history)?.formatPatch;
  return {
    ...plain,
    ...sent && carriedRecipients(sent.history, plain.settings),
    input,
    patchSource: { formatPatch, revisions: [], follows: stored.draft?.after },
    series: { record: sent?.record ?? stored, checkout },
  };
}

async function waitingOn(
  repository: Repository,
  checkout: Checkout,
  { gitContext, warn }: SeriesQuery,
  { formatPatch }: Operands,
): Promise<Waiting | undefined> {
  const records = await recordsOfBranch(allRecords(repository, checkout), checkout.branch);
  const how = generatedPartsOf(formatPatch, gitContext.config);
  for (const record of records.filter((one) => draftFiles(repository, one).length > 0)) {
    const { postings } = record;
    const isFirst = isDraftAfter(record, undefined) &&
      postings.every((one) => labelOf(one).number === 1);
    const last = isFirst || postings.length === 0 ? undefined : historyOf(postings).latest;
    const draft = isDraftAfter(record, last) && readDraft(repository, record, last, how, warn);
    const typed = draft && withoutBlankCover(draft.typed);
    if (typed && (typed.cover || last)) {
      return { record, after: last?.number ?? 0, tip: record.draft?.tip, typed, draft };
    }
  }
  const last = records[0]?.postings.findLast(({ resendOf }) => !resendOf);
  if (!last?.isCoverDrafted || labelOf(last).number !== 1) return undefined;
  return {
    record: records[0],
    after: 0,
    tip: last.tip,
    typed: { cover: textOfPosting(last, how).cover },
  };
}

/** A branch's name outlives the work that a cover was written for. */
async function isAbout({ tip, draft }: Waiting, commits: readonly Commit[]): Promise<boolean> {
  const below = commits[0].parents.map((parent) => `^${parent}`);
  const then = await likenessesOf(tip ? await listCommits([tip, ...below], `-n${DEPTH}`) : []);
  // A draft may be written before the first commit.
  if (then.length === 0) return draft !== undefined;
  return (await likenessesOf(commits.slice(-DEPTH))).some((one) => bestMatch(one, then) >= 0);
}

/** Speaks up if the patches are the version that the draft is for. */
async function leavingOut(
  plain: Selection,
  session: Session,
  operands: Operands,
  { after, draft }: Waiting,
  hint: Hint,
): Promise<Selection> {
  if (!draft) return plain;
  const [input, [head]] = await Promise.all([
    readInput(readContextOf(session), operands),
    listCommits(["HEAD"], "-n1"),
  ]);
  const [subject = ""] = input.files.slice(-1).map(({ patch }) => decodedSubject(patch));
  const isNext = parseSubject(subject).version > after &&
    plainTitle(subject) === plainTitle(head?.subject ?? "");
  const warning = {
    message: `the draft in ${draft.folder} is not sent`,
    hint,
    isAlwaysAsked: true,
  };
  return { ...plain, input, warnings: isNext ? [warning] : [] };
}

/** A range gets the drafted cover if one is asked for, or if it is all of a first version. */
export async function withDraftedCover(
  plain: Selection,
  session: Session,
  operands: Operands,
  repository: Repository,
): Promise<Selection> {
  const { paths, formatPatch, revisions } = operands;
  const choice = formatPatch.findLast((arg) => /^--(no-)?cover(-letter)?$/.test(arg));
  if (choice?.startsWith("--no-")) return plain;
  const checkout = await startingCheckout(repository);
  const end = revisions.at(-1)?.split("..")[1];
  if (checkout.isMidway || (end && await resolveCommit(end) !== checkout.head)) return plain;
  const waiting = await waitingOn(repository, checkout, session, operands);
  if (!waiting) return plain;
  const { record, typed, draft } = waiting;
  const isFirst = waiting.after === 0;
  const without = (hint: Hint): Promise<Selection> =>
    leavingOut(plain, session, operands, waiting, hint);

  if (paths.length > 0) return await without(isFirst ? SEND_THE_RANGE : REROLL_WITH_DRAFT);
  if (!isFirst && !(choice && typed.cover)) return await without(REROLL_WITH_DRAFT);
  if (!choice && await startingRef(revisions[0]) === undefined) {
    const message = `the cover letter in ${draft?.folder} is not sent with this range`;
    if (draft) session.user.warn(message, ADD_COVER);
    return plain;
  }
  const commits = await namedCommits(operands) ?? [];
  if (commits.length === 0) return plain;
  const isRenumbered = formatPatch.some((arg) => /^(-v|--reroll-count)/.test(arg));
  const isAsked = draft && choice;
  if (!isAsked && ((!draft && isRenumbered) || !await isAbout(waiting, commits))) {
    return await without(ADD_COVER);
  }
  const files = await generate(readContextOf(session), [...WITH_COVER, ...formatPatch]);
  if (files.length === 0) return plain;
  const keepsOld = await fillMails(files, waiting, session);
  return {
    ...plain,
    input: { files, problems: [] },
    patchSource: { ...plain.patchSource, isCoverDrafted: true },
    draft: { repository, record, after: draft && record.draft?.after, old: draft, keepsOld },
  };
}
