// Mail that others wrote, which is only looked at: nothing here asks that it be a patch.

import { type Bytes, memorySpool } from "./bytes.ts";
import { gunzipped, overLimit } from "./gzip.ts";
import { MboxSplitter } from "./mbox.ts";
import { unescapeMboxrd } from "./mboxrd.ts";
import { byteText } from "./search.ts";
import { commitOf, writerOf } from "./separator.ts";

export interface MailboxEntry {
  /** Without its separator. */
  content: Bytes;
  /** The commit that the separator names, if git format-patch wrote it. */
  commit?: string;
  /** Whether its writer may have put a ">" before "From ", and does not say. */
  mayBeEscaped?: boolean;
}

/**
 * The messages of an mbox of any kind, gzipped or not. Input with no separator is one message. Over
 * `maxBytes` of unpacked mail is an error.
 */
export async function splitMailbox(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  name: string,
  maxBytes: number,
  maxMessages = Infinity,
): Promise<MailboxEntry[]> {
  const splitter = new MboxSplitter(name, maxMessages);
  const spool = memorySpool();
  let size = 0;
  for await (const chunk of gunzipped(stream, name, maxBytes)) {
    size += chunk.length;
    if (size > maxBytes) throw overLimit(name, maxBytes);
    splitter.push(chunk);
    spool.write(chunk);
  }
  if (size === 0) return [];
  return splitter.finish(spool.finish()).map((message) => {
    const [opening, line] = /^\s*(.*)\r?\n?/.exec(byteText(message.slice(0, 2048)))!;
    const writer = writerOf(line);
    const mail = writer ? message.slice(opening.length) : message;
    if (writer === "mboxrd") return { content: unescapeMboxrd(mail, memorySpool) };
    return { content: mail, commit: commitOf(line), mayBeEscaped: writer !== undefined };
  });
}
