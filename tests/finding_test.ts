// Which commits --reroll takes for the series, and when it stops.

import assert from "node:assert/strict";
import { assertFails, TO, World } from "./support/world.ts";

const SERIES = ["change 1", "change 2"];
const titles = (mails) => mails.map(({ subject }) => subject.replace(/^\[.*?\] /, ""));

async function sentOnce(...operands) {
  const world = new World();
  world.branch(2);
  world.git("tag", "rc1", "main");
  world.editor("true");
  await world.send([TO, ...operands.length > 0 ? operands : ["rc1"]]);
  return world;
}

function amend(world, text = "more") {
  world.commit("change 2", { file2: `line 2\n${text}\n` }, "--amend");
}

/** Makes commits on top of rc1 that no branch holds, and gives the last. */
function upstreamWork(world, count, ...options) {
  world.git("switch", "--quiet", "--detach", "rc1");
  for (let n = 0; n < count; n++) world.commit(`upstream ${n}`, { [`up${n}`]: "x\n" }, ...options);
  const tip = world.git("rev-parse", "HEAD");
  world.git("switch", "--quiet", "topic");
  return tip;
}

async function assertStops(world, ...patterns) {
  assertFails(await world.run(["--reroll"]), 65, ...patterns);
  assert.deepEqual(world.takeMails(), []);
}

Deno.test("a rebase onto a tag brings in no upstream commit, even with no reflog", async () => {
  using world = await sentOnce();
  world.git("tag", "-a", "-m", "rc2", "rc2", upstreamWork(world, 3));
  world.git("rebase", "--quiet", "rc2");
  amend(world);
  world.git("reflog", "expire", "--expire=now", "--all");
  assert.deepEqual(titles(await world.send(["--reroll"])), SERIES);
});

Deno.test("a base that no ref holds is known by the reflog, and without one it stops", async () => {
  using world = await sentOnce();
  world.git("rebase", "--quiet", upstreamWork(world, 2, "--author=Up <up@example.org>"));
  amend(world);
  assert.equal(
    (await world.ok(["--reroll", "--dry-run", "--quiet"])).stdout.match(/Dry-/g).length,
    2,
  );
  world.git("reflog", "expire", "--expire=now", "--all");
  await assertStops(
    world,
    /up@example.org wrote it/,
    /\w{12} change 2\n/,
    /--reroll --review <base>/,
  );
  assert.deepEqual(titles(await world.send(["--reroll", "HEAD~2"])), SERIES);
});

Deno.test("a commit that lay under the series stays out when it is rewritten", async () => {
  using world = new World();
  world.branch(3);
  world.editor("true");
  await world.send([TO, "-2"]);
  world.git("rebase", "--quiet", "--force-rebase", "--signoff", "main");
  assert.deepEqual(titles(await world.send(["--reroll"])), ["change 2", "change 3"]);
});

Deno.test("other work, a merge, a fixup and a stacked branch each stop it", async () => {
  using world = await sentOnce();
  const sent = world.git("rev-parse", "HEAD");
  world.git("commit", "--quiet", "--allow-empty", "--fixup=HEAD");
  await assertStops(world, /"fixup! change 2" is still to be squashed/);

  world.git("reset", "--quiet", "--hard", sent);
  world.git("merge", "--quiet", "--no-edit", upstreamWork(world, 1));
  await assertStops(world, /"change 2" lies below "Merge/);

  world.git("reset", "--quiet", "--hard", "main");
  world.commit("unrelated", { file2: "something else\n" });
  await assertStops(world, /none of its patches is there/);

  world.git("reset", "--quiet", "--hard", sent);
  world.git("switch", "--quiet", "-c", "on-top");
  world.commit("next feature", { next: "x\n" });
  await assertStops(world, /sent from topic, and this branch goes on from there/);
});

Deno.test("a renamed or copied branch keeps its series, and a backup hides no commit", async () => {
  using world = await sentOnce();
  world.git("branch", "-m", "better-name");
  amend(world);
  world.git("branch", "backup", "HEAD~");
  assert.deepEqual(titles(await world.send(["--reroll"])), SERIES);
  world.git("switch", "--quiet", "-c", "topic-v3");
  amend(world, "again");
  assert.match((await world.send(["--reroll"]))[0].subject, /v3 1\/2/);
  assert.equal((await world.ok(["--list-versions"])).stdout.match(/^v\d/gm).join(), "v1,v2,v3");
});

Deno.test("a part that goes to a friend is no version; all of it to others must be told apart", async () => {
  using world = await sentOnce();
  await world.send(["--to=friend@example.org", "-1"]);
  amend(world);
  const { stdout } = await world.ok(["--reroll", "--dry-run"]);
  assert.deepEqual(stdout.match(/^To: .*/gm), Array(2).fill("To: list@example.org"));

  await world.send(["--to=friend@example.org", "rc1"]);
  amend(world, "again");
  await assertStops(world, /several series/, /to friend@example.org/, /to list@example.org/);
  await world.send(["--reroll", TO]);
  amend(world, "and again");
  const [v3] = await world.send(["--reroll"]);
  assert.deepEqual([v3.subject, v3.to[0]], ["[PATCH v3 1/2] change 1", "list@example.org"]);
});

Deno.test("a folder of the branch's patches is a version, with its people and how it was made", async () => {
  using world = new World();
  world.branch(2);
  world.editor("true");
  world.git("format-patch", "-o", "out", "--zero-commit", "-s", TO, "--base=main", "main");
  await world.send(["out"]);
  amend(world);
  const mails = await world.send(["--reroll"]);
  assert.deepEqual([titles(mails), mails[1].to[0]], [SERIES, "list@example.org"]);
  assert.match(mails[1].body, /^Signed-off-by: Ann/m);
  assert.match(mails[0].body, new RegExp(`^base-commit: ${world.git("rev-parse", "main")}`, "m"));
  const [, { mails: recorded }] = (await world.ok(["--list-versions", "--json"])).stdout.trim()
    .split("\n").map((line) => JSON.parse(line));
  const show = ["-c", "git show | git patch-id --stable"];
  const [patchId, commit] = (await world.ok(show, { command: ["sh"] })).stdout.trim().split(" ");
  assert.deepEqual(recorded[1], {
    ...{ subject: mails[1].subject, messageId: mails[1].header("Message-ID"), commit, patchId },
  });
});

Deno.test("a series that starts at a root commit needs no range", async () => {
  using world = new World();
  world.editor("true");
  world.commit("change 1", { file1: "1\n" });
  world.commit("change 2", { file2: "2\n" });
  await world.send([TO, "--root", "HEAD"]);
  amend(world);
  assert.deepEqual(titles(await world.send(["--reroll"])), SERIES);
});

Deno.test("a tracked branch that is only where the series was pushed hides no patch", async () => {
  const moves = [
    [["push", "-qu", "fork", "topic:for-review"]],
    [["push", "-qu", "fork", "topic"], ["branch", "-m", "renamed"]],
    [["push", "-q", "fork", "topic"], ["switch", "-qc", "again", "fork/topic"]],
  ];
  for (const commands of moves) {
    using world = await sentOnce();
    world.git("init", "--quiet", "--bare", `${world.root}/fork`);
    world.git("remote", "add", "fork", `${world.root}/fork`);
    for (const command of commands) world.git(...command);
    amend(world);
    assert.deepEqual(titles(await world.send(["--reroll"])), SERIES, `${commands}`);
  }
});

Deno.test("a reset onto a ref that holds a commit as it was sent stops it", async () => {
  using world = await sentOnce();
  const [first, second] = world.git("rev-list", "--reverse", "rc1..").split("\n");
  world.git("update-ref", "refs/remotes/fork/part", first);
  world.git("reset", "--quiet", "--hard", "rc1");
  world.git("reset", "--quiet", "--hard", "fork/part");
  world.git("cherry-pick", second);
  amend(world);
  await assertStops(world, /another ref holds "change 1"/);
});

Deno.test("a branch's old name, once another branch has it, brings none of that branch's series", async () => {
  using world = await sentOnce();
  // The reflog dates the renaming by this.
  world.env.GIT_COMMITTER_DATE = "2020-01-01T00:00:00Z";
  world.git("branch", "-m", "renamed");
  world.git("switch", "--quiet", "-c", "topic", "main");
  world.commit("other work", { other: "x\n" });
  const [other] = await world.send(["--to=other@example.org", "main"]);
  world.git("switch", "--quiet", "renamed");
  assert.ok(!(await world.ok(["--list-versions"])).stdout.includes(other.header("Message-ID")));
});

Deno.test("a patch that is split into small ones, under new subjects, is still known", async () => {
  using world = new World();
  const lines = (count) => Array.from({ length: count }, (_, n) => `line ${n}\n`).join("");
  world.branch(0);
  world.commit("all at once", { file: lines(9) });
  world.editor("true");
  await world.send([TO, "main"]);
  world.git("reset", "--quiet", "--hard", "main");
  for (const n of [1, 2, 3]) world.commit(`step ${n}`, { file: lines(3 * n) });
  assert.deepEqual(titles(await world.send(["--reroll"])), ["step 1", "step 2", "step 3"]);
});
