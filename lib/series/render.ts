import { scan } from "../../wasm/mod.ts";
import {
  chooseEncoding,
  encodeBody,
  isIdentity,
  type WireEncoding,
} from "../mail/transfer_encoding.ts";
import { joinBytes, memoryBytes } from "../mail/bytes.ts";
import { fold, formatHeaders, headerValue } from "../mail/headers.ts";
import { boundaryOf, editParts } from "../mail/multipart.ts";
import { toBytes } from "../mail/text.ts";
import type { PreparedMessage, RecipientField } from "./message.ts";
import type { Parent } from "./thread.ts";

/** What is settled only when a message is sent. */
export interface SendTimeValues {
  /** Seconds since the epoch. */
  date: number;
  parent: Parent;
  encoding: WireEncoding;
}

const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** RFC 5322 3.3, in local time. */
function formatDate(seconds: number): string {
  const date = new Date(seconds * 1000);
  const two = (value: number): string => String(value).padStart(2, "0");
  const east = -date.getTimezoneOffset();
  const zone = (east < 0 ? "-" : "+") + two(Math.trunc(Math.abs(east) / 60)) +
    two(Math.abs(east) % 60);
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");
  const day = `${String(date.getDate()).padStart(2)} ${MONTHS[date.getMonth()]}`;
  return `${DAYS[date.getDay()]}, ${day} ${date.getFullYear()} ${time} ${zone}`;
}

export function encodingOf(message: PreparedMessage, eightBitAllowed = true): WireEncoding {
  return chooseEncoding(message.transferEncoding, message.scan, eightBitAllowed);
}

/** A header is rendered for its size, for the server and for the record. These lines stay the same. */
const fixedLines = new WeakMap<PreparedMessage, { opening: string; others: string }>();

function renderFixedLines(message: PreparedMessage): { opening: string; others: string } {
  const addresses = (name: string, field: RecipientField): string =>
    message.recipients.filter((recipient) => recipient.field === field)
      .map(({ text }, index) => fold(index === 0 ? `${name}: ${text}` : `\t${text}`))
      .join(",\n");
  const opening = [
    fold(`From: ${message.from}`),
    addresses("To", "to") || "To: ",
    addresses("Cc", "cc"),
    fold(`Subject: ${message.subject}`),
  ].filter(Boolean).join("\n");
  return { opening, others: formatHeaders(message.headers) };
}

/** The header lines in git's order, without the empty line. */
export function renderHeader(
  message: PreparedMessage,
  { date, parent, encoding }: SendTimeValues,
): string {
  const { opening, others } = fixedLines.getOrInsertComputed(message, renderFixedLines);
  const lines = [
    opening,
    `Date: ${formatDate(date)}`,
    `Message-ID: ${message.messageId}`,
    message.mailer && `X-Mailer: ${message.mailer}`,
    parent.inReplyTo && fold(`In-Reply-To: ${parent.inReplyTo}`),
    parent.inReplyTo && `References: ${parent.references.join("\n ")}`,
  ];
  const declared = !isIdentity(encoding) && boundaryOf(message.headers) ? "7bit" : encoding;
  return `${lines.filter(Boolean).join("\n")}\n${others}Content-Transfer-Encoding: ${declared}\n`;
}

export function renderBody(message: PreparedMessage, encoding: WireEncoding): Iterable<Uint8Array> {
  const boundary = boundaryOf(message.headers);
  if (!boundary || isIdentity(encoding)) return encodeBody(message.body, encoding);
  return editParts(message.body, boundary, (content, headers, was) => {
    if (was === "base64") return undefined;
    // git am takes the line feed before a delimiter for text, except after base64.
    const isText = /^text\//i.test(headerValue(headers, "Content-Type") ?? "text/plain");
    const ending = encoding === "base64" && isText ? "\n" : "";
    return { content: joinBytes([content, memoryBytes(toBytes(ending))]), encoding };
  }).chunks();
}

/** The whole mail with LF line ends. A chunk may be overwritten by the next. */
export function* renderMail(
  message: PreparedMessage,
  values: SendTimeValues,
): Generator<Uint8Array> {
  yield toBytes(`${renderHeader(message, values)}\n`);
  yield* renderBody(message, values.encoding);
}

/** The size that RFC 1870 means: with CRLF line ends. */
export function wireSize(message: PreparedMessage, values: SendTimeValues): number {
  const header = renderHeader(message, values);
  const headerSize = toBytes(header).length + header.split("\n").length + 1;
  if (isIdentity(values.encoding)) return headerSize + message.body.size + message.scan.lineFeeds;
  let size = 0;
  const { lineFeeds } = scan(
    Iterator.from(renderBody(message, values.encoding)).map((chunk) => {
      size += chunk.length;
      return chunk;
    }),
  );
  return headerSize + size + lineFeeds;
}
