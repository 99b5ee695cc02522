// --change-id, --same-thread and --depends-on, alone and in a submission.

import assert from "node:assert/strict";
import { subjects } from "./support/sent_world.ts";
import { linesOf, LIST, SubmitWorld, UNSEEN } from "./support/submitting.ts";
import { assertFails } from "./support/world.ts";

const PLAIN = [`--to=${LIST}`, "--confirm=never"];
const idOf = ([first]) => first.header("Message-ID");

/** `topic` has been submitted, and `upper` has one more commit. */
async function stacked() {
  const world = new SubmitWorld(2);
  world.lower = await world.submit();
  world.git("switch", "--quiet", "-c", "upper");
  world.add();
  return world;
}

Deno.test("a plain send states nothing, and --change-id the same id in each version", async () => {
  using world = new SubmitWorld(2);
  const [plain] = await world.sent(...PLAIN, "--reflect", "main");
  assert.doesNotMatch(plain.text, /change-id|base-commit/i);
  const [v1] = await world.sent(...PLAIN, "--change-id", "main");
  assert.deepEqual(linesOf(v1), [`change-id: ${v1.header("X-Change-ID")}`]);
  world.amend();
  world.config({ "patchpost.changeId": "true" });
  const v2 = await world.sent(...PLAIN, "-v2", "--base=main", "main");
  assert.deepEqual(linesOf(v2[0]), [`base-commit: ${world.id("main")}`, ...linesOf(v1)]);
  world.assertRebuilds(v2);
  assert.deepEqual(linesOf((await world.sent("--resend", "--confirm=never"))[0]), linesOf(v2[0]));
});

Deno.test("the user's files stay as they are, and a hook sees the lines", async () => {
  using world = new SubmitWorld(1);
  const [file] = world.git("format-patch", "-o", "out", "main").split("\n");
  const before = world.read(file);
  world.script(".git/hooks/sendemail-validate", `grep -q '^change-id: ' "$1"`);
  world.editor(`sed -i 's/^---$/&\\nA remark./' "$@"`);
  const [mail] = await world.typing(["e", "s"], PLAIN[0], "--review", "--change-id", "out");
  assert.match(mail.body, /A remark[^]*\nchange-id: /);
  assert.equal(world.read(file), before.replace("\n---\n", "$&A remark.\n"));
});

Deno.test("the lines leave every kind of diff whole", async () => {
  const contents = ["-- \nbase-commit: x\n", "a\r\nb\r\n", "no end", "\0\x01binary", ""];
  using world = new SubmitWorld(0, { old: `- \nchange-id: 1\n- \n` });
  for (const [at, content] of contents.entries()) {
    world.git("switch", "--quiet", "-c", `kind${at}`, "main");
    world.commit(`kind ${at}\n\nWhy.\n`, at ? { [`file${at}`]: content } : { old: content });
    const mails = await world.submit(PLAIN[0], ...at % 2 ? ["--no-signature"] : []);
    assert.match(mails[0].header("X-Change-ID"), /-kind\d-/);
    world.assertRebuilds(mails, "main");
  }
});

Deno.test("a mail with attachments gets only the header, with a warning", async () => {
  using world = new SubmitWorld(1);
  const mails = await world.submit("--attach");
  assert.ok(mails[0].header("X-Change-ID"));
  assert.deepEqual(linesOf(mails[0]), []);
  assert.match(mails.stderr, /nothing is added to its text/);
});

Deno.test("--same-thread replies to the first or the previous version, and is kept", async () => {
  using world = new SubmitWorld(1);
  const next = (...flags) => (world.amend(), world.sent("--reroll", "--confirm=never", ...flags));
  const parentOf = ([first]) => first.header("In-Reply-To");
  const v1 = await world.sent(...PLAIN, "--same-thread", "main");
  assert.equal(parentOf(v1), undefined);
  const v2 = await next();
  const v3 = await next();
  assert.deepEqual([v2, v3].map(parentOf), [idOf(v1), idOf(v1)]);
  assert.equal(parentOf(await next("--same-thread=previous")), idOf(v3));
  assert.equal(parentOf(await next("--in-reply-to=<a@example.org>")), "<a@example.org>");
  assert.equal(parentOf(await world.sent("--resend", "--confirm=never")), undefined);
  assert.equal(parentOf(await next("--no-same-thread")), undefined);
  world.config({ "patchpost.sameThread": "true" });
  world.amend();
  assert.equal(parentOf(await world.sent(...PLAIN, "-v7", "main")), idOf(v1));
  assertFails(await world.run([...PLAIN, "--same-thread=last", "main"]), 64, /first, previous/);
});

Deno.test("a branch on a sent series gets its prerequisites, until upstream has them", async () => {
  using world = await stacked();
  const v1 = await world.submit();
  assert.deepEqual(subjects(v1), ["[PATCH] change 3"]);
  const below = (version, lower) => [
    `prerequisite-change-id: ${lower[0].header("X-Change-ID")}:v${version}`,
    `prerequisite-message-id: ${idOf(lower)}`,
    `prerequisite-patch-id: ${world.patchId("topic~")}`,
    `prerequisite-patch-id: ${world.patchId("topic")}`,
  ];
  const own =
    () => [`base-commit: ${world.id("main")}`, `change-id: ${v1[0].header("X-Change-ID")}`];
  assert.deepEqual(linesOf(v1[0]), [...own(), ...below(1, world.lower)]);
  assert.equal(v1.stderr, "");

  world.git("switch", "--quiet", "topic");
  world.amend();
  world.git("rebase", "--quiet", "--onto", "topic", "upper~", "upper");
  world.amend();
  assert.match(
    (await world.submit("--dry-run")).stderr,
    /"Kettle", which has changed since its v1/,
  );
  world.git("switch", "--quiet", "topic");
  const lower = await world.submit();
  world.git("switch", "--quiet", "upper");
  assert.deepEqual(linesOf((await world.submit())[0]), [...own(), ...below(2, lower)]);

  world.upstream(() => {
    world.git("cherry-pick", "topic~", "topic");
    world.publish({ up: "up\n" });
  });
  world.git("rebase", "--quiet", "main");
  world.amend();
  const v3 = await world.submit();
  assert.deepEqual([v3[0].subject, linesOf(v3[0])], ["[PATCH v3] change 3", own()]);
});

Deno.test("the series below is found when its branch has moved on or been renamed", async () => {
  using world = await stacked();
  world.git("switch", "--quiet", "topic");
  world.amend();
  await world.submit();
  world.git("branch", "-m", "renamed");
  world.git("switch", "--quiet", "upper");
  const mails = await world.submit();
  assert.deepEqual(subjects(mails), ["[PATCH] change 3"]);
  assert.ok(linesOf(mails[0]).includes(`prerequisite-message-id: ${idOf(world.lower)}`));
  assert.match(mails.stderr, /lies on v1 of "Kettle", and v2 of that has been sent since/);
});

Deno.test("a series that only a friend has seen is not named in public", async () => {
  using world = new SubmitWorld(1);
  await world.sent("--to=Bo Ek <bo@example.org>", "--confirm=never", "main");
  world.git("switch", "--quiet", "-c", "upper");
  world.add();
  const mails = await world.submit();
  assert.deepEqual(subjects(mails), ["[PATCH] change 2"]);
  assert.doesNotMatch(mails[0].body, /message-id/);
  assert.match(mails.stderr, /you have not sent/);
});

Deno.test("--depends-on names a branch's series that is not below, until it is applied", async () => {
  using world = await stacked();
  world.git("rebase", "--quiet", "--onto", "main", "topic");
  const [mail] = await world.sent(...PLAIN, "--depends-on=topic", "main");
  const lines = linesOf(mail);
  assert.deepEqual([lines[0], lines.length], [`base-commit: ${world.id("main")}`, 5]);
  assert.equal(lines.at(-1), `prerequisite-patch-id: ${world.patchId("topic")}`);
  world.git("branch", "-m", "topic", "gone");
  world.amend();
  assert.deepEqual(linesOf((await world.sent("--reroll", "--confirm=never"))[0]), lines);
  world.upstream(() => {
    world.git("cherry-pick", "gone~", "gone");
    world.publish({ up: "up\n" });
  });
  world.amend();
  const v3 = await world.sent("--reroll", "--confirm=never");
  assert.doesNotMatch(v3[0].body, /prerequisite/);
  assert.match(v3.stderr, /no longer a prerequisite/);
  assertFails(await world.run([...PLAIN, "--depends-on=nosuch", "main"]), 64, /no other series/);
  assertFails(await world.run([...PLAIN, "--depends-on=a@b\nX: y", "main"]), 64, /--depends-on/);
});

Deno.test("another's series is named by its Message-ID, and its patches are not sent", async () => {
  using world = new SubmitWorld(0);
  world.commit("theirs\n\nWhy.\n", { theirs: "theirs\n" }, "--author=Bo Ek <bo@example.org>");
  world.add();
  const flag = "--depends-on=theirs@example.org";
  await world.stops([...UNSEEN, flag], /bo@example.org wrote "theirs"/);
  const [mail, other] = await world.typing(["", "s"], "--submit", flag);
  assert.deepEqual([mail.subject, other], ["[PATCH] change 1", undefined]);
  const lines = [
    `base-commit: ${world.id("main")}`,
    `change-id: ${mail.header("X-Change-ID")}`,
    "prerequisite-message-id: <theirs@example.org>",
    `prerequisite-patch-id: ${world.patchId("HEAD~")}`,
  ];
  assert.deepEqual(linesOf(mail), lines);
  world.amend();
  assert.deepEqual(linesOf((await world.submit())[0]), lines);
  world.git("rebase", "--quiet", "--onto", "main", "HEAD~");
  world.amend();
  assert.deepEqual(linesOf((await world.submit())[0]), lines.slice(0, 2));
});
