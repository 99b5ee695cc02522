import type { Warn } from "../errors.ts";
import type { Mailmap } from "../git/mailmap.ts";
import type { GitContext } from "../git/context.ts";
import { type NamedAddress, parseNamedAddress } from "../mail/address.ts";
import { singleLine } from "../mail/headers.ts";
import { demandUtf8 } from "../mail/text.ts";
import { FIELDS, type Reason, type Recipient, type RecipientField } from "../series/message.ts";
import { type Addressing, parseSender } from "../series/prepare.ts";
import {
  type ExpandAlias,
  listRecipients,
  type SuppressCategory,
  suppressedSet,
  toRecipient,
} from "../series/recipients.ts";
import type { Settings } from "../settings/settings.ts";
import { loadAliases, loadMailmap } from "./address_book.ts";
import { looksLikeList } from "../mail/lists.ts";
import { findSender } from "./sender.ts";

type Rules = Pick<Addressing, "suppressed" | "toCover" | "ccCover" | "uniteCc"> & {
  /** In place of the sender's, for bounces. */
  envelopeFrom?: string;
};

function suppressions(settings: Settings): Set<SuppressCategory> {
  const named = (settings.choice("suppress-cc") ?? []) as SuppressCategory[];
  const suppressed = suppressedSet(named);
  const self = settings.get("suppress-from");
  if (self !== undefined) suppressed[self ? "add" : "delete"]("self");
  const signers = settings.get("signed-off-by-cc");
  const wholeBody = named.includes("body") || named.includes("all");
  if (signers !== undefined && !wholeBody) suppressed[signers ? "delete" : "add"]("sob");
  return suppressed;
}

function rulesOf(settings: Settings): Rules {
  const envelope = settings.get("envelope-sender");
  return {
    suppressed: suppressions(settings),
    toCover: settings.get("to-cover"),
    ccCover: settings.get("cc-cover"),
    uniteCc: settings.choice("unite-cc") as Addressing["uniteCc"],
    envelopeFrom: envelope && envelope !== "auto"
      ? parseSender(envelope, settings.setter("envelope-sender")).address
      : undefined,
  };
}

/** Who a series is from, who gets every mail of it, and the user's last word on each address. */
export class Audience {
  readonly rules: Rules;
  readonly expand: ExpandAlias;
  readonly #mailmap?: Mailmap;
  readonly #warn: Warn;
  readonly #neverCc: Set<string>;
  /** Named for this run, which outweighs `neverCc`. */
  readonly #chosen = new WeakSet<Reason>();
  /** By lower-case address: another in its place, or none. */
  readonly #corrections = new Map<string, NamedAddress | undefined>();
  #lists?: ReadonlySet<string>;
  #sender: NamedAddress;
  #recipients: Recipient[];
  #replyTo: string;

  private constructor(
    settings: Settings,
    { sender, expand, mailmap }: { sender: NamedAddress; expand: ExpandAlias; mailmap?: Mailmap },
    warn: Warn,
  ) {
    this.rules = rulesOf(settings);
    this.expand = expand;
    this.#mailmap = mailmap;
    this.#warn = warn;
    const configured = (field: RecipientField, name: RecipientField | "never-cc"): Recipient[] => {
      const source = settings.source(name) === "config" ? "config" : "option";
      const reason: Reason = { source, line: settings.setter(name) };
      if (field !== "cc" && settings.source(name) === "flag") this.#chosen.add(reason);
      return this.parse(field, settings.get(name) ?? [], reason);
    };
    this.#neverCc = new Set(configured("cc", "never-cc").map((one) => one.address.toLowerCase()));
    this.#sender = sender;
    this.#recipients = FIELDS.flatMap((field) => configured(field, field));
    demandUtf8(settings.get("reply-to") ?? "", settings.setter("reply-to"));
    this.#replyTo = singleLine(settings.get("reply-to") ?? "", settings.setter("reply-to"));
  }

  static async load(settings: Settings, gitContext: GitContext, warn: Warn): Promise<Audience> {
    const aliases = await loadAliases(settings, warn);
    const expand = (entry: string): string[] => aliases.expand(entry);
    const [sender, mailmap] = await Promise.all([
      findSender(settings, gitContext, expand),
      loadMailmap(settings, gitContext, warn),
    ]);
    return new Audience(settings, { sender, expand, mailmap }, warn);
  }

  get sender(): NamedAddress {
    return this.#sender;
  }

  get replyTo(): string {
    return this.#replyTo;
  }

  /** The addresses that the user took off the series. */
  get dropped(): string[] {
    return [...this.#corrections].flatMap(([address, other]) => other ? [] : [address]);
  }

  /** Those who get every mail. */
  inField(field: RecipientField): Recipient[] {
    return this.#recipients.filter((recipient) => recipient.field === field);
  }

  parse(field: RecipientField, lists: readonly string[], reason: Reason): Recipient[] {
    return listRecipients(field, lists, reason, this.expand);
  }

  signAs(from: string, origin: string): void {
    this.#sender = parseSender(this.expand(from)[0] ?? from, origin);
  }

  directReplies(replyTo: string): void {
    this.#replyTo = replyTo;
  }

  /** Says that the series is meant for a mailing list, and which are known. */
  expectList(known: ReadonlySet<string>): void {
    this.#lists = known;
  }

  /** Whether a list is expected, and none is among `recipients`. */
  missesList(recipients: readonly Recipient[]): boolean {
    const lists = this.#lists;
    return !!lists && !recipients.map(({ address }) => address.toLowerCase())
      .some((address) => lists.has(address) || looksLikeList(address));
  }

  /** Someone whom the user adds by hand is no longer dropped. */
  add(recipients: readonly Recipient[]): void {
    for (const { address, reason } of recipients) {
      if (reason.source === "prompt") this.#corrections.delete(address.toLowerCase());
    }
    this.#recipients = this.#recipients.concat(recipients);
  }

  replace(field: RecipientField, recipients: readonly Recipient[]): void {
    this.#recipients = this.#recipients.filter((recipient) => recipient.field !== field);
    this.add(recipients);
  }

  /** Puts `other` in the place of an address in every mail. With none, the address is dropped. */
  correct(address: string, other?: NamedAddress): void {
    this.#corrections.set(address.toLowerCase(), other);
  }

  addressing(): Addressing {
    return {
      ...this.rules,
      sender: this.#sender,
      envelopeFrom: this.rules.envelopeFrom ?? this.#sender.address,
      recipients: this.#recipients,
      replyTo: this.#replyTo,
      expand: this.expand,
      rewrite: (recipient) => this.#rewrite(recipient),
    };
  }

  #rewrite(original: Recipient): Recipient | undefined {
    const { field, reason } = original;
    const mapped = this.#mailmap
      ? toRecipient(field, this.#mailmap.map(parseNamedAddress(original.text)), reason)
      : original;
    const address = mapped.address.toLowerCase();
    if (this.#corrections.has(address)) {
      const corrected = this.#corrections.get(address);
      return corrected && toRecipient(field, corrected, reason);
    }
    const isChosen = reason.source === "prompt" || this.#chosen.has(reason);
    if (isChosen || !this.#neverCc.has(address)) return mapped;
    this.#warn(`${mapped.address} is left out, as patchpost.neverCc asks`);
    return undefined;
  }
}
