// Whether a series applies. git am is the judge of each verdict that it can give.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { proveSeries } from "../lib/proof/prove.ts";
import { Scratch } from "../lib/system/scratch.ts";
import { parse } from "./support/parsing.ts";
import { seeded } from "./support/random.ts";
import { assertFails, TO, World } from "./support/world.ts";

const numbered = (changes = {}) =>
  Array.from({ length: 20 }, (_, at) => `${changes[at + 1] ?? `line ${at + 1}`}\n`).join("");

/** Three commits on `main`, each of which needs the one before. */
function kettle(world = new World()) {
  world.commit("base", { "sub/f": numbered(), "sub/old": "old\n", "f": "top\n", "sub/bin": "\0a" });
  world.git("switch", "--quiet", "-c", "topic");
  world.commit("one\n\nWhy.\nFrom here.\n\nAcked-by: Bo <bo@example.org>\n", {
    "sub/f": numbered({ 5: "five" }),
  });
  world.commit("two", { "sub/f": numbered({ 5: "five", 6: "six" }), "sub/new": "a\nb\n" });
  world.commit("three", { "sub/f": numbered({ 5: "V", 6: "six", 18: "x" }) });
  return world;
}

function format(world, ...args) {
  return world.git("format-patch", "-o", `${world.root}/out`, ...args).split("\n")
    .map((path) => Deno.readFileSync(path)).map((bytes) => Buffer.from(bytes).toString("latin1"));
}

async function prove(world, texts, { untouched = false, gitDir = ".git", ...options } = {}) {
  using scratch = new Scratch();
  const candidates = texts.map((text, index) => ({
    patch: parse(Buffer.from(text, "latin1"), `p${index + 1}`)[0],
    untouched,
  }));
  const repository = gitDir ? { commonDir: world.path(gitDir) } : undefined;
  const proof = await proveSeries(candidates, { hasGit: true, repository }, scratch, options);
  return { ...proof, problems: proof.problems.map(({ message }) => message) };
}

function assertApplies({ summary, problems, warnings }, label) {
  assert.deepEqual([summary.slice(0, 10), problems, warnings], ["applies on", [], []], label);
}

function edit(texts, index, from, to) {
  assert.notEqual(texts[index].replace(from, to), texts[index]);
  return texts.with(index, texts[index].replace(from, to));
}

function lineOf(text, start) {
  return text.split("\n").findIndex((line) => line.startsWith(start)) + 1;
}

function snapshot(folder) {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    const path = `${folder}/${name}`;
    return isDirectory ? snapshot(path) : [`${path} ${Deno.statSync(path).mtime.getTime()}`];
  }).sort();
}

Deno.test("a damaged diff is refused with its patch and line, and nothing is touched", async () => {
  using world = kettle();
  const texts = format(world, "main");
  const before = snapshot(world.cwd);
  const base = world.git("rev-parse", "--short=12", "main");
  assert.equal((await prove(world, texts)).summary, `applies on ${base}`);
  for (
    const [index, from, to, start, cause] of [
      [2, " line 17\n", " line  17\n", "@@ -15", "this hunk does not match sub/f at line 15"],
      [1, "+six\n", "+six\n+more\n", "@@ -3", "does not have the lines that its @@ line counts"],
      [1, "+b\n", "+b\n+c\n", "+c", "does not count this line"],
      [0, /sub\/f/g, "sub/g", "diff --git", "sub/g: does not exist"],
      [1, /sub\/new/g, "sub/old", "diff --git a/sub/old", "sub/old: already exists"],
      [2, /^diff[^]*/m, "", "---", "there is no diff"],
    ]
  ) {
    const edited = edit(texts, index, from, to);
    const { problems, broken } = await prove(world, edited);
    assert.equal(problems.length, 1, cause);
    assert.ok(
      problems[0].startsWith(`p${index + 1}:${lineOf(edited[index], start)}: `),
      problems[0],
    );
    assert.ok(problems[0].includes(cause), problems[0]);
    assert.equal(broken[0].name, `p${index + 1}`);
  }
  assert.deepEqual(snapshot(world.cwd), before);

  const upstream = edit(texts, 0, "+five", "+5");
  assert.match((await prove(world, upstream)).problems[0], /^p2:\d+: does not apply on/);
  const forced = await prove(world, upstream, { force: true });
  assert.deepEqual([forced.problems, forced.warnings.length], [[], 1]);
  const swapped = [texts[1].replace("2/3", "1/3"), texts[0].replace("1/3", "2/3"), texts[2]];
  assert.match((await prove(world, swapped)).problems[0], /^p1:/);
  assertApplies(await prove(world, texts.toReversed()));
  assertApplies(await prove(world, edit(texts, 2, "+x", "+y")));
});

Deno.test("after any edit of a line, the verdict is git am's", async () => {
  using world = kettle();
  world.git("mv", "sub/f", "sub/g");
  world.commit("four", { "sub/g": numbered({ 5: "V", 6: "VI", 18: "x" }) });
  const texts = format(world, "main");
  const verdicts = new Set();
  for (let seed = 1; seed <= Number(Deno.env.get("PROOF_CASES") ?? 20); seed++) {
    const random = seeded(seed);
    const index = random.below(texts.length);
    const lines = texts[index].split("\n");
    const first = lines.findIndex((line) => line.startsWith("diff"));
    const at = first + random.below(lines.length - first - 3);
    const line = lines[at];
    lines.splice(
      at,
      1,
      ...random.pick([[], [line, line], [`${line} x`], [line.slice(1)], [line, ""]]),
    );
    const edited = texts.with(index, lines.join("\n"));
    world.git("checkout", "--quiet", "--force", "--detach", "main");
    let applies = true;
    try {
      world.git("am", world.write(`${world.root}/mbox`, edited.join("")));
    } catch {
      applies = false;
      world.git("am", "--quit");
    }
    const { problems } = await prove(world, edited);
    // git am takes a hunk with a line too many, and drops that line.
    if (applies && /does not count/.test(problems[0])) continue;
    assert.equal(problems.length === 0, applies, `seed ${seed}: ${problems}\n${edited[index]}`);
    verdicts.add(applies);
  }
  assert.equal(verdicts.size, 2);
});

Deno.test("no option of format-patch causes a refusal, or hides a damaged hunk", async () => {
  using world = kettle();
  world.git("rm", "--quiet", "sub/old");
  world.git("mv", "sub/new", "sub/né w");
  world.commit("four", { "sub/bin": "\0b", "sub/empty": "" });
  world.commit("five", { "sub/old": "again\n", "sub/bin": "\0c", "sub/né w": "a\r\nb" });
  for (
    const option of [
      ...["--relative=sub", "-D", "--no-binary", "--no-prefix", "-U0", "--attach", "-B -D", "-C"],
      ...["--src-prefix=a/x/ --dst-prefix=b/x/", "--cover-letter --interdiff=topic~", "-p"],
      ...["--zero-commit --base=main", "--no-signature -N", "--relative=sub --no-prefix"],
    ]
  ) {
    const texts = format(world, ...option.split(" "), "main");
    const proof = await prove(world, texts);
    if (option.startsWith("--src")) assert.deepEqual([proof.problems, proof.warnings], [[], []]);
    else assertApplies(proof, option);
    const index = texts.findIndex((text) => /^Subject.*three/m.test(text));
    const { problems } = await prove(world, edit(texts, index, "-line 18", "-line 81"));
    assert.match(problems[0] ?? "", /does not match sub\/f/, option);
  }
  const coloured = await prove(world, format(world, "--word-diff", "main"), {
    untouched: true,
    thorough: true,
  });
  assert.deepEqual([coloured.problems, coloured.summary.slice(0, 11)], [[], "not checked"]);
});

Deno.test("a patch that ignores white space gets a warning, and one that lost some is refused", async () => {
  using world = kettle();
  world.commit("pad", { f: "a\nb \nc\n" });
  world.commit("trim", { f: "  a\nb\nC\n" });
  const { problems, warnings } = await prove(world, format(world, "-w", "-1"));
  assert.deepEqual(problems, []);
  assert.match(warnings[0], /made to ignore white space/);
  assert.equal(
    (await prove(world, edit(format(world, "-1"), 0, "-b \n", "-b\n"))).problems.length,
    1,
  );
});

Deno.test("where the base is unknown, only what is certain is refused", async () => {
  using world = kettle();
  const texts = format(world, "main");
  const gap = await prove(world, [texts[0], texts[2]]);
  assert.deepEqual([gap.problems, gap.warnings], [[], []]);
  assert.match(gap.summary, /base of p2 is unknown/);
  assertApplies(await prove(world, [texts[1]]));
  const subset = await prove(world, edit([texts[1]], 0, " five", " 5"));
  assert.deepEqual(subset.problems, []);
  assert.match(subset.warnings[0], /if that is its base/);

  const elsewhere = { gitDir: null };
  const foreign = await prove(world, edit(texts, 1, " five", " 5"), elsewhere);
  assert.deepEqual([foreign.problems, foreign.summary], [[], "not checked: the base is unknown"]);
  assert.match((await prove(world, edit(texts, 1, " five\n", ""), elsewhere)).problems[0], /^p2:/);
});

Deno.test("words that git am would lose get a warning, and words changed on purpose none", async () => {
  using world = kettle();
  const texts = format(world, "main");
  assertApplies(await prove(world, edit(texts, 0, "Why.", "Because.")));
  assertApplies(await prove(world, edit(texts, 0, /(Why.\n)([^]*?---\n)/, "$2$1")));
  assertApplies(await prove(world, edit(texts, 0, "\n---\n", "\n---\nv2: new\n---\n")));
  const cut = await prove(world, edit(texts, 0, "Why.\n", "Why.\n---\n"));
  assert.match(cut.warnings[0], /^p1:7: git am ends the commit message at "---"/);
  const escaped = await prove(world, edit(texts, 0, "From here.", ">From here."));
  assert.match(escaped.warnings[0], /^p1:7: git am keeps this ">"/);

  const quote = (line) =>
    `x\n\nAs in:\n\n--- a/f\n+++ b/f\n@@ -1 +1 @@\n-${line}\n+changed\n\nEnd.\n`;
  const attempt = (message) => {
    world.commit(message, { g: message });
    return prove(world, format(world, "-1"), { untouched: true });
  };
  for (
    const [message, warning] of [
      ["x\n\nTable\n---\nrows\n", /^p1:7: git am ends the commit message/],
      ["x\n\nIndex: by name\nis faster\n", /ends the commit message at "Index: by name"/],
      ["x\n\nFrom: now on, less\n", /^p1:6: git am takes "From: now on, less" for a header/],
      ["[media] x\n", /drops "\[media\]"/],
      [quote("top"), /^p1:8: git am applies this diff from the commit message too/],
    ]
  ) {
    const { problems, warnings } = await attempt(message);
    assert.deepEqual([problems, warnings.length], [[], 1], message);
    assert.match(warnings[0], warning);
  }
  assert.match((await attempt(quote("other"))).problems[0], /^p1:10: .*in its commit message/);
  assert.match(
    (await attempt(quote("top").replaceAll("/f", "/no"))).problems[0],
    /no: does not exist/,
  );
  assert.deepEqual((await attempt(quote("top").replace(/^(?=[-+@])/gm, "  "))).warnings, []);
});

Deno.test("the proof works in SHA-256, bare, shallow and partial repositories, and never fetches", async () => {
  using world = new World({ repository: false });
  world.git("init", "--quiet", "--initial-branch=main", "--object-format=sha256");
  kettle(world);
  world.git("config", "uploadpack.allowFilter", "true");
  const texts = format(world, "main");
  const damaged = edit(texts, 2, " six", " 6");
  assert.equal((await prove(world, format(world, "--root"))).summary, "applies on an empty tree");
  for (
    const [option, isProved] of [["--depth=4", true], ["--depth=3", false], [
      "--filter=blob:none",
      false,
    ]]
  ) {
    const gitDir = `${world.root}/${option.replace(/\W/g, "")}`;
    world.git("clone", "--quiet", "--bare", option, `file://${world.cwd}`, gitDir);
    const before = snapshot(gitDir);
    const { summary } = await prove(world, texts, { gitDir });
    assert.match(summary, isProved ? /^applies/ : /^not checked: this clone lacks/);
    assert.equal((await prove(world, damaged, { gitDir })).problems.length, +isProved);
    assert.deepEqual(snapshot(gitDir), before);
  }
});

Deno.test("the command stops at a broken hunk from any work tree and config, unless told not to", async () => {
  using world = kettle();
  world.git("worktree", "add", "--quiet", "--detach", "../linked");
  world.config({ "apply.ignoreWhitespace": "change", "apply.whitespace": "error" });
  world.script(".git/hooks/post-index-change", `touch ${world.root}/ran`);
  const [, , third] = edit(format(world, "main"), 2, " line 17\n", " line  17\n");
  world.write(`${world.root}/out/0003-three.patch`, third);
  const run = (...args) => world.run([TO, ...args, `${world.root}/out`], { cwd: "../linked/sub" });
  assertFails(await run(), 65, /0003-three.patch:\d+: does not apply on/, /--force/);
  assert.deepEqual(world.takeMails(), []);
  assert.match((await run("--force")).stderr, /warning: \S+ does not apply on/);
  world.forgetSeries();
  assert.equal((await run("--no-validate")).stderr, "");
  assert.equal(world.takeMails().length, 6);
  assert.ok(!world.list(world.root).includes("ran"));
});

Deno.test("a hunk that an editor broke is offered for editing again", async () => {
  using world = kettle();
  world.editor(`if [ -e ../once ]; then sed -i 's/^ LINE 17/ line 17/' "$@"
else touch ../once; sed -i 's/^ line 17/ LINE 17/' "$@"; fi`);
  const args = [TO, "--annotate", "--confirm=never", "main"];
  assert.match(
    (await world.ok(args, { answers: "y\n" })).stderr,
    /three.patch:\d+: does not apply/,
  );
  assert.match(world.takeMails()[2].body, /^ line 17$/m);
});

Deno.test("a link that one patch adds may become a folder in the next", async () => {
  using world = kettle();
  for (const name of ["link", "other"]) {
    Deno.symlinkSync("sub", world.path(name));
    world.git("add", name);
    world.git("commit", "-m", `add ${name}`);
    world.git("rm", name);
    world.commit(`fill ${name}`, { [`${name}/f`]: "f\n" });
  }
  const texts = format(world, "main");
  assertApplies(await prove(world, texts));
  const kept = edit(texts, 4, /^diff --git a\/link b\/link\n[^]*?(?=^diff)/m, "");
  assert.match((await prove(world, kept)).problems[0], /^p5:.*beyond a symbolic link/);
});

Deno.test("prefixes that plain git am misreads get a warning, and no refusal", async () => {
  using world = kettle();
  for (const option of ["--src-prefix=x/y/", "--dst-prefix=x/y/"]) {
    format(world, option, "main");
    assert.match((await world.ok([TO, "../out"])).stderr, /prefixes of two depths/, option);
  }
  assert.match((await world.ok([TO, "--no-prefix", "main"])).stderr, /may need -p0/);
  world.forgetSeries();
  assert.equal((await world.ok([TO, "--src-prefix=old/", "main"])).stderr, "");
});

Deno.test("a series with prerequisites is not held to its base-commit alone", async () => {
  using world = kettle();
  const texts = format(world, "--zero-commit", "--base=main", "-1");
  assert.deepEqual((await prove(world, texts)).problems, []);
  const { problems } = await prove(world, edit(texts, 0, /^prerequisite-.*\n/gm, ""));
  assert.match(problems[0], /does not apply on/);
});
