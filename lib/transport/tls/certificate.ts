// RFC 5280's certificate. node:crypto reads every spelling, and shows too few of the fields.
//
// Deno's node:tls skips its checks for a certificate that its own reader, rustls-webpki, finds
// malformed. So this one must refuse all that `Cert::from_der` does there.

import { context, demandWellFormed, Der, TAG } from "./der.ts";

/** Object identifiers are the hex of their encoding. */
export const EXTENSION = {
  keyUsage: "551d0f",
  altNames: "551d11",
  basicConstraints: "551d13",
  nameConstraints: "551d1e",
  policies: "551d20",
  policyMappings: "551d21",
  policyConstraints: "551d24",
  inhibitAnyPolicy: "551d36",
  crlPoints: "551d1f",
  purposes: "551d25",
  netscapeType: "6086480186f8420101",
};
export const SERVER_AUTH = "2b06010505070301";
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/;

export interface Certificate {
  der: Uint8Array;
  version: 1 | 3;
  /** The bytes that `signature` is over. */
  signed: Uint8Array;
  /** The content of the AlgorithmIdentifier. */
  algorithm: Uint8Array;
  signature: Uint8Array;
  issuer: Uint8Array;
  subject: Uint8Array;
  /** Milliseconds since the epoch. */
  notBefore: number;
  notAfter: number;
  /** The SubjectPublicKeyInfo. */
  publicKey: Uint8Array;
  /** The content of each extension's one value. */
  extensions: Map<string, Uint8Array>;
  critical: string[];
  isAuthority: boolean;
  /** How many authorities may stand below it. */
  pathLength: number;
  /** The first byte of each set of bits. */
  keyUsage?: number;
  netscapeType?: number;
  purposes?: string[];
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

export function objectIds(list: Der): string[] {
  return list.all(TAG.oid).map(({ bytes }) => bytes.toHex());
}

function readTime(validity: Der): number {
  const isShort = validity.tag === TAG.utcTime;
  const { bytes } = validity.take(isShort ? TAG.utcTime : TAG.generalizedTime);
  demandWellFormed(bytes.length === (isShort ? 13 : 15));
  const text = (!isShort ? "" : bytes[0] < 0x35 ? "20" : "19") + String.fromCharCode(...bytes);
  demandWellFormed(TIME.test(text));
  const milliseconds = Date.parse(text.replace(TIME, "$1-$2-$3T$4:$5:$6Z"));
  demandWellFormed(!Number.isNaN(milliseconds));
  return milliseconds;
}

function readExtensions(list: Der | undefined): Pick<Certificate, "extensions" | "critical"> {
  const extensions = new Map<string, Uint8Array>();
  const critical: string[] = [];
  for (const extension of list?.all(TAG.sequence) ?? []) {
    const id = extension.take(TAG.oid).bytes.toHex();
    demandWellFormed(!extensions.has(id));
    if (extension.flag()) critical.push(id);
    const value = extension.last(TAG.octets);
    const isBits = id === EXTENSION.keyUsage || id === EXTENSION.netscapeType;
    // The last is the list of CRL distribution points. Unknown extensions may hold anything.
    const isList = /^551d(11|13|1e|25|1f)$/.test(id);
    extensions.set(
      id,
      (isBits || isList ? value.last(isBits ? TAG.bits : TAG.sequence) : value).bytes,
    );
  }
  return { extensions, critical };
}

function readUses(
  extensions: Certificate["extensions"],
): Pick<Certificate, "isAuthority" | "pathLength" | "keyUsage" | "netscapeType" | "purposes"> {
  const constraints = new Der(extensions.get(EXTENSION.basicConstraints) ?? new Uint8Array());
  const isAuthority = constraints.flag();
  const length = constraints.optional(TAG.integer)?.bytes;
  constraints.finish();
  demandWellFormed(!length || length[0] < 0x80);
  const firstByte = (bits?: Uint8Array): number | undefined => bits && (bits[1] ?? 0);
  const purposes = extensions.get(EXTENSION.purposes);
  return {
    isAuthority,
    pathLength: length ? parseInt(length.toHex(), 16) : Infinity,
    keyUsage: firstByte(extensions.get(EXTENSION.keyUsage)),
    netscapeType: firstByte(extensions.get(EXTENSION.netscapeType)),
    purposes: purposes && objectIds(new Der(purposes)),
  };
}

/** Throws a `MalformedError` unless `der` is one certificate in strict DER, and no more. */
export function parseCertificate(der: Uint8Array): Certificate {
  const outer = new Der(der).last(TAG.sequence);
  const signed = outer.whole(TAG.sequence);
  const algorithm = outer.take(TAG.sequence).bytes;
  const signature = outer.bitString();
  outer.finish();

  const fields = new Der(signed).take(TAG.sequence);
  const version = fields.optional(context(0))?.bytes.toHex();
  demandWellFormed(version === undefined || version === "020102");
  fields.take(TAG.integer);
  demandWellFormed(sameBytes(fields.take(TAG.sequence).bytes, algorithm));
  const issuer = fields.take(TAG.sequence).bytes;
  const validity = fields.take(TAG.sequence);
  const [notBefore, notAfter] = [readTime(validity), readTime(validity)];
  validity.finish();
  const subject = fields.take(TAG.sequence).bytes;
  const publicKey = fields.whole(TAG.sequence);
  const key = new Der(publicKey).take(TAG.sequence);
  key.take(TAG.sequence);
  key.bitString();
  key.finish();
  const list = version ? fields.optional(context(3))?.last(TAG.sequence) : undefined;
  fields.finish();

  const { extensions, critical } = readExtensions(list);
  return {
    der,
    signed,
    algorithm,
    signature,
    issuer,
    subject,
    notBefore,
    notAfter,
    publicKey,
    extensions,
    critical,
    ...readUses(extensions),
    version: version ? 3 : 1,
  };
}
