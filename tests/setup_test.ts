// --check-smtp and --setup. The resolver is a stand-in, and only servers on loopback are tried.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { suggestServer } from "../lib/account/providers.ts";
import { hintText } from "../lib/hint.ts";
import { loginHint } from "../lib/transport/smtp/hints.ts";
import { firstAnswers } from "../lib/cli/commands/setup_questions.ts";
import { Prompter } from "../lib/cli/prompt.ts";
import { Config } from "../lib/git/config.ts";
import { Settings } from "../lib/settings/settings.ts";
import { keyPair, startSink, tlsFixture } from "../scripts/servers/sink.ts";
import { assertFails, TO, World } from "./support/world.ts";

function onAuth({ password }, _, done) {
  if (password === "s3cret!") done(null, { user: "ann" });
  else done(new Error("Application-specific password required"));
}

/** Answers the SRV question for _submission with `port` on localhost, and others with nothing. */
async function startResolver(port) {
  const socket = createSocket("udp4", (query, client) => {
    const question = query.subarray(0, query.indexOf(0, 12) + 5);
    const matches = port && question.includes("\x0b_submission\x04_tcp\x07example\x03org");
    const data = [0, 0, 0, 1, port >> 8, port & 255, 9, ...Buffer.from("localhost"), 0];
    const answer = matches ? [0xc0, 12, 0, 33, 0, 1, 0, 0, 0, 60, 0, data.length, ...data] : [];
    const reply = Buffer.concat([question, Buffer.from(answer)]);
    reply.set([0x81, 0x80, 0, 1, 0, matches ? 1 : 0, 0, 0, 0, 0], 2);
    socket.send(reply, client.port, client.address);
  });
  await new Promise((resolve) => socket.bind(0, "127.0.0.1", resolve));
  return {
    flag: `--dns-server=127.0.0.1:${socket.address().port}`,
    [Symbol.dispose]: () => socket.close(),
  };
}

Deno.test("--check-smtp shows each setting's origin and each stage, and sends nothing", async () => {
  using world = new World();
  await using sink = await startSink({ onAuth });
  assertFails(await world.run(["--check-smtp"]), 64, /no SMTP server to check/);
  world.config({
    "sendemail.smtpServer": "127.0.0.1",
    "sendemail.w.smtpEncryption": "tls",
    "sendemail.smtpUser": "ann",
  });
  const check = (password, ...args) => {
    world.git("config", "credential.helper", `!f() { echo password=${password}; }; f`);
    return world.run(["--check-smtp", "--identity=w", `--smtp-server-port=${sink.port}`, ...args]);
  };
  const trust = `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`;
  const { stdout, code } = await check("s3cret!", trust);
  assert.equal(code, 0);
  assert.match(
    stdout,
    /^port +\d+ +\(--smtp-server-port\)\nencryption +tls.*\s+\(sendemail.w.smtpEncryption in \S+gitconfig\)/m,
  );
  assert.deepEqual(stdout.match(/(?<=^ok +)\w+/gm), ["connect", "TLS", "EHLO", "AUTH"]);
  assert.doesNotMatch(stdout, /s3cret/);

  const untrusted = await check("s3cret!");
  assertFails(untrusted, 69, /SHA-256 fingerprint is (\w\w:){31}/);
  assert.match(untrusted.stdout, /^FAILED +TLS$/m);
  assertFails(
    await check("wrong", trust),
    69,
    /app password/,
    /protocol=smtp host=127.0.0.1:\d+ username=ann/,
  );
  assert.equal(sink.arrivals.length, 0);
});

Deno.test("a refused login is explained by provider", () => {
  const hint = (host, mechanism = "PLAIN") =>
    hintText(loginHint({ code: 535, text: "535 no" }, mechanism, { host }));
  assert.match(hint("smtp.gmail.com"), /app password/);
  assert.match(hint("smtp.office365.com"), /wants OAuth/);
  assert.match(hint("smtp.gmail.com", "XOAUTH2"), /may have expired/);
});

Deno.test("propose knows the providers, and otherwise follows RFC 6186", async () => {
  const records = {
    "_submissions._tcp.example.org.": [{ target: ".", port: 0, priority: 0 }, {
      target: "b.example.org.",
      port: 465,
      priority: 9,
    }],
    "_submission._tcp.example.org.": [{ target: "a.example.org.", port: 587, priority: 5 }],
  };
  const settings = async (domain) => {
    const proposal = await suggestServer(
      `ann@${domain}`,
      (name) => Promise.resolve(records[name] ?? []),
    );
    return proposal && `${proposal.host}:${proposal.port} ${proposal.encryption}`;
  };
  assert.deepEqual(
    await Promise.all(
      [
        "GMail.com",
        "outlook.com",
        "fastmail.com",
        "icloud.com",
        "proton.me",
        "example.org",
        "x.example.org",
      ].map(settings),
    ),
    [
      ...["smtp.gmail.com:465 ssl", "smtp.office365.com:587 tls", "smtp.fastmail.com:465 ssl"],
      ...["smtp.mail.me.com:587 tls", "127.0.0.1:1025 tls", "a.example.org:587 tls", undefined],
    ],
  );
});

Deno.test("--setup goes from an SRV record to saved settings that send", async () => {
  using world = new World();
  await using sink = await startSink({ ...keyPair("self_signed"), onAuth });
  using resolver = await startResolver(sink.port);
  world.config({ "credential.helper": "store", "user.name": "Ann Lee" });
  const env = { GIT_ASKPASS: world.script("askpass", "echo 's3cret!'") };
  const { stdout, stderr } = await world.ok(["--setup", resolver.flag], {
    answers: "ann@example.org\n\ny\ny\n",
    env,
  });
  assert.match(
    stdout,
    /localhost is outside example.org[^]*Trust exactly this[^]*sendemail.smtpServer = localhost/,
  );
  assert.match(stdout, /git send-email ignores the pin/);
  assert.doesNotMatch(stderr, /warning/);
  assert.doesNotMatch(world.read(world.env.GIT_CONFIG_GLOBAL) + stdout, /s3cret/);
  assert.equal(world.git("config", "sendemail.from"), "Ann Lee <ann@example.org>");
  assert.equal(sink.arrivals.length, 0);
  await world.ok([TO, world.patches(1)]);
  assert.deepEqual(sink.arrivals.map(({ secure, user }) => [secure, user]), [[true, "ann"]]);
});

Deno.test("--setup asks where DNS has nothing, and saves only on a yes after a good check", async () => {
  using world = new World();
  await using sink = await startSink({ allowInsecureAuth: true, onAuth });
  using resolver = await startResolver();
  world.config({ "sendemail.smtpPass": "s3cret!", "sendemail.sendmailCmd": "false" });
  const before = world.read(world.env.GIT_CONFIG_GLOBAL);
  const setup = (user, last) =>
    world.run(["--setup", resolver.flag], {
      answers: `ann@example.org\n127.0.0.1\n${sink.port}\nnone\n${user}\n${last}\n`,
      env: { GIT_ASKPASS: world.script("askpass", "echo wrong") },
    });
  assertFails(await setup("ann", "n"), 69, /AUTH failed/, /nothing was saved/);
  assert.match((await setup("-", "")).stdout, /Nothing was saved/);
  assert.equal(world.read(world.env.GIT_CONFIG_GLOBAL), before);
  assert.match(
    (await setup("-", "y")).stderr,
    /sendemail.sendmailCmd in .* overrides these settings/,
  );
  assert.equal(world.git("config", "sendemail.smtpServerPort"), String(sink.port));
});

Deno.test("propose knows a domain that Google or Microsoft hosts by its first MX", async () => {
  const hostOf = async (...exchanges) => {
    const records = exchanges.map((exchange, preference) => ({ exchange, preference })).reverse();
    const resolve = (name, type) =>
      Promise.resolve(name === "example.org." && type === "MX" ? records : []);
    return (await suggestServer("ann@example.org", resolve))?.host;
  };
  assert.equal(await hostOf("ASPMX.L.GOOGLE.COM.", "mx.example.org."), "smtp.gmail.com");
  assert.equal(await hostOf("example-org.mail.protection.outlook.com."), "smtp.office365.com");
  assert.equal(await hostOf("example-org.x-v1.mx.microsoft."), "smtp.office365.com");
  assert.equal(await hostOf("mx.example.org.", "smtp.google.com."), undefined);
  assert.equal(await hostOf("mx.notgoogle.com."), undefined);
  assert.equal(await hostOf("smtp.google.com.example.org."), undefined);
});

Deno.test("--setup asks for an OAuth client where the provider takes one", async () => {
  const answersTo = async (address, lines, config = {}) => {
    const entries = Object.entries(config).map(([key, value]) => ({ key, value }));
    const console = { show() {}, readLine: () => Promise.resolve(lines.shift()) };
    const context = {
      settings: new Settings(new Map(), new Config(entries)),
      prompter: new Prompter(() => console),
      output: { print() {} },
    };
    const answers = [...await firstAnswers(context, address)];
    assert.deepEqual(lines, []);
    return Object.fromEntries(answers.filter(([name]) => name.startsWith("oauth-")));
  };
  assert.deepEqual(await answersTo("ann@outlook.com", ["", "", "id"]), { "oauth-client-id": "id" });
  assert.deepEqual(await answersTo("ann@gmail.com", ["", ""]), {});
  const company = {
    "patchpost.oauthissuer": "https://id.example.org",
    "patchpost.oauthclientid": "company",
  };
  assert.deepEqual(await answersTo("ann@gmail.com", ["", "y", "id", "secret"], company), {
    "oauth-issuer": "",
    "oauth-client-id": "id",
    "oauth-client-secret": "secret",
  });
});

Deno.test("--setup takes host:port, and after a wrong password asks only for another", async () => {
  using world = new World();
  await using sink = await startSink({ allowInsecureAuth: true, onAuth });
  using resolver = await startResolver();
  world.config({ "credential.helper": "store" });
  const { stdout } = await world.ok(["--setup", resolver.flag], {
    answers: `ann@example.org\n127.0.0.1:70000\n127.0.0.1:${sink.port}\nnone\nann\n\ny\n`,
    env: { PATCHPOST_SMTP_PASS: "wrong", GIT_ASKPASS: world.script("askpass", "echo 's3cret!'") },
  });
  assert.deepEqual(stdout.match(/SMTP server|Port(?= \[)|User name|Try another password|Change/g), [
    ...["SMTP server", "SMTP server", "User name", "Try another password"],
  ]);
  await world.ok([TO, world.patches(1)]);
  assert.equal(sink.arrivals[0].user, "ann");
});

Deno.test("--setup saves a path that holds in any folder", async () => {
  using world = new World();
  await using sink = await startSink();
  using resolver = await startResolver();
  world.write("ca.pem", world.read(tlsFixture("ca.pem")));
  await world.ok(["--setup", resolver.flag, "--smtp-ssl-cert-path=ca.pem"], {
    answers: `ann@example.org\n127.0.0.1:${sink.port}\ntls\n-\ny\n`,
  });
  assert.equal(world.git("config", "sendemail.smtpSSLCertPath"), world.path("ca.pem"));
});

Deno.test("--dns-server takes only an IP address", async () => {
  for (const text of ["127.0.0.1:", ":53", "127.0.0.256", "127.1", "[::1", "localhost"]) {
    const settings = new Settings(new Map([["dns-server", text]]), new Config());
    await assert.rejects(firstAnswers({ settings }, "ann@example.org"), /takes an IP address/);
  }
});

Deno.test("--check-smtp fails where the server insists on a login and there is no user", async () => {
  using world = new World();
  await using sink = await startSink({ onAuth, authOptional: false, allowInsecureAuth: true });
  const result = await world.run(["--check-smtp", `--smtp-server=127.0.0.1:${sink.port}`]);
  assertFails(result, 69, /MAIL failed.*530/, /give --smtp-user/);
});
