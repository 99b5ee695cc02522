// Pipermail exports bo@example.org as "bo at example.org", and HyperKitty as "bo(a)example.org".

import type { Warn } from "../errors.ts";
import { type Bytes, joinBytes, memoryBytes, readAll, spoolAll } from "../mail/bytes.ts";
import { declaredEncoding, parseHeaders } from "../mail/headers.ts";
import { boundaryOf, editParts } from "../mail/multipart.ts";
import { toBytes, toText } from "../mail/text.ts";
import { decodeBody, encodeBody } from "../mail/transfer_encoding.ts";
import { lowerCaseAddress, ReceivedMail } from "./received_mail.ts";
import { partsOf } from "./parts.ts";

const HIDDEN = String.raw`([\w.+=%'-]{1,64})(?: at |\(a\))([\w-]{1,63}(?:\.[\w-]{1,63})+)`;
/** It must fill its brackets, or open the entry: "Bo Chen at example.org" is no address. */
const WHOLE_ADDRESS = new RegExp(
  String.raw`(?<=<)${HIDDEN}(?=>)|(?<=[:,]\s{0,9})${HIDDEN}(?=\s*(?:$|[,(#]))`,
  "g",
);
const ADDRESS_FIELD =
  /^(?:from|to|cc|reply-to|x-original-from|message-id|in-reply-to|references):.*(?:\r?\n[ \t].*)*/gim;
const TRAILER = /^(?:[a-z][a-z-]{0,40}-by|cc|from):.*/gim;
const HIDDEN_TAG =
  /^(?!signed-off)[a-z][a-z-]{0,40}-by:[^@\n]*\S(?: at |\(a\))[\w-]+\.\w[^@\n]*$/im;

function restore(line: string): string {
  return line.replace(WHOLE_ADDRESS, (address) => address.replace(/ at |\(a\)/, "@"));
}

/** This takes prose for addresses too, so it is only for comparing two texts. */
export function withAnyAtRestored(text: string): string {
  return text.replace(/(?<=\S)(?: at |\(a\))(?=\S)/g, "@");
}

function textOf(received: ReceivedMail): string {
  return partsOf(received).map(({ content }) => toText(content)).join("\n");
}

function hidesSender({ head }: ReceivedMail): boolean {
  const [from = ""] = /^from:.*(?:\r?\n[ \t].*)*/im.exec(head) ?? [];
  return !from.includes("@") && restore(from) !== from;
}

/** An archive leaves out the way that a mail took, and hides the addresses of all mails alike. */
function areExported(receivedMails: readonly ReceivedMail[]): boolean {
  if (receivedMails.some(({ head }) => /^(received|return-path|delivered-to):/im.test(head))) {
    return false;
  }
  if (receivedMails.every(hidesSender)) return true;
  // HyperKitty may leave the headers alone. Then a patch shows it, in its author's own sign-off.
  let isShown = false;
  for (const received of receivedMails) {
    const trailers = textOf(received).match(TRAILER) ?? [];
    if (trailers.some((line) => /\w@[\w-]+\.\w/.test(line))) return false;
    const own = `<${lowerCaseAddress(received.from).replace("@", "(a)")}>`;
    isShown ||= received.topic.isPatch &&
      trailers.some((line) => /^signed-off-by:/i.test(line) && line.toLowerCase().includes(own));
  }
  return isShown;
}

function withTrailersRestored(content: Bytes): Bytes {
  return memoryBytes(toBytes(toText(readAll(content)).replace(TRAILER, restore)));
}

function restoredBody({ contentLines, body }: ReceivedMail): Bytes {
  try {
    const headers = parseHeaders(contentLines, "a mail");
    const boundary = boundaryOf(headers);
    if (boundary) {
      return editParts(
        body,
        boundary,
        (part) => ({ content: withTrailersRestored(part), encoding: "base64" }),
      );
    }
    const encoding = declaredEncoding(headers);
    if (encoding !== "base64" && encoding !== "quoted-printable") return withTrailersRestored(body);
    return spoolAll(
      encodeBody(withTrailersRestored(spoolAll(decodeBody(body, encoding))), encoding),
    );
  } catch {
    // It is damaged, and will be judged so.
    return body;
  }
}

function restored(received: ReceivedMail): ReceivedMail {
  const { head, commit, mayBeEscaped } = received;
  const gap = head.endsWith("\r\n") ? "\r\n" : "\n";
  const plainHead = memoryBytes(toBytes(head.replace(ADDRESS_FIELD, restore) + gap));
  const content = joinBytes([plainHead, restoredBody(received)]);
  return new ReceivedMail({ content, commit, mayBeEscaped, isExported: true });
}

/**
 * Puts the "@" back in headers and trailers, if the mails show that `mailbox` is an archive's export.
 * A tag that is left without one names nobody, and the user is told so.
 */
export function withAddressesRestored(
  receivedMails: readonly ReceivedMail[],
  mailbox: string,
  warn: Warn,
): ReceivedMail[] {
  const isExport = areExported(receivedMails);
  const plain = receivedMails.map((one) => isExport || one.isExported ? restored(one) : one);
  const [tag] = plain.values().filter(({ topic }) => !topic.isPatch)
    .flatMap((received) => HIDDEN_TAG.exec(textOf(received)) ?? []).take(1);
  if (tag) {
    warn(
      `${mailbox} has a tag whose address has lost its "@", so it does not count: ${
        tag.slice(0, 200).trim()
      }`,
      "List archives hide addresses so. Name a mailbox that the list delivers to, or add the tag by hand.",
    );
  }
  return plain;
}
