// A series that was sent by other means, known by the Message-ID of any mail in its thread.

import { PatchpostError } from "../errors.ts";
import { readAll } from "../mail/bytes.ts";
import { CHECK_THE_URL } from "./hints.ts";
import { addressOf, type Letter, recipientsOf } from "./letter.ts";
import { PublicInbox } from "./public_inbox.ts";
import { type Archive, demandSource } from "./source.ts";
import { writerOf } from "./writer.ts";

/** The patch or cover letter that `start` is, or that it replies to at whatever depth. */
function postingAbove(
  start: Letter | undefined,
  byId: ReadonlyMap<string | undefined, Letter[]>,
): Letter | undefined {
  const seen = new Set<Letter>();
  for (let letter = start; letter && !seen.has(letter);) {
    if (letter.topic.isPatch) return letter;
    seen.add(letter);
    letter = byId.get(letter.parents[0] ?? "")?.[0];
  }
}

/** Those that went with `member`. The thread may also hold other versions, and a resend of this. */
function seriesOf(member: Letter, letters: readonly Letter[]): Letter[] {
  const { version, total } = member.topic;
  if (total === undefined) return [member];
  const recipients = new Set([...recipientsOf([member]), ...member.lists]);
  const senderOf = (letter: Letter): string =>
    addressOf(writerOf(letter, recipients) ?? letter.from);
  const alike = letters.filter((letter) => {
    const { topic } = letter;
    return topic.isPatch && topic.version === version && topic.total === total &&
      senderOf(letter) === senderOf(member);
  });
  const distance = (letter: Letter): number =>
    letter === member ? -1 : Math.abs(letter.time - member.time) || 0;
  return [...Map.groupBy(alike, ({ topic }) => topic.number!)]
    .sort(([a], [b]) => a - b)
    .map(([, rivals]) => rivals.reduce((a, b) => distance(b) < distance(a) ? b : a));
}

/** The mails of the series in order, as the archive has them. Any that it lacks are left out. */
export async function fetchSeries(
  archive: Archive,
  messageId: string,
  signal?: AbortSignal,
): Promise<Uint8Array[]> {
  demandSource(archive);
  const id = `<${messageId.trim().replace(/^<|>$/g, "")}>`;
  const inbox = new PublicInbox(archive, signal);
  await inbox.fetchThread(id);
  const { letters } = inbox;
  const byId = Map.groupBy(letters, (letter) => letter.messageId);
  if (!byId.has(id)) {
    throw new PatchpostError(
      "input",
      `the archive ${archive.url} has no mail ${id}`,
      CHECK_THE_URL,
    );
  }
  const member = postingAbove(byId.get(id)![0], byId);
  if (member) return seriesOf(member, letters).map(({ content }) => readAll(content));
  throw new PatchpostError(
    "input",
    `${id} is neither a patch nor a reply to one`,
    "Give the Message-ID of the cover letter or of a patch.",
  );
}
