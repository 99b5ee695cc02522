import assert from "node:assert/strict";
import { ScriptedServer } from "../../scripts/servers/scripted.ts";
import { startSink, tlsFixture } from "../../scripts/servers/sink.ts";
import { LIST, SubmitWorld, UNSEEN } from "../support/submitting.ts";
import { assertFails, assertOneThread, CLI, smtp, TO, World } from "../support/world.ts";

const FROM = "--from=ann@example.org";
const confined = (...flags) => ({
  command: [Deno.execPath(), "run", "--quiet", "--no-prompt", ...flags, CLI],
});
const jsonLines = ({ stdout }) => stdout.trimEnd().split("\n").map((line) => JSON.parse(line));

Deno.test("it sends with one folder and one host granted, and says what it goes without", async () => {
  using world = new World();
  await using sink = await startSink();
  const grants = confined("--allow-read=out", `--allow-net=127.0.0.1:${sink.port}`);
  const { stderr } = await world.ok([FROM, TO, ...smtp(sink), `${world.patches(3)}/`], grants);
  assert.equal(stderr, "note: running without git config, hooks, journal, system roots\n");
  assertOneThread(sink.arrivals.map(({ raw }) => raw), 3);
});

Deno.test("a permission that is needed is named, before anything is sent", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  world.branch(1);
  const [read, net] = ["--allow-read=out", `--allow-net=127.0.0.1:${server.port}`];
  const args = [FROM, TO, ...smtp(server), world.patches(1)];
  for (
    const [grants, more, flag] of [
      [[read], [], net],
      [[net], [], read],
      [[read, net], ["--cc-cmd=true"], "--allow-run=sh"],
      [[read, net], ["-1"], "--allow-run=git"],
      [[read, net], ["--smtp-user=ann"], "--allow-run=git"],
      [[read, net], ["--save-to=saved"], "--allow-write=saved"],
      [[read, net], ["--smtp-ssl", "--smtp-ssl-cert-path=ca.pem"], "--allow-read=ca.pem"],
    ]
  ) {
    assertFails(
      await world.run([...args, ...more], confined(...grants)),
      77,
      new RegExp(`needs .*${flag}`),
    );
  }
  assert.equal(server.connections, 0);
});

Deno.test("--print-permissions prints scoped flags that are enough, and sends nothing", async (t) => {
  using world = new World();
  await using sink = await startSink({
    onAuth: (auth, _, done) => done(null, { user: auth.password }),
  });
  world.branch(2);
  world.patches(2);
  world.editor('echo text >>"$1"');
  world.script(".git/hooks/sendemail-validate", "echo >>hooked");
  const env = {
    PATCHPOST_SMTP_PASS: "secret",
    SSL_CERT_FILE: tlsFixture("ca.pem"),
    LD_LIBRARY_PATH: "/nowhere",
  };
  for (
    const [count, ...args] of [
      [2, ...smtp(sink), "out"],
      [2, ...smtp(sink), "--smtp-encryption=tls", "--smtp-user=ann", "--cc-cmd=true", "main"],
      [3, "--compose", "--confirm=never", "main"],
      [0, "--dry-run", ...smtp(sink), "out"],
      [0, "--save-to=saved", "out"],
    ]
  ) {
    await t.step(args.join(" ").replace(/=\d+/g, ""), async () => {
      sink.arrivals.length = 0;
      world.write("hooked", "");
      const { stdout } = await world.ok([TO, ...args, "--print-permissions"], { env });
      assert.match(stdout, /^--allow-\w+=\S+( --allow-\w+=\S+)*\n$/);
      assert.equal(/--allow-net/.test(stdout), count === 2);
      assert.equal(sink.arrivals.length + world.takeMails().length, 0);
      const { stderr } = await world.ok([TO, ...args], {
        ...confined(...stdout.trim().split(" ")),
        env,
      });
      assert.equal(stderr.replace(/^warning: v1 of this series was sent.*\nhint: .*\n/, ""), "");
      assert.equal(sink.arrivals.length + world.takeMails().length, count);
      assert.equal(world.read("hooked").length, count || 2);
    });
  }
  assert.equal((await world.ok(["--list-versions"])).stdout.match(/^v1/gm).length, 2);
});

Deno.test("--print-permissions is enough for a submission, with a tree's checker", async () => {
  using world = new SubmitWorld(2, {
    ".b4-config": `[b4]\nsend-series-to = ${LIST}\n`,
    "scripts/checkpatch.pl": "#!/bin/sh\necho looked\n",
  });
  await world.typing(["y", "q"], "--submit");
  const grants = (await world.ok([...UNSEEN, "--print-permissions"])).stdout.trim().split(" ");
  for (const version of ["", " v2"]) {
    world.amend();
    assert.match((await world.ok(UNSEEN, confined(...grants))).stderr, /checkpatch.pl: looked/);
    assert.equal(world.takeMails()[0].subject, `[PATCH${version} 0/2] Kettle`);
  }
});

Deno.test("a dry run gives up the network, and then the running of programs", async () => {
  using world = new World();
  const program = `import { main } from "${new URL("../../lib/cli/main.ts", import.meta.url)}";
    await main(Deno.args);
    console.error(["net", "run", "read"].map((name) => Deno.permissions.querySync({ name }).state).join());`;
  const command = [Deno.execPath(), "run", "--quiet", "-A", world.write("probe.ts", program)];
  const { stderr } = await world.ok(
    [TO, "--smtp-server=127.0.0.1", "--dry-run", world.patches(1)],
    { command },
  );
  assert.equal(stderr, "prompt,prompt,granted\n");
});

Deno.test("PATCHPOST_SMTP_PASS logs in, and no child inherits it", async () => {
  using world = new World();
  await using sink = await startSink({
    allowInsecureAuth: true,
    onAuth: (auth, _, done) => done(null, { user: auth.password }),
  });
  world.config({ "sendemail.smtpPass": "configured" });
  const args = [TO, ...smtp(sink), "--smtp-user=ann", "--cc-cmd=env >seen; :", world.patches(1)];
  await world.ok(args, { env: { PATCHPOST_SMTP_PASS: "from the environment" } });
  assert.equal(sink.arrivals[0].user, "from the environment");
  assert.doesNotMatch(world.read("seen"), /PATCHPOST_SMTP_PASS/);
});

Deno.test("--json prints only JSON lines: prepared, sent, retry, failed and summary", async () => {
  using world = new World();
  const replies = ["250 queued as A", "451 later", "554 never"];
  await using server = await ScriptedServer.start({
    react: (step) => step === "dot" ? { reply: replies.shift() } : undefined,
  });
  world.script(".git/hooks/sendemail-validate", "echo chatter");
  const result = await world.run([TO, ...smtp(server), "--json", world.patches(2)]);
  const lines = jsonLines(result);
  assert.equal(lines.map(({ type }) => type).join(), "prepared,prepared,sent,retry,failed,summary");
  const [prepared, , sent, retry, failed, summary] = lines;
  assert.deepEqual(prepared.recipients.map(({ address, reason }) => [address, reason]), [
    ["list@example.org", { source: "option", line: "--to" }],
    ["ann@example.org", { source: "author", line: "From: Ann Lee <ann@example.org>" }],
  ]);
  assert.deepEqual([sent.messageId, sent.reply], [prepared.messageId, "250 queued as A"]);
  assert.deepEqual([retry.index, retry.attempt, retry.delay], [1, 1, 0.5]);
  assert.deepEqual([failed.kind, failed.stage, failed.reply], [
    "permanent",
    "end of DATA",
    "554 never",
  ]);
  assert.deepEqual(summary, {
    ...{ type: "summary", mode: "send", total: 2, sent: 1, skipped: 0, inDoubt: 0, unsent: 1 },
    ...{ journal: world.journals[0], exitCode: 69 },
  });
  assert.equal(jsonLines(await world.ok(["--json", "--list-unfinished"]))[0].sent, 1);
  assert.equal(jsonLines(await world.run(["--json", "--retries=x"]))[0].kind, "usage");
  const noisy = await world.ok([
    "--json",
    "--resume",
    `--sendmail-cmd=echo chatter; ${world.sendmail}`,
  ]);
  assert.equal(jsonLines(noisy).at(-1).sent, 2);
});
