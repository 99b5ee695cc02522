// --review, --reflect and --save-to.

import assert from "node:assert/strict";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { assertRebuilds, AWKWARD_COUNT, commitAwkwardSeries } from "./support/awkward_series.ts";
import { assertFails, assertOneThread, parseMail, smtp, TO, World } from "./support/world.ts";

const REVIEW = [TO, "--review"];

Deno.test("--review shows the tree, the server and each recipient's reason and mails", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  const bodies = [
    "*** BLURB HERE ***\n",
    "Acked-by: Bo <bo@example.org>\n",
    "Cc: Bo <bo@example.org>\n",
  ];
  const folder = world.patches(3, (n) => ({ body: bodies[n - 1] }));
  const { stdout } = await world.ok([...REVIEW, ...smtp(server), folder], { answers: "v 2\nq\n" });
  for (
    const pattern of [
      new RegExp(`^Via +127.0.0.1:${server.port}, no encryption$`, "m"),
      /^ +1 \[PATCH 1\/3\] change 1 +\d+ B\n +2 ├ \[PATCH 2\/3\].*\n +3 └ \[PATCH 3\/3\]/m,
      /^ +To list@example.org +--to +all$/m,
      /^ +Cc Bo <bo@example.org> +Acked-by, Cc trailer +2-3$/m,
      /^warning +out\/0001.patch still has the template text/m,
      /^Subject: \[PATCH 2\/3\] change 2\n[^]*^\+b$/m,
    ]
  ) assert.match(stdout, pattern);
  assert.deepEqual([server.connections, world.journals], [0, []]);
  assertFails(await world.run([...REVIEW, folder]), 64, /needs a terminal/);
});

Deno.test("--review fits 100 patches in 80 columns and 30 lines, and can list them all", async () => {
  using world = new World();
  const folder = world.patches(100, (n) => ({
    subject: `[PATCH ${n}/100] ${"a long subject ".repeat(9)}`,
    body: n % 40
      ? ""
      : "Reviewed-by: Bartholomew Maximilian Featherstonehaugh <bart@example.org>\n",
  }));
  const { stdout } = await world.ok([...REVIEW, "--chain-reply-to", folder], {
    answers: "list\nq\n",
  });
  const [short, long] = stdout.split(/\[s\]end all.*?uit: /).map((screen) => screen.split("\n"));
  assert.ok(short.length <= 30 && long.length > 100);
  assert.deepEqual([...short, ...long].filter((line) => line.length > 80), []);
  assert.match(stdout, /bart@example.org +Reviewed-by +40, 80/);
});

Deno.test("from the review: add, drop, edit, and send only once the problems are mended", async () => {
  using world = new World();
  world.branch(2);
  world.editor(
    `sed 's/\\*\\*\\* SUBJECT.*/Mended/; s/\\*\\*\\* BLURB.*/Text/' "$1" >new && mv new "$1"`,
  );
  const answers = [
    "s",
    "a nonsense",
    "a Cy <cy@example.org>",
    "add bcc: di@example.org",
    "d example",
    "d ann",
    "e 9",
    "e 0",
    "s",
  ];
  const { stderr } = await world.ok([...REVIEW, "--cover-letter", "main"], {
    answers: `${answers.join("\n")}\n`,
  });
  assert.match(
    stderr,
    /mend the problems[^]*'nonsense' is not an address[^]*'example' matches[^]*numbered 0-2/,
  );
  const mails = world.takeMails();
  assert.deepEqual(
    mails.map(({ to }) => to.join()),
    Array(3).fill("list@example.org,cy@example.org,di@example.org"),
  );
  assert.equal(mails[0].subject, "[PATCH 0/2] Mended");
  assert.doesNotMatch(mails[1].head, /di@/);
});

Deno.test("quitting the review keeps edits, and a broken edit cannot be sent", async () => {
  using world = new World();
  world.branch(2);
  world.editor('printf "Subject: mine\\nnot a header\\n" >"$1"');
  const { stdout, stderr } = await world.ok([...REVIEW, "main"], { answers: "e 2\ns\nq\n" });
  assert.match(stdout, /problem +0002-change-2.patch must be edited again/);
  const [, folder] = /Your edits are kept in (\S+)/.exec(stderr);
  assert.match(world.read(`${folder}/0002-change-2.patch`), /Subject: mine/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("--reflect sends the real headers to the sender alone, and is no version", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  world.branch(2);
  await world.ok([
    TO,
    "--cc=bo@example.org",
    "--bcc=cy@example.org",
    ...smtp(server),
    "--reflect",
    "main",
  ]);
  assert.deepEqual(
    server.commands.filter((line) => line.startsWith("RCPT")),
    Array(2).fill("RCPT TO:<ann@example.org>"),
  );
  assertOneThread(server.accepted.map(({ data }) => data), 2);
  assert.match(
    parseMail(server.accepted[1].data).head,
    /^To: list@example.org\nCc: bo@example.org/m,
  );
  assert.equal((await world.ok(["--list-versions"])).stdout, "");
});

Deno.test("in a rehearsal through sendmail, no header that a mailer obeys names anyone else", async () => {
  using world = new World();
  world.branch(1);
  const extra = ["Resent-To: di@example.org", "apparently-to: ed", "X-Receiver: fe@example.org"];
  const [{ head, to }] = await world.send([
    ...[TO, "--cc=bo@example.org", "--bcc=cy@example.org", "--reply-to=ann@example.net"],
    `--header-cmd=printf '${extra.join("\\n")}\\nX-Note: kept\\n'; :`,
    ...["--reflect", "main"],
  ]);
  assert.deepEqual(to, ["ann@example.org"]);
  assert.deepEqual(
    head.split("\n").filter((line) => /@|\bed$|kept/.test(line) && !/^Message-ID/.test(line)),
    [
      "From: Ann Lee <ann@example.org>",
      "To: ann@example.org",
      "X-Rehearsal-To: list@example.org",
      "X-Rehearsal-Cc: bo@example.org, Ann Lee <ann@example.org>",
      "Reply-To: ann@example.net",
      ...extra.map((line) => `X-Rehearsal-${line}`),
      "X-Note: kept",
    ],
  );
});

Deno.test("--save-to writes mails that git am applies, sends nothing, and overwrites nothing", async () => {
  using world = new World();
  commitAwkwardSeries(world);
  await world.ok([TO, "--save-to=saved", "main"]);
  const names = world.list("saved");
  assert.deepEqual([names.length, names[0], world.takeMails()], [AWKWARD_COUNT, "0001.eml", []]);
  assert.equal((await world.ok(["--list-versions"])).stdout, "");
  assertFails(await world.run([TO, "--save-to=saved", "main"]), 64, /already exists/);
  assertRebuilds(world, names.map((name) => Deno.readFileSync(world.path(`saved/${name}`))));
});
