// What lib/transport/smtp/connection.ts relies on, and nodemailer does not promise.

import assert from "node:assert/strict";
import { connect } from "node:net";
import { SMTPConnection } from "../lib/transport/smtp/nodemailer.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { startSink } from "../scripts/servers/sink.ts";

async function open(port, options = {}) {
  const connection = connect(port, "127.0.0.1");
  await new Promise((resolve) => connection.once("connect", resolve));
  let channel;
  const customAuth = { CHANNEL: (given) => (channel = given, given.resolve()) };
  const client = new SMTPConnection({
    connection,
    host: "127.0.0.1",
    name: "me",
    customAuth,
    ...options,
  });
  await new Promise((resolve) => client.connect(resolve));
  const hello = client.lastServerResponse;
  client.login({ method: "CHANNEL" }, () => {});
  return { client, channel, hello, connection, [Symbol.dispose]: () => client.close() };
}

Deno.test("a custom login hands over the command channel at once, and sends nothing", async () => {
  await using server = await ScriptedServer.start({ extensions: ["PIPELINING", "SIZE 9"] });
  using session = await open(server.port);
  assert.equal(session.hello, "250-scripted\n250-PIPELINING\n250 SIZE 9");
  await session.channel.sendCommand("RSET");
  assert.deepEqual(server.commands, ["EHLO me", "RSET"]);
});

Deno.test("pipelined commands get their own replies, and data may go straight to the socket", async () => {
  await using server = await ScriptedServer.start({
    react: (_, line) => line.includes("gone") ? { reply: "550-no\r\n550 such user" } : undefined,
  });
  using session = await open(server.port);
  const ask = async (line) => (await session.channel.sendCommand(line)).response;
  const replies = await Promise.all(
    ["MAIL FROM:<a>", "RCPT TO:<gone>", "RCPT TO:<b>", "DATA"].map(ask),
  );
  assert.deepEqual(replies, ["250 ok", "550-no\n550 such user", "250 ok", "354 go on"]);
  session.client._socket.write("text\r\n");
  assert.equal(await ask("."), "250 ok");
  assert.equal(`${server.accepted[0].data}`, "text\r\n");
});

Deno.test("after STARTTLS, _socket is the TLS socket, and the log shows the handshake", async () => {
  await using sink = await startSink();
  const lines = [];
  const ignore = () => {};
  const logger = {
    trace: ignore,
    info: ignore,
    warn: ignore,
    error: ignore,
    fatal: ignore,
    debug: ({ tnx }, line) => lines.push(`${tnx} ${line}`),
  };
  using session = await open(sink.port, {
    requireTLS: true,
    tls: { rejectUnauthorized: false },
    transactionLog: true,
    logger,
  });
  assert.equal(session.client._socket.getPeerCertificate().subject.CN, "localhost");
  assert.match(lines.join("\n"), /^client STARTTLS\nserver 220/m);
});
