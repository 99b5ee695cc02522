// --endpoint and --register, against a mock that does what b4's server was seen to do.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { keyPair, tlsFixture } from "../scripts/servers/sink.ts";
import { assertRebuilds } from "./support/awkward_series.ts";
import { MockEndpoint } from "./support/endpoint.ts";
import { reply } from "./support/mails.ts";
import { subjects } from "./support/sent_world.ts";
import { everythingKept, giveKey } from "./support/signing.ts";
import { LIST, SubmitWorld, UNSEEN } from "./support/submitting.ts";
import { assertFails, assertOneThread, parseMail, patchText, TO } from "./support/world.ts";

const PLAIN = [TO, "--confirm=never"];

/** A branch of `count` commits, whose user has a registered key and the endpoint in config. */
function registered(count, options) {
  const world = new SubmitWorld(count);
  const endpoint = MockEndpoint.start(options);
  const key = giveKey(world);
  endpoint.enrol("ann@example.org", key.text);
  world.config({ "patchpost.endpoint": endpoint.url });
  return {
    world,
    endpoint,
    key,
    relayed: () => endpoint.delivered.splice(0).map(({ raw, to }) => ({ ...parseMail(raw), to })),
    async [Symbol.asyncDispose]() {
      await endpoint[Symbol.asyncDispose]();
      world[Symbol.dispose]();
    },
  };
}

Deno.test("a series goes a mail a request, git am rebuilds it, and --status knows it", async () => {
  await using setup = registered(1);
  const { world, endpoint, relayed } = setup;
  world.commit(
    "Grüße\n\nFrom here on.\n.\n",
    { utf8: "ß \n" },
    "--author=Zoë O'Neil, Jr. <zoe@example.org>",
  );
  world.commit("binary\n\nWhy.\n", { blob: Buffer.from([0, 1, 255, 13, 10]) });
  world.config({ "sendemail.transferEncoding": "base64" });
  await world.ok([...UNSEEN, "--rfc"]);
  assert.deepEqual(
    endpoint.requests.map(({ action, messages }) => [action, messages.length]),
    Array(4).fill(["receive", 1]),
  );
  const mails = relayed();
  assert.equal(mails[0].subject, "[PATCH RFC 0/3] Kettle");
  assert.match(mails[0].header("From"), /devnull\+ann.example.org@/);
  assertRebuilds(world, mails.slice(1).map(({ raw }) => raw));
  assert.deepEqual(world.takeMails(), []);

  world.deliver(
    ...mails.map(({ text }) => text),
    reply(mails[1].text, "Bo Ek <bo@example.org>", "Why?"),
  );
  const status = (await world.lines("--status", "--mailbox=../mbox")).filter(({ type }) =>
    type === "status"
  );
  assert.deepEqual(
    status.map((
      { delivery, signature, arrivedFrom, replies },
    ) => [delivery, signature, arrivedFrom, replies.length]),
    [
      ["intact", "restorable", undefined, 0],
      ["intact", "intact", undefined, 1],
      ...Array(2).fill(["intact", "intact", undefined, 0]),
    ],
  );
  await world.ok(["--resend", "--confirm=never"]);
  assert.equal(relayed()[1].subject, "[PATCH RFC RESEND 1/3] change 1");
  world.amend();
  await world.ok(UNSEEN);
  assert.equal(relayed()[0].subject, "[PATCH RFC v2 0/3] Kettle");
});

Deno.test("each subject that has the word PATCH is written so that the endpoint takes it", async () => {
  await using setup = registered(0);
  const { world, relayed } = setup;
  const cases = {
    "[RESEND PATCH v2] é": "[PATCH RESEND v2] é",
    "[RFC/PATCH] a": "[PATCH RFC] a",
    "[net-next RFC PATCH 2/3] [lid] a PATCH": "[PATCH net-next RFC 2/3] [lid] a PATCH",
    "[lid] [RFC] [PATCH] a": "[lid][RFC][PATCH] a",
    "[PATCHv2] a": "[PATCHv2] a",
  };
  for (const [subject, written] of Object.entries(cases)) {
    const headers = "Content-Type: text/plain; charset=UTF-8\n";
    const file = world.write("one.patch", patchText({ subject, headers, body: "\n\nText.\n" }));
    const { stdout } = await world.ok(["--cc=list@example.org", "--json", file]);
    assert.equal(JSON.parse(stdout.split("\n")[0]).subject, written);
    const [mail] = relayed();
    assert.deepEqual(mail.to.toSorted(), ["ann@example.org", "list@example.org"]);
    assert.match(mail.body, /^From: .*\n\nText/);
  }
});

Deno.test("what it would damage or turn down stops the whole series, with the reason", async () => {
  await using setup = registered(0);
  const { world, endpoint } = setup;
  const latin1 = "Content-Type: text/plain; charset=ISO-8859-1\n";
  const cases = [
    [{ body: "a\r\nb\n" }, [], /has CRs.*\n.*--no-endpoint/],
    [{ body: "a\0b\n" }, [], /has a NUL/],
    [{ body: `${"x".repeat(999)}\n` }, [], /a line of over 998 bytes/],
    [{ headers: latin1, body: "é\n" }, [], /is not UTF-8/],
    [{ headers: "Content-Type: text/x-patch\n" }, [], /only plain text/],
    [{ subject: "[RFC 2/2] b" }, [], /no \[PATCH\]/],
    [{ body: "Link: x\nFrom: the start\n" }, [], /takes for a header: From: the start/],
    [{ body: "Subject: other\n\nText.\n" }, [], /takes for a header/],
    [{ body: `>From ${"a".repeat(40)} Mon Sep 17 00:00:00 2001\nText.\n` }, [], /for a header/],
    [{ body: "Cc: zoë@example.org\n" }, ["--8bit-encoding=UTF-8"], /not ASCII: zoë@/],
    [{ headers: "Bcc: boss@example.org\n" }, [], /no Bcc, so boss@example.org/],
    [{}, ["--bcc=boss@example.org"], /no Bcc.*\n.*--no-bcc/],
    [{}, ["--header-cmd=echo Resent-Bcc: boss@example.org #"], /no Bcc/],
    [{}, ["--from=Ann <Ann@example.org>"], /only from ann@example.org/],
    [{}, ['--from="Lee, Ann" <ann@example.org>'], /with a comma/],
  ];
  for (const [second, flags, reason] of cases) {
    const folder = world.patches(2, (n) => n === 2 ? second : {});
    assertFails(await world.run([...PLAIN, "--force", ...flags, folder]), 65, reason);
  }
  const folder = world.patches(2, (n) => n === 1 ? { headers: "To: list@example.org\n" } : {});
  assertFails(
    await world.run(["--to=bo@example.org", folder]),
    65,
    /0002.patch goes to no mailing list/,
  );
  const mixed = world.patches(
    2,
    (n) => ({ headers: `To: ${n === 1 ? "list@example.org" : "lid@lists.other.example.org"}\n` }),
  );
  assertFails(await world.run(["--to=bo@example.org", mixed]), 65, /none of its other lists/);
  world.write("out/0000.patch", "Subject: [PATCH 0/2] Hello\n\nNo diffstat.\n");
  assertFails(await world.run([...PLAIN, folder]), 65, /no diff and no diffstat/);
  for (const flag of ["--no-attest", "--transfer-encoding=base64", "--answer=1"]) {
    assertFails(
      await world.run([...PLAIN, flag, ...flag === "--answer=1" ? [] : [folder]]),
      64,
      /the endpoint/,
    );
  }
  assert.deepEqual([endpoint.requests, world.journals], [[], []]);
});

Deno.test("only the endpoint's own error means not sent, and all else is doubt", async () => {
  let fault;
  let count = 0;
  const react = (_, deliver) => ++count === 2 ? fault(deliver) : undefined;
  await using setup = registered(0, { react });
  const { world, endpoint, relayed, key } = setup;
  const after = (answer) => async (deliver) => (await deliver(), answer());
  const faults = [
    [() => Response.json({ result: "error", message: "no\x1b[2J" }, { status: 500 }), 69, []],
    [() => Response.json({ title: "broken" }, { status: 500 }), 79, ["--in-doubt=resend"]],
    [after(() => new Response("")), 79, ["--in-doubt=skip"]],
    [after(() => Response.json({ result: "success" }, { status: 502 })), 79, ["--in-doubt=skip"]],
    [() => Response.redirect(endpoint.url, 307), 79, ["--in-doubt=resend"]],
    [after(() => new Promise((done) => setTimeout(done, 1500, new Response("")))), 79, [
      "--in-doubt=skip",
    ]],
  ];
  for (const [given, code, flags] of faults) {
    [fault, count] = [given, 0];
    const result = await world.run([...PLAIN, "--smtp-timeout=1", world.patches(3)]);
    assertFails(result, code, /1 of 3 mails were sent/);
    assert.equal(count, 2);
    assert.doesNotMatch(result.stderr, /\x1b/);
    assert.ok(!everythingKept(world).includes(key.secret));
    await world.ok(["--resume", ...flags]);
    assertOneThread(relayed().map(({ raw }) => raw), 3);
  }
});

Deno.test("it needs HTTPS and a trusted certificate, and no connection is no doubt", async () => {
  let redirects = 0;
  const react = () => redirects-- > 0 ? Response.redirect(endpoint.url, 307) : undefined;
  await using setup = registered(0, { tls: keyPair("server"), react });
  const { world, endpoint } = setup;
  const args = [...PLAIN, "--retries=0", world.patches(1)];
  assertFails(await world.run(args), 75, /cannot reach https.*certificate/, /Nothing was sent/);
  const trusting = { env: { SSL_CERT_FILE: tlsFixture("ca.pem") } };
  await world.ok(args, trusting);
  redirects = 1;
  assertFails(await world.run([...args, "--force"], trusting), 79, /HTTP 307/, /endpoint's URL/);
  await world.ok(["--discard"]);
  assert.equal(endpoint.delivered.length, 1);
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  for (const scheme of ["http", "https"]) {
    const closed = `--endpoint=${scheme}://127.0.0.1:${listener.addr.port}/`;
    assertFails(await world.run([...args, closed]), 75, /cannot reach/, /Nothing was sent/);
  }
  for (const url of ["http://example.org/", "example.org", "https://ann:hunter2@example.org/"]) {
    const result = await world.run([...args, "--dry-run", `--endpoint=${url}`]);
    assertFails(result, 64, /--endpoint (is no HTTPS URL|holds a login)/);
    assert.doesNotMatch(result.stderr, /hunter2/);
  }
});

Deno.test("it is never chosen unasked, and a nearer mail server outranks it", async () => {
  await using setup = registered(1);
  const { world, endpoint } = setup;
  const viaSendmail = async (...flags) => (await world.send([...PLAIN, ...flags, "-1"])).length;
  world.config({ "sendemail.work.smtpServer": world.sendmail });
  for (const flag of ["--no-endpoint", `--smtp-server=${world.sendmail}`, "--identity=work"]) {
    assert.equal(await viaSendmail(flag), 1);
  }
  const both = [`--endpoint=${endpoint.url}`, `--smtp-server=${world.sendmail}`, "-1"];
  assertFails(await world.run([...PLAIN, ...both]), 64, /cannot be used together/);
  await world.send([TO, "--no-endpoint", "--confirm=always", world.patches(2)], {
    answers: "y\nq\n",
  });
  assert.equal((await world.send(["--resume"])).length, 1);

  world.git("config", "--global", "--unset", "patchpost.endpoint");
  world.amend();
  world.config({ "b4.send-endpoint-web": endpoint.url });
  world.write(
    ".b4-config",
    `[b4]\nsend-series-to = ${LIST}\nsend-endpoint-web = ${endpoint.url}\n`,
  );
  assert.equal((await world.submit()).length, 1);
  assert.deepEqual(endpoint.requests, []);
});

Deno.test("a series that began by mail is checked and signed when it is resumed there", async () => {
  await using setup = registered(2);
  const { world, endpoint, relayed } = setup;
  const begin = (...flags) =>
    world.send([TO, "--no-endpoint", "--confirm=always", "--force", ...flags, "--rfc", "main"], {
      answers: "y\nq\n",
    });
  const [first] = await begin("--bcc=boss@example.org");
  const resume = ["--resume", `--endpoint=${endpoint.url}`];
  assertFails(await world.run(resume), 65, /no Bcc/);
  await world.ok([...resume, "--drop-recipient=boss@example.org"]);
  const mails = relayed();
  assert.deepEqual(subjects(mails), ["[PATCH RFC 2/2] change 2"]);
  assert.equal(mails[0].header("In-Reply-To"), first.header("Message-ID"));
  assert.doesNotMatch(JSON.stringify(endpoint.requests), /boss/);
});

Deno.test("--reflect reaches the signer alone, and --check-smtp and a dry run nobody", async () => {
  await using setup = registered(2);
  const { world, endpoint, relayed } = setup;
  const { stdout } = await world.ok(["--check-smtp"]);
  assert.deepEqual(stdout.match(/(?<=^ok +)\w+/gm), ["key", "endpoint"]);
  await world.ok([...PLAIN, "--dry-run", "main"]);
  assert.deepEqual(endpoint.requests, [{ action: "receive", messages: [] }]);
  await world.ok([...PLAIN, "--reflect", "main"]);
  assert.deepEqual(relayed().map(({ to }) => to), Array(2).fill(["ann@example.org"]));
  await using other = MockEndpoint.start({ react: () => new Response("<html>") });
  assertFails(await world.run(["--check-smtp", `--endpoint=${other.url}`]), 75, /HTTP 200/);
});

Deno.test("--register makes a key once, and the challenge finishes it", async () => {
  using world = new SubmitWorld(1);
  await using endpoint = MockEndpoint.start();
  const flag = `--endpoint=${endpoint.url}`;
  assertFails(await world.run(["--register"]), 64, /needs an endpoint/);
  const { stdout } = await world.ok([flag, "--register"]);
  const [, path] = /^Made the key (\S+),/.exec(stdout);
  const secret = world.read(path);
  assert.equal(Deno.statSync(path).mode & 0o777, 0o600);
  assertFails(await world.run([flag, ...PLAIN, "-1"]), 69, /--register enrols/);

  world.git("config", "--global", "--remove-section", "patatt");
  assert.match((await world.ok([flag, "--register"])).stdout, /^Found the key/);
  await world.ok([flag, "--register"]);
  assert.equal(world.read(path), secret);
  assertFails(await world.run([flag, `--register=${endpoint.challenges[0]}`]), 69, /last mail/);
  assertFails(await world.run([flag, "--register=a\nb"]), 64, /is no challenge/);
  await world.ok([flag, `--register=${endpoint.challenges.at(-1)}`]);
  await world.ok(["--resume"]);
  assert.equal(endpoint.delivered.length, 1);
  assertFails(await world.run([flag, "--register"]), 69, /patatt.selector/);
  assert.ok(!(JSON.stringify(endpoint.requests) + stdout).includes(secret));
});

Deno.test("--setup registers at an endpoint, and saves it", async () => {
  using world = new SubmitWorld(1);
  await using endpoint = MockEndpoint.start();
  world.git("config", "user.email", "ann@example.org");
  const { stdout } = await world.ok(["--setup", "--dns-server=127.0.0.1:1"], {
    answers: `work@example.org\n${endpoint.url}\ny\ny\nwrong-challenge\n\ny\n`,
  });
  assert.equal(world.git("config", "--global", "patatt.identity"), "work@example.org");
  assert.match(stdout, /answer 'web' for kernel.org's\s+web\s+endpoint/);
  await world.ok([`--register=${endpoint.challenges[0]}`]);
  await world.ok(UNSEEN);
  assert.equal(endpoint.delivered.length, 1);
});
