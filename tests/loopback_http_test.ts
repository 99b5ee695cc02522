// Plain HTTP to this machine, byte for byte.

import assert from "node:assert/strict";
import { createServer } from "node:net";
import { gzipSync } from "node:zlib";
import { httpsFetch } from "../lib/account/https.ts";
import { ROOT } from "../scripts/project.ts";
import { World } from "./support/world.ts";

const OK = "HTTP/1.1 200 OK\r\n";

async function listen(answer = (socket) => socket.end(`${OK}content-length: 2\r\n\r\nok`)) {
  const received = [];
  const server = createServer((socket) => {
    const index = received.push("") - 1;
    socket.on("error", () => {}).on("data", (data) => received[index] += data);
    socket.once("data", () => setTimeout(answer, 20, socket));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  assert.ok(port);
  const close = () => new Promise((resolve) => server.close(resolve));
  return { port, url: `http://127.0.0.1:${port}`, received, [Symbol.asyncDispose]: close };
}

Deno.test("a request names only its path, passes every proxy by, and needs one grant", async () => {
  using world = new World({ repository: false });
  await using proxy = await listen();
  const names = ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"];
  const env = { NODE_USE_ENV_PROXY: "1", ...Object.fromEntries(names.map((n) => [n, proxy.url])) };
  for (const name of ["127.0.0.1", "localhost"]) {
    await using server = await listen();
    const host = `${name}:${server.port}`;
    const program = `import { httpsFetch } from "${ROOT}lib/account/https.ts";
      const init = { method: "POST", body: new URLSearchParams({ a: "é" }) };
      console.log(await (await httpsFetch("http://${host}/path?q#f", init, "${proxy.url}")).text());`;
    const grants = [`--allow-net=${host},127.0.0.1:${proxy.port}`, world.write("go.js", program)];
    const command = [Deno.execPath(), "run", "--quiet", "--no-prompt", ...grants];
    assert.equal((await world.ok([], { command, env })).stdout, "ok\n");
    const [request] = server.received;
    assert.match(request, /^POST \/path\?q HTTP\/1.1\r\n[^]*\r\n\r\na=%C3%A9$/);
    for (const header of [`host: ${host}`, "content-length: 8", "content-type: application/x-"]) {
      assert.ok(request.toLowerCase().includes(`\r\n${header}`), header);
    }
  }
  assert.deepEqual(proxy.received, []);
});

Deno.test("an answer is read however it is framed, and one that is cut off fails", async () => {
  const get = async (...chunks) => {
    await using server = await listen((socket) => {
      for (const chunk of chunks) socket.write(chunk);
      socket.end();
    });
    const response = await httpsFetch(server.url);
    return `${response.status} ${await response.text()}`;
  };
  const chunked = `${OK}transfer-encoding: chunked\r\n\r\n1\r\na\r\n`;
  assert.equal(await get(chunked, "1\r\nb\r\n0\r\n\r\n"), "200 ab");
  assert.equal((await get(`${OK}\r\n`, "a".repeat(3e6))).length, 3e6 + 4);
  assert.equal(await get(`${OK}content-encoding: gzip\r\n\r\n`, gzipSync("ab")), "200 ab");
  assert.equal(await get("HTTP/1.1 204 None\r\n\r\n"), "204 ");
  assert.equal(await get("HTTP/1.1 302 Found\r\nlocation: /\r\n\r\n"), "302 ");
  const upgrade = "HTTP/1.1 101 Go\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n";
  for (const bad of [chunked, `${OK}content-length: 9\r\n\r\nab`, "220 smtp\r\n", "", upgrade]) {
    await assert.rejects(get(bad));
  }
});

Deno.test("an abort ends the wait for an answer, or for the rest of one", async () => {
  for (const start of ["", `${OK}content-length: 9\r\n\r\nab`, `${OK}\r\nab`]) {
    const controller = new AbortController();
    await using server = await listen((socket) => {
      socket.write(start);
      setTimeout(() => controller.abort(), 50);
    });
    await assert.rejects(httpsFetch(server.url, controller).then((one) => one.text()));
  }
});
