// Which files are read, and how config values are.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { startSink } from "../scripts/servers/sink.ts";
import { assertFails, assertOneThread, patchText, smtp, TO, World } from "./support/world.ts";

function shell(world, script) {
  assert.ok(new Deno.Command("sh", { args: ["-c", script], cwd: world.cwd }).outputSync().success);
}

Deno.test("nothing in a folder is passed over without a word", async () => {
  using world = new World();
  world.patches(2);
  shell(world, "mkdir out/old; mkfifo out/pipe; ln -s nowhere out/.#0001.patch");
  const { stderr } = await world.ok([TO, "out"]);
  assert.match(stderr, /0001.patch is passed over[^]*old is passed over[^]*pipe is passed over/);
  assert.equal(world.takeMails().length, 2);

  shell(world, `ln -s nowhere out/0003.patch; mv out/0002.patch "$(printf 'out/0002-caf\\351')"`);
  assertFails(
    await world.run([TO, "--force", "out"]),
    65,
    /cannot read out\/0002-caf.: its name is not UTF-8/,
    /cannot read out\/0003.patch: No such file/,
  );
  assertFails(await world.run([TO, "out/0002-caf\ufffd"]), 64, /is not UTF-8: out\/0002-caf/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("a leftover or a reply among a folder's patches stops the series", async () => {
  using world = new World();
  world.patches(2);
  world.write("out/#0001.patch#", world.read("out/0001.patch"));
  world.write("out/0002 copy.patch", world.read("out/0002.patch"));
  world.write("out/reply", "Subject: Re: [PATCH 1/2] change 1\n\nThanks.\n");
  world.write("lone/0001-old-name.patch", patchText({ subject: "[PATCH] old name" }));
  world.write("lone/0001-new-name.patch", patchText({ subject: "[PATCH v2] new name" }));
  assertFails(
    await world.run([TO, "out", "lone"]),
    65,
    /#0001.patch# is an editor's unsaved copy of out\/0001.patch/,
    /0002 copy.patch and out\/0002.patch are both patch 2/,
    /reply is a reply, not a patch/,
    /new-name.patch and lone\/0001-old-name.patch are both patch 1/,
  );
  assert.deepEqual(world.takeMails(), []);

  world.write("trees/0001-a.patch", patchText({ subject: "[PATCH v5.15 1/1] x" }));
  world.write("trees/0001-b.patch", patchText({ subject: "[PATCH v6.1 1/1] x" }));
  world.write("trees/0002-b.patch", patchText({ subject: "[PATCH v6.1 2/2] y" }));
  assert.match((await world.ok([TO, "trees"])).stderr, /\(1\/1\) and \S+ \(2\/2\) are not of one/);
  assert.equal(world.takeMails().length, 3);
});

Deno.test("a Maildir goes in the order of its numbers, and a gzipped mbox is read", async () => {
  using world = new World();
  world.patches(3);
  const texts = world.list("out").map((name) => world.read(`out/${name}`));
  ["new/9.host", "cur/5.host:2,S", "cur/1.host:2,", "tmp/0.host"].forEach((name, index) =>
    world.write(`box/${name}`, texts[index % 3].replace(/.*\n/, ""))
  );
  for (const operand of ["box", world.write("t.mbox.gz", gzipSync(texts.join("\n")))]) {
    assertOneThread((await world.send([TO, operand])).map(({ raw }) => raw), 3);
  }
});

Deno.test("format-patch's own mboxrd escapes do not reach the mail", async () => {
  using world = new World();
  world.branch(0);
  world.commit("x\n\nFrom now on.\n", { f: "f\n" });
  assert.match((await world.send([TO, "--pretty=mboxrd", "-1"]))[0].body, /^From now on/);
});

Deno.test("each config value is decoded alone, and one that is not UTF-8 is refused by name", async () => {
  using world = new World();
  const append = (text, encoding) =>
    Deno.writeFileSync(world.path(".git/config"), Buffer.from(text, encoding), { append: true });
  append("[sendemail]\nfrom = Jörg <j@example.org>\n", "utf8");
  append("[alias]\nx = caf\xe9\n", "latin1");
  world.write("p", "From: =?UTF-8?q?J=C3=B6rg?= <j@example.org>\nSubject: x\n\nText.\n");
  const [mail] = await world.send([TO, "--suppress-cc=self", "p"]);
  assert.deepEqual([mail.body, mail.to], ["Text.\n", ["list@example.org"]]);
  append("[sendemail]\ncc = Zo\xeb <z@example.org>\n", "latin1");
  assertFails(await world.run([TO, "p"]), 64, /sendemail.cc is not UTF-8/);
});

Deno.test("an :(optional) path is read if it is there, and is unset if not", async () => {
  using world = new World();
  world.write(`${world.root}/aliases`, "alias bo bo@example.org\n");
  world.config({
    "sendemail.aliasFileType": "mutt",
    "sendemail.aliasesFile": [":(optional)~/aliases", ":(optional)~/none"],
  });
  const { stdout, stderr } = await world.ok(["--dump-aliases"]);
  assert.deepEqual([stdout, stderr], ["bo\n", ""]);
});

Deno.test("a patch that comes twice is noticed, however the operands name it", async () => {
  using world = new World();
  world.branch(2);
  const format = (...args) => world.git("format-patch", ...args).split("\n");
  const [first, stale] = format("-o", "p", "main");
  const [lone] = format("-o", "q", "-1");
  assertFails(await world.run([TO, "main", "p"]), 65, /are both patch 1/);
  world.git("commit", "--amend", "-m", "reworded");
  const fresh = format("-o", "p", "main");
  assertFails(
    await world.run([TO, ...fresh, stale]),
    65,
    /reworded.patch and \S+ are both patch 2/,
  );
  assert.equal((await world.run([TO, "p"])).stderr.match(/are both/g).length, 1);
  assert.deepEqual(world.takeMails(), []);
  assert.equal((await world.send([TO, "--force", ...fresh, stale])).length, 3);
  const [only] = format("-o", "n", "-n", "-1");
  const copy = world.write("n/0001-copy.patch", world.read(only));
  const third = world.write("p/0003-old.patch", patchText({ subject: "[PATCH 3/3] old" }));
  for (
    const [paths, warning] of [
      [[first, first], /is named twice/],
      [[only, copy], /seem to be one patch/],
      [[lone, ...format("-o", "q", "-1")], /seem to be one patch/],
      [[...fresh, third], /are not of one series/],
    ]
  ) assert.match((await world.ok([TO, "--dry-run", ...paths])).stderr, warning);
});

Deno.test("the oldest commit of a shallow clone is not mailed as the whole tree", async () => {
  using world = new World();
  world.branch(0);
  for (const n of [1, 2]) world.commit(`add ${n}`, { [n]: "x\n" }, `--date=2026-01-0${n}T10:00Z`);
  world.git("format-patch", "-o", "../right", "main");
  world.git("clone", "--quiet", "--depth=2", `file://${world.cwd}`, "cut");
  world.git("clone", "--quiet", "--depth=3", `file://${world.cwd}`, "whole");
  world.git("-C", "cut", "format-patch", "-o", "p", "-2");
  for (const args of [["-2"], ["-2", "--zero-commit"], ["p"]]) {
    assertFails(
      await world.run([TO, ...args], { cwd: "cut" }),
      65,
      /add-1.patch creates every file/,
    );
  }
  assert.deepEqual(world.takeMails(), []);
  assert.equal((await world.send([TO, "../../right"], { cwd: "cut" })).length, 2);
  assert.equal((await world.send([TO, "-3"], { cwd: "whole" })).length, 3);
});

Deno.test("a Maildir's trashed mail is passed over, with a word", async () => {
  using world = new World();
  world.write("box/new/1.host", patchText());
  world.write("box/cur/2.host:2,ST", patchText({ subject: "[PATCH] dropped" }));
  assert.match((await world.ok([TO, "box"])).stderr, /2,ST is passed over/);
  assert.deepEqual(world.takeMails().map(({ subject }) => subject), ["[PATCH] one"]);
});

Deno.test("an option of format-patch beside files alone gets a warning", async () => {
  using world = new World();
  world.branch(1);
  world.git("format-patch", "-o", "p", "main");
  assert.match((await world.ok([TO, "--rfc", "p"])).stderr, /'--rfc' has no effect/);
  assert.doesNotMatch((await world.ok([TO, "--rfc", "main"])).stderr, /no effect/);
});

Deno.test("an :(optional) with no path is unset, and does not turn verification off", async () => {
  using world = new World();
  await using sink = await startSink();
  world.config({ "sendemail.smtpSSLCertPath": ":(optional)" });
  const args = [TO, ...smtp(sink), "--smtp-encryption=tls", world.patches(1)];
  assertFails(await world.run(args), 69, /is not trusted/);
});
