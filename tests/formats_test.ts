// What a release has stored must open whole in every later one.

import assert from "node:assert/strict";
import { join } from "node:path";
import PostalMime from "postal-mime";
import { ROOT } from "../scripts/project.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { jsonLines } from "./support/listed_series.ts";
import { BO, mboxrd, reply } from "./support/mails.ts";
import { assertFails, World } from "./support/world.ts";

const FORMATS = join(ROOT, "fixtures", "formats");
const JOURNAL = ".git/patchpost/journals/20260105-100000-abcd";
const RECORD = ".git/patchpost/series/topic.json";

function installJournal(world, name) {
  for (const file of world.list(join(FORMATS, name))) {
    world.write(`${JOURNAL}/${file}`, Deno.readFileSync(join(FORMATS, name, file)));
  }
}

Deno.test("a journal of format 1 resumes, even with half a line at the end of its log", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  installJournal(world, "journal-1");
  world.write(`${JOURNAL}/log`, `${world.read(`${JOURNAL}/log`)}{"index":3,"sta`);
  const { messages } = JSON.parse(world.read(`${JOURNAL}/series.json`));
  assert.match((await world.ok(["--list-unfinished"])).stdout, /1 of 5 sent, 1 in doubt/);
  await world.ok(["--resume", `--smtp-server-port=${server.port}`, "--in-doubt=resend"]);
  const mails = await Promise.all(server.accepted.map(({ data }) => PostalMime.parse(data)));
  assert.deepEqual(
    mails.map(({ messageId, references, text }) => [messageId, references, text.split(/\r?\n/)[0]]),
    [3, 4, 5].map((
      n,
    ) => [messages[n - 1].messageId, "<parent@example.org> <renamed@example.org>", `Grüße ${n}`]),
  );
  assert.deepEqual(server.accepted.map(({ to }) => to.length), [2, 3, 2]);
});

Deno.test("a series record of format 1 is listed and rerolled", async () => {
  using world = new World();
  fixedBranch(world);
  world.write(RECORD, Deno.readFileSync(join(FORMATS, "series-1.json")));
  assert.match((await world.ok(["--list-versions"])).stdout, /^v1 .* 2 patches .*\n +Tea für two/);
  const [cover] = await world.send(["--reroll"]);
  assert.equal((await PostalMime.parse(cover.raw)).subject, "[RFC PATCH v2 0/3] Tea für two");
  assert.deepEqual(cover.to, ["list@example.org", "bo@example.org"]);
  assert.match(cover.body, /^Why and how\.\n[^]*Range-diff against v1:\n1: .* = 1:/);
});

Deno.test("a newer format is refused, and left as it is", async () => {
  using world = new World();
  world.branch(1);
  installJournal(world, "journal-1");
  world.write(`${JOURNAL}/series.json`, '{"version":99}');
  world.write(RECORD, '{"format":99}');
  assertFails(await world.run(["--resume"]), 65, /has format 99/);
  assertFails(await world.run(["--reroll"]), 65, /has format 99/);
  assert.match(
    (await world.ok(["--to=list@example.org", "main"])).stderr,
    /sent, but not recorded/,
  );
  assert.equal(world.read(RECORD), '{"format":99}');
});

/** The branch that the records' fixtures were written for, with one commit more. */
function fixedBranch(world) {
  const date = "2026-01-05T10:00:00Z";
  Object.assign(world.env, { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date });
  world.branch(2);
  world.commit("change 3", { file3: "3\n" });
  world.editor("true");
}

Deno.test("a record of format 1 can be resent, and keeps its version in the newest format", async () => {
  using world = new World();
  fixedBranch(world);
  const old = Deno.readTextFileSync(join(FORMATS, "series-1.json"));
  world.write(RECORD, old);
  const again = await world.send(["--resend"]);
  assert.deepEqual([again.length, again[2].subject], [3, "[RFC PATCH RESEND 2/2] change 2"]);
  assert.match(again[0].body, /^Why and how\.\n/);
  await world.send(["--reroll"]);
  assert.equal(JSON.parse(world.read(RECORD)).format, 3);
  assert.deepEqual(await listed(world), ["version 1 2", "resend 1 2", "version 2 3"]);
  assert.match((await world.send(["--resend=1"]))[0].body, /^Why and how\.\n/);
});

Deno.test("a series record of format 2 is resent and rerolled", async () => {
  using world = new World();
  fixedBranch(world);
  for (const name of world.list(join(FORMATS, "series-2"))) {
    world.write(
      `.git/patchpost/series/${name}`,
      Deno.readFileSync(join(FORMATS, "series-2", name)),
    );
  }
  for (const flag of ["--resend", "--reroll"]) {
    const mails = await world.send([flag]);
    assert.deepEqual(mails[2].to.slice(0, 2), ["list@example.org", "bo@example.org"]);
    assert.match(mails[0].body, /^Why and how\.\n[^]*^base-commit: 58c0fff8/m);
    assert.match(mails[2].body, /^Signed-off-by: Ann.*\n---\nA remark\.\n/);
  }
});

async function listed(world) {
  const lines = jsonLines((await world.ok(["--list-versions", "--json"])).stdout);
  return lines.map(({ type, version, patches }) => `${type} ${version} ${patches}`);
}

function copyTree(world, from, to) {
  for (const { name, isDirectory } of Deno.readDirSync(from)) {
    if (isDirectory) copyTree(world, join(from, name), `${to}/${name}`);
    else world.write(`${to}/${name}`, Deno.readFileSync(join(from, name)));
  }
}

/** All that a release left of two versions on `topic`, and of a half-sent series on `other`. */
function leftBy(release) {
  const world = new World();
  const date = "2026-01-05T10:00:00Z";
  Object.assign(world.env, { GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date });
  world.branch(2);
  world.commit("change 2", { file2: "line 2\nmore\n" }, "--amend");
  world.git("switch", "--quiet", "-c", "other", "main");
  for (const n of [3, 4]) world.commit(`change ${n}`, { [`file${n}`]: `line ${n}\n` });
  world.git("switch", "--quiet", "topic");
  world.commit("change 2", { file2: "line 2\nmost\n" }, "--amend");
  copyTree(world, join(FORMATS, `release-${release}`), ".git/patchpost");
  world.editor("true");
  return world;
}

for (const release of ["0.1.0", "0.2.0", "0.3.0"]) {
  Deno.test(`the versions and the half-sent series of release ${release} go on`, async () => {
    using world = leftBy(release);
    const resends = release === "0.1.0" ? [] : ["resend 2 2"];
    assert.deepEqual(await listed(world), ["version 1 2", "version 2 2", ...resends]);
    const changeId = async () =>
      jsonLines((await world.ok(["--list-versions", "--json"])).stdout)[0].changeId;
    const before = await changeId();
    const [cover] = await world.send(["--reroll"]);
    assert.deepEqual([cover.subject, cover.to[1]], ["[PATCH v3 0/2] Tea", "bo@example.org"]);
    assert.match(cover.body, /^Why and how\.\n\nChanges in v3:[^]*Changes in v2:\n- More/);
    assert.equal(cover.body.includes("- Drafted"), release !== "0.1.0");
    assert.deepEqual(await listed(world), [
      "version 1 2",
      "version 2 2",
      ...resends,
      "version 3 2",
    ]);
    assert.equal(await changeId(), before);

    world.git("switch", "--quiet", "other");
    assertFails(await world.run(["--reroll"]), 65, /partly sent \(1 of 2 sent\)/);
    await world.send(["--resume", `--smtp-server=${world.sendmail}`]);
    assert.deepEqual(await listed(world), ["version 1 2"]);
    world.commit("change 4", { file4: "better\n" }, "--amend");
    const subjects = (await world.send(["--reroll"])).map(({ subject }) => subject);
    assert.deepEqual(subjects, ["[PATCH v2 1/2] change 3", "[PATCH v2 2/2] change 4"]);
  });
}

Deno.test("the resend and the rehearsal of release 0.2.0 have their status", async () => {
  using world = leftBy("0.2.0");
  const stored = (name) => world.read(`.git/patchpost/series/${name}.mails`).split(/^(?=From: )/m);
  const resent = stored("@resends.1");
  world.write(
    "../mbox",
    mboxrd([...resent, ...stored("@rehearsal"), reply(resent[1], BO, "Why?")]),
  );
  const status = async (...flags) =>
    (await world.ok(["--status", "--mailbox=../mbox", ...flags])).stdout;
  assert.match(await status(), /^v2, sent .*, resent [^]*Bo Chen[^]*3 intact. 1 reply/);
  assert.match(await status("--reflect"), /2 intact/);
});

Deno.test("what release 0.3.0 noted of replies still holds", async () => {
  using world = leftBy("0.3.0");
  const [, patch] = world.read(".git/patchpost/series/topic.2.mails").split(/^(?=From: )/m);
  const headers = { "Message-ID": "<bo-1@example.org>" };
  world.write("../mbox", mboxrd([patch, reply(patch, BO, `Why?\n\nAcked-by: ${BO}`, headers)]));
  const series = jsonLines(
    (await world.ok(["--list-series", "--mailbox=../mbox", "--json"])).stdout,
  )
    .find(({ branch }) => branch === "topic");
  assert.deepEqual([series.unanswered, series.uncollected], [0, 0]);
  assert.match(
    (await world.ok(["--collect-trailers", "--mailbox=../mbox"])).stdout,
    /you have left it/,
  );
});
