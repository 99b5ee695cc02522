// A mail from an archive or a mailbox. Anyone may have written any part of it.

import { addressParser, decodeWords } from "npm:postal-mime@4.2.0";
import { MAX_HEADER_BYTES } from "../limits.ts";
import { makeNamedAddress, type NamedAddress } from "../mail/address.ts";
import { type Bytes, readAll } from "../mail/bytes.ts";
import type { MailboxEntry } from "../mail/mailbox.ts";
import { byteText } from "../mail/search.ts";
import { isAscii, toText } from "../mail/text.ts";
import { parseSubject, type SubjectParts } from "../mail/subject.ts";

const LIST_FIELDS = ["list-post", "x-mailing-list", "x-beenthere", "mailing-list"];
const CONTENT_FIELDS = ["content-type", "content-transfer-encoding", "content-disposition"];
const NAMES = [
  ...["message-id", "in-reply-to", "references", "subject", "date", "auto-submitted"],
  ...["precedence", "x-autoreply", "x-failed-recipients", "x-change-id", "x-rehearsal"],
  ...["from", "x-original-from", "reply-to", "to", "cc", ...LIST_FIELDS, ...CONTENT_FIELDS],
];
const FIELD = new RegExp(`(?:^|\\n)(${NAMES.join("|")}):([^\\n]*(?:\\n[ \\t][^\\n]*)*)`, "gi");
/** How a list that puts itself in From goes on after the writer's name. */
export const VIA = / via .*/;
const DAEMON = /^(mailer-daemon|postmaster|(do-?not|no)-?reply)[@+-]/i;

/** The head is read as UTF-8 if it is that, and otherwise as Latin-1. */
function splitHead(mail: Bytes): [head: string, body: Bytes] {
  let [start, gap] = ["", null as RegExpExecArray | null];
  for (const size of [4096, 32768, MAX_HEADER_BYTES]) {
    start = byteText(mail.slice(0, size));
    if ((gap = /(?<=\n)\r?\n/.exec(start))) break;
  }
  const head = start.slice(0, gap?.index);
  const text = isAscii(head) ? head : toText(readAll(mail.slice(0, head.length)));
  return [text.isWellFormed() ? text : head, mail.slice(head.length + (gap?.[0].length ?? 0))];
}

function idsIn(text: string): string[] {
  return (text.match(/<[^<>]{1,998}>/g) ?? []).map((id) => id.replace(/\s+/g, ""));
}

function peopleInHeader(text: string): NamedAddress[] {
  return addressParser(text).flatMap((one) => one.group ?? [one]).map(({ name, address = "" }) => {
    const plain = name.slice(0, 200).toWellFormed().replace(/[\p{Cc}\p{Cf}\s]+/gu, " ");
    return makeNamedAddress(plain.trim(), address.slice(0, 300));
  });
}

export function lowerCaseAddress({ address }: NamedAddress): string {
  return address.toLowerCase();
}

/** Most mails of a mailbox are only skimmed, so what is costly is parsed when it is asked for. */
export class ReceivedMail {
  readonly content: Bytes;
  readonly head: string;
  readonly body: Bytes;
  readonly messageId?: string;
  /** Those that it answers, nearest first. */
  readonly parents: string[];
  /** Decoded. */
  readonly subject: string;
  /** Milliseconds since the epoch, or NaN. */
  readonly time: number;
  /** Whether it is from an mbox that may have put a ">" before "From ", and does not say. */
  readonly mayBeEscaped: boolean;
  /** Whether it is from a list archive that hides the "@" of addresses. */
  readonly isExported: boolean;
  /** Only a patch as git format-patch wrote it names one. */
  readonly commit?: string;
  readonly #fields = new Map<string, string>();
  #from?: NamedAddress;
  #topic?: SubjectParts;

  constructor({ content, commit, mayBeEscaped = false, isExported = false }: MailboxEntry) {
    this.isExported = isExported;
    this.commit = commit;
    this.mayBeEscaped = mayBeEscaped;
    this.content = content;
    [this.head, this.body] = splitHead(content);
    for (const [, name, value] of this.head.matchAll(FIELD)) {
      this.#fields.getOrInsert(name.toLowerCase(), value.replace(/[\r\n]/g, "").trim());
    }
    this.messageId = idsIn(this.#text("message-id"))[0];
    this.parents = idsIn(this.#text("in-reply-to"))
      .concat(idsIn(this.#text("references")).reverse());
    this.subject = decodeWords(this.#text("subject"));
    this.time = Date.parse(this.#text("date"));
  }

  get topic(): SubjectParts {
    return this.#topic ??= parseSubject(this.subject);
  }

  get from(): NamedAddress {
    return this.#from ??= peopleInHeader(this.#text("from"))[0] ?? makeNamedAddress("", "");
  }

  /** Whom it names as its writer, in case a list has put itself in From. */
  get claimed(): NamedAddress[] {
    // Mailman puts the writer into Cc where Reply-To names the list.
    const name = this.from.name.replace(VIA, "");
    const namesakes = this.recipients("cc").filter((one) => name && one.name === name);
    return [...peopleInHeader(this.#text("x-original-from", "reply-to")), ...namesakes];
  }

  recipients(field: "to" | "cc"): NamedAddress[] {
    return peopleInHeader(this.#text(field));
  }

  get changeId(): string | undefined {
    return /^[!-~]{1,200}$/.exec(this.#text("x-change-id"))?.[0];
  }

  get isRehearsal(): boolean {
    return this.#fields.has("x-rehearsal");
  }

  /** To and Cc, unparsed, since a series has the same on most of its mails. */
  get addressing(): string {
    return this.#text("to", "cc");
  }

  /** The lists that it says it came through, in lower case. */
  get lists(): string[] {
    return this.#text(...LIST_FIELDS).toLowerCase().split(/[\s<>:;,?]+/)
      .filter((word) => word.includes("@"));
  }

  /** The headers that say how to read the body, each on one line. */
  get contentLines(): string[] {
    return CONTENT_FIELDS.filter((name) => this.#text(name))
      .map((name) => `${name}: ${this.#text(name)}`);
  }

  /** Whether it is from a vacation program or a mail server. */
  get isAutomatic(): boolean {
    return /auto[-_]repl/i.test(this.#text("auto-submitted", "precedence")) ||
      this.#text("x-autoreply", "x-failed-recipients") !== "" ||
      /^multipart\/report/i.test(this.#text("content-type")) ||
      /^(automatic reply|auto-?reply|out of office|undeliverable):/i.test(this.subject) ||
      DAEMON.test(this.from.address);
  }

  #text(...names: string[]): string {
    return names.flatMap((name) => this.#fields.get(name) ?? []).join(", ");
  }
}

/** The addresses in the To and Cc of any of `receivedMails`, in lower case. */
export function recipientsOf(receivedMails: readonly ReceivedMail[]): string[] {
  const lists = new Set(receivedMails.map(({ addressing }) => addressing));
  return [...lists].flatMap(peopleInHeader).map(lowerCaseAddress);
}

export function byTime(a: ReceivedMail, b: ReceivedMail): number {
  return (a.time || 0) - (b.time || 0);
}
