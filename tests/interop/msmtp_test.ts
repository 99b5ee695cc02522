import assert from "node:assert/strict";
import { ScriptedServer } from "../../scripts/servers/scripted.ts";
import { startSink, tlsFixture } from "../../scripts/servers/sink.ts";
import { assertRebuilds, AWKWARD_COUNT, commitAwkwardSeries } from "../support/awkward_series.ts";
import { mboxrd } from "../support/mails.ts";
import { assertFails, assertOneThread, TO, World } from "../support/world.ts";

/** With --host, msmtp reads no file of settings. */
function msmtp({ port }, more = "") {
  return `--sendmail-cmd=msmtp --host=localhost --port=${port} --from=ann@example.org --timeout=1 ${more}`;
}

Deno.test("git am rebuilds an awkward series that went through msmtp", async () => {
  using world = new World();
  await using sink = await startSink();
  commitAwkwardSeries(world);
  await world.ok([TO, msmtp(sink, `--tls=on --tls-trust-file=${tlsFixture("ca.pem")}`), "main"]);
  const mails = sink.arrivals.map(({ raw }) => raw);
  assertOneThread(mails, AWKWARD_COUNT);
  assertRebuilds(world, mails);
});

for (
  const [step, reaction, code] of [
    ["dot", { then: "hang up", keep: true }, 79],
    ["dot", { then: "stall", keep: true }, 79],
    ["dot", { reply: "554 no" }, 69],
    ["RCPT", { reply: "550 unknown" }, 69],
  ]
) {
  Deno.test(`no mail is doubled when msmtp meets "${reaction.then ?? reaction.reply}" at ${step}`, async () => {
    using world = new World();
    await using server = await ScriptedServer.start({
      react: (at, _, { number }) => at === step && number === 2 ? reaction : undefined,
    });
    assertFails(await world.run([TO, msmtp(server), world.patches(3)]), code, /1 of 3 mails/);
    assert.equal((await world.run(["--resume"])).code, code === 79 ? 79 : 0);
    if (code === 79) await world.ok(["--resume", "--in-doubt=skip"]);
    assertOneThread(server.accepted.map(({ data }) => data), 3);
  });
}

Deno.test("a rehearsal through a script that runs msmtp -t reaches only the sender", async () => {
  using world = new World();
  await using sink = await startSink();
  const script = world.script("send", `exec ${msmtp(sink, "-t").replace("--sendmail-cmd=", "")}`);
  const resent =
    "--header-cmd=echo Resent-From: ann@example.org; echo Resent-To: di@example.org; :";
  await world.ok([
    TO,
    "--cc=bo@example.org",
    resent,
    `--sendmail-cmd=${script}`,
    "--reflect",
    world.patches(2),
  ]);
  assert.deepEqual(sink.arrivals.map(({ to }) => to), Array(2).fill(["ann@example.org"]));
  world.write("inbox", mboxrd(sink.arrivals.map(({ raw }) => `${raw}`.replaceAll("\r\n", "\n"))));
  assert.match((await world.ok(["--status", "--reflect", "--mailbox=inbox"])).stdout, /2 intact/);
});
