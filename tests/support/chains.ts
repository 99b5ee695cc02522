// Chains that a server at "localhost" may show, each with the root that its client trusts.

import { Buffer } from "node:buffer";
import {
  address,
  altNames,
  authority,
  clientsOnly,
  constraint,
  criticalPolicies,
  der,
  directory,
  dns,
  extension,
  issue,
  issuerKeyId,
  keyId,
  keyUsage,
  newKey,
  notAuthority,
  withMark,
} from "./certificates.ts";

const PAST = { days: [-4, -2] };
const FUTURE = { days: [2, 4] };
const V1 = { extensions: undefined };
const LOCALHOST = altNames(dns("localhost"));
const LOOSE_SERVER = { extensions: [notAuthority("01"), LOCALHOST] };
const LOOSE_AUTHORITY = { extensions: [authority({ critical: "01" })] };
const UNKNOWN_CRITICAL = extension("2a0304", der(5), "ff");
const forged = () => ({ signer: newKey() });
const authorityWith = (...more) => ({ extensions: [authority(), ...more] });
const serverWith = (...more) => ({ extensions: [notAuthority(), ...more] });

/** A root, perhaps an intermediate, and the server's certificate, each changed as given. */
export function chain({ root: rootChanges, middle: middleChanges, server: serverChanges } = {}) {
  const root = issue("root", { ...authorityWith(), ...rootChanges });
  const middle = middleChanges &&
    issue("middle", { issuer: root, ...authorityWith(), ...middleChanges });
  const server = issue("localhost", {
    issuer: middle ?? root,
    ...serverWith(LOCALHOST),
    ...serverChanges,
  });
  const shown = [server, middle].filter(Boolean).map(({ bytes }) => bytes);
  return { root, middle, server, shown, key: server.key, trusted: root.pem };
}

function changed(changes, change) {
  const made = chain(changes);
  return { ...made, ...change(made) };
}

function selfSigned(changes) {
  const server = issue("localhost", { ...authorityWith(LOCALHOST), ...changes });
  return { shown: [server.bytes], key: server.key, trusted: server.pem };
}

/** A real certificate in another spelling, from a server that lacks its key. */
const respelt = (spell) => () =>
  changed({}, ({ server }) => ({ shown: [spell(server)], key: newKey(), pinned: server.bytes }));

/** A server called `host`, below an intermediate with a constraint on `domain`. */
const constrained = (kind, domain, host) => () =>
  changed({
    middle: authorityWith(constraint(kind, dns(domain))),
    server: serverWith(altNames(dns(host))),
  }, () => ({ host }));

const rsa = (modulusLength) => newKey("rsa", { modulusLength });

export const TRUSTED = {
  "good": () => chain(),
  "good, with an intermediate": () => chain({ middle: {} }),
  "good, with the root shown too": () =>
    changed({ middle: {} }, ({ shown, root }) => ({ shown: [...shown, root.bytes] })),
  "a name only in the CN": () => chain({ server: serverWith() }),
  "a name only in the CN, beside an address": () =>
    chain({ middle: {}, server: serverWith(altNames(address("7f000001"))) }),
  "self-signed as an authority": () => selfSigned(),
  "self-signed as no authority": () => selfSigned(serverWith(LOCALHOST)),
  "self-signed, with a name only in the CN": () => selfSigned(authorityWith()),
  "the server's certificate trusted by itself": () =>
    changed({}, ({ server }) => ({ trusted: server.pem })),
  "the intermediate trusted by itself": () =>
    changed(
      { middle: { extensions: [authority({ pathLength: "00" })] } },
      ({ middle }) => ({ trusted: middle.pem }),
    ),
  "a root of version 1": () => chain({ root: V1 }),
  "a permitted name": () =>
    chain({ middle: authorityWith(constraint("permit", dns("localhost"))) }),
  "a name below a permitted one": constrained("permit", "example.org", "mail.example.org"),
  "a name that only ends like an excluded one": constrained(
    "exclude",
    "example.org",
    "myexample.org",
  ),
  "signed by RSA, and by RSA-PSS": () => {
    const key = rsa(2048);
    return chain({ root: { key }, middle: { key }, server: { digest: "pss" } });
  },
  "signed by P-384, and by Ed25519": () =>
    chain({
      root: { key: newKey("ec", { namedCurve: "P-384" }), digest: "sha384" },
      middle: { key: newKey("ed25519", {}), digest: "sha384" },
      server: { digest: "none" },
    }),
};

const FLAWS = {
  "signed by another key": () => forged(),
  "expired": () => PAST,
  "not valid yet": () => FUTURE,
  "signed with SHA-1": () => ({ digest: "sha1" }),
  "version 1, signed by another key": () => ({ ...V1, ...forged() }),
  "version 1, expired": () => ({ ...V1, ...PAST }),
  "loosely encoded, signed by another key": (loose) => ({ ...loose, ...forged() }),
  "loosely encoded, expired": (loose) => ({ ...loose, ...PAST }),
};

/** OpenSSL refuses each of these. */
export const UNTRUSTED = {
  ...Object.fromEntries(
    Object.entries(FLAWS).flatMap(([flaw, changes]) => [
      [`the server's: ${flaw}`, () => chain({ server: changes(LOOSE_SERVER) })],
      [`the intermediate: ${flaw}`, () => chain({ middle: changes(LOOSE_AUTHORITY) })],
    ]),
  ),
  "the server's: for another name": () =>
    changed({}, ({ root }) => {
      const { bytes, key } = issue("other", {
        issuer: root,
        ...serverWith(altNames(dns("other"))),
      });
      return { shown: [bytes], key };
    }),
  "the server's: for another name, in the CN": () =>
    changed({}, ({ root }) => {
      const { bytes, key } = issue("other", { issuer: root, ...serverWith() });
      return { shown: [bytes], key };
    }),
  "the server's: for clients only": () => chain({ server: serverWith(LOCALHOST, clientsOnly()) }),
  "the server's: an unknown critical extension": () =>
    chain({ server: serverWith(LOCALHOST, UNKNOWN_CRITICAL) }),
  "the server's: a name only in the CN, signed by another key": () =>
    chain({ server: { ...serverWith(), ...forged() } }),
  "the intermediate: under another name": () =>
    changed({ middle: {} }, ({ root, middle, server }) => ({
      shown: [
        server.bytes,
        issue("other", { issuer: root, key: middle.key, ...authorityWith() }).bytes,
      ],
    })),
  "the intermediate: version 1": () => chain({ middle: V1 }),
  "the intermediate: no authority": () => chain({ middle: serverWith() }),
  "the intermediate: for clients only": () => chain({ middle: authorityWith(clientsOnly()) }),
  "the intermediate: excludes the name": () =>
    chain({ middle: authorityWith(constraint("exclude", dns("localhost"))) }),
  "the intermediate: permits a name that the server's only ends like": constrained(
    "permit",
    "example.org",
    "evilexample.org",
  ),
  "the intermediate: permits other names than the CN": () =>
    changed({ middle: authorityWith(constraint("permit", dns("example.org"))) }, ({ middle }) => {
      const { bytes, key } = issue("mail.example.net", { issuer: middle, ...serverWith() });
      return { shown: [bytes, middle.bytes], key, host: "mail.example.net" };
    }),
  "the intermediate: a real one as PEM inside a forged one": () =>
    changed({ middle: {} }, ({ root, middle }) => {
      const hidden = extension("2a0304", Buffer.from(`\n${middle.pem}`));
      const fake = issue("middle", {
        issuer: root,
        ...forged(),
        extensions: [authority({ critical: "01" }), hidden],
      });
      const { bytes, key } = issue("localhost", { issuer: fake, ...serverWith(LOCALHOST) });
      return { shown: [bytes, fake.bytes], key };
    }),
  "the intermediate: a date that is none": () =>
    changed({ middle: {} }, ({ shown: [server, middle] }) => ({
      shown: [
        server,
        Buffer.from(middle.toString("latin1").replace(/\d{12}Z/, "269999999999Z"), "latin1"),
      ],
    })),
  "the root: another of the same name": () => changed({}, () => ({ trusted: chain().trusted })),
  "the root: expired": () => chain({ root: PAST }),
  "the root: no authority": () => chain({ root: serverWith() }),
  "the root: may not sign certificates": () => chain({ root: authorityWith(keyUsage("0780")) }),
  "the root: for clients only": () => chain({ root: authorityWith(clientsOnly()) }),
  "the root: allows no intermediate": () =>
    chain({ root: { extensions: [authority({ pathLength: "00" })] }, middle: {} }),
  "the root: a short RSA key": () => chain({ root: { key: rsa(1024) } }),
  "self-signed: expired": () => selfSigned(PAST),
  "self-signed: for clients only": () => selfSigned(authorityWith(LOCALHOST, clientsOnly())),
  "self-signed: only for signing certificates": () =>
    selfSigned(authorityWith(LOCALHOST, keyUsage("0204"))),
  "self-signed: another of the same name": () => ({
    ...selfSigned(),
    trusted: selfSigned().trusted,
  }),
};

/** The server lacks the key. OpenSSL refuses these under a pin as well. */
export const KEYLESS = {
  "a real certificate": respelt(({ bytes }) => bytes),
  "a real certificate, and a byte more": respelt(({ bytes }) =>
    Buffer.concat([bytes, Buffer.of(0)])
  ),
  "a real certificate, and a field more": respelt(({ parts }) => der(0x30, parts, der(5))),
  "a real certificate, with a longer length": respelt(({ bytes }) =>
    Buffer.concat([Buffer.of(0x30, 0x83, 0), bytes.subarray(2)])
  ),
  "a real certificate as PEM inside another": respelt(({ pem }) =>
    issue("localhost", {
      extensions: [notAuthority("01"), extension("2a0304", Buffer.from(`\n${pem}`))],
    }).bytes
  ),
  "a real certificate of version 1": () => ({ ...chain({ server: V1 }), key: newKey() }),
  "a real certificate, loosely encoded": () => ({
    ...chain({ server: LOOSE_SERVER }),
    key: newKey(),
  }),
  "a self-signed certificate of version 1": () => ({ ...selfSigned(V1), key: newKey() }),
};

/** OpenSSL accepts these, but nothing here can tell them from a forgery. */
export const UNVERIFIABLE = {
  "the server's: version 1": () => chain({ server: V1 }),
  "the server's: loosely encoded": () => chain({ server: LOOSE_SERVER }),
  "the intermediate: loosely encoded": () => chain({ middle: LOOSE_AUTHORITY }),
};

/** Duly signed, so no forgeries. OpenSSL and the guard refuse them, and the strict stack does not. */
export const MISISSUED = {
  "the server's: only for signing certificates": () =>
    chain({ server: serverWith(LOCALHOST, keyUsage("0204")) }),
  "the intermediate: may not sign certificates": () =>
    chain({ middle: authorityWith(keyUsage("0780")) }),
};

/** A chain with an intermediate, and the parts of its trust file. */
const trusting = (parts, changes) => () =>
  changed({ middle: {}, ...changes }, (made) => ({ trusted: parts(made).join("") }));
const rejected = (certificate) => withMark(certificate, "reject");
const reissued = (subject, { root, middle }) =>
  issue(subject, { issuer: root, key: middle.key, ...authorityWith() });

/** OpenSSL refuses these for a mark in the trust file. */
export const REJECTED = {
  "the root": trusting(({ root }) => [rejected(root)]),
  "the root, and then plain": trusting(({ root }) => [rejected(root), root.pem]),
  "the root, above a trusted server": trusting(({ root, server }) => [server.pem, rejected(root)]),
  "the intermediate": trusting(({ root, middle }) => [root.pem, rejected(middle)]),
  "the intermediate, for all": trusting((
    { root, middle },
  ) => [root.pem, withMark(middle, "reject all")]),
  "the intermediate, trusted for mail": trusting((
    { root, middle },
  ) => [root.pem, withMark(middle, "trust for mail")]),
  "the intermediate, and then plain": trusting((
    { root, middle },
  ) => [root.pem, rejected(middle), middle.pem]),
  "the intermediate, issued anew": trusting((
    made,
  ) => [made.root.pem, rejected(reissued("middle", made))]),
  "the intermediate, in other case": trusting((
    made,
  ) => [made.root.pem, rejected(reissued("MIDDLE", made))]),
  "a root that is shown cross-signed": trusting((
    { root, middle },
  ) => [root.pem, rejected(issue("middle", { key: middle.key, ...authorityWith() }))]),
  "the server's, and then plain": trusting(({ server }) => [rejected(server), server.pem]),
  "self-signed, and then plain": () => {
    const made = selfSigned();
    return { ...made, trusted: rejected({ bytes: made.shown[0] }) + made.trusted };
  },
};

/** OpenSSL accepts these in spite of a mark. */
export const REJECTED_IN_VAIN = {
  "another chain's root": trusting((
    { root },
  ) => [root.pem, rejected(issue("other", authorityWith()))]),
  "the intermediate, for mail": trusting((
    { root, middle },
  ) => [root.pem, withMark(middle, "reject for mail")]),
  "the root, after it came plain": trusting(({ root }) => [root.pem, rejected(root)]),
  "the root, above a trusted intermediate": trusting((
    { root, middle },
  ) => [rejected(root), middle.pem]),
  "the server's, below a trusted root": trusting((
    { root, server },
  ) => [rejected(server), root.pem]),
  "an intermediate of the same name, with another key identifier": trusting(
    (
      { root },
    ) => [root.pem, rejected(issue("middle", { issuer: root, ...authorityWith(keyId("old")) }))],
    { middle: authorityWith(keyId("new")), server: serverWith(LOCALHOST, issuerKeyId("new")) },
  ),
};

const POLICIES = authorityWith(criticalPolicies());
const longSalt = (server) =>
  chain({ middle: { key: rsa(2048) }, server: { digest: "pss, long salt", ...server } });
const inDirectory = (kind, name, server) =>
  chain({ middle: authorityWith(constraint(kind, directory(name))), server });

/** Both of Deno's stacks refuse these good chains, so the guard's verdict stands alone. */
export const BEYOND_DENO = {
  "a permitted dirName": () => inDirectory("permit", " LocalHost"),
  "another dirName excluded": () => inDirectory("exclude", "local"),
  "critical policies": () => chain({ middle: POLICIES }),
  "RSA-PSS with a long salt": () => longSalt(),
};

/** The same with a flaw, for which OpenSSL refuses them. */
export const BEYOND_DENO_FLAWED = {
  "a dirName that is not permitted": () => inDirectory("permit", "local"),
  "an excluded dirName": () => inDirectory("exclude", "LOCALHOST"),
  "an excluded dirName as an alternative name": () =>
    inDirectory("exclude", "other", serverWith(altNames(dns("localhost"), directory("other")))),
  "critical policies, signed by another key": () => chain({ middle: { ...POLICIES, ...forged() } }),
  "critical policies, and a name that only ends like a permitted one": () =>
    changed({
      root: authorityWith(constraint("permit", dns("example.org"))),
      middle: POLICIES,
      server: serverWith(altNames(dns("evilexample.org"))),
    }, () => ({ host: "evilexample.org" })),
  "critical policies, expired": () => chain({ middle: { ...POLICIES, ...PAST } }),
  "critical policies, and an unknown critical extension": () =>
    chain({ middle: authorityWith(criticalPolicies(), UNKNOWN_CRITICAL) }),
  "critical policies, and another key identifier": () =>
    chain({
      middle: authorityWith(criticalPolicies(), keyId("new")),
      server: serverWith(LOCALHOST, issuerKeyId("old")),
    }),
  "critical policies, from a server without the key": () => ({
    ...chain({ middle: POLICIES }),
    key: newKey(),
  }),
  "RSA-PSS with a long salt, from a server without the key": () => ({
    ...longSalt(),
    key: newKey(),
  }),
  "RSA-PSS with a long salt, signed by another key": () => longSalt({ signer: rsa(2048) }),
};

/** OpenSSL accepts these. Each has the reason that patchpost gives for not doing so. */
export const UNSUPPORTED = [
  [
    /critical extension that Deno/,
    () => chain({ server: serverWith(LOCALHOST, criticalPolicies()) }),
  ],
  [/uncommon algorithm/, () => chain({ server: { digest: "sha224" } })],
  [
    /an issuer's key is not/,
    () => chain({ middle: { key: newKey("ec", { namedCurve: "secp256k1" }) } }),
  ],
  [
    /name constraint on email/,
    () =>
      chain({
        middle: authorityWith(constraint("permit", der(0x81, "example.org"))),
        server: serverWith(altNames(dns("localhost"), der(0x81, "ann@example.org"))),
      }),
  ],
  [
    /marked as that of an authority/,
    () => chain({ middle: POLICIES, server: authorityWith(LOCALHOST) }),
  ],
  [/trusted certificate is not strict DER/, () => chain({ root: LOOSE_AUTHORITY })],
  [/no basic constraints/, () => chain({ root: { extensions: [keyUsage("0204")] } })],
  [/only in its CN/, () => chain({ server: serverWith(altNames(dns("other"))) })],
  [
    /leads to a trusted root/,
    () =>
      changed(
        {},
        ({ root }) => ({ trusted: issue("ROOT", { key: root.key, ...authorityWith() }).pem }),
      ),
  ],
];
