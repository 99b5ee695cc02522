// tests/interop/tls_matrix_test.ts holds the same chains against OpenSSL, under every trust mode.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { createSmtpTransport } from "../mod.ts";
import { parseCertificate } from "../lib/transport/tls/certificate.ts";
import { tryParsing } from "../lib/transport/tls/der.ts";
import { verifyPath } from "../lib/transport/tls/path.ts";
import { ipAddressOf, namesHost } from "../lib/transport/tls/names.ts";
import { readCertificates, readTrustStore, toPem } from "../lib/transport/tls/pem.ts";
import { ROOT } from "../scripts/project.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { keyPair, startSink, tlsFixture } from "../scripts/servers/sink.ts";
import {
  address,
  altNames,
  authority,
  der,
  dns,
  fingerprintOf,
  issue,
  withMark,
} from "./support/certificates.ts";
import {
  BEYOND_DENO,
  BEYOND_DENO_FLAWED,
  chain,
  KEYLESS,
  MISISSUED,
  REJECTED,
  REJECTED_IN_VAIN,
  TRUSTED,
  UNSUPPORTED,
  UNTRUSTED,
  UNVERIFIABLE,
} from "./support/chains.ts";
import { startShowing } from "./support/showing_server.ts";
import { assertFails, patchText, smtp, TO, World } from "./support/world.ts";

const CA = Deno.readTextFileSync(tlsFixture("ca.pem"));
const LOGIN = { user: "ann", password: "secret" };

/** Gives the error, if there is one. */
async function failureOf(options) {
  const transport = createSmtpTransport({ encryption: "starttls", ...options });
  return await transport.open().then(() => undefined, (error) => error).finally(transport.close);
}

async function assertLogins(chains, expected, trustOf = ({ trusted }) => ({ trust: [trusted] })) {
  for (const [name, make] of Object.entries(chains)) {
    const made = make();
    using server = startShowing("starttls", made);
    const error = await failureOf({ ...LOGIN, ...server.reach(made.host), ...trustOf(made) });
    assert.deepEqual(
      [server.logins, error?.kind],
      expected ? [1, undefined] : [0, "permanent"],
      name,
    );
  }
}

function check(world, server, args = [], env = {}) {
  const login = ["--smtp-user=ann", "--smtp-pass=secret", "--smtp-encryption=tls"];
  return world.run(["--check-smtp", `--smtp-server=localhost:${server.port}`, ...login, ...args], {
    env,
  });
}

Deno.test("the guard admits what is duly signed, in date and for the host", () =>
  assertLogins(TRUSTED, true));

Deno.test("the guard refuses every other chain before the login", () =>
  assertLogins({ ...UNTRUSTED, ...KEYLESS, ...UNVERIFIABLE, ...MISISSUED }, false));

Deno.test("the guard's own check of the path needs no help from node:tls, nor overrules it", async () => {
  for (const [name, make] of Object.entries({ ...UNTRUSTED, ...MISISSUED })) {
    const { shown, trusted, host = "localhost" } = make();
    const parsed = tryParsing(() => shown.map(parseCertificate));
    assert.ok(
      !parsed || "reason" in verifyPath(parsed, readTrustStore([trusted]), host, Date.now()),
      name,
    );
  }
  const asAuthority = () =>
    chain({ server: { extensions: [authority(), altNames(dns("localhost"))] } });
  await assertLogins({ asAuthority }, false);
});

Deno.test("a pin holds only if the server proves that it has the key", async () => {
  await assertLogins(
    { good: TRUSTED.good },
    true,
    ({ shown }) => ({ fingerprint: fingerprintOf(shown[0]) }),
  );
  await assertLogins(KEYLESS, false, ({ shown }) => ({ fingerprint: fingerprintOf(shown[0]) }));
  await assertLogins(
    KEYLESS,
    false,
    ({ pinned, shown }) => ({ fingerprint: fingerprintOf(pinned ?? shown[0]) }),
  );
});

Deno.test("with verification off, a certificate of any form will do", () =>
  assertLogins(UNVERIFIABLE, true, () => ({ trust: false })));

Deno.test("the command verifies on the strict stack, and no variable widens its trust", async () => {
  using world = new World();
  const good = chain();
  using server = startShowing("starttls", good);
  // A root with a path length, such as mkcert adds to a system's, must not change the stack.
  const local = issue("local", { extensions: [authority({ pathLength: "00" })] }).pem;
  const [right, wrong] = [good.trusted + local, chain().trusted].map((trusted, at) =>
    world.path(world.write(`${at}.pem`, trusted))
  );
  const { stdout } = await check(world, server, [`--smtp-ssl-cert-path=${right}`]);
  assert.match(stdout, /^ok +TLS +the certificate is verified for localhost$/m);
  const env = {
    ...{ DENO_CERT: right, NODE_EXTRA_CA_CERTS: right, SSL_CERT_FILE: right },
    ...{ DENO_TLS_CA_STORE: "system", NODE_TLS_REJECT_UNAUTHORIZED: "0" },
  };
  assertFails(
    await check(world, server, [`--smtp-ssl-cert-path=${wrong}`], env),
    69,
    /not trusted/,
  );
  assertFails(await check(world, server, [], { ...env, SSL_CERT_FILE: wrong }), 69, /not trusted/);
  assert.equal(server.logins, 1);
});

Deno.test("HTTPS keeps the system's roots after SMTP has used others, and no variable stays set", async () => {
  using world = new World({ repository: false });
  const good = chain();
  using server = startShowing("starttls", good);
  const serve = (pair) =>
    Deno.serve(
      { ...pair, hostname: "127.0.0.1", port: 0, onListen() {} },
      () => new Response("ok"),
    );
  await using system = serve(keyPair("server"));
  await using other = serve({
    cert: good.server.pem,
    key: good.key.privateKey.export({ type: "pkcs8", format: "pem" }),
  });
  const options = { ...LOGIN, ...server.reach(), encryption: "starttls", trust: [good.trusted] };
  world.write(
    "program.ts",
    `import { httpsFetch } from "${ROOT}lib/account/https.ts";
    import { smtpTransport as createSmtpTransport } from "${ROOT}lib/transport/smtp/mod.ts";
    import { claimRootStore } from "${ROOT}lib/transport/tls/root_store.ts";
    claimRootStore();
    const transport = createSmtpTransport(${JSON.stringify(options)});
    await transport.open().finally(transport.close);
    for (const port of Deno.args) {
      console.log(await httpsFetch("https://localhost:" + port).then((one) => one.text(), () => "refused"));
    }
    console.log(Deno.env.get("DENO_TLS_CA_STORE"), Deno.env.get("DENO_CERT"));`,
  );
  const { stdout } = await world.ok([system, other].map(({ addr }) => `${addr.port}`), {
    command: [Deno.execPath(), "run", "-A", "--no-config", "program.ts"],
    env: { SSL_CERT_FILE: tlsFixture("ca.pem"), DENO_CERT: world.write("root.pem", good.trusted) },
  });
  assert.deepEqual([server.logins, stdout], [1, "ok\nrefused\nundefined root.pem\n"]);
});

Deno.test("a refusal by the strict stack leads to no login on the next connection", async () => {
  using world = new World();
  const good = chain();
  const args = [`--smtp-ssl-cert-path=${world.write("root.pem", good.trusted)}`];
  const under = (changes) => {
    const { bytes, key } = issue("localhost", { issuer: good.root, ...changes });
    return { shown: [bytes], key };
  };
  const forgery = under({ signer: good.key });
  using server = startShowing("starttls", under({ extensions: [altNames(dns("other"))] }), good);
  assertFails(await check(world, server, args), 69, /not trusted/);
  server.chains = [under({ extensions: [altNames(address("7f000001"))] }), forgery];
  assertFails(await check(world, server, args), 69, /version 1/, /forgery.*\n?.*--sendmail-cmd/);
  assert.deepEqual([server.connections, server.logins], [4, 0]);
});

Deno.test("a folder of roots counts by its hashed names, also in SSL_CERT_DIR", async () => {
  using world = new World();
  const good = chain();
  using server = startShowing("starttls", good);
  world.write("roots/root.pem", good.trusted);
  assertFails(
    await check(world, server, ["--smtp-ssl-cert-path=roots"]),
    65,
    /openssl rehash roots/,
  );
  Deno.symlinkSync("root.pem", world.path("roots/0a1b2c3d.0"));
  Deno.symlinkSync("gone.pem", world.path("roots/0a1b2c3d.1"));
  await check(world, server, [], { SSL_CERT_DIR: `/nowhere:${world.path("roots")}` });
  assert.equal(server.logins, 1);
});

Deno.test("readCertificates takes each of OpenSSL's labels, and heeds its marks of trust", () => {
  const { root } = chain();
  const purpose = (last) => der(6, Buffer.from(`2b060105050703${last}`, "hex"));
  const marked = (...marks) =>
    toPem(Buffer.concat([root.bytes, der(0x30, marks)]), "TRUSTED CERTIFICATE");
  const count = (text) => readCertificates([text]).length;
  assert.equal(
    count(`# text\r\n${toPem(root.bytes, "X509 CERTIFICATE").replaceAll("\n", "\r\n")}${CA}`),
    2,
  );
  assert.equal(count(marked(der(0x30, purpose("01")))), 1);
  assert.equal(count(marked(der(0x30, purpose("04")))), 0);
  assert.equal(count(marked(der(0xa0, purpose("01")))), 0);
  assert.equal(
    count(
      toPem(Buffer.from("damaged")) +
        "-----BEGIN CERTIFICATE-----\n?\n-----END CERTIFICATE-----\n" + CA,
    ),
    1,
  );
});

Deno.test("a rejection holds wherever OpenSSL meets it, and nowhere else", async () => {
  await assertLogins(REJECTED_IN_VAIN, true);
  for (const [name, make] of Object.entries(REJECTED)) {
    const made = make();
    using server = startShowing("implicit", made);
    const options = { ...LOGIN, ...server.reach(), encryption: "implicit", trust: [made.trusted] };
    const error = await failureOf(options);
    assert.match(`${error?.message}`, /marked as rejected/, name);
    assert.doesNotMatch(error.hint, /issuer/);
  }
});

Deno.test("the command heeds a rejection in every place that roots come from", async () => {
  using world = new World();
  const made = chain({ middle: {} });
  using server = startShowing("starttls", made);
  const [root, middle] = [made.root.pem, withMark(made.middle, "reject")];
  world.write("both.pem", root + middle);
  world.write("plain.pem", root + made.middle.pem);
  world.write("both/0a1b2c3d.0", root);
  world.write("both/1a1b2c3d.0", middle);
  for (
    const [args, env] of [
      [["--smtp-ssl-cert-path=both.pem"]],
      [["--smtp-ssl-cert-path=both"]],
      [[], { SSL_CERT_FILE: "both.pem" }],
      [[], { SSL_CERT_DIR: "both" }],
      [[], { SSL_CERT_FILE: "plain.pem", SSL_CERT_DIR: "both" }],
    ]
  ) assertFails(await check(world, server, args, env), 69, /marked as rejected/);
  assert.equal(server.logins, 0);
});

Deno.test("a good chain that Deno lacks something for is reached, and no flawed one", async () => {
  await assertLogins(BEYOND_DENO, true);
  await assertLogins(BEYOND_DENO_FLAWED, false);
  using world = new World();
  for (const [name, make] of Object.entries(BEYOND_DENO)) {
    const made = make();
    using server = startShowing("starttls", made);
    await check(world, server, [`--smtp-ssl-cert-path=${world.write("root.pem", made.trusted)}`]);
    assert.equal(server.logins, 1, name);
  }
});

Deno.test("a chain that cannot be checked gets its true reason, and no advice on its issuer", async () => {
  using world = new World();
  for (const [reason, make] of UNSUPPORTED) {
    const made = make();
    using server = startShowing("starttls", made);
    const error = await failureOf({ ...LOGIN, ...server.reach(), trust: [made.trusted] });
    assert.match(`${error?.message}`, reason);
    assert.match(error.hint, /sendmail program such as msmtp/);
    const result = await check(world, server, [
      `--smtp-ssl-cert-path=${world.write("root.pem", made.trusted)}`,
    ]);
    assertFails(result, 69, reason, /--sendmail-cmd/);
    assert.doesNotMatch(result.stderr, /--smtp-ssl-cert-path/);
    assert.equal(server.logins, 0);
  }
});

Deno.test("namesHost: a wildcard is one label, and an address is never a name", () => {
  const extensions = [
    altNames(dns("*.Example.org"), dns("*.net"), dns("10.0.0.1"), address(ipAddressOf("::1"))),
  ];
  const certificate = parseCertificate(issue("cn.example.com", { extensions }).bytes);
  const hosts =
    "a.example.org. A.EXAMPLE.ORG 0:0::1 example.org a.b.example.org a.net 10.0.0.1 cn.example.com";
  assert.deepEqual(
    hosts.split(" ").filter((host) => namesHost(host)(certificate)),
    ["a.example.org.", "A.EXAMPLE.ORG", "0:0::1"],
  );
  assert.equal(ipAddressOf("2001:db8::7"), `20010db8${"7".padStart(24, "0")}`);
});

Deno.test("plain text behind the reply to STARTTLS ends the connection", async () => {
  for (const extra of ["\r\n250 AUTH PLAIN", "\r\n250-AUTH PLAIN"]) {
    await using server = await ScriptedServer.start({
      react: (_, line) => line === "STARTTLS" ? { reply: `220 go on${extra}` } : undefined,
    });
    const error = await failureOf({
      host: "127.0.0.1",
      port: server.port,
      trust: false,
      timeout: 5,
    });
    assert.match(error.message, /went on in plain text/);
  }
});

Deno.test("TLS 1.2 works through the guard, with a mail of many records", async () => {
  using world = new World();
  await using sink = await startSink({ ...keyPair("self_signed"), maxVersion: "TLSv1.2" });
  const body = "filler line\n".repeat(200_000);
  const trust = `--smtp-ssl-cert-path=${tlsFixture("self_signed.pem")}`;
  await world.ok([
    TO,
    ...smtp(sink),
    "--smtp-encryption=tls",
    trust,
    world.write("p.patch", patchText({ body })),
  ]);
  assert.ok(sink.arrivals[0].raw.includes(body.replaceAll("\n", "\r\n")));
});

Deno.test("a client certificate may be DER; PKCS#12 gets the command that converts it", async () => {
  using world = new World();
  const seen = [];
  const onSecure = (socket, _, done) => (seen.push(socket.getPeerCertificate().subject.CN), done());
  await using sink = await startSink({ secure: true, requestCert: true, ca: CA, onSecure });
  const { cert, key } = keyPair("client");
  world.write("cert.der", new X509Certificate(cert).raw);
  world.write("key.der", createPrivateKey(key).export({ type: "pkcs8", format: "der" }));
  world.write("both.p12", der(0x30, der(2, Buffer.of(3)), der(0x30)));
  const args = [
    "--check-smtp",
    ...smtp(sink),
    "--smtp-ssl",
    `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`,
  ];
  const { stdout } = await world.ok([
    ...args,
    "--smtp-ssl-client-cert=cert.der",
    "--smtp-ssl-client-key=key.der",
  ]);
  assert.deepEqual([seen, /is verified for/.test(stdout)], [["ann@example.org"], true]);
  assertFails(
    await world.run([...args, "--smtp-ssl-client-cert=both.p12"]),
    65,
    /openssl pkcs12 -nodes -in both.p12/,
  );
});

Deno.test("a client key that is not the certificate's is an error for good", async () => {
  await using sink = await startSink();
  const client = { cert: keyPair("client").cert, key: keyPair("server").key };
  const error = await failureOf({ host: "127.0.0.1", port: sink.port, trust: [CA], client });
  assert.match(error.message, /its key does not go with it/);
  assert.deepEqual([error.kind, error.hint], [
    "permanent",
    "Check the client certificate and its key.",
  ]);
});

Deno.test("a certificate for another name gets no advice to trust its issuer", async () => {
  await using sink = await startSink(keyPair("other_name"));
  const options = { host: "127.0.0.1", port: sink.port, encryption: "starttls", trust: [CA] };
  const { hint } = await failureOf(options);
  assert.match(hint, /^Call the server by the name/);
  assert.doesNotMatch(hint, /issuer/);
});
