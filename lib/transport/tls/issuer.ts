// Which certificates OpenSSL takes for another's issuer, before it looks at any signature.

import { type Certificate, sameBytes } from "./certificate.ts";
import { Der, TAG, tryParsing } from "./der.ts";
import { canonicalName } from "./distinguished_name.ts";

const SUBJECT_KEY_ID = "551d0e";
const AUTHORITY_KEY_ID = "551d23";
const KEY_ID = 0x80;

function sameName(a: Uint8Array, b: Uint8Array): boolean {
  return sameBytes(a, b) || (tryParsing(() => canonicalName(a) === canonicalName(b)) ?? false);
}

/** Key identifiers tell authorities of one name apart. It throws for malformed ones. */
function sameKeyId(issuer: Certificate, below: Certificate): boolean {
  const own = issuer.extensions.get(SUBJECT_KEY_ID);
  const named = below.extensions.get(AUTHORITY_KEY_ID);
  const wanted = named && new Der(named).last(TAG.sequence).optional(KEY_ID);
  return !own || !wanted || sameBytes(new Der(own).last(TAG.octets).bytes, wanted.bytes);
}

export function issuersOf(below: Certificate, among: readonly Certificate[]): Certificate[] {
  return among.filter((one) => sameName(one.subject, below.issuer) && sameKeyId(one, below));
}

/** For a certificate that cannot be parsed: whether the name of `below`'s issuer is in it. */
export function mentionsIssuer(bytes: Uint8Array, below: Certificate): boolean {
  return bytes.toHex().includes(below.issuer.toHex());
}
