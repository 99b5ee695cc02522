// What git am would make of a commit's message, although the diff applies.

import { endsMessage, startsDiff } from "../mail/diff.ts";
import type { FileDiff } from "../mail/file_diff.ts";
import { inBodyHeaders } from "../mail/in_body.ts";
import { decodedSubject } from "../mail/patch.ts";
import type { Step } from "./apply.ts";

/** git am takes these off the front of a subject, with the "[PATCH]" before them. */
const TAG = /^(\[(?![^\]]*PATCH)[^\]]*\]|re:)/i;

/** Whether a message comes through git am whole, so that its untouched patch needs no closer look. */
export function survivesGitAm(message: string): boolean {
  const body = message.slice(message.indexOf("\n\n") + 1 || message.length);
  return !TAG.test(message) && inBodyHeaders(body).lines.length === 0 &&
    !body.split("\n").some(endsMessage);
}

function trimmedLines(message = ""): string[] {
  return message.split("\n").map((line) => line.trimEnd());
}

/** The first diff that is part of the commit's message, or that stands above the "---" line. */
export function quotedDiff({ lines, files }: Step, message?: string): FileDiff | undefined {
  const [first] = files;
  if (!first) return undefined;
  const own = trimmedLines(message);
  const isAboveDashes = files.some(({ end }, index) =>
    lines.slice(end, files[index + 1]?.start ?? end).includes("---")
  );
  // Without a diffstat there is no "---", and the real diff may be of the same file.
  const isInMessage = files.length > 1 &&
    own.some((line, at) => line === lines[first.start].trimEnd() && startsDiff(own, at));
  return isAboveDashes || isInMessage ? first : undefined;
}

/** Where the mail is cut, if lines of the commit's message stand below that. */
function cutsMessage({ lines, cut, files }: Step, own: readonly string[]): boolean {
  const below = lines.slice(cut, files.at(-1)?.start).map((line) => line.trimEnd());
  const lost = new Set(own.slice(1));
  for (const line of ["", "---", ...lines.slice(0, cut)]) lost.delete(line.trimEnd());
  // Text that was moved below the one "---" was moved on purpose.
  const nextText = (all: readonly string[], at: number): string | undefined =>
    all.slice(at + 1).find(Boolean);
  const ownCut = own.findIndex((line, at) => at > 0 && endsMessage(line));
  if (ownCut > 0 && own[ownCut] === below[0] && nextText(own, ownCut) === nextText(below, 0)) {
    return nextText(own, ownCut) !== undefined;
  }
  return below.slice(0, Math.max(0, below.lastIndexOf("---"))).some((line) => lost.has(line));
}

/** Each way in which git am would lose or change words that the mail has from its commit. */
export function lostWords(step: Step, message: string): string[] {
  const { patch, lines, cut, firstLine } = step;
  const own = trimmedLines(message);
  const losses: string[] = [];
  const tag = TAG.exec(message)?.[0];
  if (tag && decodedSubject(patch).includes(own[0])) {
    losses.push(`${patch.name}: git am drops "${tag}" from the start of the subject`);
  }
  const [header] = inBodyHeaders(lines.slice(0, cut).join("\n")).lines
    .filter((line) => own.includes(line.trimEnd(), 1));
  if (header) {
    losses.push(
      `${patch.name}:${firstLine + lines.indexOf(header)}: git am takes "${header}" for a ` +
        "header, and not for the start of the commit message",
    );
  }
  const escaped = lines.findIndex((line, at) =>
    at < cut && /^>+From /.test(line) && !own.includes(line) && own.includes(line.slice(1))
  );
  if (escaped >= 0) {
    losses.push(
      `${patch.name}:${firstLine + escaped}: git am keeps this ">", which its commit lacks`,
    );
  }
  if (cutsMessage(step, own)) {
    losses.push(
      `${patch.name}:${firstLine + cut}: git am ends the commit message at ` +
        `"${lines[cut].slice(0, 60)}", and drops the rest of it`,
    );
  }
  return losses;
}
