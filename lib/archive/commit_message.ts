// The trailers of a commit message. git interpret-trailers would do, but it obeys trailer.* settings,
// which can run a command on a stranger's text.

import { parseReference, parseTag, type Tag } from "./tags.ts";

const TRAILER = /^[\w-]+[ \t]*:/;
/** git's own, which make a trailer block of a paragraph that also holds other lines. */
const GENERATED = /^(Signed-off-by: |\(cherry picked from commit )/;

/** git am drops all from a "---" line on, where people keep their change notes. */
function split(message: string): [kept: string, notes: string] {
  const end = message.search(/(?<=\n)---[ \t\r]*$/m);
  return end < 0 ? [message, ""] : [message.slice(0, end), message.slice(end)];
}

/** By the rule in git-interpret-trailers(1). */
function endsInTrailers(text: string): boolean {
  const [, ...paragraphs] = text.split(/\n\s*\n/);
  const lines = paragraphs.at(-1)?.split("\n").filter((line) => /^[^\s#]/.test(line)) ?? [];
  const count = lines.filter((line) => TRAILER.test(line) || GENERATED.test(line)).length;
  const needed = lines.some((line) => GENERATED.test(line)) ? lines.length / 4 : lines.length;
  return count > 0 && count >= needed;
}

export function tagsIn(message: string): Tag[] {
  const lines = split(message)[0].replace(/\n[ \t]+(?=<)/g, " ").split(/\r?\n/);
  return lines.flatMap((line) =>
    parseTag(line) ?? parseReference(line.replace(/ \(".*/, "")) ?? []
  );
}

export function withTrailers(message: string, trailers: readonly string[]): string {
  const [kept, notes] = split(message);
  const text = kept.replace(/[\n]+$/, "");
  const gap = endsInTrailers(text) ? "\n" : "\n\n";
  return `${text}${gap}${trailers.join("\n")}\n${kept.slice(text.length + 1)}${notes}`;
}
