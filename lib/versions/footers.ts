// What a list or a provider has added below the mails of a series. It may hold a personal link, so
// it must not be carried into the next version.

import { memoryBytes, readAll } from "../mail/bytes.ts";
import { contentParameter } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { byteText } from "../mail/search.ts";
import { recode, toBytes, toText } from "../mail/text.ts";
import { outline } from "../proof/outline.ts";
import { generatedEnd, isCover } from "./handwritten.ts";

const SIGNATURE = /^-- ?$/;
const GIT_VERSION = /^\d+\.\d+/;
const RULE = /^\s*[-_=~*]{2,}[-_=~* ]*$/;
const FOOTER_WORDS =
  /unsubscri|mailing list|listinfo|you (are )?receiv\w+ (this|all) (e-?mail|message)|intended recipient/i;

/** A footer's links and numbers may differ from mail to mail. */
function shapeOf(line: string): string {
  return line.trim().replace(/\S*(:\/\/|@)\S*|\d+/g, "…");
}

function isText(line: string): boolean {
  return line.trim() !== "" && !RULE.test(line);
}

function withoutSignature(lines: readonly string[]): string[] {
  const isOfIt = (at: number): boolean =>
    SIGNATURE.test(lines[at]) ||
    (SIGNATURE.test(lines[at - 1] ?? "") && GIT_VERSION.test(lines[at]));
  return lines.filter((_, at) => !isOfIt(at));
}

/** What follows a patch's diff and git's own lines. */
function belowDiff(patch: ParsedPatch): string[] {
  const { lines, files } = outline(patch);
  const below = withoutSignature(lines.slice(files.at(-1)?.end ?? lines.length));
  return below.filter((line) => !/^(base-commit|change-id|prerequisite-[\w-]+): /.test(line));
}

/** In a text that git did not make, the first line that may be a footer's. */
function guessFooter(lines: readonly string[], known: ReadonlySet<string>): number {
  let at = lines.findIndex((line) =>
    SIGNATURE.test(line) || FOOTER_WORDS.test(line) || (isText(line) && known.has(shapeOf(line)))
  );
  // The patches have a footer that cannot be found here, or the text ends in a link below a rule.
  const last = lines.findLastIndex(isText);
  const rule = lines.findLastIndex((line, index) =>
    RULE.test(line) && !isText(lines[index - 1] ?? "")
  );
  if (
    rule >= 0 && lines.slice(rule).some((line) => /:\/\/|@/.test(line)) && (at < 0 || rule < at)
  ) at = rule;
  if (at < 0 && (known.size > 0 || /:\/\/\S*[?=]/.test(lines[last] ?? ""))) at = last;
  if (at < 0) return lines.length;
  while (at > 0 && !SIGNATURE.test(lines[at]) && !RULE.test(lines[at]) && lines[at - 1].trim()) {
    at--;
  }
  while (at > 0 && lines[at - 1].trim() === "") at--;
  return RULE.test(lines[at - 1] ?? "") && !isText(lines[at - 2] ?? "") ? at - 1 : at;
}

/** How many lines of a mail with no diff are surely its writer's, or git's. */
function ownLines(lines: readonly string[], known: ReadonlySet<string>): number {
  const signature = lines.findLastIndex((line, at) =>
    SIGNATURE.test(line) && GIT_VERSION.test(lines[at + 1] ?? "")
  );
  const generated = generatedEnd(lines.join("\n"));
  if (generated === undefined) return signature < 0 ? guessFooter(lines, known) : signature;
  return Math.max(generated, signature);
}

/** A list that encodes a mail as base64 may put the CRs that SMTP added inside. */
export function withLineFeeds(mail: ParsedPatch): ParsedPatch {
  if (!/^[^\n]*\r\n/.test(byteText(mail.text.slice(0, 4096)))) return mail;
  const text = toText(readAll(mail.text));
  if (/^diff --git .*[^\r]\n/m.test(text)) return mail;
  return { ...mail, text: memoryBytes(toBytes(text.replaceAll("\r\n", "\n"))) };
}

/** The mails without any footer, and the lines left out that may be the writer's all the same. */
export function withoutFooters(
  mails: readonly ParsedPatch[],
): { mails: ParsedPatch[]; unsure: string[] } {
  const hasDiff = (mail: ParsedPatch): boolean => !isCover(mail) && outline(mail).files.length > 0;
  const known = new Set(mails.filter(hasDiff).flatMap(belowDiff).filter(isText).map(shapeOf));
  const unsure: string[] = [];
  const trimmed = mails.map((mail) => {
    if (hasDiff(mail)) return mail;
    const lines = toText(readAll(mail.text)).split("\n");
    const end = ownLines(lines, known);
    const charset = contentParameter(mail.headers, "charset");
    for (const line of withoutSignature(lines.slice(end))) {
      if (isText(line) && !known.has(shapeOf(line))) unsure.push(recode(line, charset));
    }
    const text = memoryBytes(toBytes(`${lines.slice(0, end).join("\n")}\n`));
    return { ...mail, text };
  });
  return { mails: trimmed, unsure };
}
