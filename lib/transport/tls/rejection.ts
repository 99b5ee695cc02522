// Whether a chain meets a certificate that a trust file rejects for servers.

import { type Certificate, sameBytes } from "./certificate.ts";
import { issuersOf } from "./issuer.ts";
import type { TrustStore } from "./pem.ts";

/**
 * As in OpenSSL, each issuer is sought in the trust store first, and the first that is found there
 * decides. So a rejection also holds for a certificate that was issued anew or cross-signed.
 */
export function meetsRejection(
  [server, ...shown]: readonly Certificate[],
  { roots, rejected }: TrustStore,
): boolean {
  // The loop also visits what it adds.
  const reached = new Set([server]);
  let isAnchored = false;
  for (const certificate of reached) {
    if (issuersOf(certificate, rejected).length > 0) return true;
    if (issuersOf(certificate, roots).length > 0) isAnchored = true;
    else for (const issuer of issuersOf(certificate, shown)) reached.add(issuer);
  }
  // OpenSSL looks the server's own certificate up only when it has found no issuer.
  return !isAnchored && rejected.some(({ der }) => sameBytes(der, server.der));
}
