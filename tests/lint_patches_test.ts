// The built-in checks of a series, on patches that real git made.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { checkPatches } from "../lib/lint/built_in.ts";
import { linesOf } from "../lib/lint/lines.ts";
import { fileBytes, joinBytes, memoryBytes } from "../lib/mail/bytes.ts";
import { parse } from "./support/parsing.ts";
import { patchText, World } from "./support/world.ts";

const ANN = "Signed-off-by: Ann Lee <ann@example.org>";
const BO = "Signed-off-by: Bo Ek <bo@example.org>";
const BY_BO = "--author=Bo Ek <bo@example.org>";

function repositoryOf(world, folder = ".") {
  const gitDir = world.path(`${folder}/.git`);
  return { gitDir, commonDir: gitDir, hooks: `${gitDir}/hooks`, workTree: world.path(folder) };
}

/** `main` has a commit for each of `bodies`, and `topic` is checked out. */
function project(...bodies) {
  const world = new World();
  for (const [at, body] of bodies.entries()) {
    world.commit(`lid: make it fit, take ${at}\n\n${body}\n`, { base: `${at}\n` });
  }
  world.git("switch", "--quiet", "-c", "topic");
  return world;
}

function add(world, message, ...options) {
  world.commit(message, { [`file${world.list(".").length}`]: "line\n" }, ...options);
}

function format(world, ...options) {
  return world.gitBytes("format-patch", "--stdout", ...options, "main");
}

async function check(content, repository?) {
  const findings = await checkPatches(parse(content), repository);
  return findings.map(({ index = "-", stops, text }) =>
    `${index} ${stops ? "stop" : "warn"} ${text}`
  );
}

function checkBranch(world, ...options) {
  return check(format(world, ...options), repositoryOf(world));
}

function assertFound(findings, ...patterns) {
  assert.equal(findings.length, patterns.length, findings.join("\n"));
  patterns.forEach((pattern, at) => assert.match(findings[at], pattern));
}

Deno.test("a sign-off is missed where upstream has them, however long the series", async () => {
  using world = project(ANN, BO);
  for (let n = 0; n < 3; n++) add(world, "one\n\nWhy.\n");
  add(world, `two\n\nWhy.\n\n${ANN}\n`);
  assertFound(await checkBranch(world), ...[0, 1, 2].map((n) => RegExp(`^${n} warn .* no Signed`)));
});

Deno.test("no sign-off is missed in a project without the habit, or with no history", async () => {
  using world = project("Why.", "Why.", ANN);
  add(world, "one\n\nWhy.\n");
  assertFound(await checkBranch(world));
  using empty = new World();
  assertFound(await check(patchText(), repositoryOf(empty)));
  assertFound(await check(patchText()));
});

Deno.test("merges say nothing of the habit, and a cover needs no sign-off", async () => {
  using world = project(ANN);
  add(world, `side\n\n${ANN}\n`);
  world.git("switch", "--quiet", "main");
  world.git("merge", "--quiet", "--no-ff", "--no-edit", "topic");
  world.git("switch", "--quiet", "-c", "next");
  add(world, "one\n\nWhy.\n");
  assertFound(
    await checkBranch(world, "--cover-letter"),
    /^0 stop .* unfinished/,
    /^1 .* no Signed/,
  );
});

Deno.test("a sign-off must be the author's or the sender's, by name or address", async () => {
  using world = project(ANN);
  add(world, `author\n\nWhy.\n\n${BO}\n`, BY_BO);
  add(world, `sender\n\nWhy.\n\n${ANN}\n`, BY_BO);
  add(world, "at work\n\nWhy.\n\nSigned-off-by: bo ek <ek@work.example.org>\n", BY_BO);
  add(world, "stranger\n\nWhy.\n\nSigned-off-by: <bo@example.org>\n");
  for (const options of [[], ["--from=Cy <cy@example.org>"]]) {
    assertFound(await checkBranch(world, ...options), /^3 warn no Signed-off-by is the author's/);
  }
});

Deno.test("a patch from elsewhere is judged by HEAD, and any signer may be its sender", async () => {
  using world = project(ANN);
  assertFound(await check(patchText(), repositoryOf(world)), /no Signed-off-by, which/);
  assertFound(await check(patchText({ body: `Why.\n\n${BO}\n` }), repositoryOf(world)));
});

Deno.test("Fixes must name a commit and quote its subject", async () => {
  using world = project("Why.");
  const id = world.git("rev-parse", "--short=12", "HEAD");
  const blob = world.git("rev-parse", "HEAD:base");
  const found = (value) => check(patchText({ body: `Fixes: ${value}\n` }), repositoryOf(world));
  for (
    const fine of [
      `${id} ("lid: make it fit, take 0")`,
      `${id.toUpperCase()} ('Lid: make it\n  fit, take 0')`,
      `${id} (lid: make it fit, take 0, 2026-01-05)`,
      `${id} ("lid: make...")`,
      `${id} # since v2`,
      "https://example.org/abcdef123456",
      "CVE-2026-12345",
      "12345678 (crash at boot)",
      "abcdef12-3456-7890",
    ]
  ) assertFound(await found(fine));
  for (const value of [`${id} ("lid: make it fit")`, `commit ${id}\n ("spout...")`]) {
    assertFound(await found(value), /^0 warn .* misquotes .*"lid: make it fit, take 0"$/);
  }
  for (const value of ["abcdef123456", '123456789012 ("lid")', blob]) {
    assertFound(await found(value), /^0 warn Fixes: \w+ names no commit/);
  }
});

Deno.test("in a shallow clone an unknown commit may be a real one", async () => {
  using world = project("Why.", "Why.");
  world.git("clone", "--quiet", "--depth=1", `file://${world.cwd}`, "clone");
  const [tip, below] = world.git("rev-list", "HEAD").split("\n");
  const patch = patchText({ body: `Fixes: ${below} ("x")\n\nFixes: ${tip} ("x")\n` });
  assertFound(await check(patch, repositoryOf(world, "clone")), RegExp(`${tip} misquotes`));
});

Deno.test("lines for Gerrit and patman are found in the commit message alone", async () => {
  const body = "Why.\n\nSeries-to: x\nCover-letter:\nEND\nCommit-notes:\nChange-Id: I0123\n";
  assertFound(
    await check(patchText({ body })),
    /^0 warn .* Gerrit: Change-Id:$/,
    /^0 warn .* patman: Series-to: Cover-letter: Commit-notes:$/,
  );
  const quiet = "See Series-to: there.\nchange-id: 1-lid\n---\nChange-Id: I0123\n";
  assertFound(await check(`${patchText({ body: quiet })}\nchange-id: 1-lid\n`));
});

Deno.test("a message that only names people warns, also below an author's line", async () => {
  using world = project("Why.");
  add(world, "bare", BY_BO);
  add(world, `signed\n\n${ANN}\n`);
  add(world, `explained\n\nWhy.\n\n${ANN}\n`);
  for (const options of [[], ["--from"], ["--no-stat"]]) {
    assertFound(await checkBranch(world, ...options), /^0 warn .* is empty/, /^1 warn .* is empty/);
  }
});

Deno.test("a commit that was to be squashed stops the series", async () => {
  for (const mark of ["fixup!", "squash!", "amend!"]) {
    const patch = patchText({ subject: `[PATCH v2 2/3] ${mark} lid` });
    assertFound(await check(patch), RegExp(`^0 stop .*"${mark}"`));
  }
  assertFound(await check(patchText({ subject: "[PATCH] rebase: skip fixup! commits" })));
});

Deno.test("uncommitted changes warn once, and only of files that the series touches", async () => {
  using world = project("Why.");
  const names = ["a b", "sub/é", "staged", "gone"];
  world.commit(
    "one\n\nWhy.\n",
    Object.fromEntries([...names, "clean"].map((name) => [name, name])),
  );
  world.commit("copy\n\nWhy.\n", { copy: "0\n" });
  world.write("base", "other work\n");
  assertFound(await checkBranch(world, "-C", "-C"));
  for (const name of names) world.write(name, "changed\n");
  world.git("add", "staged");
  Deno.removeSync(world.path("gone"));
  assertFound(await checkBranch(world), /^- warn .* changes: a b, gone, staged and 1 more$/);
  world.git("checkout", "HEAD", "--", "a b", "gone", "staged");
  assertFound(await checkBranch(world, "--no-prefix"), /changes: sub\/é$/);
  assertFound(await check(format(world), { ...repositoryOf(world), workTree: undefined }));
});

Deno.test("a staged rename is a change to the file that it takes away", async () => {
  using world = project("Why.");
  world.commit("one\n\nWhy.\n", { lid: "lid\n" });
  world.git("mv", "lid", "top");
  assertFound(await checkBranch(world), /changes: lid$/);
});

Deno.test("a failure of git is a warning, and the other checks still run", async () => {
  using world = project("Why.");
  world.write(".git/index", "damaged");
  const findings = await check(patchText({ subject: "[PATCH] fixup! x" }), repositoryOf(world));
  assertFound(findings, /^0 stop/, /^- warn a check was left out, as git status failed/);
});

Deno.test("an unfinished cover stops, but not for words that git put there", async () => {
  using world = project("Why.");
  add(world, "old\n\nWhy.\n");
  world.git("branch", "old");
  const words = "EDITME\n*** BLURB HERE ***\n";
  world.commit(`drop EDITME\n\n${words}`, { EDITME: words });
  const template = format(world, "--cover-letter", "--range-diff=old", "--interdiff=old")
    .toString();
  assertFound(await check(template), /^0 stop .* SUBJECT HERE \*\*\* and \*\*\* BLURB HERE/);
  const cover = (subject, text) =>
    check(template.replace("*** SUBJECT HERE ***", subject).replace("*** BLURB HERE ***", text));
  const quoted = "--- a/f\n+++ b/f\n@@ -1 +1 @@\n-EDITME\n+done";
  assertFound(await cover("Lid", `It drops "EDITME" from src/EDITME:\n\n${quoted}`));
  assertFound(await cover("EDITME: title", "Why."), /^0 stop the cover .* says EDITME$/);
  assertFound(await cover("Lid", "Changes in v2:\n- EDITME: say what"), /says EDITME$/);
});

Deno.test("unfinished text below the dashes of a lone patch stops", async () => {
  for (const notes of ["EDITME: say why", "Changes in v2:\n- EDITME", "*** BLURB HERE ***"]) {
    assertFound(await check(patchText({ body: `Why.\n---\n${notes}\n` })), /^0 stop .* "---"/);
  }
  using world = project("Why.");
  world.commit("drop EDITME\n\nEDITME\n", { EDITME: "EDITME\n" });
  assertFound(await checkBranch(world));
});

/** Base64 that is no key, in lines of 64. */
function material(bytes = 300) {
  const data = Uint8Array.from({ length: bytes }, (_, at) => at * at * 31 + at * 101 + 7);
  return data.toBase64().match(/.{1,64}/g);
}

function armour(label, lines = material()) {
  return [`-----BEGIN ${label}-----`, ...lines, `-----END ${label}-----`];
}

const KEY = armour("RSA PRIVATE KEY");

/** The findings for a change of one file from `before` to `after`. */
async function change(before, after, ...options) {
  using world = new World();
  const content = (lines) => Buffer.from(`${lines.join("\n")}\n`, "latin1");
  world.commit("base", { a: "a\n", secret: content(before) });
  world.git("switch", "--quiet", "-c", "topic");
  world.commit("one\n\nWhy.\n", { a: "b\n", secret: content(after) });
  return await check(format(world, ...options));
}

Deno.test("a private key stops in each of its forms, and is not quoted", async () => {
  const forms = [
    KEY,
    armour("PRIVATE KEY", material(48)),
    armour("OPENSSH PRIVATE KEY").map((line) => `    ${line}\r`),
    armour("PGP PRIVATE KEY BLOCK", ["Comment: a key of mine", "", ...material(), "=ab12"]),
    ["Private-Lines: 1", ...material(36), "Private-MAC: 00"],
    [`{"caf\xe9": "${" ".repeat(300_000)}", "key": "${KEY.join("\\n")}\\n", "id": 1}`],
    KEY.map((line) => `\t"${line}\\n"`),
    [`KEY="${KEY.join(" ")}"`],
    [...KEY.slice(0, -1), "and so on"],
  ];
  for (const lines of forms) {
    assert.deepEqual(await change([], lines), ["0 stop a private key is in the diff of secret"]);
  }
});

Deno.test("a key stops on removed lines, and where context shows one end of it", async () => {
  const locked = armour("EC PRIVATE KEY", ["Proc-Type: 4,ENCRYPTED", "", ...material()]);
  const changes = [
    [KEY, []],
    [KEY, ["above", ...KEY]],
    [KEY, ["above", ...KEY], "--no-signature"],
    [KEY, [...KEY, "below"]],
    [[...KEY, ""], [...KEY, "", "below"]],
    [locked, ["above", ...locked], "-U4"],
    [[], KEY, "--attach"],
  ];
  for (const [before, after, ...options] of changes) {
    assertFound(await change(before, after, ...options), /^0 stop a private key .* secret$/);
  }
});

Deno.test("a key stops in a cover's range-diff", async () => {
  const body = `Range-diff:\n${KEY.map((line) => `    -+${line}\n`).join("")}`;
  const cover = `From: ann@example.org\nSubject: [PATCH 0/1] Lid\n\n${body}`;
  assertFound(await check(cover), /^0 stop a private key is in the text$/);
});

Deno.test("a mention of a key, an example and a public key do not stop", async () => {
  const [begin, first] = KEY;
  const texts = [
    [`if (text.startsWith("${begin}")) {`, "  return read(text);", `  // ${first}`],
    armour("PRIVATE KEY", ["X".repeat(64), "0123456789abcdef".repeat(4)]),
    armour("PRIVATE KEY", [first, "...", first]),
    armour("PRIVATE KEY", [`${first}...`]),
    [...armour("PRIVATE KEY", ["<yours>"]), ...armour("CERTIFICATE"), ...armour("PUBLIC KEY")],
  ];
  for (const lines of texts) assertFound(await change([], lines));
});

Deno.test("a line of millions of escapes is searched for keys like any other", async () => {
  const body = `${"\\n".repeat(5_000_000)}${KEY.join("\\n")}\n`;
  assertFound(await check(patchText({ body })), /^0 stop a private key/);
});

Deno.test("lines are whole wherever the chunks break", () => {
  const bytes = Buffer.concat([Buffer.from("é\n\nb"), Buffer.from([0xff]), Buffer.from("\nend")]);
  for (let at = 0; at < bytes.length; at++) {
    const parts = [bytes.subarray(0, at), bytes.subarray(at)].map(memoryBytes);
    assert.deepEqual([...linesOf(joinBytes(parts))], ["é", "", "b\udcff", "end"]);
  }
});

Deno.test("lines are whole when a file's chunks overwrite one another", () => {
  using world = new World({ repository: false });
  const lines = Array.from({ length: 100_000 }, (_, at) => `line ${at}`);
  const path = world.path(world.write("text", lines.join("\n")));
  assert.deepEqual([...linesOf(fileBytes(path, 0, Deno.statSync(path).size))], lines);
});

Deno.test("git is started three times, whatever the length of the series", async () => {
  using world = project(ANN);
  for (let n = 0; n < 6; n++) add(world, `one\n\nFixes: abcdef12345${n}\n`);
  world.write("../series", format(world));
  const from = (path) => JSON.stringify(import.meta.resolve(path));
  const program = `import { checkPatches } from ${from("../lib/lint/built_in.ts")};
    import { parse } from ${from("./support/parsing.ts")};
    const mails = parse(Deno.readFileSync("${world.root}/series"));
    console.log((await checkPatches(mails, ${JSON.stringify(repositoryOf(world))})).length);`;
  const env = { GIT_TRACE: `${world.root}/trace`, NO_COLOR: "1" };
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["eval", program], env })
    .output();
  assert.equal(Buffer.from(stdout).toString(), "12\n");
  assert.equal(world.read(env.GIT_TRACE).match(/built-in: git/g).length, 3);
});
