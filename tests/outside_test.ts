// Versions that were sent from another clone or by another program.

import assert from "node:assert/strict";
import { COLLECT, MAILBOX } from "./support/listed_series.ts";
import { BO, CY, idOf, reply, serveArchive, withBody, withHeaders } from "./support/mails.ts";
import { SentWorld, subjects } from "./support/sent_world.ts";
import { patchText, TO } from "./support/world.ts";

const TAG = `Reviewed-by: ${BO}`;
const PREVIOUS = "--previous=../mbox";
const list = (mails) => [...subjects(mails)];
const both = (version) => [1, 2].map((n) => `[PATCH ${version} ${n}/2] change ${n}`);

async function unrecorded(...flags) {
  const world = await SentWorld.withV1(2, ...flags);
  world.forgetSeries();
  return world;
}

function strangers(subject, headers = {}) {
  return withHeaders(patchText({ subject }).replace(/.*\n/, ""), {
    "From": "Eve <eve@example.org>",
    "To": "other@example.org",
    "Message-ID": `<${subject.replace(/\W/g, "")}@example.org>`,
    ...headers,
  });
}

Deno.test("only the user's own series is followed, among strangers' and their own others", async () => {
  using world = await unrecorded();
  world.deliver(
    strangers("[PATCH v4] change 1"),
    strangers("[PATCH] follow-up", { "From": BO, "In-Reply-To": idOf(world.v1[0]) }),
    strangers("[PATCH v7] other work", { From: "Ann Lee <ann@example.org>" }),
    strangers("[PATCH v9] change 2", {
      "From": "Ann Lee <eve@example.org>",
      "Reply-To": "ann@example.org",
    }),
  );
  world.amend();
  for (const range of [["main"], []]) {
    const { stdout } = await world.ok(["--reroll", PREVIOUS, "--dry-run", ...range]);
    assert.deepEqual(
      stdout.match(/(?<=^(To|Subject): ).*/gm),
      both("v2").flatMap((one) => ["list@example.org", one]),
    );
  }
  world.mailbox = [];
  world.deliver(strangers("[PATCH v4] change 1"));
  await world.stops(
    ["--reroll", PREVIOUS, "main"],
    /holds no patch that ann@example.org sent.*eve@/,
  );
});

Deno.test("a thread with a replacement, or with a gap, is read as one series", async () => {
  using world = await SentWorld.withV1(2);
  world.deliver(reply(world.v1[0], BO, TAG));
  world.amend();
  await world.sent(TO, "-v2", "-n", "--start-number=2", "-1");
  world.forgetSeries();
  await world.ok([...COLLECT, PREVIOUS]);
  assert.deepEqual(world.trailers, [[TAG], []]);

  world.mailbox = [];
  world.deliver(world.v1[1]);
  const { code, stdout } = await world.run(["--status", PREVIOUS]);
  assert.match(stdout, /missing +\[PATCH 1\/2\]\nintact/);
  assert.equal(code, 1);
  assert.match(
    (await world.ok([...COLLECT, PREVIOUS])).stderr,
    /1 mail of the last version cannot be found/,
  );
  const next = await world.sent("--reroll", PREVIOUS);
  assert.deepEqual(list(next), both("v2"));
  assert.match(next.stderr, /no mail is known for \[PATCH 1\/2\]/);
});

Deno.test("a tag on an earlier version with the same diff is collected, also after a reroll", async () => {
  using world = await SentWorld.withV1(2);
  world.amend();
  await world.sent("--reroll");
  world.forgetSeries();
  world.amend();
  await world.sent("--reroll", PREVIOUS);
  world.deliver(reply(world.v1[0], BO, TAG));
  for (const flags of [[PREVIOUS], []]) {
    assert.match(
      (await world.ok([...COLLECT, "--dry-run", ...flags])).stdout,
      /change 1\n +\+ Reviewed-by/,
    );
  }
});

Deno.test("after another clone's v2 comes v3, unless this branch lacks its changes", async () => {
  using world = await SentWorld.withV1(2, "--bcc=cy@example.org");
  const old = world.git("rev-parse", "HEAD");
  world.amend();
  const theirs = world.git("rev-parse", "HEAD");
  await world.elsewhere(() => world.sent(TO, "-v2", "main"));
  await using archive = serveArchive(world.mailbox);
  world.config({ "patchpost.archive": archive.url });
  assert.match((await world.ok(["--status"])).stdout, /^v2, /);

  await world.stops(["--resend"], /v2 were kept in this clone/);
  world.git("reset", "--quiet", "--hard", old);
  world.amend(1);
  await world.stops(
    ["--reroll"],
    /v2 was sent from elsewhere today.*lacks its change to "change 2"/,
  );
  world.git("reset", "--quiet", "--hard", theirs);
  await world.stops(["--reroll"], /no change on topic since v2/);
  world.amend(1);
  const next = await world.sent("--reroll");
  assert.deepEqual([list(next), next[0].to.includes("cy@example.org")], [both("v3"), true]);
  assert.match((await world.ok(["--list-versions"])).stdout, /^v2 .*sent from elsewhere/m);
});

Deno.test("a rehearsal and a backport in the user's mail are no versions", async () => {
  using world = await SentWorld.withV1(2);
  world.amend();
  // Over SMTP it would keep its To.
  const [first, second] = await world.send([TO, "-v5", "--reflect", "main"]);
  world.deliver(
    ...[first, second].map(({ text }) => withHeaders(text, { To: "list@example.org" })),
  );
  await world.sent("--reroll", "--reflect");
  await world.elsewhere(() =>
    world.sent("--to=stable@lists.example.org", "--subject-prefix=PATCH 6.1", "-v3", "main")
  );
  const next = await world.sent("--reroll", MAILBOX);
  assert.deepEqual([list(next), next[0].to[0]], [both("v2"), "list@example.org"]);
});

Deno.test("the author is known where the list has put itself in From", async () => {
  for (const field of ["Reply-To", "Cc", "X-Nothing"]) {
    using world = await unrecorded();
    const passedOn = (mail) =>
      withHeaders(mail.replace("Subject: [", "Subject: [kettle] [RESEND] ["), {
        "From": "Ann Lee via Kettle <list@example.org>",
        "List-Post": "<mailto:list@example.org>",
        [field]: "Ann Lee <ann@example.org>",
        ...field !== "Cc" && { Cc: null },
      });
    const question = reply(world.v1[0], CY, "Tested?");
    const answer = reply(question, "ann@example.org", "Tested-by: Ann Lee <ann@example.org>");
    world.mailbox = [];
    world.deliver(...world.v1.map(passedOn), question, passedOn(answer));
    assert.match((await world.ok(["--status", PREVIOUS])).stdout, /2 intact. 1 reply\./, field);
    await world.ok([...COLLECT, PREVIOUS]);
    assert.deepEqual(world.trailers, [[], []]);
    world.amend();
    const next = await world.sent("--reroll", PREVIOUS);
    assert.deepEqual([list(next), next[0].to.includes("cy@example.org")], [both("v2"), true]);
    assert.match(next[0].body, /^1: +\w+ = 1:/m);
  }
});

Deno.test("a patch is the same whatever its diff config, blob ids and the lines below it", async () => {
  const OLD = "a\n}\n\nb\n}\n\n- \nc\n";
  const forms = [
    [["--full-index"]],
    [["--patience", "-U5"]],
    [["--no-prefix"]],
    [
      ["--no-signature"],
      (body) =>
        `${body}\n---\nbase-commit: ${
          "1".repeat(40)
        }\nchange-id: 20260105-x-1\n\nBest regards,\n-- \nAnn\n`,
    ],
  ];
  for (const [flags, edit = (body) => body] of forms) {
    using world = new SentWorld();
    world.commit("old", { f: OLD });
    world.branch(0);
    world.commit("change 1", { f: "b\n}\n\nx\n}\n\na\n}\n\nc\n" });
    const [mail] = await world.post(...flags, "main");
    world.forgetSeries();
    world.mailbox = [];
    world.deliver(withBody(mail, edit), reply(mail, BO, TAG));
    const { stdout, stderr } = await world.ok(["--status", PREVIOUS]);
    assert.deepEqual([/1 intact/.test(stdout), stderr], [true, ""], `${flags}`);
    await world.ok([...COLLECT, PREVIOUS]);
    assert.deepEqual(world.trailers, [[TAG]], `${flags}`);
  }
});

Deno.test("the link that a cover prints names the version before", async () => {
  using world = await unrecorded();
  await using archive = serveArchive(world.mailbox);
  world.amend();
  for (const ending of ["/", "", "/T/#u"]) {
    const link = `${archive.url}${idOf(world.v1[0]).slice(1, -1)}${ending}`;
    const { stdout } = await world.ok(["--reroll", "--dry-run", `--previous=${link}`]);
    assert.match(stdout, /Subject: \[PATCH v2 2\/2\]/);
  }
  assert.equal((await world.run(["--status", `--previous=${archive.url}`])).code, 64);
});

Deno.test("a folder of patches by another author is the series of whoever committed them", async () => {
  using world = new SentWorld();
  world.branch(0);
  for (const n of [1, 2]) world.commit(`change ${n}`, { [`file${n}`]: `${n}\n` }, `--author=${BO}`);
  world.git("format-patch", "-o", "../v1", TO, "main");
  world.editor("true");
  world.amend();
  assert.deepEqual(list(await world.sent("--reroll", "--previous=../v1")), both("v2"));
});

Deno.test("a cover whose patches are not there is a version with gaps", async () => {
  using world = await unrecorded("--cover-letter", "--annotate");
  const id = { "Message-ID": "<v2@example.org>" };
  world.deliver(withHeaders(world.v1[0].replace("[PATCH", "[PATCH v2"), id));
  assert.match((await world.run(["--status", PREVIOUS])).stdout, /^v2, [^]*1 intact, 2 missing/);
});

Deno.test("the user's answer from an address that the mailmap knows is no reviewer's", async () => {
  using world = await SentWorld.withV1(1);
  const question = reply(world.v1[0], CY, "Why?");
  world.deliver(question, reply(question, "lee@example.net", "Because."));
  assert.match((await world.status()).stdout, /2 replies, 2 not answered/);
  world.write(".mailmap", "<ann@example.org> <lee@example.net>\n");
  assert.match((await world.status()).stdout, /1 reply\./);
});

Deno.test("another series with the same cover title is not taken for this one", async () => {
  for (const flags of [[], ["--change-id"], ["-v2"], ["-v2", "--change-id"]]) {
    const cover = ["--cover-letter", "--annotate"];
    using world = await SentWorld.withV1(
      2,
      ...cover,
      ...flags.slice(-1).filter((one) => one !== "-v2"),
    );
    world.git("switch", "--quiet", "-c", "lamp", "main");
    // With change-ids, not even a file in common joins them.
    world.commit("lamp: dim", { [flags.length === 2 ? "file1" : "lamp"]: "dim\n" });
    const [lamp] = await world.elsewhere(() => world.post(...cover, ...flags, "main"));
    world.deliver(reply(lamp, BO, TAG));
    world.git("switch", "--quiet", "topic");
    world.amend();
    const v2 = await world.sent("--reroll", MAILBOX, "--confirm=never");
    assert.equal(v2[0].subject, "[PATCH v2 0/2] Kettle", flags.join());
    assert.ok(!v2[0].to.includes("bo@example.org"), flags.join());
    assert.doesNotMatch(v2[0].text + v2.stderr, /lamp|from elsewhere/);
  }
});

Deno.test("a version that was written anew is known by its cover and its files", async () => {
  const cover = ["--cover-letter", "--annotate"];
  using world = await SentWorld.withV1(1, ...cover);
  world.git("reset", "--quiet", "--hard", "main");
  world.commit("another way", { file1: "something else\n" });
  await world.elsewhere(() => world.post(...cover, "-v2", "main"));
  assert.match((await world.ok(["--list-versions", MAILBOX])).stdout, /^v2 /m);
});

Deno.test("--previous says so where no series in the mailbox is the branch's", async () => {
  using world = await unrecorded();
  world.deliver(strangers("[PATCH] other work", { From: "Ann Lee <ann@example.org>" }));
  world.git("switch", "--quiet", "-c", "lamp", "main");
  world.commit("lamp: dim", { lamp: "dim\n" });
  await world.stops(["--reroll", PREVIOUS], /no series in the mailbox has/, /leave out --previous/);
});
