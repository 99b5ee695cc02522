// The versions that b4 has sent from a branch. It keeps their Message-IDs, and a tag for each.

import { gitAnswer } from "../git/git.ts";
import { type Commit, listCommits } from "../git/history.ts";
import { formatSubject } from "../mail/subject.ts";
import { type B4Branch, parseB4Cover } from "./b4_branch.ts";
import { MAX_LOCAL_COMMITS } from "./local_work.ts";
import { addressesIn, type PostedMail, type Posting } from "./posting.ts";
import { seriesLinesIn } from "./series_lines.ts";

interface Tag {
  date: string;
  /** The cover as it went. */
  text: string;
  /** Oldest first. */
  commits: Commit[];
}

/** Before 0.13, b4 named the tag by the middle of the change-id. */
async function readTag(changeId: string, version: number): Promise<Tag | undefined> {
  const names = [changeId, changeId.replace(/^\d{8}-|-[0-9a-f]{12}$/g, "")]
    .map((name) => `refs/tags/sent/${name}-v${version}`);
  const format = "--format=%(*objectname) %(taggerdate:unix)%0a%(contents)%00";
  const answer = await gitAnswer(["for-each-ref", format, ...names]) ?? "";
  for (const [, tip, time, text] of answer.matchAll(/(\w+) (\d+)\n([^\0]*)\0/g)) {
    const { base, changeId: stated = changeId } = seriesLinesIn(text);
    // A branch's name may have served another series before.
    if (stated !== changeId) continue;
    const listed = Array.from(text.matchAll(/^\S.* \((\d+)\):$/gm), ([, count]) => Number(count));
    const count = listed.reduce((a, b) => a + b, 0) || (base ? MAX_LOCAL_COMMITS : 1);
    const commits = await listCommits(
      [tip, ...base ? [`^${base}`] : []],
      "--reverse",
      `-n${count}`,
    );
    if (commits.length > 0) return { date: new Date(+time * 1000).toISOString(), text, commits };
  }
}

function mailsOf(b4: B4Branch, version: number, messageId: string, tag?: Tag): PostedMail[] {
  const { commits = [], text } = tag ?? {};
  const total = commits.length === 1 ? undefined : commits.length || b4.commits?.length || 1;
  const subject = (number: number, title: string): string =>
    formatSubject(b4.prefix, { version, number, total, title });
  const patches = commits.map((commit, at) => ({
    subject: subject(at + 1, commit.subject),
    isCover: false,
    commit: commit.id,
  }));
  if (!total) return [{ ...patches[0], messageId }];
  const { subject: title } = text ? parseB4Cover(text) : b4.cover;
  return [{ subject: subject(0, title), isCover: true, messageId }, ...patches];
}

/** Where a tag is missing, as in another clone, only the first mail is known. */
export function postingsOfB4(b4: B4Branch, sender: string | undefined): Promise<Posting[]> {
  return Promise.all(b4.history.map(async ([version, messageId]) => {
    const tag = await readTag(b4.changeId, version);
    const { to, cc } = tag ? parseB4Cover(tag.text) : b4.cover;
    const [, year, month, day] = /^<(\d{4})(0\d|1[0-2])([0-3]\d)-/.exec(messageId) ?? [];
    return {
      date: tag?.date ?? new Date(year ? Date.UTC(+year, +month - 1, +day) : 0).toISOString(),
      messageId,
      sender,
      to: addressesIn(to),
      cc: addressesIn(cc),
      options: { to, cc, bcc: [] },
      dropped: [],
      mails: mailsOf(b4, version, messageId, tag),
      base: tag?.commits[0].parents[0],
      tip: tag?.commits.at(-1)?.id,
      baseCommit: tag && seriesLinesIn(tag.text).base,
      changeId: b4.changeId,
      isOutside: true,
    };
  }));
}
