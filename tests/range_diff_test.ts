// The range-diff is made from mails, and must publish nothing that they kept back.

import assert from "node:assert/strict";
import { assertFails, TO, World } from "./support/world.ts";

const SECRET = "For ACME, not to be named";

function branch(message) {
  const world = new World();
  world.branch(1);
  world.commit(message, { file2: "line 2\n" });
  world.editor("true");
  return world;
}

Deno.test("--previous compares with the commit that was sent, and not an earlier wording", async () => {
  using world = branch(`change 2\n\n${SECRET}\nIt is\nthe longest\nwording.`);
  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nClean.\n\nMore.");
  world.git("format-patch", "-o", "v1", TO, "main");
  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nClean.");
  const [{ body }] = await world.send(["--reroll", "--previous=v1"]);
  assert.match(body, /^Range-diff against v1:[^]*^ +- +More\./m);
  assert.ok(!body.includes(SECRET));

  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nOther.");
  assertFails(await world.run(["--reroll", "--previous=v1"]), 65, /v2 has been sent since/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("a line that was cut from the mail does not come out in the range-diff", async () => {
  using world = branch(`change 2\n\nWhy.\n${SECRET}`);
  world.git("format-patch", "-o", "v1", "main");
  const path = "v1/0002-change-2.patch";
  world.write(path, world.read(path).replace(`${SECRET}\n`, ""));
  await world.send([TO, "v1"]);
  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nWhy.");
  const text = (await world.send(["--reroll"])).map(({ body }) => body).join();
  assert.match(text, /^2: +\w+ = 2:/m);
  assert.doesNotMatch(text, /ACME/);

  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nBecause.");
  assert.match((await world.send(["--reroll"]))[0].body, /^Range-diff[^]*^ +- +Why\./m);
});

function rangeDiffIn({ body }) {
  return /^Range-diff against v\d:\n((?:(?:[-\d]+: | {4}).*\n)*)/m.exec(body)?.[1];
}

Deno.test("for ordinary changes the range-diff is the one that git makes", async () => {
  using world = new World();
  world.editor("true");
  const code = (word) =>
    `int main(void)\n{\n${
      Array.from({ length: 12 }, (_, n) => `\tstep(${n === 8 ? word : n});\n`).join("")
    }}\n`;
  world.commit("base", { "a.c": code(8), "old name": "1\n2\n3\n4\n5\n6\n", "gone": "x\n" });
  const build = (version) => {
    world.git("switch", "--quiet", "-C", "topic", "main");
    world.commit(`tune\n\nFirst.\n\n${version === 1 ? "Old" : "Néw"} reason.\n`, {
      "a.c": code(`v${version}`),
    });
    if (version === 1) world.commit("dropped", { dropped: "a\nb\nc\n" });
    world.git("mv", "old name", "new name");
    world.git("rm", "--quiet", "gone");
    world.commit("move", { "new name": `1\n2\n3\n4\n5\n${version}\n` });
    world.commit("same", { same: "no line end" });
    return world.git("rev-parse", "HEAD");
  };
  const v1 = build(1);
  await world.send([TO, "main"]);
  build(2);
  const expected = world.git("range-diff", "--creation-factor=200", `main..${v1}`, "main..topic");
  assert.equal(rangeDiffIn((await world.send(["--reroll"]))[0]).trimEnd(), expected);
});

Deno.test("a change to a binary file, or to white space alone, is a change", async () => {
  using world = branch("change 2");
  world.commit("logo", { logo: "\0one" });
  await world.send([TO, "main"]);
  world.commit("logo", { logo: "\0two" }, "--amend");
  assert.match(
    rangeDiffIn((await world.send(["--reroll"]))[0]),
    /^3: .* ! 3:[^]*\+ Binary file logo/m,
  );
  world.commit("space", { space: "a b\n" });
  await world.send(["--reroll"]);
  world.commit("space", { space: "a  b\n" }, "--amend");
  assert.match(rangeDiffIn((await world.send(["--reroll"]))[0]), /\+\+a {2}b/);
});

Deno.test("--no-range-diff is obeyed, and a change is still needed", async () => {
  using world = branch("change 2");
  await world.send([TO, "main"]);
  assertFails(await world.run(["--reroll", "--no-range-diff"]), 65, /no change/);
  world.commit("change 2", { file2: "other\n" }, "--amend");
  assert.equal(rangeDiffIn((await world.send(["--reroll", "--no-range-diff"]))[0]), undefined);
});

Deno.test("a line that an editor or hook cuts from this version leaves its range-diff too", async () => {
  const cut = `sed -i '/^${SECRET}/d'`;
  const ways = {
    editor: (world) => world.editor(`${cut} "$@"`),
    hook: (world) => world.script(".git/hooks/sendemail-validate", `${cut} "$1"`),
    "editor that also trims the range-diff": (world) =>
      world.editor(`${cut} "$@"; sed -i '/^1: /d' "$1"`),
  };
  for (const [way, arrange] of Object.entries(ways)) {
    using world = branch("change 2");
    await world.send([TO, "main"]);
    world.git("commit", "--quiet", "--amend", "-m", `change 2\n\nWhy.\n${SECRET}`);
    arrange(world);
    const mails = await world.send(["--reroll", "--annotate"]);
    assert.match(rangeDiffIn(mails[0]), /\+ +Why\./, way);
    assert.doesNotMatch(mails.map(({ body }) => body).join(), /ACME/, way);
    assert.equal(/^1: /m.test(mails[0].body), !way.includes("trims"), way);
  }
});

Deno.test("config that makes a patch less than its commit gets a warning, and a flag does not", async () => {
  using world = new World();
  world.branch(0);
  world.commit("both", { "sub/in side": "x\n", "outside": "x\n" });
  world.git("update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},module`);
  world.commit("module", { "sub/more": "x\n" });
  const lacking = async (cwd, ...args) => {
    const { stderr } = await world.ok([TO, "--dry-run", "--no-validate", ...args], { cwd });
    return Array.from(
      stderr.matchAll(/less than its commit: it has no diff for (.*)/g),
      ([, paths]) => paths,
    );
  };
  assert.deepEqual(await lacking("sub", "main"), []);
  assert.deepEqual(await lacking(".", "--no-prefix", "main"), []);
  assert.deepEqual(await lacking("sub", "--relative", "main"), []);
  assert.deepEqual(await lacking(".", "main", "--", "sub"), []);
  world.git("config", "diff.ignoreSubmodules", "all");
  assert.deepEqual(await lacking(".", "main"), ["module"]);
  world.git("format-patch", "-o", "out", "main");
  assert.deepEqual(await lacking(".", "out"), ["module"]);
  world.git("config", "diff.relative", "true");
  assert.deepEqual(await lacking("sub", "main"), ["outside, sub/in side", "module, sub/more"]);
});

Deno.test("what is cut from a draft's range-diff stays cut, and a comment in it stays", async () => {
  using world = branch(`change 2\n\n${SECRET}`);
  await world.send([TO, "main"]);
  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nWhy.");
  world.editor(`sed -i '/ACME/d; s/^2: .*/&\\nOnly the message./; s/^Range-diff.*/&\\n/' "$1"`);
  await world.ok(["--reroll", "--dry-run"]);
  world.editor("true");
  await world.ok(["--reroll", "--dry-run"]);
  world.editor(`sed -i 's/^Range-diff.*v1/& (trimmed)/' "$1"`);
  const [{ body }] = await world.send(["--reroll"]);
  assert.deepEqual(body.match(/ACME|Only the|Range-diff|Why\./g), [
    "Only the",
    "Range-diff",
    "Why.",
  ]);

  world.git("commit", "--quiet", "--amend", "-m", "change 2\n\nBecause.");
  world.editor(`sed -i '/^Range-diff/,/Because/d' "$1"`);
  await world.ok(["--reroll", "--dry-run"]);
  world.editor("true");
  assert.doesNotMatch((await world.send(["--reroll"]))[0].body, /Range-diff|Why\./);
});
