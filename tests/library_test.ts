import assert from "node:assert/strict";
import { ROOT } from "../scripts/project.ts";
import { startSink, tlsFixture } from "../scripts/servers/sink.ts";
import * as patchpost from "../mod.ts";
import { assertOneThread, patchText, World } from "./support/world.ts";

const {
  CheckError,
  DeliveryError,
  prepareSeries,
  readPatches,
  resumeSeries,
  SendError,
  sendSeries,
} = patchpost;
const MBOX = [1, 2, 3].map((n) => patchText({ subject: `[PATCH ${n}/3] change` })).join("\n");
const ADDRESSES = { from: "Ann Lee <ann@example.org>", to: ["list@example.org"] };

async function series(mbox = MBOX, options = {}) {
  return prepareSeries(await readPatches(new Blob([mbox]).stream(), "mbox"), {
    ...ADDRESSES,
    ...options,
  });
}

/** A caller's own transport, which throws `failures[n]` at its nth call. */
function collector(failures = {}) {
  const mails = [];
  let calls = 0;
  async function send(mail) {
    if (failures[++calls]) throw failures[calls];
    mails.push(await new Response(mail.stream()).bytes());
  }
  return { mails, send };
}

Deno.test("mod.ts exports just this, since each name is a promise", () => {
  assert.deepEqual(Object.keys(patchpost).sort(), [
    ...[
      "Base64EncoderStream",
      "CheckError",
      "DeliveryError",
      "PatchpostError",
      "QuotedPrintableEncoderStream",
    ],
    ...[
      "SendError",
      "createSendmailTransport",
      "createSmtpTransport",
      "listSeries",
      "planTrailers",
      "prepareSeries",
      "readPatches",
    ],
    ...["readReplies", "resumePatches", "resumeSeries", "sendAnswer", "sendPatches"],
    ...["sendSeries", "seriesStatus"],
  ]);
});

Deno.test("a program with only --allow-net for its server sends over TLS, and prints nothing", async () => {
  using world = new World();
  await using sink = await startSink({
    onAuth: (auth, _, done) => done(null, { user: auth.password }),
  });
  const smtp = {
    ...{
      host: "127.0.0.1",
      port: sink.port,
      encryption: "starttls",
      user: "ann",
      password: "secret",
    },
    trust: [Deno.readTextFileSync(tlsFixture("ca.pem"))],
  };
  world.write(
    "send.ts",
    `import { createSmtpTransport, prepareSeries, readPatches, sendSeries } from "${ROOT}mod.ts";
    const series = prepareSeries(await readPatches(Deno.stdin.readable), ${
      JSON.stringify(ADDRESSES)
    });
    await sendSeries(series, createSmtpTransport(${JSON.stringify(smtp)}));`,
  );
  const command = [Deno.execPath(), "run", "--quiet", `--config=${ROOT}deno.json`, "--no-prompt"];
  const { stdout, stderr } = await world.ok([`--allow-net=127.0.0.1:${sink.port}`, "send.ts"], {
    command,
    stdin: MBOX,
  });
  assert.equal(stdout + stderr, "");
  assertOneThread(sink.arrivals.map(({ raw }) => raw), 3);
  assert.equal(sink.arrivals[0].user, "secret");
});

Deno.test("sendSeries reports each step, and retries a temporary failure", async () => {
  const transport = collector({ 2: new DeliveryError("temporary", "busy") });
  const events = [];
  const prepared = await series();
  const onEvent = ({ type, message }) => events.push(`${type} ${message.index}`);
  const reports = await sendSeries(prepared, transport, { onEvent });
  assert.equal(events.join(), "sending 0,sent 0,sending 1,retry 1,sent 1,sending 2,sent 2");
  assert.deepEqual(
    reports.map(({ messageId }) => messageId),
    prepared.messages.map(({ messageId }) => messageId),
  );
  assertOneThread(transport.mails, 3);
});

Deno.test("an abort or an unknown error stops with a SendError, and a journal resumes", async () => {
  using world = new World();
  const journal = world.path("journal");
  const transport = collector({ 2: new Error("socket exploded") });
  const stops = (work, kind, states) =>
    assert.rejects(work, (error) => {
      assert.ok(error instanceof SendError);
      assert.deepEqual([error.kind, error.messages.map(({ state }) => state).join()], [
        kind,
        states,
      ]);
      return true;
    });
  const controller = new AbortController();
  const onEvent = ({ type }) => type === "sent" && controller.abort();
  const options = { journal, onEvent, signal: controller.signal };
  await stops(sendSeries(await series(), transport, options), "interrupted", "sent,unsent,unsent");
  await assert.rejects(
    sendSeries(await series(), transport, { journal }),
    /holds an unfinished series/,
  );
  await stops(resumeSeries(journal, transport), "in-doubt", "sent,in-doubt,unsent");
  await stops(resumeSeries(journal, transport), "in-doubt", "sent,in-doubt,unsent");
  await resumeSeries(journal, transport, { inDoubt: "resend" });
  assertOneThread(transport.mails, 3);
  assert.deepEqual(world.list("."), [".git"]);
});

Deno.test("prepareSeries lists every problem in a CheckError", async () => {
  await assert.rejects(
    series(patchText({ subject: "*** SUBJECT HERE ***" }), { cc: ["a@b"] }),
    (error) => {
      assert.ok(error instanceof CheckError);
      assert.equal(error.problems.length, 2);
      return true;
    },
  );
});

Deno.test("the sendmail transport passes the envelope and the mail", async () => {
  using world = new World();
  const command = world.script("keep", `OUTBOX=${world.outbox} exec ${world.sendmail} "$@"`);
  await sendSeries(
    await series(),
    patchpost.createSendmailTransport({ command, passSender: true }),
  );
  const mails = world.takeMails();
  assertOneThread(mails.map(({ raw }) => raw), 3);
  assert.deepEqual(mails[0].args, [
    "-f",
    "ann@example.org",
    "-i",
    "list@example.org",
    "ann@example.org",
  ]);
});
