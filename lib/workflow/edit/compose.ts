// An introduction written in the editor.

import { displayAddress, parseNamedAddress } from "../../mail/address.ts";
import { memoryBytes, memorySpool, readAll, writeFile } from "../../mail/bytes.ts";
import { encodeWords } from "../../mail/encoded_words.ts";
import { formatHeaders, type Header, headerValue, parseHeaders } from "../../mail/headers.ts";
import { decodedSubject } from "../../mail/patch.ts";
import { readBytes } from "../../mail/read.ts";
import { isAscii, textLines, toBytes } from "../../mail/text.ts";
import { FIELDS, HEADER_NAMES, type RecipientField } from "../../series/message.ts";
import { normalizeMessageId, randomToken } from "../../series/prepare.ts";
import { openBytes, PatchFile } from "../patch_file.ts";
import type { EditOptions } from "../request.ts";
import type { User } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";
import type { Edits } from "./edits.ts";

/** These hold for the whole series, not for the introduction alone. */
const SERIES_HEADERS = ["From", "To", "Cc", "Bcc", "Reply-To", "In-Reply-To"];

function listOf(series: WorkingSeries, field: RecipientField): string {
  return series.audience.inField(field).map(({ text }) => displayAddress(parseNamedAddress(text)))
    .join(
      ", ",
    );
}

function template(series: WorkingSeries, subject: string): string {
  const sender = displayAddress(series.audience.sender);
  const subjects = series.patches.map(decodedSubject);
  return [
    "From patchpost Mon Sep 17 00:00:00 2001",
    "GIT: Write an introduction to the series below the empty line. With no text",
    "GIT: there, none is sent, but the headers still hold for the series.",
    "GIT: Lines like this one are left out.",
    `From: ${sender}`,
    ...FIELDS.map((field) => `${HEADER_NAMES[field]}: ${listOf(series, field)}`),
    `Reply-To: ${series.audience.replyTo}`,
    `Subject: ${subject}`,
    `In-Reply-To: ${series.mailOptions.threading.inReplyTo ?? ""}`,
    "",
    ...subjects.map((one) => `GIT: ${one.replace(/[\r\n]/g, " ")}`),
    "",
  ].join("\n");
}

function readComposed(path: string): { headers: Header[]; body: string } {
  const lines = textLines(readAll(openBytes(path)))
    .filter((line, index) => !line.startsWith("GIT:") && !(index === 0 && /^From /.test(line)));
  const end = lines.includes("") ? lines.indexOf("") : lines.length;
  return {
    headers: parseHeaders(lines.slice(0, end), path),
    body: lines.slice(end + 1).join("\n"),
  };
}

/** A header that is there replaces the series' value; one that was deleted leaves it. */
function applyHeaders(series: WorkingSeries, headers: readonly Header[], path: string): void {
  const values = (name: string): string[] =>
    headers.filter((header) => header.name === name).map(({ value }) => value);
  const from = headerValue(headers, "From");
  const { audience } = series;
  if (from) audience.signAs(from, `From in ${path}`);
  for (const field of FIELDS) {
    const lists = values(HEADER_NAMES[field]);
    if (lists.length === 0 || lists.join() === listOf(series, field)) continue;
    audience.replace(field, audience.parse(field, lists, { source: "prompt", line: "--compose" }));
  }
  const [replyTo, inReplyTo] = ["Reply-To", "In-Reply-To"].map((name) => values(name).at(-1));
  if (replyTo !== undefined) audience.directReplies(replyTo);
  if (inReplyTo !== undefined) series.replyTo(normalizeMessageId(inReplyTo, path));
}

function coverHeaders(headers: readonly Header[], body: string, charset: string): Header[] {
  const subject = headerValue(headers, "Subject") ?? "";
  const needsType = !isAscii(body) && !headerValue(headers, "Content-Type");
  return [
    { name: "Subject", value: isAscii(subject) ? subject : encodeWords(subject, charset) },
    ...headers.filter(({ name }) => name !== "Subject" && !SERIES_HEADERS.includes(name)),
    ...needsType ? [{ name: "Content-Type", value: `text/plain; charset=${charset}` }] : [],
  ];
}

/** Opens the editor on the introduction and on `annotated`. */
export async function compose(
  series: WorkingSeries,
  edits: Edits,
  { subject, charset }: NonNullable<EditOptions["introduction"]>,
  annotated: readonly PatchFile[],
  user: User,
): Promise<void> {
  // Editors know this name as mail.
  const path = edits.path(`.gitsendemail.msg.${randomToken().slice(0, 6)}`);
  writeFile(path, [toBytes(template(series, subject))]);
  await edits.edit(series, annotated, [path]);

  const { headers, body } = readComposed(path);
  applyHeaders(series, headers, path);
  if (body.trim() === "") {
    edits.moved(path);
    return user.tell({ type: "no introduction" });
  }
  const text = `${formatHeaders(coverHeaders(headers, body, charset))}\n${body}`;
  const home = edits.path("0000-compose.patch");
  const addressing = headers.filter(({ name, value }) => value && SERIES_HEADERS.includes(name));
  writeFile(home, [toBytes(formatHeaders(addressing) + text)]);
  edits.moved(path, home);

  const options = { createSpool: memorySpool, warn: user.warn, single: true };
  const [patch] = readBytes(memoryBytes(toBytes(text)), "0000-compose.patch", options);
  const cover = new PatchFile(patch, {}, options);
  cover.home = home;
  // Two introductions with one subject do not make two series the same.
  cover.key = path;
  series.introduce(cover);
}
