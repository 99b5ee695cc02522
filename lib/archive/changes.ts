// Whether git am would make the same commit of a mail that arrived as of the one that was sent.

import { isSameDiff } from "../mail/same_diff.ts";
import { parseSubject } from "../mail/subject.ts";
import { type AppliedMail, applyMail, readableLine } from "./applied.ts";
import { type Damage, findDamage } from "./damage.ts";
import { withAnyAtRestored } from "./hidden_addresses.ts";
import { lowerCaseAddress, type ReceivedMail } from "./received_mail.ts";
import { hasCr, partsOf } from "./parts.ts";

/** One way in which a mail was changed. */
export interface Change {
  /** Where. The text of a cover letter is its `message`. */
  part: "subject" | "author" | "message" | "diff";
  /** What was done to it. */
  damage: Damage;
  /** The first line with that damage, as it was sent. */
  line: string;
}

function changesOf(part: Change["part"], sent: string, arrived: string): Change[] {
  return Array.from(findDamage(sent, arrived), ([damage, line]) => ({ part, damage, line }));
}

/** A patch that `isRemade` from its commit may have been made with another diff config. */
function diffChanges(sent: AppliedMail, arrived: AppliedMail, isRemade: boolean): Change[] {
  if (sent.diff === arrived.diff) return [];
  if (isRemade && isSameDiff(sent.diffText, arrived.diffText)) return [];
  return changesOf("diff", sent.diffText.slice(0, sent.diffLength), arrived.diffText)
    .map((change) => ({ ...change, line: readableLine(change.line) }));
}

function messageChanges(
  sent: AppliedMail,
  arrived: AppliedMail,
  isPatch: boolean,
  mayBeEscaped: boolean,
): Change[] {
  const [ours, theirs] = [sent, arrived].map(({ message, text }) => isPatch ? message : text)
    .map((text) => mayBeEscaped ? text.replace(/^>+(?=From )/gm, "") : text);
  // With no diff to end the text, a list's footer follows it.
  const isSame = ours === theirs || (!isPatch && `${theirs}\n`.startsWith(ours && `${ours}\n`));
  return isSame ? [] : changesOf("message", ours, theirs);
}

/** An export hides each "@", wherever it stands. The list's readers got them. */
function comparable(applied: AppliedMail, { isExported }: ReceivedMail): AppliedMail {
  if (!isExported) return applied;
  const { text, message, diff, diffText, diffLength } = applied;
  return {
    author: applied.author,
    text: withAnyAtRestored(text),
    message: withAnyAtRestored(message),
    diff: withAnyAtRestored(diff),
    diffText: withAnyAtRestored(diffText),
    diffLength: withAnyAtRestored(diffText.slice(0, diffLength)).length,
  };
}

function bodyChanges(sent: ReceivedMail, arrived: ReceivedMail, isCover: boolean): Change[] {
  // Only a project that applies with --keep-cr asks for CRs that are not encoded.
  const keepsCrs = hasCr(sent.body) && !arrived.head.endsWith("\r\n");
  const ours = comparable(applyMail(partsOf(sent, true)), arrived);
  const theirs = comparable(applyMail(partsOf(arrived, keepsCrs)), arrived);
  const isPatch = !isCover && ours.diff !== "";
  // The From header of the mail that arrived may be a list's, which `replacedAuthor` tells of.
  const author = ours.author ?? lowerCaseAddress(sent.from);
  const credited = theirs.author ?? (ours.author ? lowerCaseAddress(arrived.from) : author);
  return [
    ...isPatch && credited !== author
      ? [{ part: "author", damage: "changed text", line: author } as const]
      : [],
    ...messageChanges(ours, theirs, isPatch, arrived.mayBeEscaped),
    ...isPatch ? diffChanges(ours, theirs, sent.commit !== undefined) : [],
  ];
}

/** Without the mail as it was sent, only its subject can be compared. */
export function findChanges(
  { subject, isCover }: { subject: string; isCover: boolean },
  sent: ReceivedMail | undefined,
  arrived: ReceivedMail,
): Change[] {
  const [ours, theirs] = [subject, arrived.subject].map((one) => parseSubject(one).bareTitle)
    .map((title) => arrived.isExported ? withAnyAtRestored(title) : title);
  return [
    ...ours === theirs ? [] : changesOf("subject", ours, theirs),
    ...sent ? bodyChanges(sent, arrived, isCover) : [],
  ];
}

/** The address that git am would take for the author's, where a new From is all that names one. */
export function replacedAuthor(sent: ReceivedMail, arrived: ReceivedMail): string | undefined {
  if (lowerCaseAddress(sent.from) === lowerCaseAddress(arrived.from)) return undefined;
  const { author, diff } = applyMail(partsOf(arrived));
  return diff && !author ? arrived.from.address : undefined;
}
