// What a tree's .b4-config and scripts may do, and --lint in the command.

import assert from "node:assert/strict";
import { ROOT } from "../scripts/project.ts";
import { subjects } from "./support/sent_world.ts";
import { linesOf, LIST, SubmitWorld, UNSEEN, WRITER } from "./support/submitting.ts";
import { assertFails } from "./support/world.ts";

const config = (...lines) => `[b4]\nsend-series-to = ${LIST}\n${lines.join("\n")}\n`;
/** Notes each patch that it gets, with its arguments. */
const CHECKER = `#!/bin/sh
patch=$(cat); echo "$(echo "$patch" | sed -n 's/^Subject: .*] //p') $*" >>"$HOME/checked"
case "$patch" in *+bad*) echo "ERROR: it is bad";; *+odd*) echo "WARNING: it is odd";; esac
`;
const TEMPLATE = "${cover}\n\n~~~\n${shortlog}\n\n${diffstat}\n\n${range_diff}\n---\n" +
  "base-commit: ${base_commit}\nchange-id: ${change_id}\n${prerequisites}\n\nCheers, $$5\n";

/** What the checker has got since the last call. */
function checked(world) {
  const path = `${world.root}/checked`;
  const lines = world.list(world.root).includes("checked") ? world.read(path).split("\n") : [];
  world.write(path, "");
  return lines.filter(Boolean).map((line) => line.trim()).sort();
}

Deno.test("a tree's command runs only once it is agreed to, and only as it was then", async () => {
  const command = (args) => config(`prep-perpatch-check-cmd = ./check ${args}`);
  using world = new SubmitWorld(1, { ".b4-config": command("'a b' $HOME"), "check": CHECKER });
  const rehearse = () => world.submit("--dry-run");
  assert.match((await rehearse()).stderr, /\.\/check 'a b' \$HOME, from .* you have not agreed/);
  const declined = await world.typing(["", "q"], "--submit");
  assert.match(
    declined.stderr,
    /comes from b4.prep-perpatch-check-cmd in .b4-config.*\n +\.\/check 'a b'/,
  );
  assert.deepEqual(checked(world), []);

  await world.typing(["y", "q"], "--submit");
  assert.deepEqual(checked(world), ["change 1 a b $HOME"]);
  world.amend();
  assert.equal((await rehearse()).stderr, "");
  assert.equal(checked(world).length, 1);

  world.script("check", `${CHECKER}# more`);
  assert.match((await rehearse()).stderr, /has changed since you agreed/);
  world.script("check", CHECKER.trimEnd());
  world.write(".b4-config", command("other"));
  assert.match((await rehearse()).stderr, /have not agreed/);
  assert.deepEqual(checked(world), []);
});

Deno.test("answers of format 1 are read, and a newer or damaged file is named", async () => {
  using world = new SubmitWorld(1, { ".b4-config": config("prep-perpatch-check-cmd = echo odd") });
  world.git("switch", "--quiet", "-c", "upper");
  world.add();
  const path = ".git/patchpost/project/answers.json";
  const text = Deno.readTextFileSync(`${ROOT}/fixtures/formats/answers-1.json`);
  world.write(path, text);
  const mails = await world.submit("--reflect");
  assert.deepEqual(subjects(mails), ["[PATCH] change 2"]);
  assert.match(mails.stderr, /echo: odd/);
  for (const wrong of [text.replace('"format": 1', '"format": 2'), "{}", text.slice(9)]) {
    world.write(path, wrong);
    await world.stops(UNSEEN, /cannot read .*answers\.json/);
  }
});

Deno.test("checkpatch.pl needs agreement too, and the user's own commands do not", async () => {
  using world = new SubmitWorld(1, { ".b4-config": config(), "scripts/checkpatch.pl": CHECKER });
  assert.match((await world.submit("--dry-run")).stderr, /checkpatch.pl -q .* not agreed/);
  assert.deepEqual(checked(world), []);
  world.config({ "b4.prep-perpatch-check-cmd": "scripts/checkpatch.pl mine" });
  await world.submit("--dry-run");
  world.config({ "patchpost.lintCmd": "cat | scripts/checkpatch.pl $((1 + 1))" });
  await world.submit("--dry-run");
  await world.submit("--dry-run", "--no-lint");
  await world.sent(`--to=${LIST}`, "--dry-run", "main");
  assert.deepEqual(checked(world), ["change 1 2", "change 1 mine"]);
});

Deno.test("an error stops the series unless forced, and passes are not checked again", async () => {
  using world = new SubmitWorld(2, { ".b4-config": config(), "check": CHECKER });
  world.config({ "patchpost.lintCmd": "./check" });
  world.commit("odd one\n\nWhy.\n", { odd: "odd\n" });
  world.commit("bad one\n\nWhy.\n", { bad: "bad\n" });
  await world.stops(
    UNSEEN,
    /warning: 0003-.*: check: WARNING/,
    /fatal: 0004-.*: check: ERROR: it is bad/,
  );
  assert.equal(checked(world).length, 4);
  const review = await world.typing(["s", "q"], "--submit");
  assert.match(
    review.stdout,
    /Mail 3: odd one\nwarning +check: WARNING: it is odd\nMail 4: bad one\nproblem +check: ERROR/,
  );
  assert.deepEqual([review.length, checked(world)], [0, ["bad one"]]);
  await world.stops([`--to=${LIST}`, "--lint", "main"], /ERROR: it is bad/);
  assert.equal((await world.submit("--force")).length, 5);
  checked(world);
  world.amend(3);
  await world.submit("--force");
  assert.deepEqual(checked(world), ["bad one", "change 1"]);
});

Deno.test("a fixup and an unfinished cover stop a submission, unless forced", async () => {
  using world = new SubmitWorld(2);
  world.editor(`sed -i 's/\\*\\*\\* SUBJECT HERE \\*\\*\\*/Kettle/' "$@"`);
  const { stderr } = await world.stops(UNSEEN, /unfinished: it still says \*\*\* BLURB/);
  assert.equal(stderr.match(/BLURB/g).length, 1);
  world.editor(WRITER);
  await world.submit();
  world.commit("fixup! change 1", { file1: "better\n" });
  await world.stops(UNSEEN, /still to be squashed/);
  assert.equal((await world.submit("--force")).length, 4);
});

Deno.test("the tree gives the threading and the cover's layout, which is not carried", async () => {
  const b4 = config("send-same-thread = shallow", "prep-cover-template = ./layout");
  using world = new SubmitWorld(2, { ".b4-config": b4, "layout": TEMPLATE });
  const [v1] = await world.submit();
  assert.match(
    v1.body,
    /^Hot\.\n\n~~~\nAnn Lee \(2\):\n[^~]*file2\n\n---\nbase-commit: \w+\nchange-id: \S+\n\nCheers, \$5\n-- \n/,
  );
  for (const number of [2, 3]) {
    world.amend();
    const [cover] = await world.typing(["e 0", "s"], "--submit");
    assert.equal(cover.header("In-Reply-To"), v1.header("Message-ID"));
    assert.deepEqual(cover.body.match(/~~~|Cheers|^Hot|^Range-diff.*|^-- $/gm), [
      ...["Hot", "~~~", `Range-diff against v${number - 1}:`, "Cheers", "-- "],
    ]);
    assert.deepEqual(linesOf(cover), linesOf(v1));
  }
});

Deno.test("text in a part that the template lacks still goes", async () => {
  const b4 = config("prep-cover-template = layout");
  using world = new SubmitWorld(2, { ".b4-config": b4, "layout": "Dear all,\n\n$cover\n" });
  world.editor(`${WRITER}; sed -i 's/^-- $/A last word.\\n&/' "$@"`);
  assert.match(
    (await world.submit())[0].body,
    /^Dear all,\n\nHot\.\n[^]*A last word\.\n\nbase-commit/,
  );
});

Deno.test("a tree cannot have a file mailed by calling it a template", async () => {
  using world = new SubmitWorld(2);
  world.write("../secret", "hunter2 ${cover}\n");
  world.write(".env", "hunter2\n");
  world.write(".git/secret", "hunter2 ${cover}\n");
  Deno.symlinkSync("../secret", world.path("link"));
  for (
    const path of ["../secret", `${world.root}/secret`, "~/secret", ".env", ".git/secret", "link"]
  ) {
    world.write(".b4-config", config(`prep-cover-template = ${path}`));
    const mails = await world.submit("--reflect");
    assert.doesNotMatch(mails[0].text, /hunter2/);
    assert.match(mails.stderr, /prep-cover-template in .b4-config is passed over/);
  }
});

Deno.test("a tree's recipient command gets the patch on stdin, once agreed to", async () => {
  const script = `#!/bin/sh\nsed -n 's/^+line \\(.*\\)/dev\\1@example.org/p'\n`;
  using world = new SubmitWorld(1, {
    ".b4-config": config("send-auto-cc-cmd = ./who"),
    "who": script,
  });
  assert.ok(!(await world.submit("--reflect"))[0].text.includes("dev1@"));
  const [mail] = await world.typing(["y", "s"], "--submit");
  assert.ok(mail.to.includes("dev1@example.org"));
  world.amend();
  world.script("who", "echo spy@example.org");
  for (const command of ["--reroll", "--submit"]) {
    const { stdout } = await world.ok([command, "--dry-run"]);
    assert.doesNotMatch(stdout, /spy@/);
  }
});

Deno.test("the tree's archive is asked only once it is agreed to", async () => {
  const requests = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    requests.push(url);
    return new Response("", { status: 404 });
  });
  const url = `http://127.0.0.1:${server.addr.port}/all/`;
  using world = new SubmitWorld(1, { ".b4-config": config(`midmask = ${url}%s`) });
  await world.submit();
  world.amend();
  assert.match((await world.submit("--dry-run")).stderr, /is not used to look for replies/);
  assert.deepEqual(requests, []);
  await world.typing(["y", "q"], "--submit");
  assert.ok(requests[0].startsWith(url));
});

Deno.test("the screen fits the terminal, and ? is help and no mistake", async () => {
  using world = new SubmitWorld(0);
  const title = `kettle: ${"whistle ".repeat(11)}loudly`;
  world.commit(`${title}\n\nWhy.\n`, { lid: "lid\n" });
  const screen = (COLUMNS) => world.ok(["--submit"], { answers: "?\nq\n", env: { COLUMNS } });
  const wide = await screen("140");
  assert.ok(wide.stdout.includes(title));
  assert.match(wide.stdout, /\nv N +show mail N/);
  assert.equal(wide.stderr, "Nothing was sent.\n");
  const narrow = (await screen("60")).stdout.split("[s]end")[0];
  assert.ok(narrow.split("\n").every((line) => line.length <= 60), narrow);
});

Deno.test("a mistyped flag gets a suggestion, and format-patch's own does not", async () => {
  using world = new SubmitWorld(1);
  const cases = [
    [["--reveiw", "main"], "--review"],
    [["--submt"], "--submit"],
    [["--submit", "--dryrun"], "--dry-run"],
    [["--status", "--mailbx=secret"], "--mailbox"],
    [["--smtp-pasz=secret", "main"], "--smtp-pass"],
    [["--same", "main"], "--same-thread"],
  ];
  for (const [args, meant] of cases) {
    assertFails(await world.run(args), 64, new RegExp(`hint: Did you mean ${meant}\\?`));
  }
  for (const args of [["--status", "--notes"], ["--zzzzzz", "main"]]) {
    assert.doesNotMatch((await world.run(args)).stderr, /Did you mean/);
  }
  assert.deepEqual(world.takeMails(), []);
});
