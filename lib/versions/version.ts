// The versions that some postings to the same people add up to. Nothing here reads a file or git.

import { MAX_MESSAGES } from "../limits.ts";
import { formatSubject, parseSubject } from "../mail/subject.ts";
import { labelOf, patchesOf, type PostedMail, type Posting, titleOf } from "./posting.ts";

/** A mail, with the posting that it was part of. */
export interface MailInPosting {
  posting: Posting;
  mail: PostedMail;
}

export interface Version {
  number: number;
  prefix: string;
  /** All that went under its number, and any later replacements. Oldest first. */
  postings: Posting[];
  /** The last that was the whole series, and so has its cover, options and base. */
  whole: Posting;
  /** The one whose recipients the next version gets. */
  addressed: Posting;
  /** For the cover and each patch, the mails that carried its present text, oldest first. */
  cover: MailInPosting[];
  /** One is empty where no mail is known for that place. */
  patches: MailInPosting[][];
}

/** A `repeat` is the whole series under a number that was used, and does not say RESEND. */
export type PostingRole = "version" | "repeat" | "resend" | "replacement" | "addition";

/** The mail with each patch as the list now has it. */
export function presentPatches({ patches }: Version): MailInPosting[] {
  return patches.flatMap((sendings) => sendings.at(-1) ?? []);
}

/** The cover first, if there is one. */
export function presentMails(version: Version): MailInPosting[] {
  return [...version.cover.slice(-1), ...presentPatches(version)];
}

export function titlesOf(version: Version): string[] {
  return presentPatches(version).map(({ mail }) => titleOf(mail));
}

/** The places, from 0, for which no mail is known. */
export function gapsOf({ patches }: Version): number[] {
  return [...patches.keys()].filter((at) => patches[at].length === 0);
}

/** "[PATCH v2 1/3]", for the place 0. */
export function subjectOfGap({ prefix, number: version, patches }: Version, at: number): string {
  return formatSubject(prefix, { version, number: at + 1, total: patches.length, title: "" })
    .trim();
}

export function dateOf({ postings }: Version): string {
  return postings.findLast(({ resendOf }) => !resendOf)?.date ?? postings[0].date;
}

function numberOf({ subject }: PostedMail): number | undefined {
  return parseSubject(subject).number;
}

/** Whether the subjects count more patches than there are, as in a lone "2/3" or "3/2". */
export function isNumberedPart(posting: Posting): boolean {
  const { total } = labelOf(posting);
  const numbers = patchesOf(posting).map(numberOf);
  if (total === undefined || numbers.includes(undefined)) return false;
  return new Set(numbers.filter((number = 0) => number <= total)).size < total;
}

function placeByTitle({ patches }: Version, mail: PostedMail): number {
  return patches.findIndex((all) => all.some((one) => titleOf(one.mail) === titleOf(mail)));
}

function placeByParent({ patches }: Version, { inReplyTo }: PostedMail): number {
  return patches.findIndex((all) => all.some(({ mail }) => mail.messageId === (inReplyTo ?? "")));
}

function isPart(posting: Posting, latest: Version): boolean {
  // With a cover of its own it is a version, of which some mails are not known.
  if (isNumberedPart(posting)) return !posting.mails[0].isCover;
  if ((posting.follows ?? posting.resendOf) !== undefined) return false;
  const { number, total } = labelOf(posting);
  const isLone = posting.mails.length === 1 && total === undefined;
  if (!posting.isOutside) return !!posting.leftOut?.length && (isLone || number <= latest.number);
  return isLone && latest.patches.length > 1 && placeByParent(latest, posting.mails[0]) >= 0;
}

/** `before` carried the same patch, and stay if they had the same text. */
function mailsWithSameText(before: readonly MailInPosting[], now: MailInPosting): MailInPosting[] {
  const { posting, mail } = now;
  if (mail.state && before.length > 0) return [...before];
  const isSameText = ({ mail: { commit, state } }: MailInPosting): boolean =>
    !state && (commit && mail.commit ? commit === mail.commit : labelOf(posting).isResend);
  return [...before.filter(isSameText), now];
}

/** The mails of a posting that is all there is of its version, each in its place. */
function placesOf(posting: Posting, earlier?: Version): Pick<Version, "cover" | "patches"> {
  const mails = patchesOf(posting);
  const isNumbered = isNumberedPart(posting);
  const patches: MailInPosting[][] = Array.from(
    { length: isNumbered ? Math.min(labelOf(posting).total ?? 0, MAX_MESSAGES) : 0 },
    () => [],
  );
  for (const mail of mails) {
    const at = isNumbered ? Math.min((numberOf(mail) ?? 1) - 1, patches.length) : patches.length;
    const before = earlier?.patches[placeByTitle(earlier, mail)] ?? [];
    patches[at] = mailsWithSameText(before, { posting, mail });
  }
  const cover = posting.mails.find(({ isCover }) => isCover);
  const before = earlier?.cover ?? [];
  if (!cover) return { patches, cover: posting.resendOf ? before : [] };
  return { patches, cover: mailsWithSameText(before, { posting, mail: cover }) };
}

/** Where a mail of a part belongs. A place past the last means an added patch. */
function placeOfPart(version: Version, posting: Posting, mail: PostedMail): number {
  const end = version.patches.length;
  if (isNumberedPart(posting)) return Math.min((numberOf(mail) ?? 1) - 1, end);
  const titles = version.patches.map((all) => all.map((one) => titleOf(one.mail)).at(-1) ?? "");
  const rest = [...titles.keys()].filter((at) => !posting.leftOut?.includes(titles[at]));
  const reworded = rest.length === 1 && posting.mails.length === 1 ? rest[0] : -1;
  return [placeByTitle(version, mail), placeByParent(version, mail), reworded]
    .find((at) => at >= 0) ?? end;
}

/** Whoever a part adds to To stays there. */
function addressedAfter({ addressed }: Version, { to, options }: Posting): Posting {
  const isWider = to.length > addressed.to.length && addressed.to.every((one) => to.includes(one));
  return isWider
    ? { ...addressed, to, options: { ...addressed.options, to: options.to } }
    : addressed;
}

function withPart(version: Version, posting: Posting): Version {
  const [first] = posting.mails;
  const next = {
    ...version,
    addressed: addressedAfter(version, posting),
    cover: first.isCover
      ? mailsWithSameText(version.cover, { posting, mail: first })
      : version.cover,
    patches: [...version.patches],
  };
  for (const mail of patchesOf(posting)) {
    const at = placeOfPart(next, posting, mail);
    next.patches[at] = mailsWithSameText(next.patches[at] ?? [], { posting, mail });
  }
  return next;
}

/** Whether a part's count agrees with a version, so that the version has its other patches. */
export function fitsInto(version: Version, posting: Posting): boolean {
  const { total = 0 } = labelOf(posting);
  const { length } = version.patches;
  if (!isNumberedPart(posting)) return true;
  const [first] = patchesOf(posting);
  return total === length || (first && numberOf(first) === length + 1) ||
    total === labelOf(version.whole).total;
}

function withRepeat(version: Version, posting: Posting): Version {
  const { isResend, prefix } = labelOf(posting);
  const reachesAll = version.addressed.to.every((address) => posting.to.includes(address));
  const next = { ...version, ...placesOf(posting, version) };
  if (posting.resendOf) return next;
  const isAddressed = posting.follows !== undefined || (reachesAll && !isResend);
  const addressed = isAddressed ? posting : version.addressed;
  return { ...next, prefix, whole: posting, addressed };
}

/** After an RFC, or where the user rerolls under a new prefix, the numbers may start again. */
function startsAgain(versions: readonly Version[], posting: Posting): boolean {
  const { prefix } = labelOf(posting);
  const isRfc = (text: string): boolean => /\bRFC\b/i.test(text);
  if (versions.some((version) => version.prefix === prefix)) return false;
  return posting.follows !== undefined || (isRfc(versions.at(-1)?.prefix ?? "") && !isRfc(prefix));
}

/** The versions after one more posting, the latest last, and what that posting is to them. */
export function addPosting(
  versions: readonly Version[],
  posting: Posting,
): { versions: Version[]; role: PostingRole } {
  const { number, prefix, isResend } = labelOf(posting);
  const latest = versions.at(-1);
  const postings = [posting];
  const fresh: Version = {
    number,
    prefix,
    postings,
    whole: posting,
    addressed: posting,
    ...placesOf(posting),
  };
  if (!latest) return { versions: [fresh], role: "version" };
  const replacing = (old: Version, next: Version): Version[] =>
    versions.with(versions.indexOf(old), { ...next, postings: [...old.postings, posting] });

  if (isPart(posting, latest) && fitsInto(latest, posting)) {
    const next = withPart(latest, posting);
    const isAddition = next.patches.length > latest.patches.length;
    return {
      versions: number > latest.number
        ? [...versions, { ...next, number, postings }]
        : replacing(latest, next),
      role: isAddition ? "addition" : isResend ? "resend" : "replacement",
    };
  }
  const numbered = versions.filter((version) => version.number === number);
  const same = numbered.findLast((version) => version.prefix === prefix);
  const isNext = number > latest.number ? !(same && isResend) : startsAgain(versions, posting);
  if (isNext) return { versions: [...versions, fresh], role: "version" };
  const used = same ?? numbered.at(-1);
  if (!used) return { versions: versions.toSpliced(-1, 0, fresh), role: "version" };
  const next = isNumberedPart(posting) ? withPart(used, posting) : withRepeat(used, posting);
  const role = isResend ? "resend" : isNumberedPart(posting) ? "replacement" : "repeat";
  return { versions: replacing(used, next), role };
}
