import { toBytes } from "../mail/text.ts";
import { randomToken } from "../series/prepare.ts";

/** FNV-1a, cut to twelve digits. */
export function shortDigest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of toBytes(text)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0").slice(0, 12);
}

/** "20260105-topic-0123456789ab". The same first posting gives the same id again. */
export function newChangeId(name: string, first?: { date: string; messageId: string }): string {
  const day = (first?.date ?? new Date().toISOString()).slice(0, 10).replaceAll("-", "");
  const slug = name.toLowerCase().match(/[a-z\d]+/g)?.join("-").slice(0, 40) ?? "series";
  return `${day}-${slug.replace(/-$/, "")}-${shortDigest(first?.messageId ?? randomToken())}`;
}
