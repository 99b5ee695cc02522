// What is known to go wrong after a server has said "250 OK".

import { PatchpostError, type Warn } from "../errors.ts";
import type { PreparedMessage } from "../series/message.ts";
import { encodingOf, wireSize } from "../series/render.ts";
import type { Settings } from "../settings/settings.ts";
import { LARGE_MAIL, REHEARSE } from "./hints.ts";

/** The limit of U-Boot's list, from doc/develop/sending_patches.rst in its source. */
const DEFAULT_WARN_SIZE = 100_000;

/** Each pattern is for "<sender's address> <server>". */
const PROVIDERS: [RegExp, caution: string][] = [
  // git-send-email(1), under --outlook-id-fix.
  [
    / (smtp\.office365\.com|smtp-mail\.outlook\.com)$/i,
    "Outlook's servers are known to alter patches: they replace each Message-ID",
  ],
  // https://docs.aws.amazon.com/ses/latest/dg/header-fields.html
  [
    / email-smtp(-fips)?\.[\w-]+\.amazonaws\.com$/i,
    "Amazon SES is known to alter patches: it replaces each Message-ID, which breaks the thread",
  ],
  // https://github.com/ProtonMail/proton-bridge/issues/461. The Bridge runs on the user's machine.
  [
    / smtp\.protonmail\.ch$|@(proton\.me|pm\.me|protonmail\.(com|ch)) (127\.0\.0\.1|localhost)$/i,
    "Proton Mail is known to alter patches: it re-encodes them as quoted-printable",
  ],
];

export interface HazardOptions {
  /** The SMTP server's name, without its port. Leave it out for a rehearsal. */
  host?: string;
  /** In bytes. 0 turns the warning off. */
  warnSize?: number;
}

/** With git's units, where k is 1024. */
export function warnSizeOf(settings: Settings): number | undefined {
  const text = settings.get("warn-size");
  if (text === undefined) return undefined;
  const [, count, unit] = /^(\d+)([kmg]?)$/.exec(text.trim().toLowerCase()) ?? [];
  if (count) return Number(count) * 1024 ** ["", "k", "m", "g"].indexOf(unit);
  const message = `${settings.origin("warn-size")} is no size: '${text}'`;
  throw new PatchpostError("usage", message, "Give a number of bytes, such as 300000 or 300k.");
}

function isOver(limit: number, message: PreparedMessage): boolean {
  // A large body need not be encoded to know that it is too large.
  if (message.body.size > limit) return true;
  const values = { date: 0, parent: { references: [] }, encoding: encodingOf(message) };
  return wireSize(message, values) > limit;
}

export function warnOfHazards(
  messages: readonly PreparedMessage[],
  { host, warnSize = DEFAULT_WARN_SIZE }: HazardOptions,
  warn: Warn,
): void {
  const large = warnSize > 0 ? messages.filter((message) => isOver(warnSize, message)) : [];
  const names = large.map(({ name }) => name);
  if (names.length > 4) names.splice(3, Infinity, `${names.length - 3} more`);
  if (names.length > 0) {
    const [are, them] = large.length === 1 ? ["is", "it"] : ["are", "them"];
    warn(
      `${names.join(", ")} ${are} larger than ${warnSize} bytes, and a list may drop ${them} ` +
        "without a word",
      LARGE_MAIL,
    );
  }
  const route = `${messages[0]?.envelopeFrom} ${host}`;
  const [, caution] = PROVIDERS.find(([pattern]) => pattern.test(route)) ?? [];
  if (caution) warn(caution, REHEARSE);
}
