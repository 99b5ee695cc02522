import assert from "node:assert/strict";
import { createServer } from "node:https";
import { gzipSync } from "node:zlib";
import { keyPair, tlsFixture } from "../scripts/servers/sink.ts";
import { jsonLines, ListedWorld, MAILBOX } from "./support/listed_series.ts";
import { BO, CY, FOOTER, idOf, mboxrd, reply, serveArchive, withBody } from "./support/mails.ts";
import { assertFails, CLI, TO } from "./support/world.ts";

Deno.test("--status shows the thread, what became of each mail, and what is upstream", async () => {
  using world = new ListedWorld();
  world.branch(2);
  world.commit("change 3", { tabs: "\tindented\n" });
  const [cover, first, second, third] = await world.post("--cover-letter", "--annotate", "main");
  const intact = await world.ok(["--status", MAILBOX, "--json"]);
  assert.deepEqual(
    jsonLines(intact.stdout).map(({ type, index, messageId, subject, delivery, upstream }) => [
      `${type} ${index} ${messageId} ${subject} ${delivery}`,
      upstream,
    ]),
    [cover, first, second, third].map((mail, n) => [
      `status ${n} ${idOf(mail)} [PATCH ${n}/3] ${n ? `change ${n}` : "Kettle"} intact`,
      n ? false : undefined,
    ]),
  );

  world.git("switch", "--quiet", "main");
  world.commit("change 2", { file2: "adjusted\n" });
  const namesake = world.git("rev-parse", "--short=12", "HEAD");
  world.git("cherry-pick", "topic~2");
  world.git("switch", "--quiet", "topic");
  const question = reply(
    second,
    "=?utf-8?q?Cy=1B[2J=E2=80=AE?= <cy@example.org>",
    `Acked-by: ${BO}`,
  );
  world.mailbox = [];
  world.deliver(
    ...[first + FOOTER, second, withBody(third, (body) => body.replace("\t", "  "))],
    ...[
      reply(first, BO, `Reviewed-by: ${BO}`),
      question,
      reply(question, "ann@example.org", "No."),
    ],
  );
  const { code, stdout, stderr } = await world.run(["--status", MAILBOX]);
  assert.deepEqual([code, stderr], [1, ""]);
  assert.equal(
    stdout.replace(/\d{4}-\d\d-\d\d \d\d:\d\d/g, "<date>"),
    `v1, sent <date>, in ../mbox

missing  [PATCH 0/3] Kettle
intact   ├ [PATCH 1/3] change 1
         │   applied upstream, in main
         │   ${BO} replied on <date>
         │     Reviewed-by: ${BO}
intact   ├ [PATCH 2/3] change 2
         │   main has ${namesake}, with this subject and another diff
         │   "Cy [2J" <cy@example.org> replied on <date>
         │   does not count: Acked-by: ${BO}
         │     it came from another address, cy@example.org
changed  └ [PATCH 3/3] change 3
             tabs made spaces in the diff, first at:
               + indented

2 intact, 1 changed, 1 missing. 2 replies. Upstream has 1 of 3 patches.
`,
  );
});

Deno.test("--status --reflect judges the rehearsal, and tells no archive of it", async () => {
  using world = new ListedWorld();
  await using archive = serveArchive([]);
  world.branch(1);
  assertFails(await world.run(["--status"]), 64, /--archive=<url>/, /--mailbox=/);
  assertFails(await world.run(["--status", MAILBOX, `--archive=${archive.url}`]), 64, /both/);
  world.config({ "patchpost.archive": archive.url });
  await world.post("--reflect", "main");
  assertFails(await world.run(["--status", "--reflect"]), 64, /--mailbox=/);
  assert.match(
    (await world.ok(["--status", "--reflect", MAILBOX])).stdout,
    /^The rehearsal.*\n\nintact/,
  );
  await world.send([TO, "main"]);
  assertFails(await world.run(["--status", MAILBOX]), 1, /does not hold the mails/);
  assert.deepEqual(archive.requests, []);
  assertFails(await world.run(["--status"]), 1, /answers 404/);
});

Deno.test("an archive is read over HTTPS with the printed permissions, if it is trusted", async () => {
  using world = new ListedWorld();
  world.branch(1);
  const [patch] = await world.post("main");
  const packed = gzipSync(mboxrd([patch, reply(patch, CY, `Tested-by: ${CY}`)]));
  const server = createServer(keyPair("server"), (_, response) => response.end(packed));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  await using _ = { [Symbol.asyncDispose]: () => new Promise((resolve) => server.close(resolve)) };
  const archive = `--archive=https://localhost:${server.address().port}/list`;
  assertFails(await world.run(["--status", archive]), 75, /cannot be reached: .*certificate/);

  world.env.SSL_CERT_FILE = tlsFixture("ca.pem");
  const confined = (flags) => ({
    command: [Deno.execPath(), "run", "-q", "--no-prompt", ...flags, CLI],
  });
  for (const args of [["--status", archive], ["--collect-trailers", "--confirm=never", archive]]) {
    const flags = (await world.ok([...args, "--print-permissions"])).stdout.trim().split(" ");
    assert.ok(flags.includes(`--allow-net=localhost:${server.address().port}`));
    const offline = confined(flags.filter((flag) => !flag.startsWith("--allow-net")));
    assertFails(await world.run(args, offline), 77, /needs --allow-net=localhost/);
    await world.ok(args, confined(flags));
  }
  assert.deepEqual(world.trailers, [[`Tested-by: ${CY}`]]);
});

Deno.test("a rehearsal tells of a replaced From that git am would take for the author", async () => {
  using world = new ListedWorld();
  world.branch(1);
  world.commit("change 2", { file2: "2\n" }, "--author=Di <di@example.org>");
  const mails = await world.post("--reflect", "main");
  world.mailbox = [];
  world.deliver(...mails.map((mail) => mail.replace(/^From: .*/m, "From: al@example.net")));
  const { stdout, stderr } = await world.ok(["--status", "--reflect", MAILBOX]);
  assert.match(stdout, /change 1\n.*git am takes al@example.net for the author\n.*change 2\n\n/);
  assert.match(stderr, /replaces the From address/);
});

Deno.test("a bounce or an automatic reply waits for no answer", async () => {
  using world = new ListedWorld();
  world.branch(1);
  const [patch] = await world.post("main");
  world.deliver(
    reply(patch, "MAILER-DAEMON@example.org", "No such user."),
    reply(patch, BO, "Away.", { "Auto-Submitted": "auto-replied" }),
    reply(patch, CY, "Away.", { "Subject": "Automatic reply: [PATCH] change 1" }),
  );
  const { stdout } = await world.ok(["--status", MAILBOX]);
  assert.match(stdout, /(.*an automatic reply on .*\n){3}\n1 intact. No replies\./);
});

Deno.test("mail that is named and not read is told of", async () => {
  using world = new ListedWorld();
  world.branch(1);
  const [patch] = await world.post("main");
  Deno.mkdirSync(world.path("../mail/lists"), { recursive: true });
  world.write("../mail/lists/1", patch);
  assertFails(await world.run(["--status", "--mailbox=../mail"]), 1, /were not read: lists/);
  assertFails(await world.run(["--status", "--mailbox", "../mail", MAILBOX]), 64, /more than once/);
});
