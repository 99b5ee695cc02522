// A branch, sent as its project wants it. This only chooses the version and the defaults.

import { PatchpostError } from "../../errors.ts";
import { checkoutName } from "../../git/checkout.ts";
import { type Config, parseBoolean } from "../../git/config.ts";
import { type Commit, resolveCommit } from "../../git/history.ts";
import { looksLikeList } from "../../mail/lists.ts";
import { knownLists, type ProjectPeople } from "../../people/lookup.ts";
import { FIELDS } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import { changesSince } from "../../versions/changes.ts";
import {
  reachedNoList,
  recordsOfBranch,
  type SentSeries,
  seriesOfRange,
  topCommits,
} from "../../versions/choose.ts";
import type { Warning } from "../../versions/compare.ts";
import { bestMatch, likenessesOf } from "../../versions/likeness.ts";
import { seriesOfCommits } from "../../versions/local_work.ts";
import { type LocatedSeries, seriesToReroll } from "../../versions/locate.ts";
import { likenessOfMail, mailsOf } from "../../versions/mails.ts";
import { presentNames } from "../../versions/moves.ts";
import { titleOfSeries, versionOf } from "../../versions/prerequisites.ts";
import { dateOf, presentPatches } from "../../versions/version.ts";
import { REROLL_THE_RANGE, RESEND_TO_OTHERS, START_AT_V1, STAY_WITH_THEM } from "../hints.ts";
import { Project } from "../project.ts";
import type { Operands } from "../read/operands.ts";
import type { Session } from "../session.ts";
import { namedNow } from "./carried.ts";
import { firstVersion } from "./first_version.ts";
import { fromB4, isB4Newer } from "./from_b4.ts";
import { askBase } from "./own_commits.ts";
import { chooseSeries, findPredecessor, type Predecessor } from "./predecessor.ts";
import { readProjectPeople, withProjectPeople } from "./project_people.ts";
import { nextVersion } from "./reroll.ts";
import type { Selection } from "./selection.ts";
import { refuseSentElsewhere } from "./sent_elsewhere.ts";
import { type BranchWork, findWork } from "./work.ts";

const V1 = /^(-v|--reroll-count=)1$/;
const ANY_VERSION = /^(-v|--reroll-count)/;

/** The other branch that a series was sent from, if that is still there. */
async function homeOf(
  { record }: SentSeries,
  { checkout }: BranchWork,
): Promise<{ branch: string; tip: string } | undefined> {
  if (!record.branch || (await recordsOfBranch([record], checkout.branch))[0]) return undefined;
  for (const branch of [record.branch, (await presentNames()).get(record.branch)]) {
    const tip = branch && await resolveCommit(`refs/heads/${branch}`);
    if (tip) return { branch, tip };
  }
}

/** Whether the branch goes on from another's series, as against holding its next version. */
async function liesOn(series: SentSeries, work: BranchWork): Promise<boolean> {
  const home = await homeOf(series, work);
  if (!home) return false;
  const top = await topCommits(work.checkout);
  const owners = await seriesOfCommits(top, [series]);
  if (top.findIndex(({ id }) => id === home.tip) > 0) return true;
  const its = top.filter((_, at) => owners[at]).reverse();
  return !owners[0] && await versionOf(series, its) !== undefined;
}

async function withPatchesOf(
  all: readonly SentSeries[],
  commits: readonly Commit[],
): Promise<SentSeries[]> {
  const now = await likenessesOf(commits);
  return all.filter(({ history }) => {
    const sent = mailsOf([history.latest, ...history.rivals].flatMap(presentPatches));
    return now.some((one) => bestMatch(one, sent.map(likenessOfMail)) >= 0);
  });
}

/** The series of which the branch holds a version, if any. */
async function seriesOnBranch(
  work: BranchWork,
  settings: Settings,
): Promise<SentSeries | LocatedSeries | undefined> {
  const { all, checkout, commits } = work;
  if (work.previous || work.b4) return await chooseSeries(work, settings);
  const to = namedNow(settings, ["to"]);
  if (commits) return await seriesOfRange(await withPatchesOf(all, commits), checkout, commits, to);
  const own: SentSeries[] = [];
  for (const series of all) if (!await liesOn(series, work)) own.push(series);
  const located = await seriesToReroll(own, checkout, to);
  return located?.found.isUnrelated ? undefined : located;
}

async function withArchive(session: Session, project: Project): Promise<Session> {
  const { settings } = session;
  const isNamed = settings.get("archive") !== undefined || settings.get("mailbox");
  const archive = isNamed ? undefined : await project.archive();
  return archive ? { ...session, settings: settings.assuming({ archive }) } : session;
}

/** Someone who forces a series past a checker may repeat that command. */
async function aboutForce(
  { history, commits }: Predecessor,
  settings: Settings,
): Promise<Warning[]> {
  if (!settings.get("force") || (await changesSince(history.latest, commits)).length > 0) return [];
  return [{ message: `no patch has changed since v${history.latest.number}` }];
}

async function submitNext(
  given: BranchWork,
  series: SentSeries | LocatedSeries,
  project: Project,
  session: Session,
): Promise<Selection | undefined> {
  const { user } = session;
  const found = "found" in series ? series.found : undefined;
  const asks = found?.doubt && !found.hint && user.isPresent;
  const work = asks
    ? { ...given, commits: (await askBase(found, given.checkout, user)).commits }
    : given;
  const predecessor = await findPredecessor(work, series, await withArchive(session, project));
  const { latest } = predecessor.history;
  const { cover, patches, whole } = latest;
  // Someone who has once submitted several patches without a cover wants none.
  const addsCover = predecessor.commits.length > 1 &&
    !(whole.isSubmitted && patches.length > 1 && cover.length === 0);
  const selection = await nextVersion(predecessor, session, { addsCover, omitsBase: true });
  const home = await homeOf(series, work);
  if (!selection) {
    const { number: version, addressed: { to } } = latest;
    const isNamed = namedNow(session.settings, FIELDS).length > 0;
    const hint = home ? START_AT_V1 : isNamed ? RESEND_TO_OTHERS : undefined;
    const branch = checkoutName(work.checkout);
    user.tell({ type: "unchanged", branch, version, date: dateOf(latest), to, hint });
    return undefined;
  }
  const { draft } = selection;
  const warnings = [
    ...selection.warnings ?? [],
    ...await aboutForce(predecessor, session.settings),
  ];
  if (!home) return { ...selection, warnings };
  const message = `this follows v${latest.number}, which was sent from the branch ${home.branch}`;
  return {
    ...selection,
    warnings: [...warnings, { message, hint: START_AT_V1 }],
    // The series stays with that branch until this one has sent it.
    draft: draft && { ...draft, record: { ...draft.record, branch: series.record.branch } },
  };
}

function aboutPreview({ history: { latest } }: SentSeries): Warning {
  const message = `v${latest.number} went only to ${latest.addressed.to.join(", ")}, so this is ` +
    "the first version that the project gets";
  return { message, hint: STAY_WITH_THEM };
}

async function submitFirst(
  work: BranchWork,
  earlier: SentSeries | undefined,
  preview: SentSeries | undefined,
  session: Session,
): Promise<Selection> {
  const { operands } = work;
  const formatPatch = operands.formatPatch.filter((arg) => !V1.test(arg));
  const selection = await firstVersion(
    { ...work, operands: { ...operands, formatPatch } },
    { preview, excepted: earlier ? [earlier] : [] },
    session,
  );
  const [mailbox] = await session.settings.paths("mailbox");
  const isNumbered = work.b4 || operands.formatPatch.some((arg) => ANY_VERSION.test(arg));
  if (mailbox && !earlier && !isNumbered && "files" in selection.input) {
    const mails = selection.input.files.map(({ patch }) => patch);
    await refuseSentElsewhere(mails, mailbox, work.repository, session);
  }
  const [last] = earlier ? [] : work.all;
  if (last?.record.branch === work.checkout.branch && !work.isRangeNamed) {
    const gone = `no patch of ${titleOfSeries(last)} is left on ${checkoutName(work.checkout)}`;
    session.user.warn(`${gone}, so this is a new series`, REROLL_THE_RANGE);
  }
  return { ...selection, warnings: preview ? [aboutPreview(preview)] : [] };
}

/** What was submitted to someone stays with them, until the user names a list. */
function isPreview(series: SentSeries, people: ProjectPeople, settings: Settings): boolean {
  const [lists, named] = [knownLists(people), namedNow(settings, ["to"])];
  const { to, isSubmitted } = series.history.latest.addressed;
  if (!reachedNoList(series, lists) || named.some((one) => to.includes(one))) return false;
  return !isSubmitted || named.some((one) => lists.has(one) || looksLikeList(one));
}

function signsByHabit(config: Config): boolean {
  const refusal = config.all("b4.send-no-patatt-sign").at(-1);
  const isOff = refusal && (refusal.value === "y" || parseBoolean(refusal.value));
  return !!config.get("patatt.signingkey") && !isOff;
}

/** Gives nothing if the branch is as it was last sent. */
export async function submit(session: Session, operands: Operands): Promise<Selection | undefined> {
  const { settings, gitContext, user } = session;
  const work = await findWork(session, operands, "a submission", { followsRange: true });
  if (!work.repository.workTree) {
    throw new PatchpostError("usage", "a submission reads the project's habits from a work tree");
  }
  const project = await Project.open(gitContext, user);
  const series = await seriesOnBranch(work, settings);
  const people = await readProjectPeople(project, settings, user.warn);
  const preview = series && isPreview(series, people, settings) ? series : undefined;
  const startsAnew = series && operands.formatPatch.some((arg) => V1.test(arg)) &&
    await homeOf(series, work);
  const made = !series || preview || startsAnew
    ? await submitFirst(work, series, preview, session)
    : await submitNext(work, series, project, session);
  if (!made) return undefined;

  const on = { value: true, origin: "the submission" };
  const selection: Selection = {
    ...fromB4(made, work, user.warn),
    statesBase: !operands.formatPatch.includes("--no-base"),
    coverTemplate: await project.coverTemplate(),
    project,
  };
  selection.patchSource = { ...selection.patchSource, isSubmitted: true };
  selection.settings = selection.settings
    .assuming({
      "change-id": on,
      "lint": on,
      "same-thread": project.sameThread,
      attest: signsByHabit(gitContext.config) ? on : undefined,
    });
  const isB4Leading = isB4Newer(work.b4, series?.history.latest.whole.b4Digest);
  return await withProjectPeople(
    selection,
    { project, people, isB4Leading },
    gitContext.config,
    user,
  );
}
