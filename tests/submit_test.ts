// --submit: which commits go, as which version, and to whom.

import assert from "node:assert/strict";
import { jsonLines, MAILBOX } from "./support/listed_series.ts";
import { subjects } from "./support/sent_world.ts";
import { linesOf, LIST, SubmitWorld, UNSEEN } from "./support/submitting.ts";
import { assertFails } from "./support/world.ts";

const FRIEND = "--to=Bo Ek <bo@example.org>";
const MAINTAINERS = `KETTLE\nM:\tMo Ray <mo@example.org>\nL:\tsteam@example.org\nF:\t*\n`;

Deno.test("a branch goes from v1 to v3 with one base and change-id, and not again", async () => {
  using world = new SubmitWorld(2);
  const v1 = await world.typing(["s"], "--submit");
  assert.deepEqual(subjects(v1), [
    "[PATCH 0/2] Kettle",
    "[PATCH 1/2] change 1",
    "[PATCH 2/2] change 2",
  ]);
  assert.match(v1.stdout, /\nRecipients.*\n +To kettle@lists[^]*Sent \[PATCH 2\/2\] change 2\n$/);
  assert.doesNotMatch(v1.stdout, /Log says/);
  const changeId = v1[0].header("X-Change-ID");
  assert.match(changeId, /^\d{8}-topic-[0-9a-f]{12}$/);
  const lines = () => [`base-commit: ${world.id("origin/main")}`, `change-id: ${changeId}`];
  assert.deepEqual(v1.map(linesOf), [lines(), [], []]);
  world.assertRebuilds(v1);

  for (const number of [2, 3]) {
    world.upstream(() => world.publish({ [`up${number}`]: "up\n" }));
    world.git("rebase", "--quiet", "origin/main");
    world.amend();
    const mails = await world.submit();
    assert.equal(mails[0].subject, `[PATCH v${number} 0/2] Kettle`);
    assert.deepEqual(linesOf(mails[0]), lines());
    assert.equal(mails[0].header("In-Reply-To"), undefined);
    assert.ok(mails.every(({ to }) => to.includes(LIST)));
    assert.match(mails.stderr, /went today at .*a day between versions/);
    world.assertRebuilds(mails);
  }
  const again = await world.ok(["--submit"]);
  assert.match(again.stdout, /^Nothing to send: topic has not changed since v3, which went today/);
  const [{ type, version }] = jsonLines((await world.ok(["--submit", "--json"])).stdout);
  assert.deepEqual([type, version, world.takeMails()], ["unchanged", 3, []]);
  const forced = await world.typing(["s", "n"], "--submit", "--force");
  assert.match(forced.stderr, /no patch has changed since v3\nNothing was sent/);
});

Deno.test("one patch goes with no cover and no editor, and gets a cover when it grows", async () => {
  using world = new SubmitWorld(1);
  const [mail, other] = await world.submit();
  assert.deepEqual([mail.subject, other], ["[PATCH] change 1", undefined]);
  assert.match(mail.body, /\+line 1\n\nbase-commit: \w+\nchange-id: \S+\n-- \n/);
  assert.ok(!world.list(world.root).includes("edited"));
  world.assertRebuilds([mail]);
  world.add();
  const v2 = await world.submit();
  assert.equal(v2[0].subject, "[PATCH v2 0/2] Kettle");
  assert.equal(v2[0].header("X-Change-ID"), mail.header("X-Change-ID"));
});

Deno.test("with no terminal nothing goes unseen, whatever config says", async () => {
  using world = new SubmitWorld(2);
  world.config({ "sendemail.confirm": "never", "patchpost.review": "false" });
  assertFails(await world.run(["--submit"]), 64, /needs a terminal/, /--confirm=never/);
  assert.deepEqual(world.takeMails(), []);
  world.config({ "patchpost.review": "true" });
  assert.equal((await world.submit()).length, 3);
});

Deno.test("a dry run shows the screen, keeps the cover and counts no version", async () => {
  using world = new SubmitWorld(2);
  const { stdout } = await world.ok(["--submit", "--dry-run"]);
  assert.match(stdout, /this is a dry run[^]*Recipients[^]*Dry-Sent \[PATCH 0\/2\] Kettle/);
  assert.deepEqual(world.takeMails(), []);
  world.editor("false");
  const [cover] = await world.submit("--no-annotate");
  assert.equal(cover.subject, "[PATCH 0/2] Kettle");
  assert.equal(linesOf(cover).length, 2);
});

Deno.test("flags override what a submission assumes", async () => {
  using world = new SubmitWorld(3);
  const flags = [
    "--no-cover-letter",
    "--no-change-id",
    "--no-base",
    "--rfc",
    "--to=dev@example.org",
  ];
  const mails = await world.submit(...flags, "HEAD~2");
  assert.deepEqual(subjects(mails), ["[RFC PATCH 1/2] change 2", "[RFC PATCH 2/2] change 3"]);
  assert.deepEqual([linesOf(mails[0]), mails[0].header("X-Change-ID")], [[], undefined]);
  world.amend();
  const v2 = await world.submit();
  assert.deepEqual(subjects(v2), ["[RFC PATCH v2 1/2] change 2", "[RFC PATCH v2 2/2] change 3"]);
  assert.ok(
    [...mails, ...v2].every(({ to }) => to.includes("dev@example.org") && !to.includes(LIST)),
  );
  await world.stops([...UNSEEN, "HEAD.."], /holds no commits/);
  await world.stops([...UNSEEN, "orgin/main"], /'orgin\/main' is no revision/);
  assertFails(await world.run([...UNSEEN, "base"]), 64, /takes no base/);
});

Deno.test("the branch's description starts the cover, and goes with no lone patch", async () => {
  using world = new SubmitWorld(2);
  world.git("config", "branch.topic.description", "Boil faster\n\nMy own notes.\n");
  const [first] = await world.submit("--no-cover-letter", "--reflect");
  assert.doesNotMatch(first.text, /My own notes/);
  const [cover] = await world.submit();
  assert.equal(cover.subject, "[PATCH 0/2] Boil faster");
  assert.match(cover.body, /^My own notes\.\n/);
});

Deno.test("a backup, a pushed copy and a stale main do not move the start", async () => {
  using world = new SubmitWorld(0);
  world.publish({ newer: "newer\n" });
  world.add();
  world.git("branch", "backup");
  world.git("tag", "first-try");
  world.add();
  world.git("init", "--quiet", "--bare", `${world.root}/fork`);
  world.git("remote", "add", "fork", `${world.root}/fork`);
  world.git("push", "--quiet", "-u", "fork", "topic:for-ci");
  world.add();
  const mails = await world.submit();
  assert.equal(mails.length, 4);
  assert.equal(linesOf(mails[0])[0], `base-commit: ${world.id("origin/main")}`);
});

Deno.test("an unclear base is asked for once, and stops a run with no terminal", async () => {
  using world = new SubmitWorld(1);
  world.git("switch", "--quiet", "-c", "upper");
  world.add(2);
  await world.stops(UNSEEN, /cannot tell where .* starts: topic holds some/, /--submit <base>/);
  const asked = await world.typing(["", "q"], "--submit");
  assert.match(asked.stdout, /based on\? \[topic\] [^]*\n3 mails/);
  const mails = await world.submit();
  assert.deepEqual(subjects(mails).slice(1), ["[PATCH 1/2] change 2", "[PATCH 2/2] change 3"]);
  assert.deepEqual(linesOf(mails[0]).toSpliced(1, 1), [
    `base-commit: ${world.id("origin/main")}`,
    `prerequisite-patch-id: ${world.patchId("topic")}`,
  ]);
  assert.match(mails.stderr, /lies on "change 1", which upstream lacks and you have not sent/);
});

Deno.test("another's commit that no branch holds, a merge or no main branch is a doubt", async () => {
  using world = new SubmitWorld(0);
  world.env.GIT_COMMITTER_EMAIL = "ann@home.example.org";
  world.add();
  world.env.GIT_COMMITTER_EMAIL = "ann@example.org";
  world.add();
  await world.stops(UNSEEN, /ann@home.example.org has committed "change 1"/);
  world.upstream(() => world.publish({ up: "up\n" }));
  world.git("merge", "--quiet", "--no-edit", "origin/main");
  await world.stops(UNSEEN, /is a merge/);
  assertFails(await world.run(["--submit"], { answers: "main\n" }), 65, /no patch can carry/);
  assertFails(await world.run(["--submit"], { answers: "--all\n" }), 65, /'--all' is no branch/);

  world.git("switch", "--quiet", "--orphan", "alone");
  world.add(2);
  await world.stops(UNSEEN, /no main branch is under it/);
  world.git("switch", "--quiet", "main");
  await world.stops(UNSEEN, /main has no commit that origin\/main lacks/);
});

Deno.test("a list that the tree does not name is asked for once", async () => {
  using world = new SubmitWorld(1, {});
  await world.stops(UNSEEN, /names no mailing list/, /git config patchpost.list/);
  const [mail] = await world.typing(["brew@example.org", "s"], "--submit");
  assert.equal(mail.header("To"), "brew@example.org");
  assert.doesNotMatch(mail.text, /reaches no/);
  world.git("switch", "--quiet", "-c", "other", "origin/main");
  world.add();
  const next = await world.submit();
  assert.equal(next[0].header("To"), "brew@example.org");
  assert.doesNotMatch(next.stderr, /reaches no mailing list/);
});

Deno.test("maintainers are found unasked, and --to says that they still get it", async () => {
  using world = new SubmitWorld(1, { MAINTAINERS });
  const named = await world.submit(FRIEND, "--dry-run");
  assert.match(named.stderr, /maintainers and lists get this too\n.*--no-maintainers/);
  const alone = await world.submit(FRIEND, "--no-maintainers", "--dry-run");
  assert.match(alone.stderr, /reaches no mailing list/);
  const mails = await world.submit();
  assert.deepEqual(mails[0].to.toSorted(), [
    "ann@example.org",
    "mo@example.org",
    "steam@example.org",
  ]);
  assert.equal(mails.stderr, "");
});

Deno.test("--maintainers warns where no list gets the series, and falls back on the list", async () => {
  using world = new SubmitWorld(1, { MAINTAINERS: MAINTAINERS.replace(/^L:.*\n/m, "") });
  const args = ["--maintainers", "--confirm=never", "main"];
  assert.match((await world.sent(...args)).stderr, /reaches no mailing list/);
  using bare = new SubmitWorld(1);
  const mails = await bare.sent(...args);
  assert.equal(mails[0].header("To"), LIST);
  assert.match(mails.stderr, /no maintainer gets this series/);
});

Deno.test("a reroll of a submission adds no list that --to replaced", async () => {
  using world = new SubmitWorld(1, {
    MAINTAINERS,
    ".b4-config": `[b4]\nsend-series-to = ${LIST}\n`,
  });
  await world.submit("--to=dev@example.org");
  world.amend();
  const [mail] = await world.sent("--reroll", "--confirm=never");
  assert.ok(mail.to.includes("mo@example.org") && !mail.to.includes(LIST));
  assert.equal(linesOf(mail).length, 2);
});

Deno.test("what a friend was shown goes to the project as v1, without the remarks", async () => {
  using world = new SubmitWorld(1);
  world.editor(`sed -i 's/^---$/&\\nBetween us./' "$@"`);
  await world.sent("--to=bo@example.org", "--annotate", "--confirm=never", "main");
  assert.deepEqual(await world.typing(["s", "n"], "--submit").then(subjects), []);
  const mails = await world.submit();
  assert.deepEqual([mails[0].subject, mails[0].header("To")], ["[PATCH] change 1", LIST]);
  assert.doesNotMatch(mails[0].text, /Between us|bo@example/);
  assert.match(mails.stderr, /v1 went only to bo@example.org/);
});

Deno.test("a mail that only its author got is no version", async () => {
  using world = new SubmitWorld(1);
  await world.sent("--confirm=never", "main");
  assert.deepEqual(subjects(await world.submit()), ["[PATCH] change 1"]);
  world.commit("", { file1: "better\n" }, "--amend", "-m", "change 1");
  await world.sent("--confirm=never", "-1");
  assert.deepEqual(subjects(await world.submit()), ["[PATCH v2] change 1"]);
});

Deno.test("what was submitted to one person stays with that person", async () => {
  using world = new SubmitWorld(1);
  await world.submit(FRIEND);
  assert.deepEqual(subjects(await world.submit()), []);
  world.amend();
  const [mail] = await world.submit();
  assert.deepEqual([mail.subject, mail.to.includes(LIST)], ["[PATCH v2] change 1", false]);
  const again = await world.ok([...UNSEEN, "--cc=cy@example.org"]);
  assert.match(again.stdout + again.stderr, / to bo@example.org\.\nhint: --resend/);
  assert.deepEqual(subjects(await world.submit(`--to=${LIST}`)), ["[PATCH] change 1"]);
});

Deno.test("a plain v1 is followed, and new work on the same branch starts again", async () => {
  using world = new SubmitWorld(2);
  await world.post("main");
  world.amend();
  const v2 = await world.submit();
  assert.deepEqual([v2[0].subject, v2[0].header("To")], [
    "[PATCH v2 0/2] Kettle",
    "list@example.org",
  ]);
  world.git("reset", "--quiet", "--hard", "origin/main");
  world.add();
  const next = await world.submit();
  assert.deepEqual(subjects(next), ["[PATCH] change 3"]);
  assert.notEqual(next[0].header("X-Change-ID"), v2[0].header("X-Change-ID"));
  assert.match(next.stderr, /no patch of "Kettle" is left on topic/);
});

Deno.test("a changed copy of a branch is its next version, or with -v1 a new series", async () => {
  using world = new SubmitWorld(1);
  const [v1] = await world.submit();
  world.git("switch", "--quiet", "-c", "stable");
  world.amend();
  const rehearsed = await world.ok([...UNSEEN, "--dry-run"]);
  assert.match(rehearsed.stdout, /Dry-Sent \[PATCH v2\]/);
  assert.match(rehearsed.stderr, /sent from the branch topic\n.*-v1/);
  const [mail] = await world.submit("-v1");
  assert.doesNotMatch(mail.text, /Changes in|Range-diff|v1\]/);
  assert.notEqual(mail.header("X-Change-ID"), v1.header("X-Change-ID"));
  world.git("switch", "--quiet", "topic");
  world.amend();
  assert.equal((await world.submit())[0].header("X-Change-ID"), v1.header("X-Change-ID"));
});

Deno.test("a half-sent submission is resumed, not sent again", async () => {
  using world = new SubmitWorld(2);
  const working = world.read(world.sendmail);
  world.script(world.sendmail, `[ -e "$OUTBOX/1.args" ] && exit 75\n${working}`);
  assert.notEqual((await world.run([...UNSEEN, "--retries=0"])).code, 0);
  const [cover] = world.takeMails();
  world.script(world.sendmail, working);
  assert.match((await world.run(UNSEEN)).stderr, /--resume/);
  const rest = await world.sent("--resume");
  assert.deepEqual(
    rest.map(({ header }) => header("In-Reply-To")),
    Array(2).fill(cover.header("Message-ID")),
  );
  assert.deepEqual(subjects(await world.submit()), []);
});

Deno.test("a range of another branch has that branch's cover, name and history", async () => {
  using world = new SubmitWorld(2);
  world.git("switch", "--quiet", "-c", "embargo", "main");
  world.add();
  world.git("config", "branch.embargo.description", "Embargo\n\nSecret.\n");
  const v1 = await world.submit("main..topic");
  assert.equal(v1[0].subject, "[PATCH 0/2] Kettle");
  assert.doesNotMatch(v1[0].text, /embargo|secret/i);
  assert.deepEqual(subjects(await world.submit("main..topic")), []);
  const tip = world.id("topic");
  world.git("branch", "--force", "topic", "main");
  await world.stops([...UNSEEN, `main..${tip}`], /cannot tell which branch "change 2" is of/);
});

Deno.test("what the user has pushed to the tracked branch is upstream", async () => {
  using world = new SubmitWorld(1);
  world.git("init", "--quiet", "--bare", `${world.root}/nowhere`);
  world.git("push", "--quiet", "origin", "topic:stable");
  world.git("switch", "--quiet", "-c", "fix", "origin/stable");
  world.git("branch", "-D", "topic");
  world.add();
  for (const subject of ["[PATCH] change 2", "[PATCH v2] change 2"]) {
    const mails = await world.submit();
    assert.deepEqual(subjects(mails), [subject]);
    assert.equal(linesOf(mails[0])[0], `base-commit: ${world.id("origin/stable")}`);
    world.amend();
  }
});

Deno.test("format.to is a list, and format.coverLetter is obeyed", async () => {
  using world = new SubmitWorld(2, {});
  world.config({ "format.to": LIST, "format.coverLetter": "false" });
  const mails = await world.submit();
  assert.deepEqual(mails.map(({ header }) => header("To")), [LIST, LIST]);
});

Deno.test("a fresh clone does not send v1 of a series that its mailbox shows as sent", async () => {
  using world = new SubmitWorld(2);
  await world.submit();
  world.amend();
  await world.submit();
  world.git("commit", "--quiet", "--amend", "-m", "another title");
  world.rebase(2, "1d");
  const fresh = () => Deno.removeSync(world.path(".git/patchpost"), { recursive: true });
  fresh();
  await world.stops(
    [...UNSEEN, MAILBOX],
    /this would be v1, but "change 2" was sent from elsewhere \(v2, today/,
    /--previous=<that mailbox>.*-v1/,
  );
  assert.match((await world.submit("--previous=../mbox"))[0].subject, /^\[PATCH v3 0\/1\]/);
  fresh();
  assert.deepEqual(subjects(await world.submit(MAILBOX, "-v1")), ["[PATCH] another title"]);
});

Deno.test("other work, a mail to oneself and a missing mailbox stop no first version", async () => {
  using world = new SubmitWorld(1);
  await world.submit();
  world.git("switch", "--quiet", "-c", "next", "origin/main");
  world.add();
  await world.sent("--to=ann@example.org", "--confirm=never", "-1");
  Deno.removeSync(world.path(".git/patchpost"), { recursive: true });
  const { stderr } = await world.ok([...UNSEEN, "--dry-run", "--mailbox=../none"]);
  assert.match(stderr, /earlier versions were not looked for: .*none/);
  assert.deepEqual(subjects(await world.submit(MAILBOX)), ["[PATCH] change 2"]);
});

Deno.test("a script does not submit a series that upstream has whole", async () => {
  using world = new SubmitWorld(2);
  await world.submit();
  const apply = (commit) => {
    world.upstream(() => world.git("cherry-pick", commit));
    world.git("update-ref", "refs/remotes/origin/main", "main");
  };
  apply("topic~");
  world.git("rebase", "--quiet", "origin/main");
  apply("topic");
  await world.stops(UNSEEN, /upstream has every patch of this series/, /pass --force/);
  assert.match((await world.submit("--force"))[0].subject, /^\[PATCH v2 /);
});

Deno.test("a submission asks for no charset if its text is UTF-8, and a dry run names its base", async () => {
  using world = new SubmitWorld(0);
  world.commit("boil\n\nIt is needed.", { heat: "100 °C\n" });
  const { stdout } = await world.ok([...UNSEEN, "--dry-run"], { answers: "KOI8-R\n" });
  assert.match(stdout, new RegExp(`applies on ${world.id("origin/main").slice(0, 12)}`));
  const [mail] = await world.typing(["s"], "--submit");
  assert.equal(mail.header("Content-Type"), "text/plain; charset=UTF-8");
  world.git("switch", "--quiet", "-c", "latin", "origin/main");
  world.commit("cool\n\nIt is needed.", { cold: Uint8Array.of(0xb0, 10) });
  const [latin] = await world.typing(["ISO-8859-1", "s"], "--submit");
  assert.equal(latin.header("Content-Type"), "text/plain; charset=ISO-8859-1");
});
