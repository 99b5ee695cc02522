// --compose: an introduction written in the editor.

import { displayMailbox, parseMailbox } from "../../mail/address.ts";
import { memoryBytes, readAll, writeFile } from "../../mail/bytes.ts";
import { decodeWords, encodeWords } from "../../mail/encoded_words.ts";
import {
  formatHeaders,
  type Header,
  headerValue,
  parseHeaders,
  singleLine,
} from "../../mail/headers.ts";
import { readBytes } from "../../mail/read.ts";
import { isAscii, textLines, toBytes } from "../../mail/text.ts";
import { FIELDS, HEADER_NAMES, type RecipientField } from "../../series/message.ts";
import { normalizeMessageId, parseSender, randomToken } from "../../series/prepare.ts";
import type { Context } from "../context.ts";
import type { Drafts } from "./drafts.ts";
import { parseOptions } from "./input.ts";
import { openBytes, PatchFile } from "./patch_file.ts";
import { checkCharset } from "./questions.ts";
import type { WorkingSeries } from "./working_series.ts";

/** These hold for the whole series, not for the introduction alone. */
const SERIES_HEADERS = ["From", "To", "Cc", "Bcc", "Reply-To", "In-Reply-To"];

function listOf(series: WorkingSeries, field: RecipientField): string {
  return series.recipients.filter((recipient) => recipient.field === field)
    .map(({ text }) => displayMailbox(parseMailbox(text))).join(", ");
}

function template(series: WorkingSeries, subject: string): string {
  const sender = displayMailbox(series.sender);
  const subjects = series.files.map(({ patch }) => headerValue(patch.headers, "Subject") ?? "");
  return [
    `From ${sender} # This line is ignored.`,
    'GIT: Lines that start with "GIT:" are removed.',
    "GIT: Write an introduction to the series below the empty line.",
    "GIT: With no text there, none is sent, but the headers still count.",
    `From: ${sender}`,
    ...FIELDS.map((field) => `${HEADER_NAMES[field]}: ${listOf(series, field)}`),
    `Reply-To: ${series.replyTo ?? ""}`,
    `Subject: ${subject}`,
    `In-Reply-To: ${series.inReplyTo ?? ""}`,
    "",
    ...subjects.map((one) => `GIT: ${decodeWords(one).replace(/[\r\n]/g, " ")}`),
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
  if (from) series.sender = parseSender(series.expand(from)[0], `From in ${path}`);
  for (const field of FIELDS) {
    const lists = values(HEADER_NAMES[field]);
    if (lists.length === 0 || lists.join() === listOf(series, field)) continue;
    series.recipients = [
      ...series.recipients.filter((recipient) => recipient.field !== field),
      ...series.parseList(field, lists, { source: "prompt", line: "--compose" }),
    ];
  }
  series.replyTo = values("Reply-To").at(-1) ?? series.replyTo;
  series.inReplyTo = normalizeMessageId(values("In-Reply-To").at(-1) ?? series.inReplyTo, path);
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

/** Opens the editor on the introduction and on `annotated`. Gives whether there is one to send. */
export async function compose(
  context: Context,
  series: WorkingSeries,
  drafts: Drafts,
  annotated: readonly PatchFile[],
): Promise<boolean> {
  const { settings, output } = context;
  const charset = checkCharset(settings, "compose-encoding") ?? "UTF-8";
  const subject = singleLine(settings.get("subject") ?? "", "--subject");
  // Editors know this name as mail.
  const path = drafts.path(`.gitsendemail.msg.${randomToken().slice(0, 6)}`);
  writeFile(path, [toBytes(template(series, subject))]);
  await drafts.edit(annotated, [path]);

  const { headers, body } = readComposed(path);
  applyHeaders(series, headers, path);
  if (body.trim() === "") {
    drafts.moved(path);
    output.print("Summary email is empty, skipping it\n");
    return false;
  }
  const text = `${formatHeaders(coverHeaders(headers, body, charset))}\n${body}`;
  const home = drafts.path("0000-compose.patch");
  const addressing = headers.filter(({ name, value }) => value && SERIES_HEADERS.includes(name));
  writeFile(home, [toBytes(formatHeaders(addressing) + text)]);
  drafts.moved(path, home);

  const options = { ...parseOptions(context), single: true };
  const [patch] = readBytes(memoryBytes(toBytes(text)), "0000-compose.patch", options);
  const cover = new PatchFile(patch, {}, options);
  cover.home = home;
  // Two introductions with one subject do not make two series the same.
  cover.key = path;
  series.files.unshift(cover);
  return true;
}
