import assert from "node:assert/strict";
import PostalMime from "postal-mime";
import { assertRebuilds } from "./support/awkward_series.ts";
import { assertFails, TO, World } from "./support/world.ts";

const sed = (script) => `sed '${script}' "$1" >"$1.new" && mv "$1.new" "$1"`;
const writeNote = (version, note) => sed(`s/^Changes in v${version}:/&\\\n- ${note}/`);
const subjects = (mails) => mails.map(({ subject }) => subject);

function amend(world, text) {
  world.commit("change 2", { file2: `line 2\n${text}\n` }, "--amend");
}

Deno.test("--reroll carries people, cover and notes through a rebase and a gc", async () => {
  using world = new World();
  world.branch(2);
  world.editor(sed("s/\\*\\*\\* SUBJECT.*/Tea für two/; s/\\*\\*\\* BLURB.*/Why $\\& how, süß./"));
  const flags = [
    "--cc=bo@example.org",
    "--bcc=cy@example.org",
    "--subject-prefix=PATCH net",
    "--cc-cmd=echo di@example.org; :",
  ];
  const v1 = await world.send([TO, ...flags, "--cover-letter", "--annotate", "main"]);

  world.git("switch", "--quiet", "main");
  world.commit("upstream moves on", { other: "x\n" });
  world.git("switch", "--quiet", "topic");
  world.git("rebase", "--quiet", "main");
  assertFails(await world.run(["--reroll"]), 65, /no change on topic since v1/);
  amend(world, "second thoughts");
  world.git("reflog", "expire", "--expire=now", "--all");
  world.git("gc", "--quiet", "--prune=now");

  world.editor(writeNote(2, "Think again"));
  const v2 = await world.send(["--reroll"]);
  const cover = await PostalMime.parse(v2[0].raw);
  assert.deepEqual([cover.subject, ...subjects(v2.slice(1))], [
    "[PATCH net v2 0/2] Tea für two",
    "[PATCH net v2 1/2] change 1",
    "[PATCH net v2 2/2] change 2",
  ]);
  assert.deepEqual(v2.map(({ to }) => to), v1.map(({ to }) => to));
  const notes = `Changes in v2:\n- Think again\n- Previous version: ${
    v1[0].header("Message-ID")
  }\n\n`;
  assert.ok(cover.text.startsWith(`Why $& how, süß.\n\n${notes}Ann Lee (2):\n`), cover.text);
  assert.match(
    cover.text,
    /^Range-diff against v1:\n1: .* = 1: .*\n2: .* ! 2: [^]*\+\+second thoughts/m,
  );
  assertRebuilds(world, v2.slice(1).map(({ raw }) => raw));

  amend(world, "third thoughts");
  world.editor(writeNote(3, "And again"));
  const v3 = await world.send(["--reroll", "--to=other@example.org", "--no-bcc"]);
  assert.deepEqual(v3[1].to, ["other", "bo", "ann", "di"].map((one) => `${one}@example.org`));
  assert.ok(
    v3[0].body.includes(
      `- And again\n- Previous version: ${v2[0].header("Message-ID")}\n\n${notes}Ann Lee (2)`,
    ),
  );
  assert.equal(v3[0].body.match(/Range-diff|Ann Lee \(2\)/g).length, 2);

  const { stdout } = await world.ok(["--list-versions"]);
  assert.match(
    stdout,
    /^(v[123] +\d{4}-\d\d-\d\d \d\d:\d\d +2 patches +\w+\.\.\w+\n +Tea für two\n +<.*>\n){3}$/,
  );
});

Deno.test("without a cover, notes and range-diff go below the first patch's ---", async () => {
  using world = new World();
  world.branch(2);
  await world.send([TO, "main"]);
  for (const version of [2, 3]) {
    amend(world, `thought ${version}`);
    world.editor(writeNote(version, `Nöte ${version}`));
    const mails = await world.send(["--reroll"]);
    assert.deepEqual(subjects(mails), [
      `[PATCH v${version} 1/2] change 1`,
      `[PATCH v${version} 2/2] change 2`,
    ]);
    assert.match(
      mails[0].body,
      new RegExp(
        `^---\nChanges in v${version}:\n[^]*Nöte 2\n.*\n\nRange-diff against v${version - 1}:`,
      ),
    );
    assertRebuilds(world, mails.map(({ raw }) => raw));
  }
});

Deno.test("--reroll finds the base by the upstream, takes -v and a range, and keeps a --compose cover", async () => {
  using world = new World();
  world.branch(2);
  world.editor('echo "An introduction." >>"$1"');
  await world.send([TO, "--confirm=never", "--compose", "--subject=Hello", "-2"]);
  world.git("branch", "--set-upstream-to=main");
  world.git("switch", "--quiet", "main");
  world.commit("upstream moves on", { other: "x\n" });
  world.git("switch", "--quiet", "topic");
  world.git("rebase", "--quiet");
  world.editor("true");
  const v5 = await world.send(["--reroll", "--force", "-v5"]);
  assert.deepEqual(subjects(v5), [
    "[PATCH v5 0/2] Hello",
    "[PATCH v5 1/2] change 1",
    "[PATCH v5 2/2] change 2",
  ]);
  assert.match(v5[0].body, /^An introduction\.\n\nChanges in v5:/);
  assert.deepEqual(subjects(await world.send(["--reroll", "HEAD~"])), [
    "[PATCH v6 0/1] Hello",
    "[PATCH v6 1/1] change 2",
  ]);
});

Deno.test("only a real send from a branch is a version, and a half-sent one is finished first", async () => {
  using world = new World();
  world.branch(2);
  world.editor("true");
  await world.ok([TO, "--dry-run", "main"]);
  await world.send([TO, world.patches(1)]);
  const stop = `--sendmail-cmd=[ -e "$OUTBOX/1.args" ] && exit 69; ${world.sendmail}`;
  await world.run([TO, "--cc=gone@example.org", stop, "main"]);
  assertFails(await world.run(["--reroll"]), 65, /partly sent \(1 of 2 sent\)/, /--resume/);
  await world.send([
    "--resume",
    `--smtp-server=${world.sendmail}`,
    "--drop-recipient=gone@example.org",
  ]);
  amend(world, "more");
  await world.ok(["--reroll", "--dry-run"]);
  const [first] = await world.send(["--reroll"]);
  assert.deepEqual([first.subject, first.to], ["[PATCH v2 1/2] change 1", [
    "list@example.org",
    "ann@example.org",
  ]]);
});

Deno.test("the record has the series as it left the review", async () => {
  using world = new World();
  world.branch(1);
  await world.ok([TO, "--review", "main"], { answers: "a cy@example.org\ns\n" });
  const { cc } = JSON.parse((await world.ok(["--list-versions", "--json"])).stdout.split("\n")[0]);
  assert.deepEqual(cc, ["cy@example.org"]);
});
