// What a certificate may be used for, by itself. These are the rules of OpenSSL's "sslserver".

import { type Certificate, EXTENSION, sameBytes, SERVER_AUTH } from "./certificate.ts";
import { type Fault, unsupported, untrusted } from "./fault.ts";

/** digitalSignature, keyEncipherment or keyAgreement. */
const SERVER_USAGES = 0x80 | 0x20 | 0x08;
const SIGNS_CERTIFICATES = 0x04;
const NETSCAPE_SERVER = 0x40;
const UNDERSTOOD = Object.values(EXTENSION);
/** OpenSSL also takes Microsoft's and Netscape's "server-gated crypto". */
const SERVER_PURPOSES = [SERVER_AUTH, "2b0601040182370a0303", "6086480186f8420401"];
const NOT_FOR_SERVERS = untrusted("is not meant for TLS servers");

function commonFault(certificate: Certificate, now: number): Fault | undefined {
  const { notAfter, notBefore, purposes, critical } = certificate;
  if (now > notAfter) return untrusted("has expired");
  if (now < notBefore) return untrusted("is not valid yet");
  if (purposes && !purposes.some((id) => SERVER_PURPOSES.includes(id))) return NOT_FOR_SERVERS;
  const isUnderstood = critical.every((id) => UNDERSTOOD.includes(id));
  return isUnderstood ? undefined : unsupported("has an unknown critical extension");
}

/** Why a server may not go by this certificate. */
export function serverFault(certificate: Certificate, now: number): Fault | undefined {
  const { keyUsage = 0xff, netscapeType = 0xff } = certificate;
  return keyUsage & SERVER_USAGES && netscapeType & NETSCAPE_SERVER
    ? commonFault(certificate, now)
    : NOT_FOR_SERVERS;
}

/** Why this certificate may not vouch for others. A root of version 1 has no way to say that it may. */
export function issuerFault(certificate: Certificate, now: number): Fault | undefined {
  const { version, isAuthority, keyUsage = 0xff, issuer, subject, extensions } = certificate;
  const maySign = version === 1 ? sameBytes(issuer, subject) : isAuthority;
  if (maySign && keyUsage & SIGNS_CERTIFICATES) return commonFault(certificate, now);
  // For a root, OpenSSL lets the key usage stand in for them.
  const hasUsageOnly = !extensions.has(EXTENSION.basicConstraints) &&
    (certificate.keyUsage ?? 0) & SIGNS_CERTIFICATES;
  return hasUsageOnly
    ? unsupported("has no basic constraints")
    : untrusted("is not that of an authority");
}
