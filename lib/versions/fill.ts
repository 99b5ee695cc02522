// Puts typed text into the mails that git format-patch has made.

import { diffOffset } from "../mail/diff.ts";
import { isAscii } from "../mail/text.ts";
import {
  BLURB_PLACEHOLDER,
  CHANGES_HEADING,
  type HandwrittenText,
  SUBJECT_PLACEHOLDER,
} from "./handwritten.ts";

const PREVIOUS = "- Previous version: ";

function headingOf(version: number): RegExp {
  return new RegExp(`^Changes in v${version}\\b.*\\n?`, "im");
}

/**
 * Opens a block for the changes in `version`, above those of earlier ones, unless there is one.
 * `previous` names the version before.
 */
export function withChangeNotes(text: string, version: number, previous?: string): string {
  if (headingOf(version).test(text)) return text;
  const link = previous && `\n${PREVIOUS}${previous}`;
  // A draft may have been begun under another number.
  const begun = link && text.includes(link)
    ? text.lastIndexOf("Changes in v", text.indexOf(link))
    : -1;
  if (begun >= 0) return text.slice(0, begun) + text.slice(begun).replace(/\d+/, `${version}`);
  const block = `Changes in v${version}:${link ?? ""}`;
  const older = text.search(CHANGES_HEADING);
  const parts = older < 0
    ? [text, block]
    : [text.slice(0, older).trimEnd(), block, text.slice(older)];
  return parts.filter(Boolean).join("\n\n");
}

/** A draft may name the version with `messageId` by its id or by a link. Puts `link` there. */
export function withLink(text: string, messageId: string, link: string): string {
  const isOfIt = (name: string): boolean =>
    name === messageId ||
    name.endsWith(`/${encodeURIComponent(messageId.slice(1, -1)).replaceAll("%40", "@")}/`);
  return text.replace(
    new RegExp(`(?<=^${PREVIOUS})\\S+`, "gm"),
    (name) => isOfIt(name) ? link : name,
  );
}

/**
 * Where the numbers start again, as after an RFC, the notes up to version `last` must not pass for
 * those of the new versions.
 */
export function withOldNumbers(text: string, last: number, wasRfc: boolean, link?: string): string {
  const blocks = text.split(/^(?=Changes in v\d)/im);
  return blocks.map((block) =>
    Number(/^Changes in v(\d+)/i.exec(block)?.[1]) <= last && !block.includes(PREVIOUS + link)
      ? block.replace(/v\d/i, wasRfc ? "RFC $&" : "old $&")
      : block
  ).join("");
}

/** Whether the block for `version` is there, and holds nothing but the link. */
export function lacksChangeNotes(text: string, version: number): boolean {
  const heading = headingOf(version).exec(text);
  if (!heading || /:\s*\S/.test(heading[0])) return false;
  const block = text.slice(heading.index + heading[0].length).split(CHANGES_HEADING, 1)[0];
  const isLink = (line: string): boolean =>
    line.startsWith(PREVIOUS) || /^- Link to v\d/.test(line);
  return block.split("\n").every((line) => isLink(line) || /^[-*\s]*$/.test(line));
}

export function declaringUtf8(mail: string): string {
  const end = mail.indexOf("\n\n");
  if (isAscii(mail) || /^Content-Type:/im.test(mail.slice(0, end))) return mail;
  const mime = "MIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\n" +
    "Content-Transfer-Encoding: 8bit";
  return `${mail.slice(0, end)}\n${mime}${mail.slice(end)}`;
}

/** Fills in a cover letter. `appendix` goes below the diffstat. */
export function fillCover(
  generated: string,
  { subject, text, headers }: NonNullable<HandwrittenText["cover"]>,
  appendix = "",
): string {
  const end = generated.indexOf("\n\n");
  const head = generated.slice(0, end).replace(SUBJECT_PLACEHOLDER, (old) => subject || old);
  const body = generated.slice(end + 2)
    .replace(/^(?=base-commit: |-- \n)|$(?![^])/m, () => appendix && `${appendix}\n`)
    .replace(BLURB_PLACEHOLDER, () => text);
  const added = headers.filter((line) => !head.includes(line));
  return declaringUtf8(`${[head, ...added].join("\n")}\n\n${body}`);
}

/** Puts text below a patch's "---", where git am leaves it out of the commit. */
export function addRemark(patch: string, text: string): string {
  const end = patch.indexOf("\n\n");
  const offset = diffOffset(patch.slice(end));
  const diff = offset < 0 ? patch.length : end + offset;
  const at = patch.slice(0, diff).indexOf("\n---\n", end);
  if (at >= 0) return declaringUtf8(`${patch.slice(0, at + 5)}${text}\n\n${patch.slice(at + 5)}`);
  // Without a diffstat, format-patch writes no "---".
  return declaringUtf8(`${patch.slice(0, diff)}---\n${text}\n\n${patch.slice(diff)}`);
}
