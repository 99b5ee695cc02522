// The one reader of mailboxes: an mbox, a Maildir or a folder, most of which is about other things.

import { basename } from "node:path";
import { throwIfAborted } from "../abort.ts";
import { onFile, type Warn } from "../errors.ts";
import { MAX_MESSAGE_BYTES } from "../limits.ts";
import { type Bytes, fileBytes, readAll } from "../mail/bytes.ts";
import { isGzip } from "../mail/gzip.ts";
import { type MailboxEntry, splitMailbox } from "../mail/mailbox.ts";
import { listFolder } from "../mail/maildir.ts";
import { byteText } from "../mail/search.ts";
import { Letter } from "./letter.ts";
import { mayBeOwnPatch, type Self } from "./self.ts";
import type { Source } from "./source.ts";

function stat(path: string): Deno.FileInfo {
  return onFile(`read ${path}`, () => Deno.statSync(path));
}

/** Other folders in it are left out: one of them would be "Sent", where all mail is intact. */
function filesIn(folder: string): string[] {
  return listFolder(folder).paths.filter((path) => !basename(path).startsWith("."))
    .flatMap((path) => /\/(cur|new)$/.test(path) && stat(path).isDirectory ? filesIn(path) : path);
}

/** Call it once `source` has been read, and so is known to be readable. */
export function warnOfSubfolders(source: Source, warn: Warn): void {
  if (!("mailbox" in source) || !stat(source.mailbox).isDirectory) return;
  const names = [...Deno.readDirSync(source.mailbox)]
    .filter(({ name, isDirectory }) => isDirectory && !/^(cur|new|tmp|\.git|\.notmuch)$/.test(name))
    .map(({ name }) => name).sort();
  if (names.length === 0) return;
  if (names.length > 4) names.splice(3, Infinity, `${names.length - 3} more`);
  warn(
    `the folders inside ${source.mailbox} were not read: ${names.join(", ")}`,
    "If the list's mail is in one of them, name that one.",
  );
}

/** A single mail is never split, whatever its text quotes. */
async function mailsOf(file: Bytes, name: string): Promise<MailboxEntry[]> {
  const start = file.slice(0, 16);
  if (!/^\s*From /.test(byteText(start)) && !isGzip(readAll(start))) return [{ content: file }];
  return await splitMailbox(file.chunks(), name, MAX_MESSAGE_BYTES);
}

export interface MailboxReading {
  /** Told of what is passed over. */
  warn: Warn;
  signal?: AbortSignal;
}

export async function* lettersIn(path: string, _how: MailboxReading): AsyncGenerator<Letter> {
  const { isFile, isDirectory } = stat(path);
  if (!isFile && !isDirectory) {
    const pipe = onFile(`read ${path}`, () => Deno.openSync(path));
    for (const mail of await splitMailbox(pipe.readable, path, MAX_MESSAGE_BYTES)) {
      yield new Letter(mail);
    }
    return;
  }
  for (const name of isFile ? [path] : filesIn(path)) {
    const { isFile, size } = stat(name);
    for (const mail of isFile ? await mailsOf(fileBytes(name, 0, size), name) : []) {
      yield new Letter(mail);
    }
  }
}

/** The mails with `messageIds`, the patches that may be the user's, and all that descend from either. */
export async function searchMailbox(
  path: string,
  messageIds: readonly string[],
  self: Self,
  how: MailboxReading,
): Promise<Letter[]> {
  const ids = new Set<string | undefined>(messageIds);
  const wanted = new Set<Letter>();
  const children = new Map<string | undefined, Letter[]>();
  for await (const letter of lettersIn(path, how)) {
    throwIfAborted(how.signal);
    for (const id of letter.parents) children.getOrInsert(id, []).push(letter);
    if (ids.has(letter.messageId) || mayBeOwnPatch(letter, self)) wanted.add(letter);
  }
  for (const { messageId } of wanted) ids.add(messageId);
  for (const id of ids) {
    for (const child of children.get(id) ?? []) {
      wanted.add(child);
      ids.add(child.messageId);
    }
  }
  return [...wanted];
}
