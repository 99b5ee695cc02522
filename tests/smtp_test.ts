import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { keyPair, startSink, tlsFixture } from "../scripts/servers/sink.ts";
import {
  assertFails,
  assertOneThread,
  parseMail,
  patchText,
  smtp,
  TO,
  World,
} from "./support/world.ts";

const CA = `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`;
const STARTTLS = "--smtp-encryption=tls";
const SECRET = "c0rrect hörse";
const LOGIN = ["--smtp-user=ann", `--smtp-pass=${SECRET}`];

function sendOne(world, server, args = [], options = {}) {
  return world.run([TO, ...smtp(server), ...args, world.write("p.patch", patchText())], options);
}

function checkPassword(auth, _, done) {
  const isRight = auth.method === "CRAM-MD5"
    ? auth.validatePassword(SECRET)
    : (auth.password ?? auth.accessToken) === SECRET;
  if (isRight) done(null, { user: `${auth.username} by ${auth.method}` });
  else done(new Error("wrong password"));
}

Deno.test("encryption names: each gives TLS, and a wrong one warns and counts as unset", async () => {
  using world = new World();
  await using explicit = await startSink();
  await using implicit = await startSink({ secure: true });
  for (const name of ["tls", "starttls", "TLS", "none", "rot13"]) {
    const { stderr } = await sendOne(world, explicit, [CA, `--smtp-encryption=${name}`]);
    assert.equal(/'rot13', not tls/.test(stderr), name === "rot13");
  }
  for (const flag of ["--smtp-encryption=ssl", "--smtp-encryption=smtps", "--smtp-ssl"]) {
    await sendOne(world, implicit, [CA, flag]);
  }
  assert.deepEqual(explicit.arrivals.map(({ secure }) => secure), [true, true, true, false, false]);
  assert.equal(implicit.arrivals.length, 3);
});

Deno.test("STARTTLS never falls back to plain text", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  assertFails(await sendOne(world, server, [STARTTLS]), 69, /STARTTLS failed/);
  assert.deepEqual(server.commands.filter((line) => /^(MAIL|AUTH)/.test(line)), []);
});

Deno.test("certificates: verified by default; trusted by file, folder or the system; or not at all", async () => {
  using world = new World();
  await using sink = await startSink(keyPair("self_signed"));
  const { cert } = keyPair("self_signed");
  const { fingerprint256 } = new X509Certificate(cert);
  assertFails(
    await sendOne(world, sink, [STARTTLS]),
    69,
    /TLS failed.*not trusted/,
    new RegExp(fingerprint256),
  );
  assertFails(await sendOne(world, sink, [STARTTLS, CA]), 69, /not trusted/);
  assertFails(
    await sendOne(world, sink, [STARTTLS, "--smtp-ssl-cert-path=nowhere"]),
    65,
    /cannot read nowhere/,
  );
  assert.equal(sink.arrivals.length, 0);
  world.write("roots/0a1b2c3d.0", cert);
  for (const path of ["roots/0a1b2c3d.0", "roots", ""]) {
    await sendOne(world, sink, [STARTTLS, `--smtp-ssl-cert-path=${path}`]);
  }
  await sendOne(world, sink, [STARTTLS], { env: { SSL_CERT_FILE: tlsFixture("self_signed.pem") } });
  assert.equal(sink.arrivals.length, 4);
});

Deno.test("a trusted certificate for another name is refused", async () => {
  using world = new World();
  await using sink = await startSink(keyPair("other_name"));
  assertFails(await sendOne(world, sink, [STARTTLS, CA]), 69, /TLS failed.*not trusted/);
  assert.equal(sink.arrivals.length, 0);
});

Deno.test("--smtp-fingerprint trusts one certificate, and is checked before the login", async () => {
  using world = new World();
  let logins = 0;
  const onAuth = (...args) => (logins++, checkPassword(...args));
  await using sink = await startSink({ ...keyPair("other_name"), onAuth });
  const of = (name) => new X509Certificate(keyPair(name).cert).fingerprint256;
  const wrong = await sendOne(world, sink, [
    ...LOGIN,
    STARTTLS,
    `--smtp-fingerprint=${of("server")}`,
  ]);
  assertFails(wrong, 69, /not the pinned one/, new RegExp(of("other_name")));
  assertFails(await sendOne(world, sink, ["--smtp-fingerprint=abc"]), 64, /64 hex digits/);
  assert.equal(logins, 0);
  world.config({ "patchpost.smtpFingerprint": of("other_name").replaceAll(":", "").toLowerCase() });
  await sendOne(world, sink, LOGIN);
  assert.deepEqual(sink.arrivals.map(({ secure, user }) => [secure, user]), [[
    true,
    "ann by PLAIN",
  ]]);
});

Deno.test("a client certificate is shown, from one file or two; a key alone is an error", async () => {
  using world = new World();
  const ca = Deno.readTextFileSync(tlsFixture("ca.pem"));
  const seen = [];
  const onSecure = (
    socket,
    _,
    done,
  ) => (seen.push(socket.getPeerCertificate()?.subject?.CN), done());
  await using sink = await startSink({ requestCert: true, ca, onSecure });
  const key = `--smtp-ssl-client-key=${tlsFixture("client.key")}`;
  const both = world.write("both.pem", Object.values(keyPair("client")).join(""));
  await sendOne(world, sink, [
    STARTTLS,
    CA,
    key,
    `--smtp-ssl-client-cert=${tlsFixture("client.pem")}`,
  ]);
  await sendOne(world, sink, [STARTTLS, CA, `--smtp-ssl-client-cert=${both}`]);
  assert.deepEqual([seen, sink.arrivals.length], [["ann@example.org", "ann@example.org"], 2]);
  assertFails(await sendOne(world, sink, [STARTTLS, CA, key]), 64, /no certificate/);
});

for (const method of ["PLAIN", "LOGIN", "CRAM-MD5", "XOAUTH2"]) {
  Deno.test(`AUTH ${method} logs in, and --smtp-debug shows no secret`, async () => {
    using world = new World();
    await using sink = await startSink({ authMethods: [method], onAuth: checkPassword });
    const { stdout, stderr } = await sendOne(world, sink, [
      STARTTLS,
      CA,
      ...LOGIN,
      "--smtp-debug=1",
    ]);
    assert.equal(sink.arrivals[0].user, `ann by ${method}`);
    assert.match(stderr, new RegExp(`client: AUTH ${method}[^]*client: MAIL FROM`));
    const decoded = (stdout + stderr).replace(/[\w+/]{12,}=*/g, (word) => {
      try {
        return new TextDecoder().decode(Uint8Array.fromBase64(word));
      } catch {
        return word;
      }
    });
    assert.ok(!decoded.includes(SECRET));
  });
}

Deno.test("AUTH OAUTHBEARER sends RFC 7628's message, and --smtp-auth picks it", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({
    extensions: ["AUTH PLAIN OAUTHBEARER"],
    react: (step) => step === "other" ? { reply: "235 welcome" } : undefined,
  });
  await sendOne(world, server, [
    "--smtp-user=a,b",
    "--smtp-pass=token",
    "--smtp-auth=GSSAPI OAUTHBEARER",
  ]);
  const message =
    `n,a=a=2Cb,\x01host=127.0.0.1\x01port=${server.port}\x01auth=Bearer token\x01\x01`;
  assert.equal(server.commands[1], `AUTH OAUTHBEARER ${btoa(message)}`);
  assert.equal(server.accepted.length, 1);
});

Deno.test("login errors name the stage, the cause and the way out", async () => {
  using world = new World();
  await using sink = await startSink({ onAuth: checkPassword });
  const attempt = (...args) => sendOne(world, sink, [STARTTLS, CA, "--smtp-user=ann", ...args]);
  assertFails(await attempt("--smtp-pass=guess"), 69, /AUTH failed.*535/, /came from --smtp-pass/);
  assertFails(
    await attempt("--smtp-auth=CRAM-MD5"),
    69,
    /no common mechanism.*offers (PLAIN LOGIN|LOGIN PLAIN)/,
  );
  const gssapi = [STARTTLS, CA, "--smtp-user=ann", "--smtp-auth=GSSAPI"];
  const withoutGsasl = await sendOne(world, sink, gssapi, { env: { PATH: world.root } });
  assertFails(withoutGsasl, 64, /package gsasl/, /--sendmail-cmd/);
  assertFails(
    await attempt(),
    64,
    new RegExp(`protocol=smtp host=127.0.0.1:${sink.port} username=ann`),
  );
  await attempt("--no-smtp-auth");
  assert.deepEqual(sink.arrivals.map(({ user }) => !!user), [false]);
});

Deno.test("git credential: filled once, approved on success, erased on a 5xx but not a 4xx", async () => {
  using world = new World();
  let reply = "235 welcome";
  await using server = await ScriptedServer.start({
    extensions: ["AUTH PLAIN"],
    react: (step) => step === "other" ? { reply } : undefined,
  });
  const helper =
    'echo "$1 $(grep -v ^capability | tr "\\n" " ")" >>calls; [ "$1" != get ] || echo password=stored';
  world.config({ "credential.helper": world.script("helper", helper) });
  const calls = async (...args) => {
    world.write("calls", "");
    await world.run([
      TO,
      ...smtp(server),
      "--smtp-user=ann",
      "--retries=0",
      ...args,
      world.patches(2),
    ]);
    return world.read("calls").trim().split("\n");
  };
  const key = `protocol=smtp host=127.0.0.1:${server.port} username=ann`;
  assert.deepEqual(await calls("--batch-size=1"), [`get ${key} `, `store ${key} password=stored`]);
  assert.equal(server.connections, 2);
  reply = "454 try later";
  assert.deepEqual(await calls(), [`get ${key}`]);
  reply = "535 no";
  assert.deepEqual(await calls(), [`get ${key} `, `erase ${key} password=stored`]);
  assert.deepEqual(await calls("--smtp-pass=given"), [""]);
});

Deno.test("a closed port fails at once, in a few lines", async () => {
  using world = new World();
  const closed = await ScriptedServer.start();
  const { port } = closed;
  await closed[Symbol.asyncDispose]();
  const result = await sendOne(world, { port });
  assertFails(result, 75, new RegExp(`connect to 127.0.0.1:${port} failed: connection refused`));
  assert.match(result.stderr, /--resume keeps this server and port/);
  assert.doesNotMatch(result.stderr, /retry/);
  assert.ok(result.stderr.split("\n").length <= 6);
});

Deno.test("ssl on a STARTTLS port, and tls on a TLS port, each name the other", async () => {
  using world = new World();
  await using explicit = await startSink();
  await using implicit = await startSink({ secure: true });
  assertFails(
    await sendOne(world, explicit, [CA, "--smtp-ssl"]),
    69,
    /--smtp-encryption=tls there/,
  );
  const result = await sendOne(world, implicit, [
    CA,
    STARTTLS,
    "--smtp-timeout=0.3",
    "--retries=0",
  ]);
  assertFails(result, 75, /--smtp-encryption=ssl there/);
});

for (const extensions of [["PIPELINING"], []]) {
  Deno.test(`a mail with a refused recipient reaches nobody (${extensions[0] ?? "in lockstep"})`, async () => {
    using world = new World();
    await using server = await ScriptedServer.start({
      extensions,
      react: (_, line) => line.includes("gone@") ? { reply: "550 5.1.1 unknown" } : undefined,
    });
    const result = await sendOne(world, server, ["--cc=gone@example.org"]);
    assertFails(result, 69, /RCPT failed for <gone@example.org> \(p.patch, from '--cc'\): 550/);
    assert.equal(server.accepted.length, 0);
  });
}

Deno.test("with PIPELINING a mail takes one round trip, whatever its recipients", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({ delay: 20 });
  const cc = Array.from({ length: 10 }, (_, n) => `--cc=r${n}@example.org`);
  await world.ok([TO, ...smtp(server), ...cc, world.patches(8)]);
  assertOneThread(server.accepted.map(({ data }) => data), 8);
  assert.ok(server.roundTrips <= 8 + 2, `${server.roundTrips} round trips`);
});

Deno.test("8BITMIME, SMTPUTF8 and SIZE are declared; without 8BITMIME auto encodes", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  world.write(
    "p.patch",
    patchText({ headers: "Content-Type: text/plain; charset=UTF-8\n", body: "é\n" }),
  );
  await world.ok([
    "--to=zoë@example.org",
    ...smtp(server),
    "--smtp-domain=me.example.org",
    "p.patch",
  ]);
  assert.deepEqual(server.commands.slice(0, 3), [
    "EHLO me.example.org",
    `MAIL FROM:<ann@example.org> SIZE=${server.accepted[0].data.length} BODY=8BITMIME SMTPUTF8`,
    "RCPT TO:<zoë@example.org>",
  ]);
  server.script = { extensions: [] };
  await world.ok([TO, ...smtp(server), "p.patch"]);
  assert.match(parseMail(server.accepted[1].data).text, /Encoding: quoted-printable\n\n=C3=A9\n/);
});

Deno.test("--outlook-id-fix threads on the server's id, and warns where there is none", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({
    react: (step, _, { mails }) =>
      step === "dot" && mails < 2
        ? { reply: `250 OK <new${mails}@example.org> [Hostname=x]` }
        : undefined,
  });
  const args = [TO, ...smtp(server), "--outlook-id-fix", "--chain-reply-to", world.patches(3)];
  const { stderr } = await world.ok(args);
  assert.equal(
    parseMail(server.accepted[2].data).header("References"),
    "<new0@example.org> <new1@example.org>",
  );
  assert.equal(
    stderr,
    "warning: the server's reply names no Message-ID, so later mails refer to ours\n",
  );
});

Deno.test("--batch-size reconnects; ports are numbers, service names or part of the server", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  const args = [TO, `--smtp-server=127.0.0.1:${server.port}`, world.patches(5)];
  await world.ok([...args, "--batch-size=2", "--relogin-delay=0"]);
  assert.equal(server.connections, 3);
  await world.ok([...args, "--batch-size=0"]);
  assert.equal(server.connections, 4);
  assertFails(
    await world.run([...args, "--relogin-delay=1"]),
    64,
    /batches, but they have no size/,
  );
  for (const port of ["0", "65536", "nonesuch"]) {
    assertFails(await world.run([...args, `--smtp-server-port=${port}`]), 64, /invalid SMTP port/);
  }
  const named = ["--smtp-server=127.0.0.1", "--smtp-server-port=submission", "--print-permissions"];
  assert.match((await world.ok([...named, "out"])).stdout, /--allow-net=127.0.0.1:587\b/);
});

Deno.test("a server's endless or escape-laden reply is bounded, and never printed raw", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({
    react: (step) => step === "MAIL" ? { reply: "550 \x1b[2J\x07gone" } : undefined,
  });
  const escaped = await sendOne(world, server);
  assertFails(escaped, 69, /\\x1b\[2J\\x07gone/);
  server.script.react = (step) =>
    step === "MAIL" ? { reply: "250-x\r\n".repeat(1e5), then: "stall" } : undefined;
  const endless = await sendOne(world, server, ["--retries=0"]);
  assertFails(endless, 75, /MAIL failed/);
  assert.ok(endless.stderr.length < 1000);
});
