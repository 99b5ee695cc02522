// A series over weeks: replacements, additions, copies, several on one branch, and half of one.

import assert from "node:assert/strict";
import { COLLECT, MAILBOX } from "./support/listed_series.ts";
import { BO, CY, reply } from "./support/mails.ts";
import { SentWorld, subjects } from "./support/sent_world.ts";
import { TO } from "./support/world.ts";

const TAG = `Reviewed-by: ${BO}`;
const list = (mails) => [...subjects(mails)];

Deno.test("a patch that was replaced alone leaves the others in the series", async () => {
  for (const flags of [["-v2", "-n", "--start-number=2"], ["-v2"], ["-n", "--start-number=2"]]) {
    using world = await SentWorld.withV1(2);
    world.deliver(reply(world.v1[0], BO, TAG));
    world.amend();
    await world.sent(TO, ...flags, "-1");
    const version = flags.includes("-v2") ? "v2 " : "";
    assert.match((await world.status()).stdout, /1\/2\] change 1\n[^]*Bo Chen[^]*2 intact/);
    const again = await world.sent("--resend");
    assert.deepEqual(list(again), [1, 2].map((n) => `[PATCH RESEND ${version}${n}/2] change ${n}`));
    assert.match(again[1].body, /more 1/);
    await world.ok(COLLECT);
    assert.deepEqual(world.trailers, [[TAG], []]);
    world.amend();
    const next = version ? "v3" : "v2";
    assert.deepEqual(
      list(await world.sent("--reroll")),
      [1, 2].map((n) => `[PATCH ${next} ${n}/2] change ${n}`),
    );
  }
});

Deno.test("a patch that is added to a series is its third", async () => {
  for (const flags of [["--subject-prefix=PATCH 3/2"], ["-n", "--start-number=3"]]) {
    using world = await SentWorld.withV1(2, "--cover-letter", "--annotate");
    world.commit("change 3", { file3: "3\n" });
    assert.equal((await world.sent(TO, ...flags, "-1")).stderr, "");
    assert.match(
      (await world.status()).stdout,
      /0\/2.*\n.*1\/2.*\n.*2\/2.*\n.*change 3\n\n4 intact/,
    );
    world.amend();
    assert.deepEqual(list(await world.sent("--reroll")).slice(-2), [
      "[PATCH v2 2/3] change 2",
      "[PATCH v2 3/3] change 3",
    ]);
  }
});

Deno.test("a number that was used again does not turn the count back", async () => {
  using world = await SentWorld.withV1(2);
  world.amend();
  await world.sent("--reroll");
  const { stderr } = await world.sent(TO, "main");
  assert.match(stderr, /v1 of this series was sent today at \d\d:\d\d, and v2 since/);
  world.amend();
  assert.equal((await world.sent("--reroll"))[0].subject, "[PATCH v3 1/2] change 1");
  const kinds = (await world.lines("--list-versions")).map(({ kind, version }) =>
    `${kind} ${version}`
  );
  assert.deepEqual(kinds, ["version 1", "version 2", "repeat 1", "version 3"]);
});

Deno.test("a late reply to an earlier version is shown, and its writer is copied", async () => {
  using world = await SentWorld.withV1(2);
  world.amend();
  await world.sent("--reroll");
  world.deliver(
    reply(world.v1[1], CY, "NAK", { Date: new Date(Date.now() + 60_000).toUTCString() }),
  );
  const { code, stdout } = await world.status();
  assert.match(
    stdout,
    /\nv1, sent .*\n +\[PATCH 2\/2\] change 2\n +Cy Diaz.*not answered\n\n2 intact. 1 reply/,
  );
  assert.equal(code, 0);
  const lines = await world.lines("--status", MAILBOX);
  assert.deepEqual(lines.map(({ type, version }) => `${type} ${version}`), [
    "status 2",
    "status 2",
    "earlier 1",
  ]);
  world.amend();
  assert.ok((await world.sent("--reroll", MAILBOX))[0].to.includes("cy@example.org"));
});

Deno.test("two lone patches from one branch are two series", async () => {
  using world = await SentWorld.withV1(1);
  world.commit("change 2", { file2: "2\n" });
  const [second] = await world.sent(TO, "-1");
  world.deliver(
    reply(world.v1[0], CY, "Why?"),
    reply(world.v1[0], BO, TAG),
    reply(second.text, BO, TAG),
  );
  assert.match((await world.status()).stdout, /Another series.*\n.*change 1\n.*Cy Diaz/);
  await world.stops(["--reroll"], /several series/);
  world.amend(1);
  const first = await world.sent("--reroll");
  assert.deepEqual(list(first), ["[PATCH v2] change 1"]);
  assert.match(first.stderr, /"change 2" is other work/);
  await world.ok(COLLECT);
  assert.deepEqual(world.trailers, [[], [TAG]]);
  assert.deepEqual(list(await world.sent("--reroll")), ["[PATCH v2] change 2"]);
  world.amend(0);
  world.amend(1);
  await world.stops(["--reroll"], /several series/);
  assert.deepEqual(list(await world.sent("--reroll", "main..HEAD~")), ["[PATCH v3] change 1"]);
});

Deno.test("a commit that lay above a series when it was sent stays out of it", async () => {
  using world = new SentWorld();
  world.branch(2);
  world.commit("local hack", { secret: "x\n" });
  await world.post("main..HEAD~");
  world.amend(1);
  assert.deepEqual(list(await world.sent("--reroll")), [
    "[PATCH v2 1/2] change 1",
    "[PATCH v2 2/2] change 2",
  ]);
});

Deno.test("what a friend says of a copy is shown, and stays private", async () => {
  using world = await SentWorld.withV1(2);
  const [copy] = await world.sent("--to=bo@example.org", "-1");
  world.deliver(reply(copy.text, BO, TAG, { To: "ann@example.org" }));
  assert.match(
    (await world.status()).stdout,
    /A copy of v1 for bo@example.org.*\n.*\n.*Bo Chen.*\n.*does not count/,
  );
  await world.ok(COLLECT);
  assert.deepEqual(world.trailers, [[], []]);
  world.amend();
  assert.deepEqual((await world.sent("--reroll", MAILBOX))[1].to, [
    "list@example.org",
    "ann@example.org",
  ]);
});

Deno.test("the list's v1 leads, however many versions a friend had before it", async () => {
  using world = new SentWorld();
  world.branch(2);
  world.editor("true");
  await world.sent("--to=bo@example.org", "main");
  world.amend();
  await world.sent("--reroll");
  assert.equal((await world.sent(TO, "main")).stderr, "");
  world.amend();
  const [next] = await world.sent("--reroll");
  assert.deepEqual([next.subject, next.to[0]], ["[PATCH v2 1/2] change 1", "list@example.org"]);
});

Deno.test("a half-sent series has a status, also after a kill and after its journal is gone", async () => {
  for (const stop of ["exit 69", "kill -9 $PPID"]) {
    using world = new SentWorld();
    world.branch(3);
    world.editor("true");
    await world.run([
      TO,
      `--sendmail-cmd=[ -e "$OUTBOX/1.args" ] && { ${stop}; exit 69; }; ${world.sendmail}`,
      "main",
    ]);
    world.deliver(world.takeMails()[0].text);
    const { code, stdout, stderr } = await world.status();
    assert.match(stdout, /intact +\[PATCH 1\/3[^]*unsent +└ \[PATCH 3\/3/);
    assert.deepEqual([code, /patchpost --resume/.test(stderr)], [1, true]);
    await world.stops(["--resend"], /partly sent \(1 of 3/, /--resume/);
    await world.ok(["--discard"]);
    assert.equal((await world.sent("--resend")).length, 3);
    assert.match((await world.status()).stdout, /3 intact/);
  }
});

Deno.test("a resend that left a mail out gives each reply to the right patch", async () => {
  using world = await SentWorld.withV1(3);
  await world.ok(["--resend", "--confirm=always"], { answers: "n\ny\ny\n" });
  const again = world.takeMails().map(({ text }) => text);
  world.deliver(...again, reply(again[0], BO, TAG));
  const lines = await world.lines("--status", MAILBOX);
  assert.deepEqual(
    lines.map(({ tags, delivery }) => [tags, delivery]),
    [[], [TAG], []].map((tags) => [tags, "intact"]),
  );
});

Deno.test("a detached HEAD has its series, and a rebase does not keep the cover shut", async () => {
  using world = new SentWorld();
  world.branch(2);
  world.git("switch", "--quiet", "--detach");
  world.git("branch", "-D", "topic");
  const [first] = await world.post("main");
  world.deliver(reply(first, BO, TAG));
  world.amend();
  await world.ok(COLLECT);
  assert.deepEqual(world.trailers, [[TAG], []]);
  assert.deepEqual(list(await world.sent("--reroll")), [
    "[PATCH v2 1/2] change 1",
    "[PATCH v2 2/2] change 2",
  ]);

  world.git("switch", "--quiet", "-c", "named");
  world.rebase(2, "1s/pick/edit/");
  world.editor('sed -i "s/^Changes in v3:/&\\n- Early/" "$1"');
  assert.match((await world.ok(["--edit-cover"])).stdout, /draft of v3/);
  assert.equal((await world.run(["--reroll"])).code, 64);
  world.git("rebase", "--continue");
  world.amend();
  world.editor("true");
  assert.match((await world.sent("--reroll"))[0].body, /Changes in v3:\n- Early/);
});

Deno.test("a subject's own tags stay as they were written", async () => {
  for (
    const [prefix, lead] of [["kettle][PATCH", "[kettle][PATCH"], [
      "kettle] [PATCH",
      "[kettle] [PATCH",
    ]]
  ) {
    using world = await SentWorld.withV1(1, `--subject-prefix=${prefix}`);
    assert.deepEqual(list(await world.sent("--resend")), [`${lead} RESEND] change 1`]);
    world.amend();
    assert.deepEqual(list(await world.sent("--reroll")), [`${lead} v2] change 1`]);
    const [rfc] = await world.sent("--reroll", "--rfc");
    assert.equal(rfc.subject, `${lead.replace("PATCH", "RFC PATCH")} v3] change 1`);
  }
});

Deno.test("a series on top of another keeps its public base, and is seen as applied", async () => {
  using world = await SentWorld.withV1(2);
  world.git("update-ref", "refs/remotes/origin/main", "main");
  world.git("switch", "--quiet", "-c", "upper");
  world.commit("upper 1", { upper: "1\n" });
  await world.sent(TO, "--base=origin/main", "topic");
  const footOf = ([{ body }]) => body.match(/^(base-commit: \w+|prerequisite-patch-id)/gm);
  const foot = (
    count,
  ) => [
    `base-commit: ${world.git("rev-parse", "origin/main")}`,
    ...Array(count).fill("prerequisite-patch-id"),
  ];
  world.amend();
  assert.deepEqual(footOf(await world.sent("--reroll")), foot(2));

  world.upstream(() => world.git("cherry-pick", "topic~"));
  world.git("update-ref", "refs/remotes/origin/main", "main");
  world.git("rebase", "--quiet", "--update-refs", "origin/main");
  world.amend();
  const third = await world.sent("--reroll");
  assert.deepEqual([list(third), footOf(third)], [["[PATCH v3] upper 1"], foot(1)]);

  world.upstream(() => world.git("cherry-pick", "topic", "upper"));
  world.git("update-ref", "refs/remotes/origin/main", "main");
  assert.match(
    (await world.status()).stdout,
    /applied upstream, in origin\/main[^]*Upstream has 1 of 1/,
  );

  world.git("commit", "--quiet", "--allow-empty", "--fixup=HEAD");
  const { stderr } = await world.stops(["--reroll"], /still to be squashed/);
  const [, hint] = /hint: .*: git (rebase --autosquash .*)/.exec(stderr);
  world.git("-c", "sequence.editor=true", ...hint.split(" "));
  assert.deepEqual(list(await world.sent("--reroll", "--force")), ["[PATCH v4] upper 1"]);
});

Deno.test("a partial clone whose remote is out of reach needs no more of it", async () => {
  using world = new SentWorld();
  world.commit("base", { base: "base\n" });
  world.git("config", "uploadpack.allowFilter", "true");
  const origin = world.cwd;
  world.git("clone", "--quiet", "--filter=blob:none", `file://${origin}`, "../clone");
  world.commit("change 1", { file1: "other\n" });
  world.commit("upstream", { base: "moved\n" });
  world.cwd = `${world.root}/clone`;
  world.git("switch", "--quiet", "-c", "topic");
  world.commit("change 1", { file1: "line 1\n" });
  await world.post("origin/main");
  world.git("fetch", "--quiet");
  world.git("config", "remote.origin.uploadpack", `touch ${world.root}/asked; false`);
  assert.equal((await world.status()).code, 0);
  world.amend();
  assert.equal((await world.sent("--reroll", MAILBOX)).length, 1);
  assert.ok(!world.list(world.root).includes("asked"));
});

Deno.test("no command starts more git processes for a long series than for a short one", async () => {
  const counts = await Promise.all([2, 12].map(async (length) => {
    using world = await SentWorld.withV1(length);
    world.deliver(...world.v1.map((mail) => reply(mail, BO, TAG)));
    const starts = [];
    const count = async (...args) => {
      world.write("../trace", "");
      await world.ok(args, { env: { GIT_TRACE: world.path("../trace") } });
      starts.push(`${args[0]} ${world.read("../trace").match(/built-in/g).length}`);
    };
    const previous = "--previous=../mbox";
    await world.elsewhere(async () => {
      await count("--status", previous);
      await count(...COLLECT, previous, "--dry-run");
      await count("--reroll", previous, "--force");
    });
    for (
      const args of [["--status", MAILBOX], [TO, "main"], COLLECT, ["--resend"], [
        "--reroll",
        MAILBOX,
      ], ["--list-versions", "--json"]]
    ) {
      await count(...args);
    }
    return starts;
  }));
  assert.deepEqual(counts[1], counts[0]);
});

Deno.test("new commits that went to others join the series only if those were a friend", async () => {
  for (const to of ["net@example.org", "Bo <bo@example.org>"]) {
    using world = await SentWorld.withV1(1);
    world.commit("change 2", { file2: "2\n" });
    await world.sent(`--to=${to}`, "-1");
    world.amend();
    if (to.startsWith("Bo")) {
      assert.deepEqual(
        (await world.sent("--reroll")).map(({ to }) => to[0]),
        Array(2).fill("list@example.org"),
      );
      continue;
    }
    await world.stops(["--reroll"], /several series/);
    assert.deepEqual(list(await world.sent("--reroll", `--to=${to}`)), ["[PATCH v2] change 2"]);
    world.amend();
    assert.equal((await world.sent("--reroll"))[0].to[0], to);
  }
});

Deno.test("a branch that lacks what another branch has sent does not undo it", async () => {
  using world = await SentWorld.withV1(2);
  world.git("switch", "--quiet", "--detach");
  world.amend();
  await world.sent("--reroll");
  world.git("switch", "--quiet", "topic");
  await world.stops(["--reroll"], /topic lacks its change to "change 2"/);
  assert.equal((await world.sent("--reroll", "main"))[0].subject, "[PATCH v3 1/2] change 1");
});

Deno.test("what is said to the user below a stranger's patch is shown, and gives no tag", async () => {
  using world = await SentWorld.withV1(1);
  const rival = reply(world.v1[0], CY, "diff --git a/f b/f", { Subject: "[PATCH] another way" });
  const others = reply(rival, "di@example.org", "Hm.", { To: "list@example.org" });
  world.deliver(rival, others, reply(others, BO, `Ann, fold this in.\n\n${TAG}`));
  const [{ replies, tags }] = await world.lines("--status", MAILBOX);
  assert.deepEqual([replies.map(({ from }) => from), tags], [[CY, BO], []]);
});
