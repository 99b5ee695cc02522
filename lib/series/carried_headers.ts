// Which of a patch's own headers go into its mail, and in what form.

import { parseNamedAddress, splitAddresses } from "../mail/address.ts";
import { encodeText } from "../mail/encoded_words.ts";
import type { Header } from "../mail/headers.ts";
import { isAscii, toBytes } from "../mail/text.ts";

/** Headers that are made anew for each mail, or read for their addresses. */
const REWRITTEN = new Set([
  ...["From", "To", "Cc", "Bcc", "Subject", "Date", "Reply-To"],
  ...["Message-ID", "In-Reply-To", "References", "Content-Transfer-Encoding"],
]);

const ONLY_ONCE = /^(mime-version|content-(type|disposition)|sender)$/i;
const ARRIVAL = /^(received|return-path|delivered-to)$/i;

/** What servers, lists, filters and mailboxes add. Sent again, it causes loops and failed DKIM. */
const TRACE = new RegExp(
  "^(?:(?:x-)?(?:received|original-|envelope-|delivered-to|list-|resent-|authentication-results)|" +
    "return-path|delivery-date|(?:dkim|domainkey)-|arc-|archived-at|mailing-list|" +
    "(?:status|lines|content-length|x-mailer|x-uid|x-uidl|x-keywords|x-status)$|" +
    "(?:fcc|content-md5|x-label|x-tuid|x-originating-ip)$|x-(?:forwarded-|rspamd-)|" +
    "x-(?:mailing-list|beenthere|mailman-|spam|virus-|mozilla-|imap|gm-|gmail-|google-|ms-|" +
    "microsoft-|forefront-|proofpoint-|patchwork-(?:id|submitter|state)$))",
  "i",
);

/** No list names all that servers add, so a mail that has arrived keeps only these. */
const OF_THE_PATCH =
  /^(mime-version|content-(type|disposition|description|language)|x-(change-id|stable|patchwork-hint))$/i;

export function hasArrived(headers: readonly Header[]): boolean {
  return headers.some(({ name }) => ARRIVAL.test(name));
}

export function withoutTrace(headers: readonly Header[]): Header[] {
  const isSaved = hasArrived(headers);
  return headers.filter(({ name }) =>
    isSaved ? REWRITTEN.has(name) || OF_THE_PATCH.test(name) : !TRACE.test(name)
  );
}

/** RFC 2231, since a parameter may hold no encoded word. */
function encodeParameters(value: string, charset: string): string {
  return value.replace(/(;\s*[\w-]+)=(?:"([^"]*)"|([^\s;]+))/g, (whole, name, quoted, bare) => {
    const text: string = quoted ?? bare;
    if (isAscii(text)) return whole;
    return `${name}*=${charset}''${toBytes(text).toHex().toUpperCase().replace(/../g, "%$&")}`;
  });
}

function encodeValue({ name, value }: Header, charset: string): string {
  if (isAscii(value)) return encodeText(value, charset);
  if (/^content-(type|disposition)$/i.test(name)) return encodeParameters(value, charset);
  return /(-to|-cc|-from|^sender)$/i.test(name) && value.includes("@")
    ? splitAddresses(value).map((entry) => parseNamedAddress(entry).text).join(", ")
    : encodeText(value, charset);
}

/** `charsetOf` tells what the bytes of a value that is not ASCII mean. */
export function carriedHeaders(
  headers: readonly Header[],
  charsetOf: (value: string) => string,
): Header[] {
  // Of a repeated header, git am goes by the last.
  const last = new Map(headers.map((header) => [header.name.toLowerCase(), header]));
  return headers
    .filter((header) => !REWRITTEN.has(header.name))
    .filter((one) => !ONLY_ONCE.test(one.name) || last.get(one.name.toLowerCase()) === one)
    .map((header) => ({ name: header.name, value: encodeValue(header, charsetOf(header.value)) }));
}
