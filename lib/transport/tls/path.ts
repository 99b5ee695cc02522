// RFC 5280 6: the path from a server's certificate to a root. It leans on no verdict of node:tls.

import { type Certificate, sameBytes } from "./certificate.ts";
import { about, type Fault, unsupported, untrusted } from "./fault.ts";
import { issuerFault, serverFault } from "./fitness.ts";
import { issuersOf, mentionsIssuer } from "./issuer.ts";
import { constraintFault, hostFault } from "./names.ts";
import type { TrustStore } from "./pem.ts";
import { meetsRejection } from "./rejection.ts";
import { signatureFault } from "./signature.ts";

/** Real paths have three or four. This bounds the search among certificates that sign in circles. */
const MOST_SIGNATURES = 32;

function isSelfIssued({ issuer, subject }: Certificate): boolean {
  return sameBytes(issuer, subject);
}

function linkFault(issuer: Certificate, below: Certificate[], now: number): Fault | undefined {
  const fault = signatureFault(issuer, below[below.length - 1]) ??
    about("its issuer's certificate", issuerFault(issuer, now));
  if (fault) return fault;
  // An authority that signs its own next key adds nothing to the length.
  if (below.slice(1).filter((one) => !isSelfIssued(one)).length > issuer.pathLength) {
    return untrusted("its chain is longer than an issuer allows");
  }
  return below.map((one, at) => constraintFault(issuer, one, at === 0)).find(Boolean);
}

function findPath(
  [server, ...shown]: readonly Certificate[],
  { roots, unreadable }: TrustStore,
  now: number,
): Certificate[] | Fault {
  const faults: Fault[] = [];
  let signatures = 0;
  const extend = (path: Certificate[]): Certificate[] | undefined => {
    const top = path[path.length - 1];
    if (roots.some(({ der }) => sameBytes(der, top.der))) return path;
    // As in OpenSSL, an issuer among the roots is never passed over for one that the server shows.
    const trusted = issuersOf(top, roots);
    if (trusted.length === 0 && unreadable.some((bytes) => mentionsIssuer(bytes, top))) {
      faults.push(unsupported("its issuer's trusted certificate is not strict DER"));
    }
    for (const issuer of trusted.length > 0 ? trusted : issuersOf(top, shown)) {
      if (path.includes(issuer) || ++signatures > MOST_SIGNATURES) continue;
      const fault = linkFault(issuer, path, now);
      if (fault) faults.push(fault);
      const whole = fault ? undefined : extend([...path, issuer]);
      if (whole) return whole;
    }
  };
  // A way that could not be checked may have been the right one.
  return extend([server]) ?? faults.find(({ kind }) => kind === "unsupported") ?? faults.at(-1) ??
    untrusted(isSelfIssued(server) ? "it is self-signed" : "its issuer is unknown");
}

/**
 * The path from the first of `chain` to a root, or why that is not to be trusted as `host`. It
 * throws for malformed names.
 */
export function verifyPath(
  chain: readonly Certificate[],
  store: TrustStore,
  host: string,
  now: number,
): Certificate[] | Fault {
  if (meetsRejection(chain, store)) {
    return untrusted("a certificate in its chain is marked as rejected for servers");
  }
  const found = findPath(chain, store, now);
  if ("kind" in found && found.kind === "untrusted") return found;
  // Another program would not help with these, so they come before what could not be checked.
  const [server] = chain;
  return about("it", serverFault(server, now)) ?? hostFault(server, host) ?? found;
}
