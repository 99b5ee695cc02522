// The text that is typed for a version, and what is sent again.

import assert from "node:assert/strict";
import PostalMime from "postal-mime";
import { assertRebuilds } from "./support/awkward_series.ts";
import { assertFails, assertOneThread, TO, World } from "./support/world.ts";

const sed = (script) => `for f; do sed -i '${script}' "$f"; done`;
const COVER = sed("s/\\*\\*\\* SUBJECT.*/Tea für two/; s/\\*\\*\\* BLURB.*/Why and how./");
const note = (version, text) => sed(`s/^Changes in v${version}:/&\\n- ${text}/`);
const subjects = (mails) =>
  Promise.all(mails.map(async ({ raw }) => (await PostalMime.parse(raw)).subject));
const count = (text, part) => text.split(part).length - 1;

function amend(world, text = "more") {
  world.commit("change 2", { file2: `line 2\n${text}\n` }, "--amend");
}

async function sentWithCover(...flags) {
  const world = new World();
  world.branch(2);
  world.editor(COVER);
  world.v1 = await world.send([TO, "--cover-letter", "--annotate", ...flags, "main"]);
  world.editor("true");
  amend(world);
  return world;
}

Deno.test("typed notes survive a rehearsal, a failed editor and quitting, in one draft", async () => {
  using world = await sentWithCover();
  world.editor(note(2, "Rehearsed"));
  await world.send(["--reroll", "--reflect"]);
  world.editor(`${note(2, "Crashed")}; exit 1`);
  assertFails(await world.run(["--reroll"]), 65, /draft of this version/);
  world.editor("true");
  await world.ok(["--reroll", "--review"], { answers: "q\n" });
  assert.equal(world.list(".git/patchpost/drafts").length, 1);
  amend(world, "later");
  const [cover] = await world.send(["--reroll"]);
  assert.match(cover.body, /^Why and how\.\n\nChanges in v2:\n- Crashed\n- Rehearsed\n- Previous/);
  assert.deepEqual(
    ["Changes in", "Range-diff", "Ann Lee (2)", "later"].map((part) => count(cover.body, part)),
    [1, 1, 1, 1],
  );
  assert.deepEqual(world.list(".git/patchpost/drafts"), []);
});

Deno.test("a draft's folder goes to the series' people, and another kept folder needs them named", async () => {
  using world = await sentWithCover();
  world.editor(note(2, "Typed"));
  const folderOf = ({ stderr }) => /kept in (\S+)/.exec(stderr)[1];
  const mails = await world.send([folderOf(await world.ok(["--reroll", "--dry-run"]))]);
  assert.deepEqual(mails.map((mail) => mail.header("To")), Array(3).fill("list@example.org"));
  assert.match((await world.ok(["--list-versions"])).stdout, /^v2 /m);

  world.editor(sed("s/^---$/---\\nA remark/"));
  const other = folderOf(await world.ok([TO, "--annotate", "--dry-run", "main"]));
  assertFails(await world.run([other]), 65, /do not say whom they were for/, /Give --to/);
});

Deno.test("--edit-cover writes the cover before v1 and the notes before v2, and sends nothing", async () => {
  using world = new World();
  world.branch(2);
  world.editor(COVER);
  await world.ok(["--edit-cover"]);
  world.git("branch", "-m", "renamed");
  assert.match((await world.ok([TO, "--dry-run", "-1"])).stderr, /is not sent with this range/);
  await world.ok([TO, "--dry-run", "main"]);
  assert.deepEqual(world.takeMails(), []);
  const v1 = await world.send([TO, "main"]);
  assert.equal((await subjects(v1))[0], "[PATCH 0/2] Tea für two");
  assert.match(v1[0].body, /^Why and how\.\n\nAnn Lee \(2\)/);

  world.editor(note(2, "Early"));
  await world.ok(["--edit-cover"]);
  world.editor("true");
  amend(world);
  assert.equal((await world.ok(["--reroll"])).stderr, "");
  assert.match(world.takeMails()[0].body, /^Why and how\.\n\nChanges in v2:\n- Early\n/);
});

Deno.test("without a cover, --edit-cover holds the change notes and adds no mail", async () => {
  using world = new World();
  world.branch(2);
  await world.send([TO, "main"]);
  amend(world);
  world.editor(note(2, "First"));
  await world.ok(["--reroll", "--dry-run"]);
  world.editor(note(2, "Second"));
  await world.ok(["--edit-cover"]);
  world.editor("true");
  const mails = await world.send(["--reroll"]);
  assert.match(mails[0].body, /^---\nChanges in v2:\n- Second\n- First\n/);
  assert.deepEqual([mails.length, count(mails[0].body, "Changes in")], [2, 1]);
});

Deno.test("remarks follow their patch, and a changed commit message is not lost unsaid", async () => {
  using world = new World();
  world.branch(2);
  world.editor('sed -i "s/^---$/---\\nAbout the sécond./" "$2"');
  const { stdout } = await world.ok([TO, "--confirm=never", "--annotate", "main"], { answers: "" });
  assert.doesNotMatch(stdout, /8bit, but/);
  assert.match(world.takeMails()[1].header("Content-Type"), /charset=UTF-8/);
  world.git("reset", "--quiet", "--hard", "main");
  world.commit("reworded", { file2: "line 2\n" });
  world.commit("change 1", { file1: "line 1\n" });
  world.editor(sed("s/^---$/Only in the mail.\\n---/"));
  await world.ok(["--reroll", "--dry-run"]);
  world.editor(note(2, "Reordered"));
  const { stderr } = await world.ok(["--reroll"]);
  const [, kept] = /changes to the message or diff in (\S+) are not carried/.exec(stderr);
  assert.match(world.read(kept), /Only in the mail/);
  const mails = world.takeMails();
  assert.match(mails[0].body, /^---\nAbout the sécond\.\n\nChanges in v2:\n- Reordered/);
  assert.doesNotMatch(mails[1].body, /About|Changes/);
  assertRebuilds(world, mails.map(({ raw }) => raw));
});

Deno.test("a cover keeps a quoted patch, and text typed below its diffstat", async () => {
  using world = new World();
  world.branch(2);
  const quoted =
    "Before, it was:\n\n f | 2 +-\n 1 file changed\n\ndiff --git a/f b/f\n-a\n+b\n\nSo there.";
  world.git("format-patch", "-o", "out", "--cover-letter", "main");
  const path = "out/0000-cover-letter.patch";
  world.write(
    path,
    world.read(path).replace(/\*\*\* SUBJECT.*/, "Title").replace(/\*\*\* BLURB.*/, quoted)
      .replace("\n-- \n", "\nThanks!\n\n-- \n"),
  );
  await world.send([TO, "out"]);
  amend(world);
  world.editor("true");
  const [{ body }] = await world.send(["--reroll"]);
  assert.ok(body.startsWith(`${quoted}\n\nThanks!\n\nChanges in v2:`), body);
  assert.deepEqual([count(body, "Ann Lee (2)"), count(body, "2 files changed")], [1, 1]);
});

Deno.test("notes stay private unless they were sent, and then are made anew; the base follows", async () => {
  for (const flags of [[], ["--notes", "--base=main"]]) {
    using world = new World();
    world.branch(2);
    world.git("notes", "add", "-m", "old note", "HEAD~");
    await world.send([TO, ...flags, "main"]);
    world.git("switch", "--quiet", "main");
    world.commit("upstream", { other: "x\n" });
    world.git("rebase", "--quiet", "main", "topic");
    amend(world);
    world.git("notes", "add", "--force", "-m", "new note", "HEAD~");
    world.editor("true");
    const text = (await world.send(["--reroll"])).map(({ body }) => body).join();
    const base = `base-commit: ${world.git("rev-parse", "main")}`;
    const expected = flags.length > 0 ? [0, 1, 1] : [0, 0, 0];
    assert.deepEqual(["old note", "new note", base].map((part) => count(text, part)), expected);
  }
});

Deno.test("unwritten change notes get a warning, and a question where someone can answer", async () => {
  using world = await sentWithCover();
  const { stderr } = await world.ok(["--reroll", "--confirm=never"], { answers: "n\n" });
  assert.match(stderr, /warning: the change notes for v2 are not written\nNothing was sent/);
  assert.deepEqual(world.takeMails(), []);
  assert.equal((await world.send(["--reroll", "--confirm=never"], { answers: "y\n" })).length, 3);
});

Deno.test("--resend sends a version as it went, in a new thread, and changes nothing", async () => {
  using world = await sentWithCover("--bcc=cy@example.org");
  world.editor(note(2, "Better"));
  const v2 = await world.send(["--reroll"]);
  amend(world, "not yet sent");
  const again = await world.send(["--resend"]);
  assert.deepEqual(await subjects(again), [
    "[PATCH RESEND v2 0/2] Tea für two",
    "[PATCH RESEND v2 1/2] change 1",
    "[PATCH RESEND v2 2/2] change 2",
  ]);
  const essence = (mails) => mails.map(({ body, to }) => [body, to.toSorted()]);
  assert.deepEqual(essence(again), essence(v2));
  assert.notEqual(again[0].header("Message-ID"), v2[0].header("Message-ID"));
  assert.deepEqual(again.map((mail) => mail.header("In-Reply-To")), [
    undefined,
    ...Array(2).fill(again[0].header("Message-ID")),
  ]);
  assert.equal((await world.send(["--resend=1"]))[2].subject, "[PATCH RESEND 2/2] change 2");
  assertFails(await world.run(["--resend=7"]), 64, /Choose from v1, v2/);
  assertFails(await world.run(["--resend", "1"]), 64, /--resend=2/);
  const [cover] = await world.send(["--reroll"]);
  assert.match(cover.subject, /PATCH=20v3/);
  assert.ok(cover.body.includes(`- Previous version: ${v2[0].header("Message-ID")}`));
});

Deno.test("RESEND in a prefix is not carried, and an RFC becomes a PATCH", async () => {
  using world = await sentWithCover("--rfc");
  await world.send(["--reroll"]);
  const forced = ["--reroll", "--force", "-v2", "--subject-prefix=RFC PATCH RESEND"];
  assert.equal(count((await world.send(forced))[0].body, "Changes in v2"), 1);
  const mails = await world.send(["--reroll", "--no-rfc"]);
  assert.equal(mails[1].subject, "[PATCH v3 1/2] change 1");
});

Deno.test("--previous follows a version from an mbox, among replies and older versions", async () => {
  using world = new World();
  world.branch(2);
  const posting = (...args) =>
    `${
      world.git("format-patch", "--stdout", "--cover-letter", "--thread", TO, ...args, "main")
    }\n\n`;
  const v3 = posting("-v3", "--cc=bo@example.org").replace(/\*\*\* SUBJECT.*/, "Title")
    .replace(/\*\*\* BLURB.*/, "Why.\n\nChanges in v3:\n- Some");
  const reply = "From cy@example.org Mon Jan  5 10:00:00 2026\nFrom: cy@example.org\n" +
    "Subject: Re: [PATCH v3 1/2] change 1\n\nFine.\n";
  world.write("thread.mbox", posting("-v2") + v3 + reply);
  amend(world);
  world.editor(note(4, "More"));
  const mails = await world.send(["--reroll", "--previous=thread.mbox"]);
  assert.deepEqual([mails[0].subject, mails[2].to], [
    "[PATCH v4 0/2] Title",
    ["list@example.org", "bo@example.org", "ann@example.org"],
  ]);
  const [, id] = /^Message-ID: (.*)/im.exec(v3);
  assert.ok(
    mails[0].body.startsWith(
      `Why.\n\nChanges in v4:\n- More\n- Previous version: ${id}\n\nChanges in v3`,
    ),
  );
  assert.match(mails[0].body, /^Range-diff against v3:\n1: .* = 1:/m);
  amend(world, "again");
  assertOneThread((await world.send(["--reroll", "--no-cover-letter"])).map(({ raw }) => raw), 2);
});

async function drafted(blurb = "Why and how.") {
  const world = new World();
  world.branch(2);
  const cover = world.write(`${world.root}/cover`, `Subject: [PATCH 0/0] Tea\n\n${blurb}\n`);
  world.editor(`cp ${cover} "$1"`);
  await world.ok(["--edit-cover"]);
  world.editor("true");
  return world;
}

Deno.test("a cover's words stay, however much they look like what git generates", async () => {
  const blurb = "The other way:\n x.c | 2 ++\n 1 file changed, 2 insertions(+)\n\n" +
    "Range-diff against v0:\n\nText\n-- \nAnn\n\nPS: it needs foo";
  using world = await drafted(blurb);
  world.git("config", "format.signature", "");
  assert.ok((await world.send([TO, "main"]))[0].body.startsWith(`${blurb}\n\nAnn Lee (2)`));
  amend(world);
  assert.ok((await world.send(["--reroll"]))[0].body.startsWith(`${blurb}\n\nChanges in v2`));
});

Deno.test("a drafted cover reaches the list after a friend has seen a part or all", async () => {
  using world = await drafted();
  assert.equal((await world.send(["--to=friend@example.org", "-1"])).length, 1);
  for (const to of ["--to=other@example.org", TO]) {
    assert.equal((await world.send([to, "main"]))[0].subject, "[PATCH 0/2] Tea");
  }
  world.git("reset", "--quiet", "--hard", "main");
  world.commit("other work", { other: "x\n" });
  assert.deepEqual(await subjects(await world.send([TO, "main"])), ["[PATCH] other work"]);
});

Deno.test("a draft that would be left behind, or was written for other work, is asked about", async () => {
  using world = await drafted();
  const declined = async (...args) => {
    const { stderr } = await world.ok([TO, ...args], { answers: "n\n" });
    assert.match(stderr, /the draft in \S+ is not sent/);
    assert.deepEqual(world.takeMails(), []);
  };
  world.git("format-patch", "-o", `${world.root}/out`, "main");
  await declined(`${world.root}/out`);
  world.git("reset", "--quiet", "--hard", "main");
  world.commit("other work", { other: "x\n" });
  await declined("main");
  assert.equal((await world.send([TO, "--cover-letter", "main"]))[0].subject, "[PATCH 0/1] Tea");
  world.editor(note(2, "Early"));
  await world.ok(["--edit-cover"]);
  await declined("-v2", "main");
});

Deno.test("a reroll that takes the series away from its list is asked about", async () => {
  using world = await sentWithCover();
  world.editor(note(2, "Typed"));
  const { stderr } = await world.ok(["--reroll", "--to=friend@example.org"], { answers: "n\n" });
  assert.match(stderr, /v1 went to list@example.org. This goes to friend@example.org instead/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("an RFC's change notes do not pass for those of the versions that count from 1 again", async () => {
  using world = await sentWithCover("--rfc");
  let body;
  for (const [at, flags] of [[], ["--no-rfc", "-v1"], []].entries()) {
    amend(world, `turn ${at}`);
    [{ body }] = await world.send(["--reroll", ...flags]);
  }
  assert.deepEqual(body.match(/^Changes in .*/gm), [
    "Changes in v2:",
    "Changes in v1:",
    "Changes in RFC v2:",
  ]);
});
