// Whether a reply waits for an answer. Where that is not plain, it does.

import type { Remark } from "./remarks.ts";

const WORK =
  "(this|that|it|both|all|((the|this|these|your) )?(whole |entire )?(patch(es)?|patch.?set|series|set))";
const GOOD = "(obviously )?(good|fine|great|ok|okay|right|correct|reasonable)";
/** Each is a whole clause. */
const PLEASANT = new RegExp(
  `^(${
    [
      "(many )?(thanks?|thx)( you)?( a lot| again| all| both| (so|very) much)?( for( \\w+){1,3})?",
      `(${WORK} )?((looks?|seems?|sounds?) ${GOOD}|makes? sense|lgtm)( to me)?( now)?(( for)? ${WORK})?`,
      `${GOOD}|nice( work)?|good catch|ack|\\+1|for ${WORK}`,
      "(feel free to|you (can|may)) add( my)?",
    ].join("|")
  })$`,
  "i",
);
const GREETING = /^(hi|hello|hey|dear)(,? [\p{L}.'-]+){0,3}[,.!:]?$/iu;
const CLOSING =
  /^((with )?(best |kind |warm )?(regards|wishes)|(yours )?sincerely|cheers|thanks|best|br)[,.!]?$/i;
const APPROVAL = /^(?!nac?k)[a-z-]+-by: [^?]*$/i;
const APPLIED = new RegExp(`^(${WORK} )?(applied|queued|merged|pushed)\\b`, "i");
const RESERVATION = /\?|\b(but|however|please|except|though|next time|only|not)\b/i;
const NAME = /^[-/~\s]*(\p{Lu}[\p{L}.'-]*( [\p{L}.'-]+){0,2})( <\S+>)?$/u;

/** Leaves out "Regards," and a name, and a last line that is only the writer's or is set far in. */
function withoutSignOff(lines: readonly string[], name: string): readonly string[] {
  const last = lines.at(-1) ?? "";
  const words = new Set(name.toLowerCase().match(/\p{L}+/gu));
  const isWriters = /^\W*(\p{L}+)/u.exec(last.toLowerCase())?.[1] ?? "";
  const isName =
    NAME.test(last) && (/^\s{8}|^\t/.test(last) || CLOSING.test(lines.at(-2)?.trim() ?? "")) ||
    (words.has(isWriters) && last.trim().split(" ").length <= 4);
  return lines.slice(0, isName ? -1 : undefined).filter((line) => !CLOSING.test(line.trim()));
}

/** `name` is that of the writer. */
export function asksSomething(remarks: readonly Remark[], name: string): boolean {
  const lines = remarks.flatMap(({ text }) => text.split("\n")).map((line) => line.slice(0, 300))
    .filter((line) => /\w/u.test(line) || /[?^\P{ASCII}]/u.test(line));
  const clauses = withoutSignOff(lines, name).map((line) => line.trim())
    .filter((line) => !APPROVAL.test(line) && !GREETING.test(line))
    .flatMap((line) =>
      line.replace(/(?<=^thanks?( you)?),? \p{L}+[.!]?$/iu, "").split(/[,.!:;]+\)?(?:\s+|$)/)
    )
    .filter((clause) => clause !== "" && !PLEASANT.test(clause));
  if (clauses.length === 0) return false;
  return !clauses.some((one) => APPLIED.test(one)) || clauses.some((one) => RESERVATION.test(one));
}
