// Whether a reply waits for an answer. Where that is not plain, it does.

import type { Remark } from "./remarks.ts";

const NAME = String.raw`[\p{L}.'-]+(?: [\p{L}.'-]+){0,2}`;
const PLEASANT = [
  "(many )?thanks?( you)?( a lot| again| (so|very) much)?",
  "thanks?( you)? for (this|that|(the|your|this) \\w+( up)?|(fixing|doing|cleaning) (this|it)( up)?)",
  "thx|cheers|(with )?(best |kind )?(regards|wishes)|best|br",
  "(this |it |all )?(looks|seems) (good|fine|great|ok|okay|right|correct|reasonable)( to me)?( now)?",
  "lgtm|nice|great|good catch|makes sense|ack|ok|\\+1",
  "for the (whole |entire )?(series|set)",
].join("|");
const SAYS_NOTHING = new RegExp(`^((${PLEASANT})[\\s,.!:;)-]*){1,4}$`, "iu");
const GREETING = new RegExp(
  `^((hi|hello|hey|dear)( ${NAME})?|(${PLEASANT}),? \\p{L}+)[,.!:]?$`,
  "iu",
);
const SIGN_OFF = new RegExp(`^[-/~\\s]*(${NAME})$`, "u");
const APPROVAL = /^(?!nac?k)[a-z-]+-by: [^?]*$/i;
const APPLIED = /^(thanks?\W+)?((patch(es)?|series|both|all) )?(applied|queued|merged|pushed)\b/i;
const RESERVATION = /\?|\b(but|however|please|except|though|next time|only)\b/i;

/** `name` is that of the writer, who may sign with a part of it. */
export function asksSomething(remarks: readonly Remark[], name: string): boolean {
  const words = new Set(name.toLowerCase().match(/\p{L}+/gu));
  const isSignOff = (line: string): boolean =>
    SIGN_OFF.exec(line)?.[1].toLowerCase().match(/\p{L}+/gu)?.some((word) => words.has(word)) ??
      false;
  const lines = remarks.flatMap(({ text }) => text.split("\n")).map((line) =>
    line.trim().slice(0, 300)
  )
    .filter((line) =>
      line && !APPROVAL.test(line) && !SAYS_NOTHING.test(line) && !GREETING.test(line) &&
      !isSignOff(line)
    );
  if (lines.length === 0) return false;
  return !lines.some((line) => APPLIED.test(line)) || lines.some((line) => RESERVATION.test(line));
}
