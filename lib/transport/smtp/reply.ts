import { MAX_REPLY_BYTES } from "../../limits.ts";
import { concat } from "../../mail/bytes.ts";
import { recode, toText } from "../../mail/text.ts";
import { DeliveryError, type DetailsWithAdvice } from "../transport.ts";

export interface SmtpReply {
  /** 0 if the server did not speak SMTP. */
  code: number;
  text: string;
}

/**
 * The last line's code counts, as in git. Filters such as postscreen begin with "220-" or "250-"
 * and only then decide, so the earlier lines are given that code too.
 */
export function parseReply(text: string): SmtpReply {
  const code = /^[2-5]\d\d/.exec(text.slice(text.lastIndexOf("\n") + 1))?.[0];
  return { code: Number(code ?? 0), text: code ? text.replace(/^\d{3}(?=-)/gm, code) : text };
}

/** Cuts what a server sends into replies, each with its lines joined by LF. */
export class ReplySplitter {
  #rest: Uint8Array = new Uint8Array();
  #lines: string[] = [];
  #size = 0;

  get holdsPart(): boolean {
    return this.#rest.length + this.#lines.length > 0;
  }

  *push(chunk: Uint8Array): Generator<string> {
    const data = this.#rest.length > 0 ? concat(this.#rest, chunk) : chunk;
    let start = 0;
    for (let end; (end = data.indexOf(10, start)) >= 0; start = end + 1) {
      this.#size += end + 1 - start;
      this.#checkSize(0);
      const line = toText(data.subarray(start, end)).replace(/\r$/, "");
      if (line) this.#lines.push(line);
      if (!line || /^\d{3}-/.test(line)) continue;
      this.#size = 0;
      yield this.#lines.splice(0).join("\n");
    }
    this.#rest = data.slice(start);
    this.#checkSize(this.#rest.length);
  }

  #checkSize(more: number): void {
    if (this.#size + more <= MAX_REPLY_BYTES) return;
    throw new Error(`the server's reply is longer than ${MAX_REPLY_BYTES} bytes`);
  }
}

export function isPositive({ code }: SmtpReply): boolean {
  return code >= 200 && code < 300;
}

/** On one line and of bounded length, for an error message. */
export function summarize({ text }: SmtpReply): string {
  const line = recode(text).replace(/\n\d{3}[ -](\d\.\d+\.\d+ )?|\n/g, " ").replace(
    /^(\d{3})-/,
    "$1 ",
  );
  return line.length > 500 ? `${line.slice(0, 500)}…` : line;
}

/** Only a 5xx is final. */
export function refused(
  stage: string,
  reply: SmtpReply,
  details?: DetailsWithAdvice,
): DeliveryError {
  return new DeliveryError(
    reply.code >= 500 ? "permanent" : "temporary",
    `${stage} failed: the server said: ${summarize(reply)}`,
    { stage, reply: reply.text, ...details },
  );
}

/** A reply's own words, without the addresses that it quotes. */
function wording({ text }: SmtpReply): string {
  return text.replace(/\S*@\S*/g, "");
}

/** Whether a reply to RCPT may mean "too many recipients" (RFC 5321 4.5.3.1.10). */
export function limitsRecipients({ text }: SmtpReply): boolean {
  // The enhanced codes x.1 to x.3 are about an address, a mailbox and the server's disk.
  return /^[45]\d\d[ -]([45]\.5\.3|.*too many recipients)/im.test(text) ||
    (/^[45]52/.test(text) && !/^\d{3}[ -][45]\.[123]\./m.test(text));
}

/** Postfix and Exim say only at RCPT what they have against the sender. */
export function refusesSender(reply: SmtpReply): boolean {
  const text = wording(reply);
  return !/recipient address rejected/i.test(text) &&
    /^\d{3}[ -]\d\.1\.[78] |\bsender\b|\bfrom address|SendAs/im.test(text);
}

/** Whether a reply to RCPT is about the address, and for good. */
export function refusesAddress(reply: SmtpReply): boolean {
  // 503 and 530 are about the session.
  return reply.code >= 500 && reply.code !== 503 && reply.code !== 530 &&
    !limitsRecipients(reply) && !refusesSender(reply) &&
    !/(client host|helo command) rejected/i.test(wording(reply));
}

/** Whether a reply to AUTH says that the secret is wrong. Exchange's 5.7.139 is about policy. */
export function refusesSecret({ code, text }: SmtpReply): boolean {
  return (code === 535 && !/5\.7\.139.*(disabled|policy|locked|criteria)/is.test(text)) ||
    (code === 534 && /application-specific password/i.test(text));
}

/** Whether it says that the mechanism cannot be used (RFC 4954 4, 6). Postfix says so with 535. */
export function refusesMechanism(reply: SmtpReply): boolean {
  if (reply.code === 535) return /mechanism|encryption needed/i.test(reply.text);
  return [500, 501, 502, 504, 534, 538].includes(reply.code) && !refusesSecret(reply);
}

/** The extensions in an EHLO reply, each with its parameters. */
export function parseExtensions(reply: string): Map<string, string[]> {
  const extensions = new Map<string, string[]>();
  for (const line of reply.toUpperCase().split("\n").slice(1)) {
    const [name, ...parameters] = line.slice(4).trim().split(/[ =]+/);
    extensions.set(name, [...new Set([...extensions.get(name) ?? [], ...parameters])]);
  }
  return extensions;
}
