// What a signature covers: a mail as git mailinfo reads it. Ordinary mails are read here, since git
// takes a process for each. tests/attest_test.ts holds the two readings against each other.

import { join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { complaint, git } from "../git/git.ts";
import { type Bytes, concat, readAll, spoolAll } from "../mail/bytes.ts";
import { endsMessage } from "../mail/diff.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { contentParameter, type Header, headerValue } from "../mail/headers.ts";
import { inBodyHeaders } from "../mail/in_body.ts";
import { boundaryOf } from "../mail/multipart.ts";
import { toBytes, toText } from "../mail/text.ts";
import type { Scratch } from "../system/scratch.ts";

export interface Signable {
  name: string;
  /** With From and Subject. */
  headers: readonly Header[];
  /** With any transfer encoding undone. */
  body: Bytes;
  /** The mail as it travels. */
  whole(): Iterable<Uint8Array>;
}

export interface Canonical {
  /** "Author <address>". */
  from: string;
  subject: string;
  body: Uint8Array<ArrayBuffer>;
}

const [LF, CR] = [10, 13];
/** Enough for a commit message. */
const OPENING_BYTES = 256 * 1024;
/** git gives the address in place of a longer name. */
const MAX_NAME_BYTES = 60;
const PLAIN_FROM =
  /^(?:"([^"\\<>@]*)"|((?:[^"\\<>@()]|\([^"\\<>@()]*\))*)) *<([^\s"\\<>@()]+@[^\s"\\<>@()]+)>$/;
const DROPPED_FROM_SUBJECT = /^(?:re:(?=.)|[ \t:]|\[[^\]]*\])*/i;

/** RFC 6376 3.4.2. */
export function withSingleSpaces(value: string): string {
  return value.replace(/[\r\n]/g, "").replace(/[ \t\f\v]+/g, " ").replace(/^ | $/g, "");
}

/** Every line ends in one CRLF, and no empty line is last. */
function withCrlf(text: Uint8Array): Uint8Array<ArrayBuffer> {
  let end = text.length;
  while (text[end - 1] === LF || text[end - 1] === CR) end--;
  let lines = 1;
  for (let at = text.indexOf(LF); at >= 0 && at < end; at = text.indexOf(LF, at + 1)) lines++;
  const result = new Uint8Array(end + lines + 1);
  let size = 0;
  for (let start = 0; start <= end;) {
    const found = text.indexOf(LF, start);
    const next = found < 0 || found > end ? end : found;
    let last = next;
    while (last > start && text[last - 1] === CR) last--;
    result.set(text.subarray(start, last), size);
    size += last - start;
    result[size++] = CR;
    result[size++] = LF;
    start = next + 1;
  }
  return result.subarray(0, size);
}

/** Nothing unless all its words are UTF-8, and well formed. */
function decoded(value: string): string | undefined {
  const text = /=\?(?!utf-8\?)[\w.:+*-]+\?[bq]\?/i.test(value) ? "=?" : decodeWords(value);
  return /=\?|[\0-\x08\n-\x1f]/.test(text) ? undefined : text;
}

function authorIn(value: string): string | undefined {
  const text = decoded(value)?.replace(/^[^\s<>]+$/, "<$&>") ?? "";
  const [, quoted, bare, address] = PLAIN_FROM.exec(text) ?? [];
  const name = withSingleSpaces(quoted ?? bare ?? "");
  if (!address || name.startsWith("(")) return undefined;
  return `${name && toBytes(name).length <= MAX_NAME_BYTES ? name : address} <${address}>`;
}

function isPlainText(headers: readonly Header[]): boolean {
  return !boundaryOf(headers) && contentParameter(headers, "format") === undefined &&
    /^utf-8$/i.test(contentParameter(headers, "charset") ?? "utf-8");
}

/** Gives nothing for a mail that only git can be trusted to read. */
export function readOrdinary({ headers, body }: Omit<Signable, "whole">): Canonical | undefined {
  if (!isPlainText(headers)) return undefined;
  const opening = toText(readAll(body.slice(0, OPENING_BYTES)));
  const { start, lines: inBody } = inBodyHeaders(opening);
  const [lead, inBodyFrom] = /^\n*(?:From: (.*)\n\n)?/.exec(opening)!;
  const rest = opening.slice(lead.length).split("\n");
  const patchAt = rest.findIndex(endsMessage);
  const message = rest.slice(0, patchAt < 0 ? undefined : patchAt + 1).join("\n");
  const isOdd = inBody.length !== (inBodyFrom === undefined ? 0 : 1) ||
    opening.slice(0, start).includes("\r") || message.includes("\0") ||
    (inBodyFrom !== undefined && (patchAt < 0 || /^---\s*[^ -~]/.test(rest[patchAt])));
  const from = authorIn(inBodyFrom ?? headerValue(headers, "From") ?? "");
  const subject = decoded(headerValue(headers, "Subject") ?? "")?.replace(DROPPED_FROM_SUBJECT, "");
  if (isOdd || !from || !subject) return undefined;
  return { from, subject, body: withCrlf(readAll(body.slice(toBytes(lead).length))) };
}

export async function readWithGit(mail: Signable, scratch: Scratch): Promise<Canonical> {
  const folder = scratch.folder("a signature");
  const paths = ["message", "patch"].map((name) => join(folder, name));

  const input = toText(readAll(spoolAll(mail.whole()))).replaceAll("\r\n", "\n");
  const result = await git(["mailinfo", "--encoding=utf-8", "--no-scissors", ...paths], { input });
  if (result.code !== 0) {
    const message = `${mail.name} cannot be signed, as git cannot read it: ${complaint(result)}`;
    throw new PatchpostError("input", message, "Make the patch again with git format-patch.");
  }
  const field = (name: string): string =>
    result.text.split("\n").findLast((line) => line.startsWith(`${name}: `))
      ?.slice(name.length + 2) ?? "";
  const [message, patch] = paths.map((path) => Deno.readFileSync(path));
  return {
    from: `${field("Author")} <${field("Email")}>`,
    subject: field("Subject"),
    body: withCrlf(concat(message, patch)),
  };
}

export async function canonicalOf(mail: Signable, scratch: Scratch): Promise<Canonical> {
  return readOrdinary(mail) ?? await readWithGit(mail, scratch);
}
