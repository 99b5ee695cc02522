// Makes certificates byte by byte, also such as no honest tool would write.

import { Buffer } from "node:buffer";
import { constants, createHash, generateKeyPairSync, sign } from "node:crypto";
import { toPem } from "../../lib/transport/tls/pem.ts";

const DAY = 86_400_000;
const hex = (text) => Buffer.from(text, "hex");

export function der(tag, ...parts) {
  const content = Buffer.concat(parts.flat().filter(Boolean).map((part) => Buffer.from(part)));
  const { length } = content;
  const size = length < 128
    ? [length]
    : length < 256
    ? [0x81, length]
    : [0x82, length >> 8, length];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (id) => der(6, hex(id));
const name = (text) => sequence(der(0x31, sequence(oid("550403"), der(12, text))));
const time = (days) =>
  der(0x17, new Date(Date.now() + days * DAY).toISOString().replace(/^..|[-:T]|\.\d+/g, ""));

/** `critical` is the byte that spells TRUE. */
export function extension(id, value, critical) {
  return sequence(oid(id), critical && der(1, hex(critical)), der(4, value));
}

export const authority = ({ critical = "ff", pathLength } = {}) =>
  extension("551d13", sequence(hex("0101ff"), pathLength && der(2, hex(pathLength))), critical);
export const notAuthority = (critical = "ff") => extension("551d13", sequence(), critical);
export const dns = (host) => der(0x82, host);
export const address = (bytes) => der(0x87, hex(bytes));
export const directory = (commonName) => der(0xa4, name(commonName));
export const criticalPolicies = () => extension("551d20", sequence(sequence(oid("2a0304"))), "ff");
export const altNames = (...names) => extension("551d11", sequence(...names));
export const keyUsage = (bits) => extension("551d0f", der(3, hex(bits)), "ff");
export const clientsOnly = () => extension("551d25", sequence(oid("2b06010505070302")));
export const constraint = (kind, base) =>
  extension("551d1e", sequence(der(kind === "permit" ? 0xa0 : 0xa1, sequence(base))), "ff");

export function newKey(type = "ec", options = { namedCurve: "P-256" }) {
  return generateKeyPairSync(type, options);
}

const PSS =
  "06092a864886f70d01010a3034a00f300d06096086480165030402010500a11c301a06092a864886f70d01" +
  "0108300d06096086480165030402010500a203020120";
const ALGORITHMS = {
  "ec sha1": "06072a8648ce3d0401",
  "ec sha256": "06082a8648ce3d040302",
  "ec sha384": "06082a8648ce3d040303",
  "rsa sha256": "06092a864886f70d01010b0500",
  "rsa pss": PSS,
  "rsa pss, long salt": PSS.replace(/20$/, "40"),
  "ec sha224": "06082a8648ce3d040301",
  "ed25519 none": "06032b6570",
};

let serial = 0x100;

/** Without `issuer` it signs itself, and without `extensions` it is of version 1. */
export function issue(
  subject,
  {
    issuer,
    key = newKey(),
    signer = issuer?.key ?? key,
    extensions,
    days = [-2, 2],
    digest = "sha256",
  },
) {
  const { privateKey } = signer;
  const algorithm = sequence(hex(ALGORITHMS[`${privateKey.asymmetricKeyType} ${digest}`]));
  const signed = sequence(
    extensions && der(0xa0, hex("020102")),
    der(2, hex((serial++).toString(16).padStart(4, "0"))),
    algorithm,
    name(issuer?.subject ?? subject),
    sequence(days.map(time)),
    name(subject),
    key.publicKey.export({ type: "spki", format: "der" }),
    extensions && der(0xa3, sequence(extensions)),
  );
  const saltLength = digest === "pss" ? 32 : 64;
  const padded = { key: privateKey, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
  const signature = digest.startsWith("pss")
    ? sign("sha256", signed, padded)
    : sign(digest === "none" ? null : digest, signed, privateKey);
  const parts = [signed, algorithm, der(3, hex("00"), signature)];
  const bytes = sequence(parts);
  return { subject, key, parts, bytes, pem: toPem(bytes) };
}

export function fingerprintOf(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}

export const keyId = (id) => extension("551d0e", der(4, id));
export const issuerKeyId = (id) => extension("551d23", sequence(der(0x80, id)));

const MARKS = {
  "reject": der(0xa0, oid("2b06010505070301")),
  "reject all": der(0xa0, oid("551d2500")),
  "reject for mail": der(0xa0, oid("2b06010505070304")),
  "trust for mail": sequence(oid("2b06010505070304")),
};

/** As PEM, after `openssl x509 -addreject` or `-addtrust`. */
export function withMark({ bytes }, mark) {
  return toPem(Buffer.concat([bytes, sequence(MARKS[mark])]), "TRUSTED CERTIFICATE");
}
