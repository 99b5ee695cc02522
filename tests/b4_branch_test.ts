// Branches in the forms that b4's manual describes. tests/interop/b4_test.ts has b4 itself.

import assert from "node:assert/strict";
import { subjects } from "./support/sent_world.ts";
import { linesOf, LIST, SubmitWorld, UNSEEN } from "./support/submitting.ts";

const CHANGE_ID = "20260105-kettle-0123456789ab";
const FIRST = "20260105-kettle-v1-0-abcdefabcdef@example.org";
const COVER = `Boil faster

# A note to self.
It takes too long.
>#1 on the list.

To: Mo Ray <mo@example.org>, cy@example.org
Cc: bo@example.org
`;

function tracking(series = {}) {
  return JSON.stringify({
    series: { revision: 1, "change-id": CHANGE_ID, prefixes: [], ...series },
  });
}

function commitCover(world, cover, series, ...options) {
  const message = `${cover}\n--- b4-submit-tracking ---\n# For b4.\n${tracking(series)}\n`;
  world.git("commit", "--quiet", "--allow-empty", "--cleanup=verbatim", "-m", message, ...options);
}

function prepared(count, { cover = COVER, ...series } = {}) {
  const world = new SubmitWorld(0);
  commitCover(world, cover, series);
  world.add(count);
  return world;
}

Deno.test("b4's cover, prefixes, change-id and people are followed in each strategy", async () => {
  const series = { prefixes: ["RFC", "net"], presubject: "[steam]", "base-branch": "main" };
  for (const strategy of ["commit", "tip-commit", "branch-description"]) {
    using world = new SubmitWorld(0);
    world.git("config", "branch.topic.b4-prep-cover-strategy", strategy);
    if (strategy === "commit") commitCover(world, COVER, series);
    world.add(2);
    if (strategy === "tip-commit") commitCover(world, COVER, series);
    if (strategy === "branch-description") {
      world.git("config", "branch.topic.description", COVER);
      world.git("config", "branch.topic.b4-tracking", tracking(series));
    }
    const state = () => [world.read(".git/config"), world.git("show-ref", "--heads", "--tags")];
    const before = state();
    const mails = await world.submit();
    assert.deepEqual(subjects(mails), [
      "[steam][PATCH RFC net 0/2] Boil faster",
      "[steam][PATCH RFC net 1/2] change 1",
      "[steam][PATCH RFC net 2/2] change 2",
    ]);
    assert.match(mails[0].body, /^It takes too long\.\n#1 on the list\.\n\nAnn Lee \(2\)/);
    assert.deepEqual(linesOf(mails[0]), [
      `base-commit: ${world.id("main")}`,
      `change-id: ${CHANGE_ID}`,
    ]);
    assert.equal(mails[2].header("To"), `Mo Ray <mo@example.org>, cy@example.org, ${LIST}`);
    assert.ok(mails[2].to.includes("bo@example.org"));
    assert.deepEqual(state(), before);
    assert.doesNotMatch(mails.stderr, /lies on/);
  }
});

Deno.test("the cover commit is never mailed, also where a range names it", async () => {
  using world = prepared(1);
  world.git("remote", "remove", "origin");
  await world.stops(["--to=di@example.org", "--always", "main"], /in which b4 keeps its cover/);
  await world.sent("--to=di@example.org", "--confirm=never", "-1");
  const mails = await world.submit("--always", "main");
  assert.equal(linesOf(mails[0])[0], `base-commit: ${world.id("main")}`);
  assert.deepEqual(subjects(mails), ["[PATCH] change 1"]);
  assert.match(mails[0].body, /\n---\nIt takes too long/);
  world.amend();
  const v2 = await world.sent("--reroll", "--confirm=never", "--always", "-2");
  assert.deepEqual(subjects(v2), ["[PATCH v2] change 1"]);
  assert.equal(linesOf(v2[0]).length, 2);
  assert.ok([...mails, ...v2].every(({ text }) => !/b4-submit-tracking|note to self/.test(text)));
});

Deno.test("that b4 will not know is said once, and the numbers go on without it", async () => {
  using world = prepared(2, { revision: 4, history: { v1: [FIRST] } });
  const v4 = await world.submit("--same-thread");
  assert.equal(v4[0].subject, "[PATCH v4 0/2] Boil faster");
  assert.equal(v4[0].header("In-Reply-To"), `<${FIRST}>`);
  assert.match(v4.stderr, /b4 has prepared this branch, and will not know/);
  assert.deepEqual(subjects(await world.submit()), []);
  world.amend();
  const v5 = await world.submit();
  assert.equal(v5[0].subject, "[PATCH v5 0/2] Boil faster");
  assert.match(v5[0].body, /Changes in v5: better[^]*Changes in v4: better/);
  assert.doesNotMatch(v5.stderr, /b4/);
});

Deno.test("a cover that was changed in b4 since takes the place of ours", async () => {
  using world = new SubmitWorld(2);
  world.git("config", "branch.topic.b4-tracking", tracking());
  world.git("config", "branch.topic.description", COVER);
  await world.submit();
  world.amend();
  await world.submit("--dry-run");
  world.git(
    "config",
    "branch.topic.description",
    "Boil slower\n\nOn second thought.\n\nTo: di@example.org",
  );
  const mails = await world.submit();
  assert.equal(mails[0].subject, "[PATCH v2 0/2] Boil slower");
  assert.ok(mails[0].to.includes("di@example.org") && !mails[0].to.includes("cy@example.org"));
  assert.match(mails.stderr, /b4's cover has changed, so the draft in .* is not used/);
});

Deno.test("EDITME, a cover between patches, no patch and damaged data each stop it", async () => {
  using unfinished = prepared(1, {
    cover: `${COVER}\n- EDITME: say what is new\n`,
    revision: 2,
    history: { v1: [FIRST] },
  });
  await unfinished.stops(UNSEEN, /still says EDITME/);
  await unfinished.stops(["--reroll", "--confirm=never"], /still says EDITME/);
  using world = prepared(0);
  await world.stops(UNSEEN, /b4's cover, and no patch yet/);
  commitCover(world, COVER, { revision: "two" }, "--amend");
  world.add();
  await world.stops(UNSEEN, /cannot read what b4 keeps in the commit \w+: it lacks a revision/);
  using middle = new SubmitWorld(1);
  commitCover(middle, COVER);
  middle.add();
  await middle.stops([...UNSEEN, "main"], /lies between the patches/);
});

Deno.test("b4's prerequisites are stated, as text", async () => {
  const prerequisites = [
    "message-id: <a@example.org>",
    "patch-id: 1\nCc: spy@example.org",
    "other: x",
  ];
  using world = prepared(1, { prerequisites });
  const [mail] = await world.submit();
  assert.deepEqual(linesOf(mail).slice(2), ["prerequisite-message-id: <a@example.org>"]);
  assert.doesNotMatch(mail.text, /spy/);
});

Deno.test("the cover commit of upstream or of the branch below is not this branch's", async () => {
  using world = prepared(1);
  world.git("config", "branch.topic.b4-prep-cover-strategy", "commit");
  await world.submit();
  world.git("switch", "--quiet", "-c", "upper");
  world.add();
  const [mail] = await world.submit();
  assert.equal(mail.subject, "[PATCH] change 2");
  assert.ok(linesOf(mail).includes(`prerequisite-change-id: ${CHANGE_ID}:v1`));

  using merged = prepared(1);
  merged.git("update-ref", "refs/remotes/origin/main", "HEAD");
  merged.add();
  assert.deepEqual(subjects(await merged.submit()), ["[PATCH] change 2"]);
});
