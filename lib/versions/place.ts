// Which series a posting that is about to go is of, and what git knows of it.

import type { Checkout } from "../git/checkout.ts";
import { namedBase } from "../git/format_patch_options.ts";
import { type Commit, listCommits, startingRef } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import { type BranchCommits, findBranchCommits } from "./branch_commits.ts";
import { changedCommits } from "./changes.ts";
import {
  asSentSeries,
  openSeries,
  recordsOfBranch,
  type SentSeries,
  topCommits,
} from "./choose.ts";
import type { OutgoingSeries, PatchSource } from "./describe.ts";
import { historyOf, placeNext } from "./history.ts";
import { bestMatch, type Likeness, likenessesOf, likenessOfPatch, plainTitle } from "./likeness.ts";
import { seriesOfPosting } from "./membership.ts";
import { labelOf, patchesOf, type Posting } from "./posting.ts";
import { newRecord, readRecords, type SeriesRecord } from "./record.ts";
import { asSentVersion, type SentVersion } from "./sent_version.ts";
import { findUpstreamMatches, isApplied, type UpstreamMatch, upstreamRefs } from "./upstream.ts";
import { titlesOf } from "./version.ts";

/** A series that a command has chosen, with any postings from outside among its own. */
export interface ChosenSeries {
  record: SeriesRecord;
  checkout: Checkout;
}

/** A posting among the others of its series. */
export interface PlacedPosting extends ChosenSeries {
  posting: Posting;
  /** For each of its patches: what it is known by, and what upstream has made of it. */
  patches: Likeness[];
  upstreamMatches: (UpstreamMatch | undefined)[];
  /** The patches of the last version that it lacks, and that upstream lacks too. */
  missing: Likeness[];
  /** How many more it lacks, because upstream has them. */
  appliedCount: number;
  /** The commits of patch files that the branch has changed or dropped since the files were made. */
  amended: Commit[];
}

/** How far beyond a series' length the branch is searched for the patches that stay behind. */
const MARGIN = 30;

async function refsOf(
  patchSource: PatchSource,
): Promise<{ start?: string } & Pick<Posting, "baseRef" | "publicRef">> {
  const args = patchSource.formatPatch ?? [];
  const named = namedBase(args) ?? "";
  // With a count, a revision is where the range ends.
  const isCounted = args.some((arg) => /^(-\d+|--max-count.*|--root)$/.test(arg));
  const [first = ""] = patchSource.revisions;
  const [start, base] = await Promise.all([
    startingRef(isCounted && !first.includes("..") ? "" : first),
    startingRef(/^[0-9a-f]{40,64}$/.test(named) ? "" : named),
  ]);
  return { start: start?.commit, baseRef: start?.name, publicRef: base?.name };
}

function withCommits(
  posting: Posting,
  { commits, checkout: { branch, head } }: BranchCommits,
): Posting {
  const first = posting.mails.length - commits.length;
  const tip = commits[commits.length - 1].id;
  return {
    ...posting,
    mails: posting.mails.map((mail, at) => ({ ...mail, commit: commits[at - first]?.id })),
    branch,
    base: commits[0].parents[0],
    tip,
    head: head === tip ? undefined : head,
  };
}

/** The commits near the top of the branch that are not being sent. */
async function staying({ checkout, commits }: BranchCommits, count: number): Promise<Commit[]> {
  const going = new Set(commits.map(({ id }) => id));
  const reach = `-n${commits.length + count + MARGIN}`;
  return (await listCommits([checkout.ref], "--first-parent", reach)).filter(({ id }) =>
    !going.has(id)
  );
}

async function findRecord(
  records: readonly SeriesRecord[],
  posting: Posting,
  patches: readonly Likeness[],
  onBranch: BranchCommits,
): Promise<SeriesRecord | undefined> {
  const { checkout } = onBranch;
  const ownRecords = await recordsOfBranch(records, checkout.branch);
  const own = await openSeries(await asSentSeries(ownRecords), checkout);
  const titles = new Set(patches.map(({ title }) => title));
  const others = (await asSentSeries(records.filter((one) => !ownRecords.includes(one))))
    .filter(({ history }) => titlesOf(history.latest).some((title) => titles.has(title)));
  const mayBeRewritten = checkout.branch && own.length > 0 && labelOf(posting).number > 1;
  const left = mayBeRewritten ? await staying(onBranch, 0) : undefined;
  const isGone = ({ history }: SentSeries): boolean =>
    left?.every(({ subject }) => !titlesOf(history.latest).includes(plainTitle(subject))) ?? false;
  const candidates = [
    ...own.map((one) => ({ ...one.record, isOnSameBranch: true, isGone: isGone(one) })),
    ...others.map(({ record }) => record),
  ];
  const name = seriesOfPosting(candidates, posting, patches)?.name;
  return [...own, ...others].find(({ record }) => record.name === name)?.record;
}

/** Those of `earlier` of which nothing is left in `patches`, not even squashed into another. */
function lacking(earlier: readonly Likeness[], patches: readonly Likeness[]): Likeness[] {
  const commits = new Set(patches.map(({ commit }) => commit));
  return earlier.filter((one) =>
    !(one.commit && commits.has(one.commit)) && bestMatch(one, patches) < 0
  );
}

async function notUpstream(
  patches: readonly Likeness[],
  earlier: SentVersion,
  refs: string[],
): Promise<Likeness[]> {
  const upstreamMatches = await findUpstreamMatches(patches, earlier.authors, refs, earlier);
  return patches.filter((_, at) => !isApplied(upstreamMatches[at]));
}

/** Compares a posting with the last version of `record`. Gives nothing if that series is over. */
async function placeIn(
  chosen: ChosenSeries,
  posting: Posting,
  patches: Likeness[],
  onBranch: BranchCommits,
): Promise<Omit<PlacedPosting, "amended"> | undefined> {
  const { record: { postings }, checkout } = chosen;
  const { latest, versions } = placeNext(postings, posting).history ?? historyOf(postings);
  const earlier = await asSentVersion(latest, versions);
  const { base, baseRef = earlier.baseRef, publicRef = earlier.publicRef } = posting;
  const refs = await upstreamRefs({ baseRef, publicRef }, checkout);
  const authors = onBranch.commits.map(({ author }) => author);
  const goesOn = (posting.follows ?? posting.resendOf) !== undefined ||
    labelOf(posting).number > latest.number;
  const hasMoved = !goesOn && base !== earlier.base;
  const now = patches.every(({ commit }) => earlier.patches.some((one) => one.commit === commit))
    ? patches
    : await likenessesOf(onBranch.commits);
  const absent = posting.resendOf ? [] : lacking(earlier.patches, now);
  const [upstreamMatches, open] = await Promise.all([
    findUpstreamMatches(patches, authors, refs, { base, since: earlier.since }),
    notUpstream(hasMoved ? earlier.patches : absent, earlier, refs),
  ]);
  // A later patch may have the subject of one that was applied.
  if (hasMoved && open.length === 0 && !upstreamMatches.some(isApplied)) return undefined;
  const missing = absent.filter((one) => open.includes(one));
  const left = await likenessesOf(
    missing.length > 0 ? await staying(onBranch, earlier.patches.length) : [],
  );
  const leftOut = missing.filter((one) => bestMatch(one, left) >= 0).map(({ title }) => title);
  return {
    ...chosen,
    posting: { ...posting, leftOut: leftOut[0] ? leftOut : undefined },
    patches,
    upstreamMatches,
    missing,
    appliedCount: absent.length - missing.length,
  };
}

/** Gives nothing unless the patches are commits of a branch. `chosen` says of which series. */
export async function placePosting(
  described: Posting,
  outgoing: OutgoingSeries,
  repository: Repository,
  chosen?: ChosenSeries,
): Promise<PlacedPosting | undefined> {
  const mails = outgoing.patches.slice(outgoing.patches.length - patchesOf(described).length);
  if (mails.length === 0) return undefined;
  const [onBranch, { start, ...refs }] = await Promise.all([
    findBranchCommits(
      mails.map((patch) => likenessOfPatch(patch)),
      repository,
      chosen?.checkout,
    ),
    refsOf(outgoing),
  ]);
  if (!onBranch) return undefined;
  const { checkout, commits, areFormer } = onBranch;
  const areFiles = outgoing.formatPatch === undefined;
  const amended = areFiles && areFormer
    ? await changedCommits(commits, await topCommits(checkout))
    : [];
  const posting = { ...withCommits(described, onBranch), ...refs };
  const patches = mails.map((patch, at) => likenessOfPatch(patch, commits[at].id));

  // A record that cannot be read must not stop the mail. Saving will say what is wrong with it.
  const records = chosen ? [] : readRecords(repository);
  const record = chosen?.record ?? await findRecord(records, posting, patches, onBranch);
  const placed = record?.postings[0] &&
    await placeIn({ record, checkout }, posting, patches, onBranch);
  if (placed) return { ...placed, amended };
  // A draft from before v1 has a record that waits for it.
  const waiting =
    (await recordsOfBranch(records.filter(({ postings }) => !postings[0]), checkout.branch))[0];
  // Upstream can have a patch of a first send only if it has moved on from the base.
  const mayBeThere = start !== undefined && start !== posting.base;
  const upstream = mayBeThere ? await upstreamRefs(posting, checkout) : [];
  return {
    record: chosen?.record ?? waiting ?? newRecord(repository, checkout.branch, posting.changeId),
    checkout,
    posting,
    patches,
    upstreamMatches: await findUpstreamMatches(
      patches,
      commits.map(({ author }) => author),
      upstream,
      posting,
    ),
    missing: [],
    appliedCount: 0,
    amended,
  };
}
