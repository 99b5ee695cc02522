// RFC 5280 6: the path from a server's certificate to a root. It leans on no verdict of node:tls.

import { Buffer } from "node:buffer";
import { constants, createPublicKey, verify } from "node:crypto";
import { type Certificate, sameBytes } from "./certificate.ts";
import { context, Der, TAG } from "./der.ts";
import { issuerFault, serverFault } from "./fitness.ts";
import { admits, namesHost } from "./names.ts";
import type { TrustStore } from "./pem.ts";
import { meetsRejection } from "./rejection.ts";

/** The type of key and the digest of each signature algorithm. SHA-1 is not among them. */
const ALGORITHMS: Record<string, [keyType: string, digest: string | null]> = {
  "2a864886f70d01010b": ["rsa", "sha256"],
  "2a864886f70d01010c": ["rsa", "sha384"],
  "2a864886f70d01010d": ["rsa", "sha512"],
  "2a8648ce3d040302": ["ec", "sha256"],
  "2a8648ce3d040303": ["ec", "sha384"],
  "2a8648ce3d040304": ["ec", "sha512"],
  "2b6570": ["ed25519", null],
};
const RSA_PSS = "2a864886f70d01010a";
const PSS_DIGEST_BITS: Record<string, number> = {
  "608648016503040201": 256,
  "608648016503040202": 384,
  "608648016503040203": 512,
};
const LEAST_RSA_BITS = 2048;
/** Real paths have three or four. This bounds the search among certificates that sign in circles. */
const MOST_SIGNATURES = 32;

function hasSigned(issuer: Certificate, { algorithm, signed, signature }: Certificate): boolean {
  try {
    const key = createPublicKey({
      key: Buffer.from(issuer.publicKey),
      format: "der",
      type: "spki",
    });
    const type = key.asymmetricKeyType;
    if (type === "rsa" && !(key.asymmetricKeyDetails!.modulusLength! >= LEAST_RSA_BITS)) {
      return false;
    }
    const fields = new Der(algorithm);
    const id = fields.take(TAG.oid).bytes.toHex();
    if (id !== RSA_PSS) {
      return type === ALGORITHMS[id]?.[0] && verify(ALGORITHMS[id][1], signed, key, signature);
    }
    const digest = fields.take(TAG.sequence).take(context(0)).take(TAG.sequence).take(TAG.oid);
    const bits = PSS_DIGEST_BITS[digest.bytes.toHex()];
    const padded = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: bits / 8 };
    return type === "rsa" && bits > 0 && verify(`sha${bits}`, signed, padded, signature);
  } catch {
    // A key or a signature that cannot be read vouches for nothing.
    return false;
  }
}

function linkFault(issuer: Certificate, below: Certificate[], now: number): string | undefined {
  if (!hasSigned(issuer, below.at(-1)!)) {
    return "its signature is not that of its issuer, or is weak";
  }
  const fault = issuerFault(issuer, now);
  if (fault) return `its issuer's certificate ${fault}`;
  if (below.length - 1 > issuer.pathLength) return "its chain is longer than an issuer allows";
  return below.every((one, at) => admits(issuer, one, at === 0))
    ? undefined
    : "an issuer may not vouch for its names";
}

/** Why `server` is not to be trusted as `host`. It throws for malformed names. */
export function pathFault(
  [server, ...shown]: readonly Certificate[],
  store: TrustStore,
  host: string,
  now: number,
): string | undefined {
  if (meetsRejection([server, ...shown], store)) {
    return "a certificate in its chain is marked as rejected for servers";
  }
  const { roots } = store;
  let fault = sameBytes(server.issuer, server.subject)
    ? "it is self-signed"
    : "its issuer is unknown";
  let signatures = 0;
  const reachesRoot = (path: Certificate[]): boolean => {
    const top = path.at(-1)!;
    if (roots.some(({ der }) => sameBytes(der, top.der))) return true;
    const issuers = (among: readonly Certificate[]): Certificate[] =>
      among.filter((one) => sameBytes(one.subject, top.issuer) && !path.includes(one));
    // As in OpenSSL, an issuer among the roots is never passed over for one that the server shows.
    const trusted = issuers(roots);
    return (trusted.length > 0 ? trusted : issuers(shown)).some((issuer) => {
      if (++signatures > MOST_SIGNATURES) return false;
      const broken = linkFault(issuer, path, now);
      fault = broken ?? fault;
      return !broken && reachesRoot([...path, issuer]);
    });
  };
  if (!reachesRoot([server])) return fault;
  const unfit = serverFault(server, now);
  if (unfit) return `it ${unfit}`;
  return namesHost(host)(server) ? undefined : `it is not for ${host}`;
}
