import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { ROOT } from "../scripts/project.ts";
import { startSink, tlsFixture } from "../scripts/servers/sink.ts";
import { assertRebuilds, AWKWARD_COUNT, commitAwkwardSeries } from "./support/awkward_series.ts";
import { assertOneThread, parseMail, smtp, TO, World } from "./support/world.ts";

const TLS = ["--smtp-encryption=tls", `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`];

for (const encoding of ["auto", "quoted-printable", "base64"]) {
  Deno.test(`git am rebuilds an awkward series sent over STARTTLS as ${encoding}`, async () => {
    using world = new World();
    await using sink = await startSink();
    commitAwkwardSeries(world);
    await world.ok([TO, ...smtp(sink), ...TLS, `--transfer-encoding=${encoding}`, "main"]);
    const mails = sink.arrivals.map(({ raw }) => raw);
    assertOneThread(mails, AWKWARD_COUNT);
    assert.ok(sink.arrivals.every(({ secure }) => secure));
    for (const mail of mails) {
      const lines = mail.toString("latin1").split("\r\n");
      assert.ok(lines.every((line) => line.length <= 998 && !/[\r\n]/.test(line)));
    }
    assertRebuilds(world, mails);
    assert.deepEqual([world.journals, world.list(world.env.TMPDIR)], [[], []]);
  });
}

Deno.test("git am rebuilds patches that arrive already encoded, from another sender", async () => {
  using world = new World();
  commitAwkwardSeries(world);
  for (const [stored, sent] of [["base64", "auto"], ["quoted-printable", "base64"]]) {
    await world.ok([TO, `--save-to=${stored}`, `--transfer-encoding=${stored}`, "main"]);
    const args = [TO, "--from=Bo <bo@example.org>", `--transfer-encoding=${sent}`, stored];
    assertRebuilds(world, (await world.send(args)).map(({ raw }) => raw));
  }
});

Deno.test("git am rebuilds multipart patches, with the author inside the text part", async () => {
  using world = new World();
  commitAwkwardSeries(world);
  for (const encoding of ["auto", "base64"]) {
    const args = [TO, "--from=Bo <bo@example.org>", `--transfer-encoding=${encoding}`, "--attach"];
    assertRebuilds(world, (await world.send([...args, "main"])).map(({ raw }) => raw));
  }
});

Deno.test("an mbox is a series: from a file, stdin, a named pipe and process substitution", async () => {
  using world = new World();
  commitAwkwardSeries(world);
  const mbox = world.gitBytes("format-patch", "--stdout", "main");
  world.write("series.mbox", mbox);
  const fromFiles = (await world.send([TO, "main"])).map(({ body }) => body);
  const inShell = (text) => ({ command: ["bash", "-c", text, "bash", ...world.command] });
  for (
    const [args, options] of [
      [["series.mbox"]],
      [["-"], { stdin: mbox }],
      [["pipe"], inShell('mkfifo pipe; cat series.mbox >pipe & exec "$@"')],
      [[], inShell('exec "$@" <(cat series.mbox)')],
    ]
  ) {
    const mails = await world.send([TO, ...args], options);
    assertOneThread(mails.map(({ raw }) => raw), AWKWARD_COUNT);
    assert.deepEqual(mails.map(({ body }) => body), fromFiles);
  }
});

Deno.test("a patch larger than the memory buffers arrives whole, from stdin", async () => {
  using world = new World();
  await using sink = await startSink();
  world.branch(0);
  const lines = Array.from({ length: 300_000 }, (_, n) => `línea ${n} of a large file  \r\n`);
  world.commit("large", { large: lines.join("") });
  const stdin = world.gitBytes("format-patch", "--stdout", "main");
  await world.ok([TO, ...smtp(sink), ...TLS, "-"], { stdin });
  assert.equal(
    parseMail(sink.arrivals[0].raw).header("Content-Transfer-Encoding"),
    "quoted-printable",
  );
  assertRebuilds(world, [sink.arrivals[0].raw]);
});

Deno.test("the demo submits v1, shows the replies, and submits v2 to those who replied", async () => {
  const args = ["run", "-A", join(ROOT, "scripts", "demo.ts")];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, `${Buffer.from(stderr)}`);
  const [, v1, status, replies, tags, v2] = `${Buffer.from(stdout)}`.split("\n$ patchpost ");
  assert.match(v1, /^--submit[^]*└ \[PATCH 3\/3\].*\n.*over TLS[^]*is the one that was sent/);
  assert.match(status, /4 intact\. 2 replies/);
  assert.match(replies, /^--replies[^]*in the mountains[^]*1 open question/);
  assert.match(tags, /Added 3 tags to 3 commits/);
  assert.match(v2, /^--submit[^]*└ \[PATCH v2 3\/3\].*\n.*di@example.org/);
});
