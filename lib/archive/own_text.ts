// What the writer of a reply wrote, apart from the mails that it encloses.

import PostalMime from "npm:postal-mime@4.2.0";
import { concat, memoryBytes } from "../mail/bytes.ts";
import { isUtf8 } from "../mail/charset.ts";
import { contentParameter, formatHeaders } from "../mail/headers.ts";
import { toBytes } from "../mail/text.ts";
import { withoutMarkup } from "./html.ts";
import type { MimePart } from "./parts.ts";

export const SIGNATURE = /^-- ?$/;
/** Where another mail starts, as mail programs and people mark it. */
const ENCLOSURE = new RegExp(
  [
    /^ ?-{2,} ?(original|forwarded|ursprüngliche|weitergeleitete|message d'origine)/,
    /^begin forwarded message|^_{20,}$/,
    /^\*?(from|von|de) ?:\*? .*@|^subject: \[/,
  ].map(({ source }) => source).join("|"),
  "i",
);

/** A line such as "From: Bo" above quoted text only says who is quoted. */
function enclosesMail(lines: readonly string[], at: number): boolean {
  if (!ENCLOSURE.test(lines[at].slice(0, 200).trimEnd())) return false;
  const following = lines.slice(at + 1, at + 40);
  const isHeading = (line: string, index: number): boolean =>
    line.trim() === "" || /^\*?(from|sent|date|to|cc|subject):/i.test(line) ||
    (/^[^>]*@/.test(line) && /[,;]\s*$/.test(following[index - 1] ?? ""));
  return !/^\s*>/.test(following.find((line, index) => !isHeading(line, index)) ?? "");
}

/** The line at which another mail starts unquoted, or -1. */
export function enclosureStart(lines: readonly string[]): number {
  return lines.findIndex((_, at) => enclosesMail(lines, at));
}

export function ownLines(text: string): { body: string[]; signature: string[] } {
  const all = text.split(/\r?\n/);
  const end = enclosureStart(all);
  const body = end < 0 ? all : all.slice(0, end);
  const start = body.findIndex((line) => SIGNATURE.test(line));
  return { body, signature: start < 0 ? [] : body.splice(start) };
}

/** Gives nothing for an attachment, or for what is no text. */
export function kindOf({ headers }: MimePart): "plain" | "html" | undefined {
  const value = (name: string): string =>
    headers.find((header) => header.name.toLowerCase() === name)?.value ?? "";
  const isAttached = contentParameter(headers, "name") ||
    /attachment|filename/i.test(value("content-disposition"));
  if (isAttached) return undefined;
  if (/^(text\/plain\b|$)/i.test(value("content-type"))) return "plain";
  return /^text\/html\b/i.test(value("content-type")) ? "html" : undefined;
}

/** Given a whole mail, postal-mime would join its parts, and the text that HTML hides. */
export async function textOf(part: MimePart): Promise<string> {
  const declared = formatHeaders(part.headers.filter(({ name }) => name === "Content-Type"));
  // A label of ASCII or Latin-1 is often a program's default. Hardly any other text is valid UTF-8.
  const charset = contentParameter(part.headers, "charset") ?? "";
  const isMislabelled = /ascii/i.test(charset) ||
    (/^(iso-?8859-15?|latin-?1|windows-1252)$/i.test(charset) && isUtf8(memoryBytes(part.content)));
  const head = isMislabelled
    ? declared.replace(/charset=("[^"]*"|[^;\s]*)/i, "charset=utf-8")
    : declared;
  const { text = "", html = "" } = await PostalMime.parse(
    concat(toBytes(`${head}\n`), part.content),
  );
  return kindOf(part) === "html" ? withoutMarkup(html) : text;
}
