// The commits that mails from outside were made from, where this clone has them.

import { listCommits, readReflog } from "../git/history.ts";
import { readCommitObjects } from "../git/reword.ts";
import { readAll } from "../mail/bytes.ts";
import { contentParameter } from "../mail/headers.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { recode, toText } from "../mail/text.ts";
import { singleSpaced } from "./changes.ts";
import { hasSameDiff, likenessesOf, likenessOfPatch, plainTitle } from "./likeness.ts";
import { parseMail } from "./mails.ts";
import { patchesOf, type PostedMail, type Posting, titleOf } from "./posting.ts";

const DEPTH = 500;
const MAX_CANDIDATES = 2000;

/** Gives whether a line of a commit is in the mail. Blanks do not count. */
function saidIn(mail: ParsedPatch): (line: string) => boolean {
  const charset = contentParameter(mail.headers, "charset");
  const subject = singleSpaced(decodedSubject(mail));
  const lines = new Set(
    toText(readAll(mail.text)).split("\n").map((line) => singleSpaced(recode(line, charset))),
  );
  return (line) => lines.has(singleSpaced(line)) || subject.includes(plainTitle(line));
}

/** Of the commits with a mail's diff, it takes the one with most of its message, and nothing else. */
export async function withLocalCommits(postings: readonly Posting[]): Promise<Posting[]> {
  const titles = new Set(postings.flatMap(patchesOf).map(titleOf));
  if (titles.size === 0) return [...postings];
  const reflog = await readReflog("HEAD");
  const known = await Promise.all([
    listCommits(reflog.map(({ commit }) => commit), "--no-walk"),
    listCommits(["HEAD"], "--no-merges", `-n${DEPTH}`),
  ]);
  const commits = [...new Map(known.flat().map((commit) => [commit.id, commit])).values()]
    .filter(({ subject }) => titles.has(plainTitle(subject))).slice(0, MAX_CANDIDATES);
  const [likenesses, objects] = await Promise.all([
    likenessesOf(commits),
    readCommitObjects(commits.map(({ id }) => id)),
  ]);
  const byTitle = Map.groupBy(commits.keys(), (at) => likenesses[at].title);
  const commitOf = (mail: PostedMail): string | undefined => {
    const patch = mail.isCover ? undefined : parseMail(mail);
    if (!patch) return undefined;
    const [likeness, wasSaid] = [likenessOfPatch({ ...patch, commit: undefined }), saidIn(patch)];
    const fitting = (byTitle.get(titleOf(mail)) ?? [])
      .filter((at) => hasSameDiff(likeness, likenesses[at]))
      .map((at) => ({ id: commits[at].id, lines: objects[at].message.split("\n") }))
      .filter(({ lines }) => lines.every(wasSaid));
    return fitting.sort((a, b) => b.lines.length - a.lines.length)[0]?.id;
  };
  return postings.map((posting) => ({
    ...posting,
    mails: posting.mails.map((mail) => ({ ...mail, commit: commitOf(mail) })),
  }));
}
