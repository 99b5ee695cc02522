// Mail that others wrote, which is only looked at: nothing here asks that it be a patch.

import { type Bytes, memorySpool } from "./bytes.ts";
import { gunzipped, overLimit } from "./gzip.ts";
import { MboxSplitter } from "./mbox.ts";
import { unescapeMboxrd } from "./mboxrd.ts";
import { byteText } from "./search.ts";
import { commitOf, mboxWriterOf } from "./separator.ts";

export interface MailboxEntry {
  /** Without its separator. */
  content: Bytes;
  /** The commit that the separator names, if git format-patch wrote it. */
  commit?: string;
  /** Whether its writer may have put a ">" before "From ", and does not say. */
  mayBeEscaped?: boolean;
  /** Whether it is from a list archive that writes "bo at example.org" or "bo(a)example.org". */
  isExported?: boolean;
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
  return splitter.finish(spool.finish()).map(entryOf);
}

/** Takes the separator off a message, if it has one, and undoes what that says was escaped. */
export function entryOf(message: Bytes): MailboxEntry {
  const [opening, blank, line] = /^(\s*)(.*)\r?\n?/.exec(byteText(message.slice(0, 2048)))!;
  const writer = mboxWriterOf(line);
  if (!writer) return { content: message.slice(blank.length) };
  const mail = message.slice(opening.length);
  if (writer === "mboxrd") return { content: unescapeMboxrd(mail, memorySpool) };
  const isExported = /^From \S+( at |\(a\))\S+\.\S+ /.test(line) && writer === "mailer";
  return { content: mail, commit: commitOf(line), mayBeEscaped: true, isExported };
}
