// Chains that the openssl command makes, and a server on OpenSSL that shows them.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

const ec = (curve) => `-algorithm EC -pkeyopt ec_paramgen_curve:${curve}`;
const rsa = (bits, type = "RSA") =>
  `-algorithm ${type} -pkeyopt rsa_keygen_bits:${bits}` +
  // More primes are found sooner, and the public key does not show them.
  (bits > 4096 ? " -pkeyopt rsa_keygen_primes:4" : "");
const RSA = { key: rsa(2048) };
const PSS = "-sigopt rsa_padding_mode:pss";
const constraints = (text) => ({ extension: `nameConstraints=critical,${text}` });
const SECTIONS = "[ours]\nO=Example\n[loosely]\nO=EXAMPLE\n[theirs]\nO=Other\n";
const names = (more) => ({ names: `DNS:localhost,${more}` });
const POLICIES = { extension: "certificatePolicies=critical,1.2.3.4" };

const withKey = (name, key, reason) => ({ [name]: { key }, reason });
const EMAIL = constraints("permitted;email:example.org");
const ODD_KEY = /an issuer's key is not/;
const ODD_SIGNATURE = /uncommon algorithm or digest/;

/** Each gives what differs from a usual root, intermediate and server's certificate. */
export const REACHED = {
  "usual": {},
  "a permitted dirName": { middle: constraints("permitted;dirName:ours") },
  "a permitted dirName in other case": { middle: constraints("permitted;dirName:loosely") },
  "another dirName excluded": { middle: constraints("excluded;dirName:theirs") },
  "a dirName constraint on the root": { root: constraints("permitted;dirName:ours") },
  "an email constraint, and no email": { middle: EMAIL },
  "a permitted address": {
    middle: constraints("permitted;IP:127.0.0.0/255.0.0.0"),
    server: names("IP:127.0.0.1"),
  },
  "critical policies on the intermediate": { middle: POLICIES },
  "critical policies on the root": { root: POLICIES },
  "policy constraints": {
    middle: { extension: "policyConstraints=critical,requireExplicitPolicy:0" },
  },
  "policy mappings": { middle: { extension: "policyMappings=critical,1.2.3.4:1.2.3.5" } },
  "inhibitAnyPolicy": { middle: { extension: "inhibitAnyPolicy=critical,0" } },
  "a critical Netscape type": { middle: { extension: "nsCertType=critical,sslCA" } },
  "RSA-PSS with the default salt": { middle: RSA, server: { sign: PSS } },
  "RSA-PSS on the intermediate": { root: RSA, middle: { sign: PSS } },
  "RSA-PSS with a salt of 20": {
    middle: RSA,
    server: { sign: `${PSS} -sigopt rsa_pss_saltlen:20` },
  },
  "an issuer with P-521": withKey("middle", ec("P-521")),
  "an issuer with RSA-8192": withKey("middle", rsa(8192)),
  "P-521 with SHA-384, and critical policies": {
    middle: { key: ec("P-521"), ...POLICIES },
    server: { sign: "-sha384" },
  },
  "critical CRL points, and RSA-PSS": {
    middle: { ...RSA, extension: "crlDistributionPoints=critical,URI:http://a.test/" },
    server: { sign: PSS },
  },
  "a root that signs itself with SHA-1": { root: { sign: "-sha1" } },
  "a server with P-521": withKey("server", ec("P-521")),
  "a server with Ed25519": withKey("server", "-algorithm ED25519"),
};

/** OpenSSL accepts these, and patchpost gives `reason`. */
export const UNSUPPORTED = {
  "a permitted email": {
    middle: EMAIL,
    server: names("email:ann@example.org"),
    reason: /name constraint on email/,
  },
  "a permitted URI": {
    middle: constraints("permitted;URI:.example.org"),
    server: names("URI:https://a.example.org/"),
    reason: /name constraint on email, URIs/,
  },
  "RSA-PSS with another mask": {
    middle: RSA,
    server: { sign: `${PSS} -sigopt rsa_mgf1_md:sha512` },
    reason: ODD_SIGNATURE,
  },
  "P-521 with SHA-256, and critical policies": {
    middle: { key: ec("P-521"), ...POLICIES },
    reason: /P-521 and SHA-256/,
  },
  "RSA-4608, and critical policies": {
    middle: { key: rsa(4608), ...POLICIES },
    reason: /more than 4096 bits/,
  },
  "SHA-224": { server: { sign: "-sha224" }, reason: ODD_SIGNATURE },
  "SHA-3": { middle: RSA, server: { sign: "-sha3-256" }, reason: ODD_SIGNATURE },
  "an issuer with a PSS key": withKey("middle", rsa(2048, "RSA-PSS"), ODD_KEY),
  "an issuer with secp256k1": withKey("middle", ec("secp256k1"), ODD_KEY),
  "an issuer with Brainpool": withKey("middle", ec("brainpoolP256r1"), ODD_KEY),
  "an issuer with Ed448": withKey("middle", "-algorithm ED448", ODD_KEY),
  "a server with a PSS key": withKey("server", rsa(2048, "RSA-PSS"), /type of key/),
  "critical policies on the server's": { server: POLICIES, reason: /critical extension/ },
  "a server marked as an authority": { server: { isAuthority: true }, reason: /marked as that of/ },
  "server-gated crypto": {
    middle: { extension: "extendedKeyUsage=msSGC" },
    reason: /leads to a trusted root/,
  },
};

/** OpenSSL refuses these. Critical policies leave the verdict to the guard alone. */
export const REFUSED = {
  "a dirName that is not permitted": {
    middle: constraints("permitted;dirName:theirs"),
    reason: /may not vouch/,
  },
  "an excluded dirName": {
    middle: constraints("excluded;dirName:loosely"),
    reason: /may not vouch/,
  },
  "an email that is not permitted": {
    middle: EMAIL,
    server: names("email:ann@example.net"),
    reason: /name constraint/,
  },
  "an international email that is not permitted": {
    root: EMAIL,
    middle: POLICIES,
    server: names("otherName:1.3.6.1.5.5.7.8.9;UTF8:ann@example.net"),
    reason: /name constraint/,
  },
  "SHA-1": { middle: POLICIES, server: { sign: "-sha1" }, reason: /too weak/ },
  "RSA-PSS with SHA-1": { middle: RSA, server: { sign: `-sha1 ${PSS}` }, reason: ODD_SIGNATURE },
  "an issuer with RSA-1024": { middle: { key: rsa(1024), ...POLICIES }, reason: /too weak/ },
  "a server with RSA-1024": withKey("server", rsa(1024), /too weak/),
  "a server with RSA-1024, below critical policies": {
    middle: POLICIES,
    ...withKey("server", rsa(1024), /TLS failed/),
  },
  "an issuer with P-192": { middle: { key: ec("P-192"), ...POLICIES }, reason: ODD_KEY },
  "an issuer with a curve spelt out": {
    middle: { key: `${ec("P-256")} -pkeyopt ec_param_enc:explicit`, ...POLICIES },
    reason: ODD_KEY,
  },
};

/** Writes `root`, `middle` and `server` as .pem and .key into `folder`, and `shown.pem`. */
export function makeChain(folder, changes) {
  const openssl = (line) =>
    execFileSync("openssl", line.trim().split(/ +/), { cwd: folder, stdio: "pipe" });
  let issuer;
  for (const name of ["root", "middle", "server"]) {
    const isServer = name === "server";
    const { key = ec("P-256"), sign = "", extension = "", isAuthority = !isServer, names } =
      changes[name] ?? {};
    const lines = [
      `[req]\ndistinguished_name=ours\n${SECTIONS}[own]`,
      `basicConstraints=critical,CA:${isAuthority}`,
      isServer ? `subjectAltName=${names ?? "DNS:localhost"}` : "",
      extension,
    ];
    Deno.writeTextFileSync(`${folder}/openssl.cnf`, `${lines.join("\n")}\n`);
    openssl(`genpkey ${key} -out ${name}.key`);
    openssl(
      `req -x509 -new -config openssl.cnf -extensions own -key ${name}.key -out ${name}.pem ` +
        `-subj /O=Example/CN=${isServer ? "localhost" : name} ${sign} ` +
        (issuer ? `-CA ${issuer}.pem -CAkey ${issuer}.key` : ""),
    );
    issuer = name;
  }
  const read = (name) => Deno.readTextFileSync(`${folder}/${name}.pem`);
  Deno.writeTextFileSync(`${folder}/shown.pem`, read("server") + read("middle"));
}

const SERVER = `$| = 1; $SIG{CHLD} = "IGNORE";
my $listener = IO::Socket::INET->new(LocalAddr => "127.0.0.1", Listen => 5) or die;
print $listener->sockport, "\\n";
while (my $client = $listener->accept) {
  next if fork;
  alarm 20;
  IO::Socket::SSL->start_SSL($client, SSL_server => 1, SSL_cert_file => "shown.pem",
    SSL_key_file => "server.key", SSL_cipher_list => 'DEFAULT:@SECLEVEL=0') or exit;
  print $client "220 hi\\r\\n";
  while (<$client>) {
    print $client /^EHLO/ ? "250-hi\\r\\n250 AUTH PLAIN\\r\\n" : /^AUTH/ ? "235 welcome\\r\\n" : "221 bye\\r\\n";
  }
  exit;
}`;

/** Speaks implicit TLS on loopback, with whatever chain `folder` holds at each connection. */
export async function serveChain(folder) {
  // Without this, OpenSSL would not even show a weak chain.
  const config = `${folder}/weak.cnf`;
  Deno.writeTextFileSync(
    config,
    "openssl_conf=a\n[a]\nssl_conf=b\n[b]\nsystem_default=c\n[c]\nCipherString=DEFAULT:@SECLEVEL=0\n",
  );
  const child = spawn("perl", ["-MIO::Socket::SSL", "-e", SERVER], {
    cwd: folder,
    env: { PATH: Deno.env.get("PATH"), OPENSSL_CONF: config },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const port = Number((await once(createInterface({ input: child.stdout }), "line"))[0]);
  assert.ok(port > 0);
  return { port, [Symbol.dispose]: () => void child.kill() };
}
