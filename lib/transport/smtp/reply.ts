import { type DeliveryDetails, DeliveryError } from "../transport.ts";

export interface Reply {
  /** 0 if the server did not speak SMTP. */
  code: number;
  text: string;
}

export function parseReply(text: string): Reply {
  return { code: Number(/^[2-5]\d\d(?=[ -]|$)/.exec(text)?.[0] ?? 0), text };
}

export function isPositive({ code }: Reply): boolean {
  return code >= 200 && code < 300;
}

/** On one line and of bounded length, for an error message. */
export function summarize({ text }: Reply): string {
  const line = text.replace(/\n\d{3}[ -](\d\.\d+\.\d+ )?|\n/g, " ").replace(/^(\d{3})-/, "$1 ");
  return line.length > 500 ? `${line.slice(0, 500)}…` : line;
}

/** Only a 5xx is final. */
export function refused(stage: string, reply: Reply, details?: DeliveryDetails): DeliveryError {
  return new DeliveryError(
    reply.code >= 500 ? "permanent" : "temporary",
    `${stage} failed: the server said: ${summarize(reply)}`,
    { stage, reply: reply.text, ...details },
  );
}

/** Whether a reply to RCPT is about the address, and for good. */
export function refusesAddress({ code, text }: Reply): boolean {
  // 503 and 530 are about the session. 552 is the old "too many recipients" (RFC 5321 4.5.3.1.10).
  return code >= 500 && code !== 503 && code !== 530 &&
    !/^552[ -](?!5\.2\.)|^5\d\d[ -]5\.5\.3/.test(text);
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
