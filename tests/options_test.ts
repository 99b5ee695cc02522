import assert from "node:assert/strict";
import { parseCommandLine } from "../lib/cli/options/parse.ts";
import { assertFails, assertOneThread, patchText, TO, World } from "./support/world.ts";

function parse(line) {
  const { flags, operands } = parseCommandLine(line.split(" "));
  return [Object.fromEntries(flags), operands.map(({ text }) => text).join(" ")];
}

Deno.test("parseCommandLine follows git's grammar", () => {
  for (
    const [line, flags, rest = ""] of [
      ["--TO=a --to b -cc c", { to: ["a", "b"], cc: ["c"] }],
      ["--dry --ann -q", { "dry-run": true, "annotate": true, "quiet": true }],
      ["--nothread --no-xm", { thread: false, xmailer: false }],
      ["--sender=a --signed-off --use-mailmap", {
        "from": "a",
        "signed-off-by-cc": true,
        "mailmap": true,
      }],
      ["--to=a --no-to --no-cc --no-smtp-auth", { "to": ["a"], "cc": [], "smtp-auth": "none" }],
      ["--smtp-pass --quiet", { "smtp-pass": "", "quiet": true }],
      ["--smtp-pass secret file", { "smtp-pass": "secret" }, "file"],
      ["--smtp-ssl-cert-path= file", { "smtp-ssl-cert-path": "" }, "file"],
      ["a --force b", { force: true }, "a b"],
      ["--resume file", { resume: "" }, "file"],
      ["-- --force", {}, "-- --force"],
    ]
  ) assert.deepEqual(parse(line), [flags, rest], line);
});

Deno.test("parseCommandLine leaves format-patch's options, and starts of our own, alone", () => {
  const theirs =
    "-M -n -N -D -o dir -v 3 -v4 -8 -s --thread=deep --co --reroll=2 --rev --jso --JSON -json";
  assert.deepEqual(parse(theirs), [{}, theirs]);
});

Deno.test("a misspelt --smtp-pass keeps its value out of git and out of the error", async () => {
  using world = new World();
  const result = await world.run(["--smtp-password=hunter2", "-1"]);
  assertFails(result, 64, /unknown or ambiguous option --smtp-password/);
  assert.doesNotMatch(result.stderr, /hunter2/);
});

Deno.test("flags beat the identity's config, which beats plain config; some lists add", async () => {
  using world = new World();
  world.config({
    "sendemail.to": "plain@example.org",
    "sendemail.cc": ["one@example.org", "two@example.org"],
    "sendemail.Work.to": "work@example.org",
    "sendemail.Work.xmailer": "",
    "sendemail.smtpServerOption": "-x",
    "sendemail.suppressCc": "self",
  });
  const send = async (...args) => (await world.send([...args, world.patches(1)]))[0];
  assert.deepEqual((await send()).to, ["plain@example.org", "one@example.org", "two@example.org"]);
  const work = await send(
    "--identity=Work",
    "--no-cc",
    "--smtp-server-option=-y",
    "--suppress-cc=sob",
  );
  assert.deepEqual([work.args, work.header("X-Mailer")], [
    ["-x", "-y", "-i", "work@example.org"],
    undefined,
  ]);
  world.config({ "sendemail.identity": "Work" });
  assert.deepEqual((await send("--cc=flag@example.org")).to, [
    "work@example.org",
    "flag@example.org",
  ]);
  assert.deepEqual((await send("--no-identity", "--no-cc")).to, ["plain@example.org"]);
});

Deno.test("a wrong setting is a usage error that says where it comes from", async () => {
  using world = new World();
  world.branch(0);
  const run = (...args) => world.run([TO, ...args, world.patches(1)]);
  assertFails(await run("--confirm=maybe"), 64, /Unknown --confirm setting: 'maybe'/);
  assertFails(await run("--suppress-cc=bob"), 64, /Unknown --suppress-cc field: 'bob'/);
  assertFails(await run("--retries=-1"), 64, /--retries takes a number/);
  assertFails(await run("--frobnicate"), 64, /unrecognized argument: --frobnicate/);
  assertFails(await run("--in-doubt=skip"), 64, /needs --resume/);
  assertFails(await world.run([TO]), 64, /there is nothing to send/);
  world.config({ "sendemail.thread": "perhaps" });
  assertFails(await run(), 64, /sendemail.thread in \S+gitconfig is 'perhaps'/);
  world.config({ "sendmail.to": "x@example.org" });
  assertFails(await run("--thread"), 64, /found configuration options for 'sendmail'/);
  assert.deepEqual(world.takeMails(), []);
  world.config({ "sendemail.forbidSendmailVariables": "false" });
  assert.equal((await run("--thread")).code, 0);
});

Deno.test("a name that is a file and a revision must be settled", async () => {
  using world = new World();
  world.branch(2);
  world.write("main", patchText({ subject: "the file" }));
  assertFails(await world.run([TO, "main"]), 64, /disambiguate/);
  assert.equal((await world.send([TO, "--format-patch", "main"])).length, 2);
  for (const args of [["--no-format-patch", "main"], ["./main"]]) {
    assert.deepEqual((await world.send([TO, ...args])).map(({ subject }) => subject), ["the file"]);
  }
  assertFails(await world.run([TO, "mian"]), 65, /'mian' is neither a file nor a revision/);
});

Deno.test("format-patch gets -v, -N, -o and a pathspec, and its values are no files", async () => {
  using world = new World();
  world.branch(2);
  world.write("3", "not a patch");
  const subjects = async (...args) => (await world.send([TO, ...args])).map((mail) => mail.subject);
  assert.deepEqual(await subjects("-v", "3", "-N", "-M", "-o", "kept", "main"), [
    "[PATCH v3] change 1",
    "[PATCH v3] change 2",
  ]);
  assert.deepEqual(world.list("kept"), ["v3-0001-change-1.patch", "v3-0002-change-2.patch"]);
  assert.deepEqual(await subjects("main", "--", "file2"), ["[PATCH] change 2"]);
});

Deno.test("it works from a subfolder, a linked work tree and outside a repository", async () => {
  using world = new World();
  world.branch(2);
  world.write("sub/keep", "");
  world.git("worktree", "add", "--quiet", "-b", "linked", `${world.root}/linked`);
  for (const cwd of ["sub", `${world.root}/linked`]) {
    assertOneThread((await world.send([TO, "main"], { cwd })).map(({ raw }) => raw), 2);
  }
  const outside = { cwd: world.root };
  assert.equal((await world.send([TO, world.path(world.patches(2))], outside)).length, 2);
  assertFails(await world.run([TO, "main"], outside), 64, /from outside a repository/);
});

Deno.test("--dry-run and --quiet print what git prints, and send nothing", async () => {
  using world = new World();
  world.write("p.patch", patchText({ body: "Acked-by: Bo <bo@example.org>\n" }));
  const args = [
    TO,
    "--bcc=hidden@example.org",
    "--smtp-server=mail.example.org",
    "--dry-run",
    "p.patch",
  ];
  const { stdout, stderr } = await world.ok(args);
  assert.equal(stderr, "");
  assert.match(stdout, /^X-Mailer: git-send-email \(patchpost \d/m);
  assert.equal(
    stdout.replace(/^(Date|Message-ID|X-Mailer): .*/gm, "$1"),
    `p.patch
(mbox) Adding cc: Ann Lee <ann@example.org> from line 'From: Ann Lee <ann@example.org>'
(body) Adding cc: Bo <bo@example.org> from line 'Acked-by: Bo <bo@example.org>'
Dry-OK. Log says:
Server: mail.example.org
MAIL FROM:<ann@example.org>
RCPT TO:<list@example.org>
RCPT TO:<ann@example.org>
RCPT TO:<bo@example.org>
RCPT TO:<hidden@example.org>
From: Ann Lee <ann@example.org>
To: list@example.org
Cc: Ann Lee <ann@example.org>,
\tBo <bo@example.org>
Subject: [PATCH] one
Date
Message-ID
X-Mailer
MIME-Version: 1.0
Content-Transfer-Encoding: 8bit

Result: OK
`,
  );
  assert.equal((await world.ok([...args, "--quiet"])).stdout, "Dry-Sent [PATCH] one\n");
});

Deno.test("sendmail: a shell command, an envelope sender, and the search when nothing is set", async () => {
  using world = new World();
  const command = `--sendmail-cmd=f() { ${world.sendmail} --first "$@"; }; f`;
  const hostile = "--cc=a`touch${IFS}pwned`'@example.org";
  const [mail] = await world.send([
    TO,
    hostile,
    command,
    "--envelope-sender=B <b@example.org>",
    world.patches(1),
  ]);
  assert.deepEqual(mail.args.slice(0, 6), [
    "--first",
    "-f",
    "b@example.org",
    "-i",
    "list@example.org",
    hostile.slice(5),
  ]);
  assert.ok(!world.list(".").includes("pwned"));
  assertFails(await world.run([TO, "--cc=-oQ/tmp@example.org", "out"]), 65, /starts with "-"/);
  // A dry run, since the machine's own sendmail comes first in the search if there is one.
  const env = { PATH: `${world.root}:${world.env.PATH}` };
  const { stdout } = await world.ok([TO, "--smtp-server=", "--dry-run", "out"], { env });
  assert.match(
    stdout,
    new RegExp(`^Sendmail: (/usr/sbin|/usr/lib|${world.root})/sendmail -i`, "m"),
  );
});

Deno.test("--help, --version and git's completion helper", async () => {
  using world = new World();
  const { stdout: help } = await world.ok(["--help"]);
  const { stdout: short } = await world.ok(["-h"]);
  assert.match(short, /^usage: patchpost[^]*--submit[^]*--help\n$/);
  assert.ok(short.split("\n").length <= 24 && short.split("\n").every((line) => line.length <= 80));
  assert.match(help, /^usage: patchpost[^]*--\[no-\]thread/);
  assert.ok(help.split("\n").every((line) => line.length <= 80));
  const { version } = JSON.parse(
    Deno.readTextFileSync(new URL("../package.json", import.meta.url)),
  );
  assert.equal((await world.ok(["--version"])).stdout, `patchpost ${version}\n`);
  const words = (await world.ok(["--git-completion-helper"])).stdout.trim().split(" ");
  for (const word of ["--to=", "--no-thread", "--cover-letter"]) {
    assert.ok(words.includes(word), word);
  }
});
