// --list-versions and --edit-cover.

import { namedSource } from "../../archive/source.ts";
import { checkoutName } from "../../git/checkout.ts";
import { patchIds } from "../../git/patch_ids.ts";
import { parseSubject } from "../../mail/subject.ts";
import { formatTime } from "../../time.ts";
import type { PostingKind } from "../../versions/history.ts";
import { labelOf, patchesOf, type Posting } from "../../versions/posting.ts";
import { branchSeries, followSeries } from "../../workflow/branch_series.ts";
import { editCover } from "../../workflow/edit_cover.ts";
import type { Context } from "../context.ts";
import { plural } from "../layout.ts";
import type { CommandLine } from "../options/parse.ts";
import { oneLine } from "../output.ts";

function coverSubject({ mails: [first] }: Posting): string | undefined {
  return first.isCover ? parseSubject(first.subject).title : undefined;
}

function describePosting(posting: Posting, kind: PostingKind): string {
  const { date, base, tip = "", messageId, mails, isOutside, to } = posting;
  const gone = mails.filter(({ state }) => state !== "unsent").length;
  const version = `v${labelOf(posting).number}`;
  const lead = { resend: `resend of ${version}`, copy: `copy of ${version} for ${to.join(", ")}` };
  const words = [
    kind === "resend" || kind === "copy" ? lead[kind] : version,
    formatTime(date),
    plural(patchesOf(posting).length, "patch"),
    isOutside
      ? "sent from elsewhere"
      : `${base ? `${base.slice(0, 12)}..` : ""}${tip.slice(0, 12)}`,
    /^(repeat|replacement|addition)$/.test(kind) && `(${kind})`,
    gone < mails.length && `(${gone} of ${mails.length} sent)`,
  ];
  const details = [coverSubject(posting), messageId].flatMap((line) => line ? `    ${line}` : []);
  return [words.filter(Boolean).join("  "), ...details].map((line) => `${oneLine(line)}\n`).join(
    "",
  );
}

export async function listVersions(context: Context, { operands }: CommandLine): Promise<void> {
  const { settings, output } = context;
  const seriesQuery = { ...context, branch: operands[0]?.text };
  const { repository, checkout, all: own } = await branchSeries(seriesQuery, "--list-versions");
  if (own.length === 0) {
    return output.tell(`No series has been sent from ${checkoutName(checkout)}.`);
  }
  // An archive that is only configured is not asked.
  const isNamed = settings.source("archive") === "flag" || settings.source("mailbox") === "flag";
  const source = isNamed ? await namedSource(settings) : undefined;
  const { all } = source ? await followSeries(seriesQuery, repository, own, source) : { all: own };
  const postings = all.flatMap(({ record: { changeId }, history }) =>
    history.postings.map((one) => ({ ...one, changeId }))
  )
    .sort((a, b) => a.posting.date < b.posting.date ? -1 : 1);
  const commits = postings.flatMap(({ posting }) =>
    posting.mails.flatMap(({ commit }) => commit ?? [])
  );
  const ids = await patchIds(output.json ? [...new Set(commits)] : []);
  for (const { posting, kind, changeId } of postings) {
    const { date, base, tip, messageId, options: { to, cc } } = posting;
    const mails = posting.mails.map(({ subject, messageId, commit, state }) => ({
      subject,
      messageId: state ? undefined : messageId,
      commit,
      patchId: ids.get(commit ?? ""),
    }));
    output.record({
      type: kind === "resend" || kind === "copy" ? kind : "version",
      kind,
      changeId,
      branch: checkout.branch,
      version: labelOf(posting).number,
      date,
      patches: patchesOf(posting).length,
      base,
      tip,
      messageId,
      subject: coverSubject(posting),
      to,
      cc,
      mails,
    }, describePosting(posting, kind));
  }
}

export async function editCoverCommand(context: Context): Promise<void> {
  const { version, path } = await editCover(context);
  const next = version > 1 ? "patchpost --reroll" : "patchpost --to=<list> origin/main";
  context.output.record(
    { type: "draft", version, file: path },
    `The draft of v${version} is kept. It goes with: ${next}\n`,
  );
}
