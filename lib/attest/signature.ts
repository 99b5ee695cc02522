// The headers that patatt writes. Its README has the format.

import type { Header } from "../mail/headers.ts";
import { toBytes } from "../mail/text.ts";
import { type Canonical, withSingleSpaces } from "./canonical.ts";
import type { Signer } from "./signer.ts";

/** What one signature is to cover. */
export interface Statement extends Canonical {
  /** Absent where it is left unsigned. */
  messageId?: string;
}

const SIGNATURE = "X-Developer-Signature";
const LINE_LENGTH = 76;

export function isSignatureHeader({ name }: Pick<Header, "name">): boolean {
  return /^x-developer-(signature|key)$/i.test(name);
}

/** The tags of each signature among `headers`. */
export function signaturesIn(headers: readonly Header[]): Map<string, string>[] {
  return headers.filter(({ name }) => name.toLowerCase() === SIGNATURE.toLowerCase())
    .map(({ value }) => value.replace(/\s+/g, "").matchAll(/(\w+)=([^;]*)/g))
    .map((tags) => new Map(tags.map(([, name, value]) => [name, value])));
}

export function coversMessageId(tags: ReadonlyMap<string, string>): boolean {
  return /(^|:)message-id(:|$)/i.test(tags.get("h") ?? "");
}

export async function sha256(data: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", data));
}

/** Mail programs re-encode a long line that has no place to fold. */
function folded(name: string, tags: readonly string[]): Header {
  const lines = [`${name}:`];
  for (const [at, tag] of tags.entries()) {
    const word = at < tags.length - 1 ? `${tag};` : tag;
    if (lines[lines.length - 1].length + word.length < LINE_LENGTH) {
      lines[lines.length - 1] += ` ${word}`;
    } else lines.push(...word.startsWith("b=") ? word.match(/.{1,76}/g) ?? [] : [word]);
  }
  return { name, value: lines.join("\n ").slice(name.length + 2) };
}

/** All that a signature says but its value, and the digest that is to be signed. */
export async function unsignedTags(
  { from, subject, messageId, body }: Statement,
  { key: { algorithm }, identity, selector }: Signer,
  now: Date,
): Promise<{ tags: string[]; digest: Uint8Array<ArrayBuffer> }> {
  const signed = Object.entries({ from, subject, ...messageId && { "message-id": messageId } });
  const tags = [
    "v=1",
    `a=${algorithm}-sha256`,
    // An OpenPGP signature has its own time.
    ...algorithm === "openpgp" ? [] : [`t=${Math.floor(now.getTime() / 1000)}`],
    `l=${body.length}`,
    `i=${identity}`,
    ...selector ? [`s=${selector}`] : [],
    `h=${signed.map(([name]) => name).join(":")}`,
    `bh=${(await sha256(body)).toBase64()}`,
  ];
  const lines = signed.map(([name, value]) => `${name}:${withSingleSpaces(value)}\r\n`);
  const text = `${lines.join("")}${SIGNATURE.toLowerCase()}:${[...tags, "b="].join("; ")}`;
  return { tags, digest: await sha256(toBytes(text).slice()) };
}

export function signatureHeaders(
  tags: readonly string[],
  value: string,
  { key: { algorithm, reference }, identity }: Signer,
): Header[] {
  return [
    folded(SIGNATURE, [...tags, `b=${value}`]),
    folded("X-Developer-Key", [`i=${identity}`, `a=${algorithm}`, reference]),
  ];
}
