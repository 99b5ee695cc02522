// What a server's replies and a server's name are taken to mean.

import assert from "node:assert/strict";
import {
  createSmtpTransport,
  PatchpostError,
  prepareSeries,
  readPatches,
  sendSeries,
} from "../mod.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { seeded } from "./support/random.ts";
import { assertFails, patchText, smtp, TO, World } from "./support/world.ts";

async function sendWith(replies) {
  using world = new World({ repository: false });
  await using server = await ScriptedServer.start({ react: (step) => ({ reply: replies[step] }) });
  const result = await world.run([TO, ...smtp(server), world.write("p", patchText())]);
  return { ...result, connections: server.connections, accepted: server.accepted.length };
}

Deno.test("the last line of a reply decides, and its reason is shown", async () => {
  for (const step of ["greeting", "MAIL", "RCPT", "DATA", "dot"]) {
    const opening = { greeting: 220, DATA: 354 }[step] ?? 250;
    const result = await sendWith({ [step]: `${opening}-scanning\r\n554 on a block list` });
    assertFails(result, 69, /554 scanning on a block list/);
    assert.deepEqual([result.connections, result.accepted], [1, 0], step);
  }
  assert.equal((await sendWith({ dot: "451-scanning\r\n250 clean" })).code, 0);
  assertFails(await sendWith({ dot: "250-scanning\r\nno code" }), 79);
});

Deno.test("a reply that git takes for a yes is one", async () => {
  const result = await sendWith({ greeting: "250 hi", MAIL: "250OK", DATA: "350", dot: "200\tok" });
  assert.deepEqual([result.code, result.accepted], [0, 1], result.stderr);
});

Deno.test("no reply ends in an error that was not foreseen", async () => {
  const codes = ["", "000", "199", "220", "235", "250", "334", "354", "421", "452", "535", "999"];
  const words = ["", "é\0\x1b", "AUTH PLAIN LOGIN CRAM-MD5 XOAUTH2", "SIZE -1", "SIZE 1e999"]
    .concat("LIMITS RCPTMAX=0", "LIMITS RCPTMAX=1", "<>", "====", "4.5.3 too many recipients");
  const patches = await readPatches(new Blob([patchText()]).stream());
  const series = prepareSeries(patches, {
    from: "ann@example.org",
    to: ["a@example.org", "b@example.org"],
  });
  for (let seed = 1; seed <= 150; seed++) {
    const { chance, pick } = seeded(seed);
    const line = (separator) => `${pick(codes) || "250"}${separator}${pick(words)}\r\n`;
    await using server = await ScriptedServer.start({
      extensions: ["PIPELINING", "AUTH PLAIN LOGIN CRAM-MD5"],
      react(step) {
        if (step === "body" || !chance(step === "other" ? 0.9 : 0.2)) return;
        return { reply: `${chance(0.5) ? line("-") : ""}${pick(codes)} ${pick(words)}` };
      },
    });
    const login = chance(0.4) && { user: "ann", password: "secret" };
    const transport = createSmtpTransport({
      host: "127.0.0.1",
      port: server.port,
      timeout: 0.2,
      ...login,
    });
    await sendSeries(series, transport, { retries: 0 }).catch((error) =>
      assert.ok(error instanceof PatchpostError, `seed ${seed}: ${error.stack}`)
    );
  }
});

Deno.test("a host name goes in punycode, and one that is none is a usage error", async () => {
  using world = new World();
  const permissions = async (...args) => (await world.ok(["--print-permissions", ...args])).stdout;
  assert.match(
    await permissions("--smtp-server=bücher.example.test"),
    /net=xn--bcher-kva.example.test:25/,
  );
  assert.match(
    await permissions(
      "--smtp-server=mail.example.test",
      "--smtp-proxy=socks5://bücher.example.test",
    ),
    /net=xn--bcher-kva.example.test:1080/,
  );
  for (const name of ["mail..example.test", "host:25:25", ".", "a%b", "[::g]", "a\u2028.test"]) {
    assertFails(
      await world.run(["--check-smtp", `--smtp-server=${name}`]),
      64,
      /--smtp-server is neither/,
    );
  }
  const proxied = [
    "--check-smtp",
    "--smtp-server=mail.example.test",
    "--smtp-proxy=http://a..test",
  ];
  assertFails(await world.run(proxied), 64, /not a proxy/);
  world.branch(1);
  await world.send([TO, "main"]);
  assertFails(
    await world.run(["--status", "--archive=http://a..test/x"]),
    64,
    /'a..test' is no host/,
  );
});
