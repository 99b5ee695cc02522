// Reading the replies, and answering them.

import assert from "node:assert/strict";
import PostalMime from "postal-mime";
import { MAILBOX } from "./support/listed_series.ts";
import { BO, CY, idOf, multipart, reply, serveArchive } from "./support/mails.ts";
import { SentWorld } from "./support/sent_world.ts";
import { assertFails } from "./support/world.ts";

const TAG = `Reviewed-by: ${BO}`;
const write = (text) => `printf '%s\\n' '${text}' >>"$1"`;
const answer = (which) => [`--answer=${which}`, MAILBOX];

async function asked(text = "Why?", headers = {}) {
  const world = await SentWorld.withV1(1);
  world.question = reply(world.v1[0], BO, text, headers);
  world.deliver(world.question);
  world.editor(write("Because."));
  return world;
}

Deno.test("--replies shows each remark under its few quoted lines, the open questions first", async () => {
  using world = await SentWorld.withV1(2);
  const quote = (count) => Array.from({ length: count }, (_, n) => `> line ${n + 1}\n`).join("");
  const long = "word ".repeat(12).trim();
  world.deliver(
    reply(world.v1[0], BO, `On Monday, Ann wrote:\n${quote(2)}\nThanks!\n\n${TAG}\n\n-- \nBo`),
    reply(
      world.v1[1],
      CY,
      `Hi Ann,\n\nOn Monday, Ann\nLee wrote:\n${
        quote(9)
      }\nWhy\x1b[2J?\n\n> [...]\n> +\tx\n\n${long}\n\n> rest`,
    ),
  );
  const { stdout } = await world.ok(["--replies", MAILBOX], { env: { COLUMNS: "50" } });
  assert.equal(
    stdout.replace(/\d{4}-\d\d-\d\d\s+\d\d:\d\d/g, "<date>"),
    `1. ${CY}, <date>,
    not answered
    on [PATCH 2/2] change 2

    Hi Ann,

    > line 6
    > line 7
    > line 8
    > line 9
    Why\\x1b[2J?

    > [...]
    > +     x
    ${"word ".repeat(9).trim()}
    word word word

2. ${BO}, <date>
    on [PATCH 1/2] change 1

    > line 1
    > line 2
    Thanks!

    ${TAG}

1 open question. To answer: patchpost --answer=<number>
`,
  );
});

Deno.test("only a reply that says more than a tag or thanks is an open question", async () => {
  using world = await SentWorld.withV1(1);
  const closed = [
    TAG,
    `Looks good to me, thanks.\n\n${TAG}\n\nRegards,\nBo`,
    "Applied to for-next, thanks!",
    "Hi Ann,\n\nThanks, Ann!",
  ];
  const open = [
    ...[
      "Why?",
      `With the typo fixed:\n\n${TAG}`,
      `Nacked-by: ${BO}`,
      "NAK",
      "Applied, but please add a test.",
      "Broken.",
    ],
    "See below.\n\nFrom: Ann <ann@example.org>\nSent: Monday\n\n+line 1\nThis leaks.",
  ];
  const html = multipart(reply(world.v1[0], BO, ""), "alternative", [[
    "Content-Type: text/html",
    "<p>Is it safe?</p>",
  ]]);
  world.deliver(...[...closed, ...open].map((text) => reply(world.v1[0], BO, text)), html);
  const lines = await world.lines("--replies", MAILBOX);
  assert.deepEqual(
    lines.map(({ open }) => !!open),
    [...open, html, ...closed].map((one) => !closed.includes(one)),
  );
  const texts = lines.map(({ remarks }) => remarks.map(({ text }) => text).join("|"));
  assert.ok(texts.includes("See below.|This leaks.") && texts.includes("Is it safe?"), `${texts}`);
});

Deno.test("an answer goes in the thread to the reply's people, and is no version", async () => {
  using world = await asked(
    "Why?\nCc: eve@example.org\nSigned-off-by: eve@example.org\n\n-- \nBo",
    {
      "Cc":
        `=?utf-8?q?D=C3=AF?= <di@example.org>, "x, eve@example.org" <cy@example.org>, -oQ@example.org, root`,
      "Reply-To": "eve@example.org",
      "Subject": "Re: =?utf-8?q?[PATCH]_f=C3=BCr=0ABcc:_eve@example.org?=",
    },
  );
  world.config({
    "sendemail.to": "eve@example.org",
    "sendemail.cc": "eve@example.org",
    "sendemail.ccCmd": "echo eve@example.org; :",
  });
  world.script(".git/hooks/sendemail-validate", "exit 1");
  world.editor(write("Süß.\nAcked-by: Eve <eve@example.org>"));
  const { stdout } = await world.ok(answer(1));
  assert.equal(stdout, "Sent Re: [PATCH] für Bcc: eve@example.org\n");
  const [mail] = world.takeMails();
  assert.deepEqual(mail.to, ["bo", "list", "di", "cy"].map((name) => `${name}@example.org`));
  const parsed = await PostalMime.parse(mail.raw);
  assert.deepEqual([parsed.subject, parsed.cc[1].name], [
    "Re: [PATCH] für Bcc: eve@example.org",
    "Dï",
  ]);
  assert.deepEqual([parsed.inReplyTo, parsed.references], [
    idOf(world.question),
    `${idOf(world.v1[0])} ${idOf(world.question)}`,
  ]);
  assert.match(parsed.text, /^On .*, Bo Chen wrote:\n> Why\?\n> Cc: eve.*\n> Signed.*\n>\n\nSüß\./);
  assert.match(mail.header("Content-Type"), /^text\/plain; charset=UTF-8/);
  assert.match((await world.status()).stdout, /1 reply\./);
  assert.equal((await world.lines("--list-versions")).length, 1);
  assert.deepEqual(world.list(".git/patchpost/drafts"), []);
});

Deno.test("a private reply gets a private answer, whatever config adds to a patch", async () => {
  using world = await asked("Psst.", { To: "ann@example.org" });
  world.config({
    "sendemail.to": "list@example.org",
    "sendemail.bcc": ["boss@example.org", "ann@example.org"],
  });
  assert.deepEqual((await world.send(answer(idOf(world.question))))[0].to, [
    "bo@example.org",
    "ann@example.org",
  ]);
});

Deno.test("an untouched answer is not sent, and a written one is never lost", async () => {
  using world = await asked("Why?\nAnd how?");
  for (const script of ["true", `: >"$1"`, `sed -i '/And how/d' "$1"`]) {
    world.editor(script);
    assert.match((await world.ok(answer(1))).stderr, /No answer was written/);
  }
  world.editor(`${write("First.")}; exit 1`);
  const [, path] = /kept in (\S+)/.exec((await world.run(answer(1))).stderr);
  assertFails(await world.run(["--to=list@example.org", path]), 64, /is an answer to a reply/);
  world.editor(write("Second."));
  await world.ok([...answer(1), "--dry-run"]);
  world.editor("true");
  assert.notEqual((await world.run([...answer(1), "--sendmail-cmd=exit 69;"])).code, 0);
  assert.deepEqual(world.takeMails(), []);
  assert.match((await world.status()).stdout, /1 not answered/);
  const [mail] = await world.send(["--resume", `--smtp-server=${world.sendmail}`]);
  assert.match(mail.body, /> Why\?\n\nFirst\.\nSecond\.\n$/);
  assert.match((await world.status()).stdout, /1 reply\./);
  assert.deepEqual(world.list(".git/patchpost/drafts"), []);
});

Deno.test("a number means the reply that was shown beside it, whatever has happened since", async () => {
  using world = await asked();
  world.deliver(reply(world.v1[0], CY, "And this?"));
  await world.ok(["--replies", MAILBOX]);
  world.deliver(
    reply(world.v1[0], "di@example.org", "Me first.", { Date: "Thu, 1 Jan 2026 00:00:00 +0000" }),
  );
  for (const [number, to] of [[1, "bo@example.org"], [2, "cy@example.org"]]) {
    assert.equal((await world.send(answer(number)))[0].to[0], to);
  }
  assertFails(await world.run(answer(3)), 64, /no reply 3/, /--replies/);
});

Deno.test("a link names a reply in an archive, and a list's From does not get the writer's place", async () => {
  using world = await asked("Why?", {
    "From": "Bo Chen via Kettle <list@example.org>",
    "Reply-To": BO,
  });
  await using archive = serveArchive(world.mailbox);
  const [mail] = await world.send([`--answer=${archive.url}${idOf(world.question).slice(1, -1)}/`]);
  assert.deepEqual([mail.header("To"), mail.header("Cc")], [BO, "list@example.org"]);
  world.deliver(
    reply(world.v1[0], "eve@example.org", "Me too.", { "Message-ID": idOf(world.question) }),
  );
  await world.stops(answer(idOf(world.question)), /have each sent a mail with the id/);
});

Deno.test("nothing that a reviewer wrote is hidden, wherever it stands", async () => {
  using world = await SentWorld.withV1(1);
  const as = (type, ...parts) => multipart(reply(world.v1[0], BO, ""), type, parts);
  const quote = "diff --git a/file1 b/file1";
  const cases = [
    [
      reply(world.v1[0], BO, `${TAG}\n--\nOne more thing: this leaks and must be mended first.`),
      /this leaks/,
    ],
    [reply(world.v1[0], BO, `${TAG}\n\n-- \nBo\n\nP.S. Add a test.`), /Add a test/],
    [reply(world.v1[0], BO, "It fails:\n\n>> file1:1: error: no such thing"), /no such thing/],
    [
      as("mixed", ["", "Thanks"], ['Content-Type: text/x-patch; name="fix.patch"', "x"]),
      /attached: fix.patch/,
    ],
    [
      as("alternative", [
        "Content-Type: text/html",
        `<style>p{x}</style>Thanks!<blockquote>${quote}<br>Isn&rsquo;t this s&uuml;&szlig; enough?</blockquote>`,
      ]),
      /^Thanks!\|.*Isn’t this süß enough\?$/,
    ],
  ];
  world.deliver(...cases.map(([mail]) => mail));
  const lines = await world.lines("--replies", MAILBOX);
  assert.deepEqual(lines.map(({ open }) => open), cases.map(() => true));
  lines.forEach(({ remarks }, at) =>
    assert.match(remarks.map(({ text }) => text).join("|"), cases[at][1])
  );
});

Deno.test("a number that was shown for another branch is not taken for this one's", async () => {
  using world = await asked();
  world.git("switch", "--quiet", "-c", "other", "main");
  assert.match(
    (await world.ok(["--replies", MAILBOX, "topic"])).stdout,
    /--answer=<number> topic\n/,
  );
  assertFails(await world.run(answer(1)), 64, /those to topic, and you are on other/);
  assert.deepEqual((await world.send([...answer(1), "topic", "--no-cc"]))[0].to, [
    "bo@example.org",
  ]);
});

Deno.test("an answer that is written over the headers gets them back, and a kept one is asked about", async () => {
  using world = await asked();
  world.editor('echo Because. >"$1"');
  await world.ok([...answer(1), "--dry-run"]);
  world.editor("true");
  await world.ok([...answer(1), "--confirm=never"], { answers: "n\n" });
  assert.deepEqual(world.takeMails(), []);
  const [mail] = await world.send(answer(1));
  assert.deepEqual([mail.header("In-Reply-To"), mail.body], [idOf(world.question), "Because.\n"]);
});

Deno.test("an answer carries no control character of a stranger's, and a diff makes it no posting", async () => {
  using world = await asked("Why\x1b[2J?", { Subject: "Re: =?utf-8?q?[PATCH]_change=1B_1?=" });

  const [mail] = await world.send(answer(1));
  assert.doesNotMatch(`${(await PostalMime.parse(mail.raw)).subject}${mail.body}`, /\x1b/);

  const second = reply(world.v1[0], CY, "How?");
  world.deliver(second);
  world.editor('git show --format= >>"$1"');
  assert.equal((await world.ok(answer(idOf(second)))).stderr, "");
  assert.equal((await world.lines("--list-versions")).length, 1);
});
