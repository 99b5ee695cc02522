import assert from "node:assert/strict";
import { join } from "node:path";
import { createSmtpTransport, DeliveryError, resumeSeries } from "../mod.ts";
import { Journal } from "../lib/delivery/journal.ts";
import { ROOT } from "../scripts/project.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { parseMail, World } from "./support/world.ts";

/** A copy of a fixture. */
function install(world, name) {
  const source = join(ROOT, "fixtures", "formats", name);
  for (const file of world.list(source)) {
    world.write(`journal/${file}`, Deno.readFileSync(join(source, file)));
  }
  return world.path("journal");
}

const versionOf = (world) => JSON.parse(world.read("journal/series.json")).version;

/** Takes `count` envelopes, and refuses the next. */
function taking(count, capabilities = {}) {
  return {
    open: () => Promise.resolve(capabilities),
    send: () =>
      count-- > 0 ? Promise.resolve() : Promise.reject(new DeliveryError("permanent", "enough")),
  };
}

Deno.test("a journal of format 2 resumes in the middle of a split mail", async () => {
  for (const [inDoubt, people] of [["skip", "5"], ["resend", "345"]]) {
    using world = new World({ repository: false });
    await using server = await ScriptedServer.start();
    const folder = install(world, "journal-2");
    const { messages } = JSON.parse(world.read("journal/series.json"));
    const { date } = JSON.parse(world.read("journal/log").trimEnd().split("\n").at(-1));
    await resumeSeries(folder, createSmtpTransport({ host: "127.0.0.1", port: server.port }), {
      inDoubt,
    });
    assert.deepEqual(server.accepted.map(({ to }) => to.map((one) => one[1]).join("")), [
      people,
      "12345",
    ]);
    const { header } = parseMail(server.accepted[0].data);
    assert.deepEqual(
      [header("Message-ID"), header("In-Reply-To"), Date.parse(header("Date")) / 1000],
      [messages[1].messageId, messages[0].messageId, date],
    );
  }
});

Deno.test("a journal of format 1 becomes format 2, whole, only before its first split mail", async () => {
  using world = new World({ repository: false });
  const folder = install(world, "journal-1");
  const before = JSON.parse(world.read("journal/series.json"));
  await assert.rejects(resumeSeries(folder, taking(1), { inDoubt: "resend" }), /enough/);
  assert.equal(versionOf(world), 1);
  const send = () => Promise.reject(new Error(`format ${versionOf(world)}`));
  await assert.rejects(
    resumeSeries(folder, { ...taking(0, { maxRecipients: 1 }), send }),
    /format 2/,
  );
  assert.deepEqual(JSON.parse(world.read("journal/series.json")), { ...before, version: 2 });
});

Deno.test("the step into doubt is on the disk before a mail goes", async () => {
  using world = new World({ repository: false });
  const folder = install(world, "journal-1");
  const { prototype } = Deno.FsFile;
  const { syncDataSync } = prototype;
  const { ino } = Deno.statSync(join(folder, "log"));
  let synced = "";
  prototype.syncDataSync = function () {
    syncDataSync.call(this);
    if (this.statSync().ino === ino) synced = world.read("journal/log");
  };
  const seen = [];
  const send = () => {
    const { index, state } = JSON.parse(synced.trimEnd().split("\n").at(-1) || "{}");
    return Promise.resolve(void seen.push(`${index} ${state}`));
  };
  await resumeSeries(folder, { send }, { inDoubt: "skip" }).finally(() =>
    prototype.syncDataSync = syncDataSync
  );
  assert.deepEqual(seen, ["3 in-doubt", "4 in-doubt"]);
});

Deno.test("half a line at the end of the log is cut off before the next is written", async () => {
  using world = new World({ repository: false });
  const folder = install(world, "journal-1");
  const whole = world.read("journal/log");
  world.write("journal/log", `${whole}{"index":3,"stored":{"name":"${"x".repeat(999)}`);
  await assert.rejects(resumeSeries(folder, taking(1), { inDoubt: "skip" }), /enough/);
  assert.match(world.read("journal/log").slice(whole.length), /^(\{[^\nx]*x[^\nx]*\}\n)+$/);
  assert.deepEqual(Journal.peek(folder).outbox.indicesIn("unsent"), [4]);
});

Deno.test("a journal whose bodies are cut short sends nothing, whichever message lacks its end", async () => {
  using world = new World({ repository: false });
  const folder = install(world, "journal-1");
  const bodies = join(folder, "bodies");
  const { size } = Deno.statSync(bodies);
  {
    using journal = Journal.open(folder);
    journal.outbox.record({ index: 4, replacement: journal.outbox.messages[3] });
  }
  for (const length of [Deno.statSync(bodies).size - 1, size - 1]) {
    Deno.truncateSync(bodies, length);
    const send = () => assert.fail("a mail went");
    await assert.rejects(
      resumeSeries(folder, { send }, { inDoubt: "skip" }),
      /bodies are cut short/,
    );
  }
});

Deno.test("a closed journal is free at once, even while another thread starts programs", async () => {
  using world = new World({ repository: false });
  const folder = install(world, "journal-1");
  const code = `for (let n = 0; n < 100; n++) new Deno.Command("true").outputSync();
    postMessage("done");`;
  const worker = new Worker(`data:text/javascript,${encodeURIComponent(code)}`, { type: "module" });
  let isDone = false;
  worker.onmessage = () => isDone = true;
  try {
    while (!isDone) {
      Journal.open(folder).close();
      assert.equal(Journal.isBusy(folder), false);
      await new Promise((resolve) => setTimeout(resolve));
    }
  } finally {
    worker.terminate();
  }
});
