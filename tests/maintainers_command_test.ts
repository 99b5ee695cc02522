import assert from "node:assert/strict";
import { assertFails, CLI, TO, World } from "./support/world.ts";

const MAINTAINERS = `LID
M:	Bo Chen <bo@example.org>
R:	Ann Lee <ann@example.org>
L:	lid@example.org
F:	lid/

SPOUT
M:	Cy Diaz <cy@example.org>
L:	spout@example.org
F:	spout/
`;
const B4_CONFIG = `[b4]
send-series-to = list@example.org
send-series-cc = archive@example.org
send-auto-to-cmd = touch ran
`;
const SEND = ["--maintainers", "--suppress-cc=self", "--confirm=never"];

/** A branch with a commit to the lid, and one to the spout. */
function kettle(files = {}) {
  const world = new World();
  world.commit("base", { MAINTAINERS, ...files });
  world.git("switch", "--quiet", "-c", "topic");
  world.commit("lid", { "lid/lid.c": "lid\n" });
  world.commit("spout", { "spout/spout.c": "spout\n" });
  return world;
}

/** Each mail's To and Cc by their local parts, once the envelope is seen to agree. */
function audiences(mails) {
  return mails.map(({ header, to }) => {
    const fields = ["To", "Cc"].map((name) => header(name)?.match(/[\w.]+@[\w.]+/g) ?? []);
    assert.deepEqual(to.toSorted(), fields.flat().sort());
    return fields.map((all) => all.map((one) => one.split("@")[0]).sort().join(" ")).join(" | ");
  });
}

Deno.test("--maintainers gives each patch its people and the cover all, from a subfolder", async () => {
  using world = kettle({ ".b4-config": B4_CONFIG });
  const args = [...SEND, "--cover-letter", "--force", "main"];
  assert.deepEqual(audiences(await world.send(args, { cwd: "spout" })), [
    "bo cy list | archive lid spout",
    "bo list | archive lid",
    "cy list | archive spout",
  ]);
  assert.equal(world.git("status", "--porcelain"), "");
});

Deno.test("an introduction goes to the maintainers of every patch", async () => {
  using world = kettle();
  world.editor(`sed -i 's/^Subject:.*/Subject: Kettle/' "$1"; echo Text. >>"$1"`);
  const [introduction] = audiences(await world.send([...SEND, "--compose", "main"]));
  assert.equal(introduction, "bo cy | lid spout");
});

Deno.test("neverCc and the mailmap apply to maintainers, and --json gives reasons", async () => {
  using world = kettle();
  world.config({
    "patchpost.maintainers": "true",
    "patchpost.neverCc": "lid@example.org",
    "sendemail.mailmap.file": world.path(
      world.write("map", "<new@example.org> <cy@example.org>\n"),
    ),
  });
  const { stdout } = await world.ok(["--mailmap", "--json", "--suppress-cc=self", "main"]);
  assert.deepEqual(audiences(world.takeMails()), ["bo | ", "new | spout"]);
  assert.match(stdout, /"maintainer of LID \(MAINTAINERS:2\), for lid\/lid.c"/);
});

Deno.test("--review shows why a maintainer gets a patch", async () => {
  using world = kettle();
  const { stdout } = await world.ok(["--maintainers", "--review", "main"], { answers: "q\n" });
  assert.match(stdout, /<cy@example.org> +maintainer of SPOUT +2\s+\(MAINTAINERS:8\)/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("the next version goes to the maintainers of its own files", async () => {
  using world = kettle();
  await world.send([...SEND, "main"]);
  world.git("rm", "--quiet", "spout/spout.c");
  world.commit("spout", { "lid/hinge.c": "hinge\n" }, "--amend");
  world.editor(`sed -i 's/\\*\\*\\* .* \\*\\*\\*/Text./' "$1"`);
  const mails = await world.send(["--reroll", "--confirm=never"]);
  assert.equal(audiences(mails).at(-1), "bo | lid");
});

Deno.test("without the flag or a terminal, .b4-config adds nobody", async () => {
  using world = kettle({ ".b4-config": B4_CONFIG });
  const args = [...SEND.slice(1), "-1"];
  assert.deepEqual(audiences(await world.send([TO.replace("list", "di"), ...args])), ["di | "]);
  assertFails(await world.run(args, { answers: "\n\n" }), 65, /no recipient/);
});

Deno.test("with no MAINTAINERS file, it stops before the editor and the first mail", async () => {
  using world = new World({ repository: false });
  const result = await world.run([...SEND, TO, "--annotate", world.patches(1)]);
  assertFails(result, 65, /the current folder has no MAINTAINERS file/, /--no-maintainers/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("with a MAINTAINERS file for people to read, it stops and says to read it", async () => {
  using world = kettle({ MAINTAINERS: "Lid    Bo Chen <bo@example.org>\n" });
  const result = await world.run([...SEND, TO, "main"]);
  assertFails(
    result,
    65,
    /MAINTAINERS has rules that are not known/,
    /in that file, then pass --no-m/,
  );
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("--print-permissions gives all that --maintainers needs", async () => {
  using world = kettle({
    ".b4-config": B4_CONFIG,
    ".get_maintainer.conf": "--find-maintainer-files --maintainer-path=.\n",
  });
  const args = [...SEND, "-1"];
  const flags = (await world.ok([...args, "--print-permissions"])).stdout.trim().split(" ");
  const command = [Deno.execPath(), "run", "--quiet", "--no-prompt", ...flags, CLI];
  assert.deepEqual(audiences(await world.send(args, { command })), ["cy list | archive spout"]);
});

Deno.test("a patch made with --relative reaches its people, or gets a warning", async () => {
  using world = kettle();
  const relative = await world.send([...SEND, "--relative", "-1"], { cwd: "spout" });
  assert.deepEqual(audiences(relative), ["cy | spout"]);
  world.commit("handle", { handle: "handle\n" });
  const format = (...args) => world.git("format-patch", "-o", "p", ...args).split("\n")[0];
  for (
    const [path, warning] of [
      [format("--relative=spout", "--zero-commit", "-1", "@~"), /spout.c is not in the work tree/],
      [format("-1"), /names nobody/],
      [format("--cover-letter", "-1"), /comes with no patch/],
    ]
  ) assert.match((await world.ok([...SEND, TO, "--force", path])).stderr, warning);
  world.forgetSeries();
  assert.equal((await world.ok([...SEND, "-2", "@~"])).stderr, "");
});

Deno.test("--suppress-cc=all leaves out the tree's Cc, unless --maintainers asks for it", async () => {
  using world = kettle({ ".b4-config": B4_CONFIG });
  world.config({ "patchpost.maintainers": "true", "sendemail.suppressCc": "all" });
  for (const flags of [[], ["--maintainers", "--suppress-cc=all"]]) {
    assert.match(audiences(await world.send([...flags, "main"]))[0], /\| archive lid$/);
  }
  const mails = await world.send(["--suppress-cc=all", "main"]);
  assert.deepEqual(audiences(mails), ["bo list | ", "cy list | "]);
});
