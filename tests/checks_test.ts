// What stops a series before its first mail.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { assertFails, patchText, smtp, TO, World } from "./support/world.ts";

Deno.test("all problems are reported together, and --force overrides them", async () => {
  using world = new World();
  world.patches(2);
  world.write("out/v2-0001.patch", patchText({ subject: "[PATCH v2 1/2] change 1" }));
  world.write(
    "out/0000.patch",
    patchText({ subject: "[PATCH 0/2] *** SUBJECT HERE ***", body: "*** BLURB HERE ***\n" }),
  );
  world.write("out/.0001.patch.swp", "b0VIM 9.0\0\0\0");
  assertFails(
    await world.run([TO, "out"]),
    65,
    /\.0001\.patch\.swp is not a patch: it is an editor's swap file/,
    /0001.patch \(v1\) and \S+ \(v2\) are two versions of patch 1/,
    /0000.patch has the template subject/,
    /warning: \S+ still has the template text/,
  );
  assert.deepEqual(world.takeMails(), []);
  assert.equal((await world.send([TO, "--force", "out"])).length, 4);
  assert.equal((await world.ok([TO, "out/0002.patch"])).stderr, "");
});

Deno.test("a file that is no patch is named, with the reason", async () => {
  using world = new World();
  for (
    const [content, reason] of [
      ["", /it is empty/],
      [patchText().replaceAll("\n", "\r"), /end in CR alone/],
      ["Dear diary,\ntoday I wrote a patch.\n", /does not start with mail headers/],
      [patchText().replaceAll(" ", "\xa0"), /no-break spaces/],
      [`\x1b[33m${patchText()}`, /colour codes/],
      ["diff --git a/f b/f\n--- a/f\n", /a diff with no mail headers/],
      [Buffer.from([0x7f, 69, 76, 70, 2, 1, 0, 0]), /it is binary/],
    ]
  ) {
    assertFails(
      await world.run([TO, world.write("file", content)]),
      65,
      /file is not a patch/,
      reason,
    );
  }
});

Deno.test("a long series starts no more git processes than a short one", async () => {
  await using server = await ScriptedServer.start();
  const starts = [];
  for (const range of ["-2", "-12"]) {
    using world = new World();
    world.branch(12);
    world.write("trace", "");
    await world.ok([TO, ...smtp(server), range], { env: { GIT_TRACE: world.path("trace") } });
    starts.push(world.read("trace").match(/built-in/g).length);
  }
  assert.deepEqual(starts, [5, 5]);
});

Deno.test("a folder that is as its commits are is not applied, and any other is", async () => {
  using world = new World();
  world.commit("start", { f: "1\n2\n3\n" });
  world.commit("one\n\nWhy.", { f: "1\ntwo\n3\n" });
  world.commit("two", { g: "g\n" });
  world.commit("three", { f: "1\nTWO\n3\n" });
  const [first, second, third] = world.git("format-patch", "-3", "-o", "out").split("\n");
  const run = async (...paths) => {
    const env = { GIT_TRACE: world.path(world.write("trace", "")) };
    const { code, stderr } = await world.run([TO, "--dry-run", ...paths], { env });
    return [code, /git apply/.test(world.read("trace")), /does not|drops/.test(stderr)];
  };
  assert.deepEqual(await run("out"), [0, false, false]);
  assert.equal((await run(first, third))[1], true);
  const text = world.read(first);
  const edits = [
    ["\n 3\n", "\n 4\n"],
    ["\n 3\n", "\n 3\n+4\n"],
    ["\n---\n", "\n---\n--- a/f\n+++ b/f\n@@ -1 +1 @@\n-0\n+1\n"],
    ["\nWhy.\n", "\n---\nWhy.\n"],
  ];
  for (const [old, edited] of edits) {
    world.write(first, text.replace(old, edited));
    assert.equal((await run(first, second, third))[2], true, edited);
  }
});

Deno.test("a gap in a folder's numbers gets a warning, and the end of a series none", async () => {
  using world = new World();
  const warnings = async () => (await world.ok([TO, "--dry-run", "out"])).stderr;
  world.patches(4);
  Deno.removeSync(world.path("out/0002.patch"));
  assert.match(await warnings(), /patch 2\/4 is missing/);
  Deno.removeSync(world.path("out/0001.patch"));
  assert.doesNotMatch(await warnings(), /missing/);
});

Deno.test("a commit that changes nothing is refused, and goes with --always", async () => {
  using world = new World();
  world.branch(1);
  world.git("commit", "--quiet", "--allow-empty", "-m", "nothing");
  assertFails(await world.run([TO, "main"]), 65, /0002-nothing.patch is empty/, /--always/);
  assert.equal((await world.send([TO, "--always", "main"]))[1].subject, "[PATCH 2/2] nothing");
});

Deno.test("7bit and 8bit refuse what they would mangle", async () => {
  using world = new World();
  const run = (body, ...args) => world.run([TO, ...args, world.write("p", patchText({ body }))]);
  const long = `${"x".repeat(999)}\n`;
  assertFails(await run(long, "--transfer-encoding=8bit"), 65, /p:6 is longer than 998 characters/);
  assertFails(await run("a\rb\n", "--transfer-encoding=8bit"), 65, /holds a CR/);
  assertFails(await run("é\n", "--transfer-encoding=7bit"), 65, /cannot send message as 7bit/);
  assert.deepEqual(world.takeMails(), []);
  await run(long, "--transfer-encoding=8bit", "--no-validate");
  await run("a\rb\n", "--transfer-encoding=8bit", "--force");
  assert.match((await run("a\r\n", "--transfer-encoding=8bit")).stderr, /warning: p has CRLF/);
  assert.equal(world.takeMails().length, 3);
});

Deno.test("the stated limits are refused", async () => {
  using world = new World();
  const many = Array.from({ length: 5001 }, (_, n) => `r${n}@example.org`).join(",\n ");
  world.write("crowd", patchText({ headers: `Cc: ${many}\n` }));
  world.write("head", patchText({ headers: "X-Filler: x\n".repeat(100_000) }));
  world.write("mbox", patchText().repeat(10_001));
  world.write("huge", patchText());
  Deno.truncateSync(world.path("huge"), 1024 ** 3 + 1024);
  for (
    const [name, limit] of [["crowd", /5,000/], ["head", /1 MiB/], ["mbox", /10,000/], [
      "huge",
      /1 GiB/,
    ]]
  ) {
    assertFails(await world.run([TO, name]), 65, new RegExp(`fatal: ${name}`), limit);
  }
});

Deno.test("sendemail-validate sees each edited patch and its header, and may rewrite it", async () => {
  using world = new World();
  world.branch(2);
  world.write("sub/keep", "");
  world.config({ "core.hooksPath": "hooks" });
  world.editor('for f; do echo edited >>"$f"; done');
  world.script(
    "hooks/sendemail-validate",
    `case $1$2 in /*/*) ;; *) exit 1 ;; esac
echo "$GIT_SENDEMAIL_FILE_COUNTER/$GIT_SENDEMAIL_FILE_TOTAL $(tail -n1 "$1") $(grep ^To: "$2")" >>log
sed 's/^Date:/X-Signature: s\\n&/' "$1" >signed && mv signed "$1"`,
  );
  const mails = await world.send([TO, "--annotate", "main"], { cwd: "sub" });
  assert.equal(
    world.read("log"),
    "1/2 edited To: list@example.org\n2/2 edited To: list@example.org\n",
  );
  assert.deepEqual(mails.map((mail) => mail.header("X-Signature")), ["s", "s"]);

  world.script("hooks/sendemail-validate", '[ "$GIT_SENDEMAIL_FILE_COUNTER" = 1 ]');
  assertFails(
    await world.run([TO, "main"]),
    65,
    /0002-change-2.patch: rejected by sendemail-validate hook/,
  );
  assert.deepEqual(world.takeMails(), []);
  assert.equal((await world.send([TO, "--no-validate", "main"])).length, 2);
});

Deno.test("sendemail-validate-series gets the paths on stdin, after the other hook", async () => {
  using world = new World();
  world.patches(2);
  world.write("out/0003\n.patch", patchText());
  world.script(".git/hooks/sendemail-validate", "echo patch >>log");
  world.script(
    ".git/hooks/sendemail-validate-series",
    'echo "$#" >>log; cat >>log; [ ! -e refuse ]',
  );
  assert.match((await world.ok([TO, "out"])).stderr, /has a newline in its name/);
  const paths = ["out/0001.patch", "out/0002.patch"].map((name) => world.path(name));
  assert.equal(world.read("log"), `patch\npatch\npatch\n0\n${paths.join("\n")}\n`);
  assert.equal(world.takeMails().length, 3);
  world.write("refuse", "");
  assertFails(await world.run([TO, "out"]), 65, /rejected by sendemail-validate-series hook/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("SIZE and SMTPUTF8 are held against every mail before the first", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({ extensions: ["SIZE 2000"] });
  const bodies = ["", "line\n".repeat(500), "Cc: zoë@example.org\n"];
  const result = await world.run([
    TO,
    ...smtp(server),
    world.patches(3, (n) => ({ body: bodies[n - 1] })),
  ]);
  assertFails(result, 69, /0002.patch .* SIZE limit is 2000/, /0003.patch: .*lacks SMTPUTF8/);
  assert.ok(!server.commands.some((line) => line.startsWith("MAIL")));
});

Deno.test("the probe finds a refused recipient of a later mail, and only a 5xx stops", async () => {
  using world = new World();
  let reply = "550 5.1.1 no such user";
  await using server = await ScriptedServer.start({
    react: (_, line) =>
      line.includes("r77@") && server.accepted.length === 0 ? { reply } : undefined,
  });
  const body = Array.from({ length: 120 }, (_, n) => `Acked-by: r${n}@example.org\n`).join("");
  const args = [TO, ...smtp(server), world.patches(2, (n) => n === 2 ? { body } : {})];
  assertFails(
    await world.run(args),
    69,
    /<r77@example.org> \(out\/0002.patch, from 'Acked-by: r77@example.org'\): 550/,
    /--drop-recipient=r77@example.org/,
  );
  const groups = server.commands.map((line) => line[1]).join("").match(/AC+S/g);
  assert.deepEqual([groups.map((group) => group.length - 2), server.accepted.length], [
    [50, 50, 20],
    0,
  ]);
  reply = "450 4.2.0 greylisted";
  await world.ok(args);
  assert.deepEqual([server.accepted.length, world.journals], [2, []]);

  server.commands.length = 0;
  await world.ok([...args, "--no-preflight"]);
  world.config({ "patchpost.preflight": "false" });
  await world.ok(args);
  assert.ok(!server.commands.includes("RSET"));
});

Deno.test("a trailer that is not one whole address copies nobody, with a warning", async () => {
  using world = new World();
  const broken = [
    "Acked-by: Bo <bo@example.orgReviewed-by: Cy <cy@example.org>",
    "Acked-by: bo@example.orgCc: <cy@example.org>",
    "Acked-by: Bo <bo@example.org Reviewed-by: Cy <cy@example.org>",
    "Cc: Bo <bo chen@example.org>",
    "Cc: Bo <bo@example.o rg>",
  ];
  const body = `${
    broken.join("\n")
  }\nCc: Di <di@example.org\nCc: <ed@example.org> # see: a@b.c: d\n`;
  const { stderr } = await world.ok([TO, world.write("p", patchText({ body }))]);
  assert.deepEqual(
    Array.from(stderr.matchAll(/nobody is copied for '(.*)',/g), ([, one]) => one),
    broken,
  );
  assert.deepEqual(
    world.takeMails()[0].to,
    ["list", "ann", "di", "ed"].map((one) => `${one}@example.org`),
  );
});
