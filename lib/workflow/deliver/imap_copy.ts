import type { Outbox } from "../../delivery/outbox.ts";
import { sendTimeValues } from "../../delivery/plan.ts";
import { imapSend } from "../../git/imap.ts";
import { toBytes, toText } from "../../mail/text.ts";
import { WordLines } from "../../mail/word_lines.ts";
import type { PreparedMessage } from "../../series/message.ts";
import { renderBody, renderHeader, type SendTimeValues } from "../../series/render.ts";

function hasFromLine(chunks: Iterable<Uint8Array>): boolean {
  let found = false;
  const lines = new WordLines((line) => found ||= toText(line.subarray(0, 5)) === "From ");
  for (const chunk of chunks) lines.push(chunk);
  lines.end();
  return found;
}

function* mboxEntry(message: PreparedMessage, values: SendTimeValues): Generator<Uint8Array> {
  // git imap-send cuts at every "From " line and knows no escape, so base64 hides them.
  const encoding = hasFromLine(renderBody(message, values.encoding)) ? "base64" : values.encoding;
  // Before 2.52 it also finds a mail only where Date comes before Subject.
  const header = renderHeader(message, { ...values, encoding })
    .replace(/^(Subject:.*\n(?:[ \t].*\n)*)(Date:.*\n)/m, "$2$1");
  yield toBytes(`From patchpost Mon Sep 17 00:00:00 2001\n${header}\n`);
  let last = 10;
  for (const chunk of renderBody(message, encoding)) {
    last = chunk.at(-1) ?? last;
    yield chunk;
  }
  if (last !== 10) yield toBytes("\n");
}

export function uncopied(outbox: Outbox): number[] {
  return outbox.indicesIn("sent").filter((index) => !outbox.progress[index].copied);
}

/** Copies the mails that have gone and that the folder lacks, with one login. */
export async function copyToImap(outbox: Outbox, folder: string): Promise<void> {
  const wanted = new Set(uncopied(outbox));
  const mbox = sendTimeValues(outbox, Math.floor(Date.now() / 1000))
    .filter(([index]) => wanted.has(index))
    .flatMap(([index, values]) => mboxEntry(outbox.asSent(index), values));
  await imapSend(folder, mbox);
  for (const index of wanted) outbox.record({ index, copied: true });
}
