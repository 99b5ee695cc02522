// What --resume makes of all that has changed since the first run.

import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { keyPair, startSink, tlsFixture } from "../scripts/servers/sink.ts";
import { assertFails, assertOneThread, patchText, smtp, TO, World } from "./support/world.ts";

/** Notes each login, and refuses every mail after the first `room`. */
async function startAccount(room = Infinity) {
  const logins = [];
  const server = await ScriptedServer.start({
    extensions: ["AUTH PLAIN"],
    react(step, line) {
      if (step === "dot" && server.accepted.length >= room) return { reply: "554 no" };
      if (!line?.startsWith("AUTH")) return;
      logins.push(atob(line.split(" ")[2]).slice(1).replace("\0", ":"));
      return { reply: "235 ok" };
    },
  });
  return Object.assign(server, { logins, address: `127.0.0.1:${server.port}` });
}

function configure(world, section, { address }, user) {
  world.config({
    [`${section}.smtpServer`]: address,
    [`${section}.smtpUser`]: user,
    [`${section}.smtpPass`]: `of-${user}`,
  });
}

Deno.test("--resume gives a password only to its own account, and --identity switches all of it", async () => {
  using world = new World();
  await using first = await startAccount(1);
  await using second = await startAccount();
  world.config({ "credential.helper": "!f() { echo password=asked; }; f" });
  configure(world, "sendemail", first, "ann");
  configure(world, "sendemail.work", second, "work");
  assertFails(await world.run([TO, world.patches(2)]), 69);
  const elsewhere = await world.run(["--resume", `--smtp-server=localhost:${first.port}`]);
  assertFails(elsewhere, 69, /smtpPass .* is for another account/);

  configure(world, "sendemail", second, "new");
  const moved = await world.run(["--resume"], { env: { PATCHPOST_SMTP_PASS: "of-new" } });
  assertFails(moved, 69, /resume with --smtp-server=\S+ --smtp-user=new\n/);
  assert.deepEqual(first.logins, ["ann:of-ann", "ann:asked", "ann:asked"]);

  await world.ok(["--resume", "--identity=work"]);
  assert.deepEqual([first.logins.length, second.logins], [3, ["work:of-work"]]);
});

Deno.test("--resume keeps the password of a first run whose server was a flag", async () => {
  using world = new World();
  await using server = await startAccount(1);
  configure(world, "sendemail", { address: "127.0.0.1:1" }, "ann");
  await world.run([TO, `--smtp-server=${server.address}`, world.patches(2)]);
  await world.run(["--resume"]);
  assert.deepEqual(server.logins, ["ann:of-ann", "ann:of-ann"]);
});

Deno.test("--resume trusts the certificates that config has since been given", async () => {
  using world = new World();
  await using sink = await startSink();
  world.config({
    "sendemail.smtpServer": `127.0.0.1:${sink.port}`,
    "sendemail.smtpEncryption": "tls",
    "sendemail.smtpSSLCertPath": tlsFixture("self_signed.pem"),
  });
  assertFails(await world.run([TO, world.patches(1)]), 69, /is not trusted/);
  world.config({ "sendemail.smtpSSLCertPath": tlsFixture("ca.pem") });
  await world.ok(["--resume"]);
  assert.equal(sink.arrivals.length, 1);
});

const stopAfter = (world, count) =>
  `--sendmail-cmd=[ -e "$OUTBOX/${count}.args" ] && exit 69; ${world.sendmail}`;

Deno.test("--resume stops at a changed file, and its advice sends that into the thread", async () => {
  using world = new World();
  await world.run([TO, stopAfter(world, 1), world.patches(3)]);
  world.patches(3);
  await world.ok(["--resume", "--dry-run"]);
  world.write("out/0002.patch", world.read("out/0002.patch").replace("Text", "Next"));
  assert.match((await world.ok(["--resume", "--dry-run"])).stderr, /0002.patch has changed since/);
  const stopped = await world.run(["--resume"], { answers: "" });
  assertFails(stopped, 65, /out\/0002.patch has changed since/, /--resume --force/);
  for (const [, words] of stopped.stderr.matchAll(/ {2}patchpost (.*)/g)) {
    await world.ok(words.replaceAll("'", "").split(" "));
  }
  const mails = world.takeMails();
  assertOneThread(mails.map(({ raw }) => raw), 3);
  assert.match(mails[1].body, /^Next/);
});

Deno.test("--resume passes a rebased commit, stops at an amended one, and warns of a dropped one", async () => {
  using world = new World();
  world.branch(2);
  await world.run([TO, stopAfter(world, 1), "main"]);
  const resume = ["--resume", `--smtp-server=${world.sendmail}`];
  world.git("switch", "--quiet", "main");
  world.commit("other work", { other: "x\n" });
  world.git("rebase", "--quiet", "main", "topic");
  assert.doesNotMatch((await world.ok([...resume, "--dry-run"], { answers: "" })).stderr, /commit/);
  world.git("commit", "--quiet", "--amend", "-m", "mended");
  assertFails(
    await world.run(resume, { answers: "" }),
    65,
    /the commit of 0002-change-2.patch has changed/,
  );
  await world.ok([...resume, "--force", "--dry-run"], { answers: "" });
  world.git("reset", "--quiet", "--hard", "topic@{2}^");
  assert.match((await world.ok(resume)).stderr, /topic no longer holds the commit of 0002/);
});

Deno.test("a try that sent nothing is forgotten when its branch or file goes, and only then", async () => {
  using world = new World();
  const refuse = "--sendmail-cmd=exit 69";
  world.branch(1);
  world.write("one.patch", patchText());
  await world.run([TO, refuse, "one.patch"]);
  const ofFile = world.journals;
  await world.run([TO, refuse, "-1"]);
  world.git("commit", "--quiet", "--amend", "-m", "reworded");
  await world.ok([TO, "-1"]);
  assert.deepEqual([world.journals, ofFile.length], [ofFile, 1]);
  await world.ok([TO, world.write("one.patch", patchText({ subject: "[PATCH] other" }))]);
  assert.deepEqual(world.journals, []);
});

Deno.test("with no journal, a hang-up gives the id in doubt and the way on", async () => {
  using world = new World({ repository: false });
  await using server = await ScriptedServer.start({
    react: (step) => step === "dot" ? { then: "hang up" } : undefined,
  });
  const args = [TO, `--smtp-server=127.0.0.1:${server.port}`, world.patches(2)];
  const result = await world.run(args, { env: { XDG_STATE_HOME: "/dev/null" } });
  assertFails(result, 79, /has no journal/, /Look for <\S+@\S+>/, /--no-thread --in-reply-to/);
});

Deno.test("--resume may name the user that the first run lacked", async () => {
  using world = new World();
  await using server = await startAccount(0);
  const env = { PATCHPOST_SMTP_PASS: "secret" };
  await world.run([TO, `--smtp-server=${server.address}`, world.patches(1)], { env });
  await world.run(["--resume", "--smtp-user=ann"], { env });
  assert.deepEqual(server.logins, ["ann:secret"]);
});

/** A server whose certificate no system trusts, and the logins that it was given. */
async function startStranger(options = {}) {
  const logins = [];
  const sink = await startSink({
    ...options,
    allowInsecureAuth: true,
    onAuth: ({ password }, _, done) => (logins.push(password), done(null, { user: "ann" })),
  });
  return Object.assign(sink, { logins });
}

const LOGIN = ["--smtp-user=ann", "--smtp-pass=secret"];
const PIN = new X509Certificate(keyPair("server").cert).fingerprint256;
const WEAKENINGS = [
  ["smtp-ssl-cert-path", "sendemail.smtpSSLCertPath", ""],
  ["smtp-ssl-cert-path", "sendemail.smtpSSLCertPath", tlsFixture("ca.pem")],
  ["smtp-fingerprint", "patchpost.smtpFingerprint", PIN],
];

Deno.test("what weakens a connection does not follow --resume to another server", async () => {
  await using other = await startStranger();
  for (const [flag, key, value] of WEAKENINGS) {
    for (const isConfigured of [false, true]) {
      using world = new World();
      await using first = await startAccount(0);
      const own = `--${flag}=${value}`;
      world.config({ "sendemail.smtpServer": first.address, ...isConfigured && { [key]: value } });
      await world.run([
        TO,
        "--smtp-encryption=tls",
        ...isConfigured ? [] : [own],
        world.patches(1),
      ]);
      const resume = ["--resume", `--smtp-server=localhost:${other.port}`, ...LOGIN];
      assertFails(await world.run(resume), 69, /was given for 127.0.0.1/, /is not trusted/);
      assert.deepEqual(other.logins, []);
      await world.ok([...resume, own]);
      assert.deepEqual(other.logins.splice(0), ["secret"]);
    }
  }
});

Deno.test("no encryption holds for its own server, and a corrected port is that server", async () => {
  using world = new World();
  await using first = await startAccount(0);
  await using other = await startStranger();
  const start = [TO, "--smtp-server=127.0.0.1", `--smtp-server-port=${first.port}`];
  await world.run([...start, "--smtp-encryption=none", world.patches(1)]);
  // Only by a name that is not loopback's does a login need STARTTLS.
  const resume = ["--resume", `--smtp-server=[::ffff:127.0.0.1]:${other.port}`, ...LOGIN];
  assertFails(await world.run(resume), 69, /smtp-encryption=none .* not used/, /is not trusted/);
  assert.deepEqual(other.logins, []);

  await world.run([...start, "--smtp-encryption=tls", "--smtp-ssl-cert-path=", "out"]);
  assertFails(await world.run(["--resume", ...smtp(other)]), 69, /is not trusted/);
  await world.ok(["--resume", `--smtp-server-port=${other.port}`]);
});

Deno.test("config that verifies nothing for one server gives no password to another", async () => {
  using world = new World();
  await using other = await startStranger();
  const server = `localhost:${other.port}`;
  world.config({
    "sendemail.smtpServer": "127.0.0.1:1",
    "sendemail.smtpEncryption": "tls",
    "sendemail.smtpSSLCertPath": "",
    "sendemail.work.smtpServer": server,
  });
  for (const way of [`--smtp-server=${server}`, "--identity=work"]) {
    for (const command of [[TO, world.patches(1)], ["--check-smtp"]]) {
      assertFails(await world.run([way, ...LOGIN, ...command]), 69, /given for 127.0.0.1/);
    }
    await world.ok([way, TO, "out"]);
  }
  assert.deepEqual(other.logins, []);
  world.config({ "sendemail.work.smtpSSLCertPath": "" });
  await world.ok(["--identity=work", ...LOGIN, TO, "out"]);
});

Deno.test("what a run with no login took from config for another server is not kept for one", async () => {
  using world = new World();
  await using other = await startStranger({
    onData: (data, _, done) =>
      data.resume().on("end", () => done(Object.assign(new Error("no"), { responseCode: 554 }))),
  });
  world.config({
    "sendemail.smtpServer": "127.0.0.1",
    "sendemail.smtpEncryption": "tls",
    "sendemail.smtpSSLCertPath": "",
  });
  assertFails(
    await world.run([TO, `--smtp-server=localhost:${other.port}`, world.patches(1)]),
    69,
    /554/,
  );
  assertFails(await world.run(["--resume"]), 69, /554/);
  assertFails(await world.run(["--resume", ...LOGIN]), 69, /is not trusted/);
  assert.deepEqual(other.logins, []);
});

Deno.test("--resume uses the encryption that config has since turned on", async () => {
  using world = new World();
  await using server = await startAccount(0);
  world.config({ "sendemail.smtpServer": server.address, "sendemail.smtpEncryption": "none" });
  await world.run([TO, world.patches(1)]);
  world.config({ "sendemail.smtpEncryption": "tls" });
  assertFails(await world.run(["--resume"]), 69, /STARTTLS failed/);
});
