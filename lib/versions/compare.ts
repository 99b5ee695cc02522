// The one look at what is about to go, beside what has gone before. The review screen, the
// warnings and the question all come from its result.

import { shortName } from "../git/history.ts";
import type { Hint } from "../hint.ts";
import { parseNamedAddress } from "../mail/address.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import type { PreparedMessage } from "../series/message.ts";
import { describeAge } from "../time.ts";
import { hasSameTitleAndDiff, messageOfPatch } from "./changes.ts";
import { UNSQUASHED } from "./find.ts";
import { addressLines } from "./handwritten.ts";
import { REBASE_FIRST, REROLL_OR_RESEND, squashHint } from "./hints.ts";
import { type NextPostingRole, placeNext } from "./history.ts";
import { isSameCommit, type Likeness, looseResemblance, pairUp } from "./likeness.ts";
import { likenessOfMail, mailsOf, parseMail } from "./mails.ts";
import type { PlacedPosting } from "./place.ts";
import { addressesIn, labelOf, titleOf } from "./posting.ts";
import { isApplied } from "./upstream.ts";
import { dateOf, presentMails, presentPatches, type Version } from "./version.ts";

/** What the user would want to hear before the series goes, and be asked about. */
export interface Warning {
  message: string;
  hint?: Hint;
  /** Whether the question comes even where the user has turned questions off. */
  isAlwaysAsked?: boolean;
}

/** How a posting differs from the last version that the same people had. */
export interface Difference {
  version: number;
  /** When that was sent, as ISO 8601. */
  date: string;
  changed: number;
  same: number;
  added: number;
  dropped: number;
  /** Those of the dropped that upstream has. */
  applied: number;
  /** The names, or else addresses, of those who did not get that version. */
  newPeople: string[];
}

export interface Comparison {
  difference?: Difference;
  warnings: Warning[];
}

/** The mails that are about to go. */
export interface ComparedMails {
  patches: readonly ParsedPatch[];
  messages: readonly PreparedMessage[];
}

const DAY = 24 * 3600_000;

function newPeople(version: Version, messages: readonly PreparedMessage[]): string[] {
  const known = new Set([
    ...version.postings.flatMap(({ to, cc, options, sender = "" }) => [
      ...to,
      ...cc,
      ...addressesIn([sender, ...[options.bcc ?? []].flat().map(String)]),
    ]),
    ...mailsOf(presentMails(version)).flatMap((mail) => parseMail(mail) ?? [])
      .flatMap((patch) => addressesIn(addressLines(patch).map((line) => line.slice("To:".length)))),
  ]);
  const people = messages.flatMap(({ recipients }) => recipients)
    .filter(({ address }) => !known.has(address.toLowerCase()));
  const byAddress = new Map(people.map((one) => [one.address.toLowerCase(), one]));
  return Array.from(
    byAddress.values(),
    ({ text, address }) => parseNamedAddress(text).name || address,
  );
}

function differenceFrom(
  version: Version,
  { patches: now, appliedCount }: PlacedPosting,
  mails: ComparedMails,
): Difference {
  const sent = mailsOf(presentPatches(version));
  const before = sent.map(likenessOfMail);
  const origins = pairUp(before, now, looseResemblance);
  const isSame = (from: number, at: number): boolean => {
    if (isSameCommit(before[from], now[at])) return true;
    const [old, patch] = [parseMail(sent[from]), mails.patches.at(at - now.length)];
    return !!old && !!patch && hasSameTitleAndDiff(before[from], now[at]) &&
      messageOfPatch(old) === messageOfPatch(patch);
  };
  const paired = origins.filter((from) => from >= 0).length;
  const same = origins.filter((from, at) => from >= 0 && isSame(from, at)).length;
  return {
    version: version.number,
    date: dateOf(version),
    changed: paired - same,
    same,
    added: now.length - paired,
    dropped: before.length - paired,
    applied: Math.min(appliedCount, before.length - paired),
    newPeople: newPeople(version, mails.messages),
  };
}

export function quoted(patches: readonly Pick<Likeness, "title">[]): string {
  const titles = patches.map(({ title }) => `"${title}"`);
  if (titles.length > 4) titles.splice(3, Infinity, `${titles.length - 3} more`);
  return titles.join(", ");
}

function hasGone(version: Version): boolean {
  return presentMails(version).every(({ mail }) => !mail.state);
}

function aboutResend(version: Version | undefined): Warning[] {
  const last = version?.postings.at(-1);
  const isRecent = last && labelOf(last).isResend && Date.now() - Date.parse(last.date) < DAY;
  return isRecent
    ? [{ message: `v${version?.number} was already resent ${describeAge(last.date)}` }]
    : [];
}

/** A part may go under the number of its version. */
function aboutNumber(
  placed: PlacedPosting,
  mails: ComparedMails,
  placing: NextPostingRole,
  last: Difference,
): Warning[] {
  const { history, role, namesake } = placing;
  const { posting } = placed;
  if (labelOf(posting).isResend) return aboutResend(namesake);
  if (!history || role === "addition") return [];
  const { latest } = history;
  const isSame = last.changed + last.added === 0 && hasGone(latest) &&
    (role === "replacement" || last.dropped === 0);
  const went = (version: Version): string =>
    `v${version.number} of this series was sent ${describeAge(dateOf(version))}`;
  if (namesake && (role === "repeat" || isSame)) {
    const { changed, added } = namesake === latest ? last : differenceFrom(namesake, placed, mails);
    const again = changed + added === 0
      ? "this sends the same again"
      : "this uses its number again";
    const since = namesake === latest ? "" : `, and v${latest.number} since`;
    return [{ message: `${went(namesake)}${since}; ${again}`, hint: REROLL_OR_RESEND }];
  }
  if (isSame && posting.follows === undefined && labelOf(posting).prefix === latest.prefix) {
    return [{ message: `${went(latest)}, and no patch has changed since`, hint: REROLL_OR_RESEND }];
  }
  const isBehind = role === "version" && labelOf(posting).number < latest.number &&
    labelOf(posting).prefix === latest.prefix;
  const message = `${went(latest)}, and this has a lower number`;
  return isBehind ? [{ message, hint: REROLL_OR_RESEND }] : [];
}

function aboutMissing(
  { missing, posting }: PlacedPosting,
  { history, role }: NextPostingRole,
): Warning[] {
  // "2/3" tells its readers that there are others, and so does a reply to the patch that it replaces.
  const saysSo = labelOf(posting).total !== undefined || posting.mails[0].inReplyTo !== undefined;
  if (!history || missing.length === 0 || (saysSo && /replacement|addition/.test(role))) return [];
  const are = missing.length === 1 ? "is" : "are";
  const version = `v${history.latest.number}`;
  return [{ message: `${quoted(missing)} of ${version} ${are} left out, and ${are} not upstream` }];
}

/** Someone who said no to a mail may not expect it in the next version. */
function aboutSkipped(
  { posting, patches }: PlacedPosting,
  { history }: NextPostingRole,
): Warning[] {
  const sent = history && posting.follows !== undefined
    ? mailsOf(presentPatches(history.latest))
    : [];
  const skipped = new Set(sent.filter(({ state }) => state === "skipped").map(titleOf));
  const again = patches.filter(({ title }) => skipped.has(title));
  return again.length > 0
    ? [{ message: `${quoted(again)} goes too, which you skipped last time` }]
    : [];
}

function aboutUpstream({ patches, upstreamMatches }: PlacedPosting): Warning[] {
  return patches.flatMap(({ title }, at) => {
    const upstreamMatch = upstreamMatches[at];
    if (!isApplied(upstreamMatch)) return [];
    const how = upstreamMatch.state === "adjusted"
      ? `, with a small change, as ${upstreamMatch.commit.slice(0, 12)}`
      : "";
    return [{
      message: `${shortName(upstreamMatch.ref)} already has "${title}"${how}`,
      hint: REBASE_FIRST,
    }];
  });
}

function aboutFixups({ patches, posting }: PlacedPosting): Warning[] {
  const fixups = patches.filter(({ title }) => UNSQUASHED.test(title));
  const titles = new Set(patches.map(({ title }) => title));
  const areForThese = fixups.every(({ title }) => titles.has(title.replace(UNSQUASHED, "")));
  const hint = areForThese
    ? squashHint(posting.base)
    : "Squash it first, with git rebase --autosquash -i.";
  return fixups.length > 0 ? [{ message: `${quoted(fixups)} is still to be squashed`, hint }] : [];
}

function aboutAmended({ amended, checkout }: PlacedPosting): Warning[] {
  if (amended.length === 0) return [];
  const titles = quoted(amended.map(({ subject }) => ({ title: subject })));
  return [{
    message: `the files are older than the branch ${checkout.branch || "at HEAD"}, ` +
      `which has changed or dropped ${titles}`,
    hint: "Files go as they are. Make them again, or send the range.",
  }];
}

export function compareWithHistory(placed: PlacedPosting, mails: ComparedMails): Comparison {
  const placing = placeNext(placed.record.postings, placed.posting);
  const last = placing.history && differenceFrom(placing.history.latest, placed, mails);
  const isPart = placing.role === "replacement" || placing.role === "addition";
  return {
    difference: last && isPart ? { ...last, dropped: 0, applied: 0 } : last,
    warnings: [
      ...last ? aboutNumber(placed, mails, placing, last) : [],
      ...aboutMissing(placed, placing),
      ...aboutSkipped(placed, placing),
      ...aboutUpstream(placed),
      ...aboutFixups(placed),
      ...aboutAmended(placed),
    ],
  };
}
