// Where every series stands, from any branch.

import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../scripts/project.ts";
import { MAILBOX } from "./support/listed_series.ts";
import { BO, CY, idOf, reply, serve, serveArchive } from "./support/mails.ts";
import { servePatchwork } from "./support/patchwork.ts";
import { SentWorld } from "./support/sent_world.ts";
import { assertFails, CLI } from "./support/world.ts";

const TAG = `Reviewed-by: ${BO}`;
const now = (seconds = 0) => ({ Date: new Date(Date.now() + seconds * 1000).toUTCString() });

/** A series on each of `names`, and main checked out. */
async function withBranches(...names) {
  const world = new SentWorld();
  world.commit("base", { base: "base\n" });
  world.mails = {};
  for (const name of names) {
    world.git("switch", "--quiet", "-c", name, "main");
    world.commit(`about ${name}`, { [name]: `${name}\n` });
    [world.mails[name]] = await world.post("main");
  }
  world.git("switch", "--quiet", "main");
  return world;
}

Deno.test("--list-series puts those that need the user first, and works without an archive", async () => {
  using world = await withBranches("asked", "tagged", "quiet", "applied");
  const { asked, tagged } = world.mails;
  world.deliver(reply(asked, CY, "Why?"), reply(asked, BO, "Thanks!"), reply(tagged, BO, TAG));
  world.upstream(() => world.git("cherry-pick", "applied"));
  world.git("branch", "-D", "applied");
  world.git("branch", "-m", "tagged", "renamed");
  assert.equal(
    (await world.ok(["--list-series", MAILBOX])).stdout,
    `asked    about asked    v1  today  1 question
renamed  about tagged   v1  today  1 tag to collect
quiet    about quiet    v1  today
applied  about applied  v1  today  upstream
`,
  );
  const brief = (
    { type, branch, version, unanswered, uncollected },
  ) => [type, branch, version, unanswered, uncollected];
  assert.deepEqual((await world.lines("--list-series", MAILBOX)).map(brief)[0], [
    "series",
    "asked",
    1,
    1,
    0,
  ]);
  assert.deepEqual((await world.lines("--list-series")).map(brief)[0], [
    "series",
    "quiet",
    1,
    undefined,
    undefined,
  ]);

  assert.match((await world.status("asked")).stdout, /about asked\n.*Cy Diaz/);
  assert.match((await world.status("applied")).stdout, /Upstream has 1 of 1/);
  assertFails(await world.status("nowhere"), 64, /no branch 'nowhere'/, /--list-series/);
});

Deno.test("the next version answers what was asked before it, and not what comes later", async () => {
  using world = await SentWorld.withV1(1);
  world.deliver(reply(world.v1[0], CY, "Why?", now(-2)));
  world.amend();
  await world.sent("--reroll");
  assert.equal((await world.lines("--list-series", MAILBOX))[0].unanswered, 0);
  world.deliver(reply(world.v1[0], CY, "NAK", now(2)));
  assert.equal((await world.lines("--list-series", MAILBOX))[0].unanswered, 1);
});

Deno.test("an archive is asked a few requests at a time, and a mailbox is read once", async () => {
  using world = await withBranches(..."abcdef");
  await using archive = serveArchive(world.mailbox);
  let [open, most] = [0, 0];
  await using slow = serve(async ({ url, method }) => {
    most = Math.max(most, ++open);
    await new Promise((resolve) => setTimeout(resolve, 100));
    const response = await fetch(url.replace(slow.url, archive.url), { method });
    open--;
    return response;
  });
  assert.equal((await world.lines("--list-series", `--archive=${slow.url}`)).length, 6);
  assert.ok(most > 1 && most <= 4, `${most}`);
  world.deliver(...Object.values(world.mails).map((mail) => reply(mail, CY, "Why?")));
  const script = 'mkfifo ../pipe; cat ../mbox >../pipe & "$@" --list-series --mailbox=../pipe';
  const { stdout } = await world.ok(["-c", script, "sh", ...world.command], { command: ["sh"] });
  assert.equal(stdout.match(/1 question/g).length, 6);
});

Deno.test("a busy archive is waited for as it asks, and is an error if it stays busy", async () => {
  using world = await SentWorld.withV1(1);
  let searches = 0;
  await using busy = serve(({ method }) => {
    if (method === "GET") return new Response("", { status: 404 });
    searches++;
    return new Response("", { status: 429, headers: { "Retry-After": "0" } });
  });
  assertFails(await world.run(["--status", `--archive=${busy.url}`]), 75, /HTTP 429/);
  assert.equal(searches, 3);
});

Deno.test("the library lists, reads, answers and chooses tags", async () => {
  using world = await SentWorld.withV1(1);
  const question = reply(world.v1[0], CY, `Why?\n\nAcked-by: ${BO}`);
  world.deliver(question);
  const program = `import * as patchpost from "${join(ROOT, "mod.ts")}";
const mailbox = "../mbox";
const [{ messageId, remarks }] = await patchpost.readReplies({ mailbox, branch: "topic" });
await patchpost.sendAnswer(messageId, "Because.", { mailbox });
await (await patchpost.planTrailers({ mailbox, take: ["bo@example.org"] })).apply();
console.log(JSON.stringify([remarks[0].text[0], (await patchpost.listSeries({ mailbox }))[0].unanswered]));`;
  const command = [Deno.execPath(), "run", "-qA", `--config=${join(ROOT, "deno.json")}`];
  assert.equal(
    (await world.ok([world.write("../program.ts", program)], { command })).stdout,
    '["W",0]\n',
  );
  const [mail] = world.takeMails();
  assert.deepEqual([mail.header("In-Reply-To"), mail.body], [idOf(question), "Because.\n"]);
  assert.deepEqual(world.trailers, [[`Acked-by: ${BO}`]]);
});

Deno.test("Patchwork's states and checks are added, and one that is down is a warning", async () => {
  using world = await SentWorld.withV1(2);
  const checks = [{ context: "build", state: "fail", url: "https://example.org/1" }];
  const said = { state: "under-review", delegate: "bo\x1b[2J", checks };
  await using patchwork = servePatchwork([{ messageId: idOf(world.v1[1]), ...said }]);
  world.config({ "patchpost.patchwork": patchwork.url });
  const [first, { patchwork: { url: _, ...shown } }] = await world.lines("--status", MAILBOX);
  assert.deepEqual([first.patchwork, shown], [undefined, said]);
  assert.match(
    (await world.status()).stdout,
    /Patchwork: under-review, with bo\\x1b.*1 fail\n +fail: build https:/,
  );
  assert.match(
    (await world.ok(["--list-series"])).stdout,
    /under-review, with bo\\x1b\[2J, 1 check failed/,
  );
  assert.deepEqual((await world.lines("--list-series"))[0].patchwork[0].checks, checks);
  await using down = serve(() => new Response("", { status: 503 }));
  const { stdout, stderr } = await world.ok(["--status", MAILBOX, `--patchwork=${down.url}`]);
  assert.match(stdout + stderr, /2 intact[^]*warning: Patchwork at .*503/);
});

Deno.test("each of these commands runs with the permissions that it prints", async () => {
  using world = await SentWorld.withV1(1);
  world.deliver(reply(world.v1[0], CY, `Why?\n\nAcked-by: ${BO}`));
  await using archive = serveArchive(world.mailbox);
  await using patchwork = servePatchwork([{ messageId: idOf(world.v1[0]), state: "new" }]);
  world.config({ "patchpost.archive": archive.url, "patchpost.patchwork": patchwork.url });
  world.editor('echo Because. >>"$1"');
  const commands = [
    [["--list-series"], /1 question, new/],
    [["--replies"], /Why\?/],
    [["--answer=1"], /^Sent Re: .PATCH. change 1/],
    [["--status", "topic"], /Patchwork: new[^]*1 reply\./],
    [["--collect-trailers", "--confirm=never", "--take=cy@example.org"], /Added 1 tag/],
  ];
  for (const [args, expected] of commands) {
    const flags = (await world.ok([...args, "--print-permissions"])).stdout.trim().split(" ");
    const command = [Deno.execPath(), "run", "-q", "--no-prompt", ...flags, CLI];
    assert.match((await world.ok(args, { command })).stdout, expected);
  }
  assert.match(world.takeMails()[0].head, /To: Cy Diaz/);
});

Deno.test("--list-series names a record that it cannot read, and shows the others", async () => {
  using world = await withBranches("whole", "broken");
  Deno.writeTextFileSync(world.path(".git/patchpost/series/broken.json"), "{");
  const { stdout, stderr } = await world.ok(["--list-series"]);
  assert.equal(stdout, "whole  about whole  v1  today\n");
  assert.match(stderr, /warning: cannot read the series record .*broken\.json/);
});
