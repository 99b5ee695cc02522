// What the user hears before a series goes, and when they are asked.

import assert from "node:assert/strict";
import { MAILBOX } from "./support/listed_series.ts";
import { SentWorld } from "./support/sent_world.ts";
import { TO } from "./support/world.ts";

const OLDER = "the files are older than the branch topic, which has changed or dropped";
const QUESTION = /Send anyway/;

async function warnings(world, ...args) {
  const { stderr } = await world.ok([...args, "--dry-run"]);
  return (stderr.match(/(?<=^warning: ).*/gm) ?? []).filter((line) => !/change notes/.test(line))
    .map((line) => line.replace(/ at \d\d:\d\d/, "").replace(/\b[0-9a-f]{12}\b/, "…"));
}

Deno.test("the review says what has changed since the last version, and who is new", async () => {
  using world = await SentWorld.withV1(4);
  world.rebase(4, "1d");
  world.amend(0);
  world.git("commit", "--quiet", "--amend", "-m", "change 4\n\nCc: Di Wu <di@example.org>");
  world.amend(1);
  const { stdout } = await world.ok(["--reroll", "--review"], { answers: "q\n" });
  assert.match(
    stdout.replace(/\n {9}/, " "),
    /Since v1, sent today at \d\d:\d\d: 2 changed, 1 the same, 1 dropped; Di Wu is new/,
  );
});

Deno.test("a repeat is asked about in a review, and never stops a script", async () => {
  using world = await SentWorld.withV1(2);
  world.config({ "sendemail.confirm": "never" });
  const declined = await world.ok([TO, "--review", "main"], { answers: "s\nn\n" });
  assert.match(declined.stdout, /v1 of this series was sent today/);
  assert.match(declined.stdout, QUESTION);
  assert.equal(world.takeMails().length, 0);
  for (const [flags, answers] of [[["--review", "--confirm=never"], "s\nn\n"], [[], "n\n"], [[]]]) {
    const { stdout, stderr } = await world.ok([TO, ...flags, "main"], { answers });
    assert.match(stderr, /this sends the same again/);
    assert.doesNotMatch(stdout, QUESTION);
    assert.equal(world.takeMails().length, 2);
  }
});

Deno.test("each slip of a range has its warning, and an ordinary version has none", async () => {
  using world = await SentWorld.withV1(3);
  const sent = "v1 of this series was sent today";
  assert.deepEqual(await warnings(world, TO, "-v2", "main"), [
    `${sent}, and no patch has changed since`,
  ]);
  assert.deepEqual(await warnings(world, "--to=bo@example.org", "main"), []);
  world.amend();
  assert.deepEqual(await warnings(world, TO, "main"), [`${sent}; this uses its number again`]);
  assert.deepEqual(await warnings(world, TO, "-v2", "main"), []);
  assert.deepEqual(await warnings(world, TO, "-v2", "-2"), [
    '"change 1" of v1 is left out, and is not upstream',
  ]);
  world.commit("fixup! change 3", { file3: "other\n" });
  assert.deepEqual(await warnings(world, TO, "-v2", "main"), [
    '"fixup! change 3" is still to be squashed',
  ]);
  world.git("reset", "--quiet", "--hard", "HEAD~");
  world.rebase(3, "2s/pick/fixup/");
  assert.deepEqual(await warnings(world, "--reroll"), []);
});

Deno.test("a patch that upstream has, also with a small change, is counted and warned of", async () => {
  using world = new SentWorld();
  world.branch(0);
  for (const n of [1, 2, 3, 4]) {
    world.commit(`change ${n}`, { [`file${n}`]: `one ${n}\ntwo ${n}\nthree ${n}\n4\n5\n` });
  }
  await world.post("main");
  world.upstream(() => {
    world.commit("renamed by the maintainer", { file1: "one 1\ntwo 1\nthree 1\n4\n5\n" });
    world.commit("reworded too", { file2: "one 2\ntwo 2\nThree 2\n4\n5\n" });
    world.commit("change 3", { file3: "something else\n" });
  });
  assert.match(
    (await world.run(["--status", MAILBOX])).stdout,
    /with a small change[^]*Upstream has 2 of 4/,
  );
  world.amend();
  assert.deepEqual(await warnings(world, "--reroll"), [
    'main already has "change 1"',
    'main already has "change 2", with a small change, as …',
  ]);
  world.git("rebase", "--quiet", "-Xtheirs", "--onto", "main", "HEAD~2");
  assert.deepEqual(await warnings(world, "--reroll"), []);
});

Deno.test("a later patch with the subject of one that was applied is a new series", async () => {
  using world = await SentWorld.withV1(1);
  world.upstream(() => world.git("cherry-pick", "topic"));
  world.git("reset", "--quiet", "--hard", "main");
  world.commit("change 1", { file1: "quite other words\n" });
  assert.equal((await world.sent(TO, "main")).stderr, "");
  assert.equal(
    new Set((await world.lines("--list-versions")).map(({ changeId }) => changeId)).size,
    2,
  );
});

Deno.test("a resend of text that has changed since is asked about, but not after a plain rebase", async () => {
  using world = await SentWorld.withV1(2);
  world.upstream(() => world.commit("upstream", { other: "x\n" }));
  world.git("rebase", "--quiet", "main");
  assert.deepEqual(await warnings(world, "--resend"), []);
  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nWhy.");
  const { stderr } = await world.ok(["--resend"], { answers: "n\n" });
  assert.match(stderr, /changed since v1 \("change 2"\), and this resends the old text/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("a patch that the user skipped does not go with the next version unsaid", async () => {
  using world = new SentWorld();
  world.branch(2);
  await world.ok([TO, "--confirm=always", "main"], { answers: "y\nn\n" });
  world.editor("true");
  world.amend(1);
  assert.deepEqual(await warnings(world, "--reroll"), [
    '"change 2" goes too, which you skipped last time',
  ]);
});

Deno.test("a resend is warned of if it comes twice, goes astray, or is of work that is gone", async () => {
  using world = await SentWorld.withV1(1, "--cc=bo@example.org");
  assert.deepEqual(await warnings(world, "--resend", "--to=cy@example.org"), [
    "this also goes to those who were copied before: bo@example.org",
  ]);
  await world.sent("--resend");
  assert.deepEqual(await warnings(world, "--resend"), ["v1 was already resent today"]);
  world.git("reset", "--quiet", "--hard", "main");
  assert.match((await warnings(world, "--resend"))[1], /the branch no longer holds/);
});

Deno.test("the review tells a patch that was applied from one that was dropped", async () => {
  using world = await SentWorld.withV1(3);
  world.upstream(() => world.git("cherry-pick", "topic~2"));
  world.git("rebase", "--quiet", "main");
  world.rebase(2, "1d");
  const { stdout } = await world.ok(["--reroll", "--review"], { answers: "q\n" });
  assert.match(stdout.replace(/\n {9}/, " "), /: 1 the same, 1 applied upstream, 1 dropped\n/);
});

Deno.test("a folder whose commits were amended gets a warning, and one that was rebased none", async () => {
  using world = new SentWorld();
  world.branch(3);
  world.git("format-patch", "--quiet", "-o", "out", "main");
  world.upstream(() => world.commit("other work", { other: "x\n" }));
  world.git("rebase", "--quiet", "main");
  assert.deepEqual(await warnings(world, TO, "out"), []);
  world.amend(1);
  world.git("commit", "--quiet", "--amend", "-m", "change 3\n\nNow with a reason.");
  assert.deepEqual(await warnings(world, TO, "out"), [
    `${OLDER} "change 2", "change 3"`,
  ]);
});

Deno.test("a folder is its branch's v1, though a commit was retitled or dropped since", async () => {
  const changes = [["commit", "--amend", "-m", "retitled"], ["reset", "--hard", "HEAD^"]];
  for (const [change, from] of changes.flatMap((one) => [[one, "topic"], [one, "main"]])) {
    using world = new SentWorld();
    world.branch(2);
    world.git("format-patch", "--quiet", "-o", "out", "main");
    world.git(...change);
    world.git("switch", "--quiet", from);
    assert.ok((await world.sent(TO, "out")).stderr.includes(`${OLDER} "change 2"\n`));
    assert.match((await world.ok(["--list-versions", "topic"])).stdout, /^v1 .* 2 patches/);
  }
});
