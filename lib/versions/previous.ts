// A version that was sent by other means, from its mails.

import { join } from "node:path";
import { onFile, PatchpostError } from "../errors.ts";
import type { Config } from "../git/config.ts";
import { listCommits, readReflog } from "../git/history.ts";
import { readCommits } from "../git/reword.ts";
import { MAX_MESSAGES } from "../limits.ts";
import { parseMailbox } from "../mail/address.ts";
import { type Bytes, memorySpool, readAll } from "../mail/bytes.ts";
import { contentParameter, headerValue } from "../mail/headers.ts";
import { inBodyHeaders } from "../mail/in_body.ts";
import { splitMailbox } from "../mail/mailbox.ts";
import { listMaildir } from "../mail/maildir.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { byteText } from "../mail/search.ts";
import { parseSubject } from "../mail/subject.ts";
import { recode, toText } from "../mail/text.ts";
import { FIELDS, type RecipientField } from "../series/message.ts";
import { normalizeMessageId } from "../series/prepare.ts";
import { demand } from "../system/sandbox.ts";
import { inEveryHeader, versionOf } from "./describe.ts";
import type { Earlier } from "./find.ts";
import { withoutFooters } from "./footers.ts";
import { NAME_PREVIOUS } from "./hints.ts";
import {
  isSameChange,
  type Likeness,
  likenessesOf,
  likenessOfPatch,
  plainTitle,
} from "./likeness.ts";
import type { SentVersion } from "./record.ts";

/** Only the text above a diff is looked at, and no mailbox of one series is larger. */
const MAX_BYTES = 256 * 1024 ** 2;
const MAX_CANDIDATES = 40;

/** The mails in an mbox, a Maildir or a folder of files. */
export async function mailsAt(path: string): Promise<Bytes[]> {
  demand(`reading ${path}`, ["read", path]);
  const stat = (name: string): Deno.FileInfo => onFile(`read ${name}`, () => Deno.statSync(name));
  const names = !stat(path).isDirectory ? [path] : listMaildir(path) ??
    Array.from(Deno.readDirSync(path), ({ name }) => join(path, name)).sort();
  const mails: Bytes[] = [];
  for (const name of names.filter((one) => !stat(one).isDirectory)) {
    const file = onFile(`read ${name}`, () => Deno.openSync(name));
    mails.push(...await splitMailbox(file.readable, name, MAX_BYTES, MAX_MESSAGES));
  }
  return mails;
}

function senderOf({ headers }: ParsedPatch): string {
  return parseMailbox(headerValue(headers, "From") ?? "").address;
}

/** The latest version among mails that may include replies, older versions and other files. */
function latestPosting(mails: readonly Bytes[], name: string): ParsedPatch[] {
  const options = { createSpool: memorySpool, warn() {}, single: true };
  const postings = mails.flatMap((mail) => {
    try {
      const [patch] = readBytes(mail, name, options);
      const subject = parseSubject(decodedSubject(patch));
      return subject.isPatch ? [{ patch, ...subject }] : [];
    } catch (error) {
      if (error instanceof PatchpostError) return [];
      throw error;
    }
  });
  const latest = Math.max(...postings.map(({ version }) => version));
  const candidates = postings.filter(({ version }) => version === latest);
  // A reviewer may have answered with a patch of their own, even one numbered as 4/3.
  const total = Math.max(...candidates.map(({ total = 1 }) => total));
  const alike = candidates.filter((one) => (one.total ?? 1) === total);
  const senders = new Set(
    alike.filter(({ number = 1 }) => number <= total).map(({ patch }) => senderOf(patch)),
  );
  const byNumber = Map.groupBy(
    alike.filter(({ patch }) => senders.size === 0 || senders.has(senderOf(patch))),
    ({ number = 1 }) => number,
  );
  const clash = [...byNumber.values()].find((rivals) =>
    rivals.some(({ title }) => title !== rivals[0].title)
  );
  if (clash) {
    throw new PatchpostError(
      "input",
      `${name} holds more than one series: "${clash[0].title}" is not alone in its place`,
      "Save the one series to a file of its own.",
    );
  }
  return [...byNumber].sort(([a], [b]) => a - b).map(([, [{ patch }]]) => patch);
}

export interface Previous {
  version: SentVersion;
  earlier: Earlier;
  patches: ParsedPatch[];
  /** Lines at the end of its cover that are not carried over, and may be the user's own. */
  leftOut: string[];
}

export async function readPrevious(
  mails: readonly Bytes[],
  name: string,
  config: Config,
): Promise<Previous> {
  const { mails: patches, unsure: leftOut } = withoutFooters(latestPosting(mails, name));
  if (patches.length === 0) {
    throw new PatchpostError("input", `${name} holds no patch`, NAME_PREVIOUS);
  }
  const [first] = patches;
  const people = (field: RecipientField): string[] =>
    field === "bcc" ? [] : inEveryHeader([first], field);
  const options = Object.fromEntries(FIELDS.map((field) => [field, people(field)]));
  const sender = senderOf(first);
  const outgoing = { patches, sender, options, dropped: [], revisions: [] };
  // Any notes in it came from git, and whether they are still public is not known.
  const described = versionOf({ ...outgoing, formatPatch: ["--notes"] }, config);
  const diffs = patches.slice(described.cover ? 1 : 0);
  const date = Date.parse(headerValue(first.headers, "Date") ?? "") || 0;
  const version: SentVersion = {
    ...described,
    date: new Date(date).toISOString(),
    messageId: normalizeMessageId(headerValue(first.headers, "Message-ID"), name) ?? "",
    formatPatch: [],
    cover: described.cover && { ...described.cover, headers: [] },
    mails: described.mails!.map((mail, at) => ({
      ...mail,
      messageId: normalizeMessageId(headerValue(patches[at].headers, "Message-ID"), name),
    })),
  };
  const authorOf = ({ headers, text }: ParsedPatch): string[] =>
    [
      headerValue(headers, "From") ?? "",
      ...inBodyHeaders(byteText(text.slice(0, 2048))).lines.flatMap((line) =>
        /^From:(.*)/i.exec(line)?.[1] ?? []
      ),
    ].map((from) => parseMailbox(from).address.toLowerCase());
  const likenesses = diffs.map(likenessOfPatch);
  return {
    patches,
    leftOut,
    version: { ...version, ...await localRange(diffs, likenesses) },
    earlier: {
      date: version.date,
      patches: likenesses,
      authors: diffs.flatMap(authorOf),
      committers: [],
    },
  };
}

/** Gives whether a line of a commit is in one of the mails. Blanks do not count. */
function saidIn(mails: readonly ParsedPatch[]): (line: string) => boolean {
  const flat = (text: string): string => text.replace(/\s+/g, " ").trim();
  const titles = mails.map((mail) => flat(decodedSubject(mail)));
  const lines = new Set(mails.flatMap(({ text, headers }) =>
    toText(readAll(text)).split("\n")
      .map((line) => flat(recode(line, contentParameter(headers, "charset"))))
  ));
  return (line) =>
    lines.has(flat(line)) || titles.some((title) => title.includes(plainTitle(line)));
}

/**
 * The commits that the patches were made from, if the reflog still has them.
 * Of those with the same diffs, these have the most of the mails' messages, and nothing else.
 */
async function localRange(
  mails: readonly ParsedPatch[],
  patches: readonly Likeness[],
): Promise<Pick<SentVersion, "base" | "tip">> {
  const reflog = await readReflog("HEAD");
  const tips = (await listCommits(reflog.map(({ commit }) => commit), "--no-walk"))
    .filter(({ subject }) => plainTitle(subject) === patches.at(-1)?.title);
  const wasSaid = saidIn(mails);
  let best: { range: Pick<SentVersion, "base" | "tip">; lines: number } = { range: {}, lines: 0 };
  for (const { id } of tips.reverse().slice(0, MAX_CANDIDATES)) {
    const commits = await listCommits([id], "--first-parent", "--reverse", `-n${patches.length}`);
    const local = await likenessesOf(commits);
    if (!patches.every((patch, at) => isSameChange(patch, local[at]))) continue;
    const lines = (await readCommits(commits.map(({ id }) => id)))
      .flatMap(({ message }) => message.split("\n"));
    if (lines.length > best.lines && lines.every(wasSaid)) {
      best = { range: { base: commits[0].parents[0], tip: id }, lines: lines.length };
    }
  }
  return best.range;
}
