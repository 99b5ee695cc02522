// What git am makes of a mail. It is worked out here, since git mailinfo takes a process a mail.

import { parseNamedAddress } from "../mail/address.ts";
import { endsMessage, readDiffs } from "../mail/diff.ts";
import { contentParameter } from "../mail/headers.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import type { MimePart } from "./parts.ts";

export interface AppliedMail {
  /** The address in a From line at the top of the body, in lower case. */
  author?: string;
  /** All the other text, and the part of it that becomes the commit message. */
  text: string;
  message: string;
  /** The lines that git apply heeds. Here and in `diffText`, a character stands for a byte. */
  diff: string;
  /** All from the first of those lines on, and how much of that is up to the last. */
  diffText: string;
  diffLength: number;
}

function decode({ headers, content }: MimePart, charset?: string): string {
  let decoder = new TextDecoder();
  try {
    decoder = new TextDecoder(charset ?? contentParameter(headers, "charset"));
  } catch {
    // The same bytes still give the same text.
  }
  const text = decoder.decode(content);
  if (contentParameter(headers, "format")?.toLowerCase() !== "flowed") return text;
  // RFC 3676, as git reads it.
  const joint = contentParameter(headers, "delsp")?.toLowerCase() === "yes" ? "" : " ";
  return text.replace(/\r\n/g, "\n").replace(/^ /gm, "").replace(/(?<!^--) \n/gm, joint);
}

/** As git stripspace does it. */
function tidy(lines: readonly string[]): string {
  return lines.map((line) => line.trimEnd()).join("\n").replace(/\n{3,}/g, "\n\n")
    .replace(/^\n+/, "").trimEnd();
}

export function applyMail(parts: readonly MimePart[]): AppliedMail {
  const { from, rest } = takeInBodyFrom(parts.map((part) => decode(part)).join("\n"));
  const text = rest.split("\n");
  const end = text.findIndex(endsMessage);
  const lines = parts.map((part) => decode(part, "latin1")).join("\n").split("\n");
  // A diffstat, a signature and a list's footer do not count.
  const heeded: [at: number, line: string][] = [];
  readDiffs(lines, (line, kind, at) => {
    if (kind === "hunk") heeded.push([at, line.replace(/(?<=.@@).*/s, "")]);
    // git apply takes an empty line for an empty line of context.
    else if (kind === "content") heeded.push([at, line || " "]);
    else if (kind !== "text" && line && !/^(dis)?similarity /.test(line)) heeded.push([at, line]);
  });
  const [first, last] = [heeded[0]?.[0] ?? lines.length, heeded.at(-1)?.[0] ?? 0];
  return {
    author: from && parseNamedAddress(from).address.toLowerCase(),
    text: tidy(text),
    message: tidy(end < 0 ? text : text.slice(0, end)),
    diff: heeded.map(([, line]) => line).join("\n"),
    diffText: lines.slice(first).join("\n"),
    diffLength: lines.slice(first, last + 1).join("\n").length + 1,
  };
}

/** The start of a line of a diff: as UTF-8 if it is that, and otherwise as Latin-1. */
export function readableLine(line: string): string {
  // "latin1" is really Windows-1252, where a character's code is not always its byte.
  const characters = new TextDecoder("latin1").decode(Uint8Array.from(Array(256).keys()));
  const bytes = Uint8Array.from(line, (character) => characters.indexOf(character));
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return line;
  }
}
