// Whether one certificate's key has signed another.

import { Buffer } from "node:buffer";
import { constants, createPublicKey, verify } from "node:crypto";
import type { Certificate } from "./certificate.ts";
import { context, demandWellFormed, Der, TAG, tryParsing } from "./der.ts";
import { type Fault, unsupported, untrusted } from "./fault.ts";

interface Scheme {
  keyType: string;
  /** Absent for Ed25519, which has its own. */
  digestBits?: number;
  /** Only for RSA-PSS. */
  saltLength?: number;
}

const SCHEMES: Record<string, Scheme> = {
  "2a864886f70d01010b": { keyType: "rsa", digestBits: 256 },
  "2a864886f70d01010c": { keyType: "rsa", digestBits: 384 },
  "2a864886f70d01010d": { keyType: "rsa", digestBits: 512 },
  "2a8648ce3d040302": { keyType: "ec", digestBits: 256 },
  "2a8648ce3d040303": { keyType: "ec", digestBits: 384 },
  "2a8648ce3d040304": { keyType: "ec", digestBits: 512 },
  "2b6570": { keyType: "ed25519" },
};
/** RSA with MD5 or SHA-1, and ECDSA with SHA-1. */
const WEAK = ["2a864886f70d010104", "2a864886f70d010105", "2a8648ce3d0401"];
const RSA_PSS = "2a864886f70d01010a";
const MGF1 = "2a864886f70d010108";
const DIGEST_BITS: Record<string, number> = {
  "608648016503040201": 256,
  "608648016503040202": 384,
  "608648016503040203": 512,
};
/** RFC 4055 3.1. */
const DEFAULT_SALT_LENGTH = 20;
const P_521 = "06072a8648ce3d020106052b81040023";
/** The AlgorithmIdentifiers of RSA, P-256, P-384, P-521 and Ed25519. */
const KEY_TYPES: Record<string, string> = {
  "06092a864886f70d0101010500": "rsa",
  "06072a8648ce3d020106082a8648ce3d030107": "ec",
  "06072a8648ce3d020106052b81040022": "ec",
  [P_521]: "ec",
  "06032b6570": "ed25519",
};
const LEAST_RSA_BITS = 2048;

function readId(fields: Der): string {
  return fields.take(TAG.oid).bytes.toHex();
}

/** node:crypto can only mask with the digest that it signs with. */
function readPss(parameters: Der): Scheme {
  const digest = readId(parameters.take(context(0)).last(TAG.sequence));
  const mask = parameters.take(context(1)).last(TAG.sequence);
  demandWellFormed(DIGEST_BITS[digest] && readId(mask) === MGF1);
  demandWellFormed(readId(mask.last(TAG.sequence)) === digest);
  const salt = parameters.optional(context(2))?.last(TAG.integer).bytes;
  parameters.finish();
  demandWellFormed(!salt || (salt.length <= 2 && salt[0] < 0x80));
  const saltLength = salt ? parseInt(salt.toHex(), 16) : DEFAULT_SALT_LENGTH;
  return { keyType: "rsa", digestBits: DIGEST_BITS[digest], saltLength };
}

function schemeOf({ algorithm }: Certificate): Scheme | undefined {
  return tryParsing(() => {
    const fields = new Der(algorithm);
    const id = readId(fields);
    return id === RSA_PSS ? readPss(fields.last(TAG.sequence)) : SCHEMES[id];
  });
}

/** Whether it is signed by RSA-PSS with a salt that is not as long as the digest. */
export function hasUnusualSalt(certificate: Certificate): boolean {
  const { saltLength, digestBits } = schemeOf(certificate) ?? {};
  return saltLength !== undefined && saltLength * 8 !== digestBits;
}

/** Why `issuer` cannot be taken to have signed `below`. */
export function signatureFault(issuer: Certificate, below: Certificate): Fault | undefined {
  if (WEAK.includes(readId(new Der(below.algorithm)))) {
    return untrusted("a signature in its chain uses SHA-1 or MD5, which are too weak");
  }
  const keyAlgorithm = new Der(issuer.publicKey).take().take().bytes.toHex();
  const keyType = KEY_TYPES[keyAlgorithm];
  if (!keyType) {
    return unsupported("an issuer's key is not plain RSA, P-256, P-384, P-521 or Ed25519");
  }
  const scheme = schemeOf(below);
  if (!scheme) return unsupported("a signature in its chain uses an uncommon algorithm or digest");
  const forged = untrusted("its signature is not that of its issuer");
  if (scheme.keyType !== keyType) return forged;
  const { digestBits, saltLength } = scheme;
  // Deno's node:crypto calls every such signature wrong.
  if (keyAlgorithm === P_521 && digestBits === 256) {
    return unsupported("an issuer signs with P-521 and SHA-256");
  }
  try {
    const key = createPublicKey({
      key: Buffer.from(issuer.publicKey),
      format: "der",
      type: "spki",
    });
    if (keyType === "rsa" && (key.asymmetricKeyDetails?.modulusLength ?? 0) < LEAST_RSA_BITS) {
      return untrusted(
        `an issuer's RSA key has fewer than ${LEAST_RSA_BITS} bits, which is too weak`,
      );
    }
    const padded = saltLength === undefined
      ? key
      : { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
    const digest = digestBits ? `sha${digestBits}` : null;
    return verify(digest, below.signed, padded, below.signature) ? undefined : forged;
  } catch {
    return unsupported("an issuer's key cannot be read, or is RSA of more than 4096 bits");
  }
}
