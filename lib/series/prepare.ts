import { type ErrorKind, PatchpostError } from "../errors.ts";
import { MAX_RECIPIENTS } from "../limits.ts";
import {
  isValidAddress,
  type NamedAddress,
  parseAuthor,
  parseNamedAddress,
  splitAddresses,
} from "../mail/address.ts";
import { type Header, headerValue, singleLine } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { demandUtf8 } from "../mail/text.ts";
import type { TransferEncoding } from "../mail/transfer_encoding.ts";
import { VERSION } from "../version.ts";
import { withoutTrace } from "./carried_headers.ts";
import { buildContent } from "./content.ts";
import type { PreparedMessage, Recipient } from "./message.ts";
import {
  type CommandOutput,
  findRecipients,
  type RecipientRules,
  uniqueRecipients,
} from "./recipients.ts";

/** A patch with what was worked out for it outside this module. */
export interface PatchToPrepare {
  patch: ParsedPatch;
  /** From `patchKey`, taken before any edit. */
  key: string;
  /** Used unless the patch has its own. */
  messageId: string;
  commands?: { to?: CommandOutput; cc?: CommandOutput; headers?: readonly Header[] };
  /** Found for this patch by other means, such as a MAINTAINERS file. They get no log line. */
  people?: readonly Recipient[];
}

export interface Addressing extends RecipientRules {
  /** Those who get every message. */
  recipients: readonly Recipient[];
  envelopeFrom: string;
  replyTo?: string;
  toCover?: boolean;
  ccCover?: boolean;
  uniteCc?: "cover" | "all";
  /** The last word on each address: a mailmap, or a list of people to leave out. */
  rewrite?(recipient: Recipient): Recipient | undefined;
}

export interface Format {
  transferEncoding: TransferEncoding;
  assumedCharset: string;
  mailer?: string;
}

/** Some Patchwork servers ignore mail unless this starts as git's does. */
export const MAILER = `git-send-email (patchpost ${VERSION})`;

/** The same for a patch made again from its commit, even after a rebase. */
export function patchKey({ headers, body }: ParsedPatch): string {
  const values = ["Subject", "From", "Date"].map((name) => headerValue(headers, name) ?? "");
  return [...values, body.size].join("\n");
}

/** Makes the Message-IDs of one series. */
export function messageIds(sender: NamedAddress, now: Date, random: string): () => string {
  const stamp = now.toISOString().replace(/\D/g, "").slice(0, 14);
  const [local, domain = "localhost"] = sender.address.split("@")
    .map((part) => part.replace(/[^\w.+-]/g, "_"));
  let serial = 0;
  return () => `<${stamp}.${random}-${++serial}-${local}@${domain}>`;
}

export function randomToken(): string {
  return crypto.getRandomValues(new Uint8Array(6)).toHex();
}

/** Brackets a Message-ID as people paste it. A blank one is none. */
export function normalizeMessageId(
  id: string | undefined,
  what: string,
  kind: ErrorKind = "usage",
): string | undefined {
  const text = singleLine(id ?? "", what);
  const bare = (/^[^<>]*<([^<>]*)>[^<>]*$/.exec(text)?.[1] ?? text.replace(/^<|>$/g, "")).trim();
  if (!/[\s<>\0-\x1f\x7f-\x9f]/.test(bare)) return bare ? `<${bare}>` : undefined;
  throw new PatchpostError(
    kind,
    `${what} does not give one Message-ID: ${JSON.stringify(text.slice(0, 80))}`,
    "Write it as <id@example.org>, with no space or control character.",
  );
}

export function parseSender(text: string, what: string): NamedAddress {
  demandUtf8(text, what);
  const person = parseAuthor(singleLine(text, what));
  if (!isValidAddress(person.address)) {
    throw new PatchpostError(
      "usage",
      `${what} is not an address: ${text}`,
      "Write it as name@example.org or as 'Name <name@example.org>'.",
    );
  }
  return person;
}

function rewriteAll(recipients: readonly Recipient[], { rewrite }: Addressing): Recipient[] {
  if (!rewrite) return [...recipients];
  return recipients.flatMap((recipient) => rewrite(recipient) ?? []);
}

function prepareMessage(
  input: PatchToPrepare,
  addressing: Addressing,
  format: Format,
): PreparedMessage {
  const { commands = {} } = input;
  const headers = [...withoutTrace(input.patch.headers), ...commands.headers ?? []];
  const patch = { ...input.patch, headers };
  const ids = (name: string): string | undefined =>
    headerValue(headers, name)?.replace(/[\0-\x1f\x7f]/g, " ");
  // An entry whose people were all left out loses its log line too.
  const kept = findRecipients(patch, commands, addressing).flatMap((found) => {
    const recipients = rewriteAll(found.recipients, addressing);
    return recipients.length > 0 || found.recipients.length === 0 ? [{ ...found, recipients }] : [];
  });
  const self = addressing.suppressed.has("self") && addressing.sender.address.toLowerCase();
  const people = (input.people ?? []).filter(({ address }) => address.toLowerCase() !== self);
  const recipients = [...kept.flatMap((one) => one.recipients), ...rewriteAll(people, addressing)];
  const content = buildContent(patch, addressing.sender, format.assumedCharset);
  const replyTo = splitAddresses(headerValue(patch.headers, "Reply-To") ?? addressing.replyTo ?? "")
    .flatMap(addressing.expand).map((entry) => parseNamedAddress(entry).text).join(", ");
  if (replyTo) content.headers.unshift({ name: "Reply-To", value: replyTo });
  return {
    name: patch.name,
    key: input.key,
    from: addressing.sender.text,
    envelopeFrom: addressing.envelopeFrom,
    recipients,
    messageId: normalizeMessageId(headerValue(patch.headers, "Message-ID"), patch.name, "input") ??
      input.messageId,
    mailer: headers.some(({ name }) => /^x-mailer$/i.test(name)) ? undefined : format.mailer,
    inReplyTo: ids("In-Reply-To"),
    references: ids("References"),
    notes: kept.flatMap(({ note }) => note ?? []),
    autoCc: recipients.some(({ field }) => field === "cc"),
    transferEncoding: format.transferEncoding,
    ...content,
  };
}

function copied(recipient: Recipient, line: string, field = recipient.field): Recipient {
  return { ...recipient, field, reason: { source: "series", line } };
}

export function prepareMessages(
  toPrepare: readonly PatchToPrepare[],
  addressing: Addressing,
  format: Format,
): PreparedMessage[] {
  const messages = toPrepare.map((input) => prepareMessage(input, addressing, format));
  const { toCover, ccCover, uniteCc } = addressing;
  const forAll = rewriteAll(addressing.recipients, addressing);
  const fromCover = (messages[0]?.recipients ?? [])
    .filter(({ field }) => (field === "to" && toCover) || (field === "cc" && ccCover))
    .map((recipient) => copied(recipient, `--${recipient.field}-cover`));
  // Someone in Bcc stays hidden.
  const everyone = !uniteCc ? [] : uniqueRecipients(
    messages.flatMap(({ recipients }) => recipients)
      .filter(({ field }) => field !== "bcc")
      .map((recipient) => copied(recipient, `--unite-cc=${uniteCc}`, "cc")),
  );
  // The checks will refuse so many, and one mail is enough to show it.
  const isTooMany = [forAll, fromCover, everyone].some((people) =>
    uniqueRecipients(people).length > MAX_RECIPIENTS
  );
  return messages.map((message, index) => {
    if (isTooMany && index > 0) return message;
    const all = [
      ...forAll,
      ...index > 0 ? fromCover : [],
      ...message.recipients,
      ...index === 0 || uniteCc === "all" ? everyone : [],
    ];
    return { ...message, recipients: uniqueRecipients(all) };
  });
}
