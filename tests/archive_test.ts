import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readPrevious } from "../lib/archive/previous.ts";
import { messageUrl, parseArchive } from "../lib/archive/source.ts";
import { readStatus } from "../lib/archive/status.ts";
import { VERSION } from "../lib/version.ts";
import {
  BO,
  idOf,
  mboxrd,
  posted,
  reply,
  sentSeries,
  serve,
  serveArchive,
  withHeaders,
} from "./support/mails.ts";
import { patchText, until } from "./support/world.ts";

const patches = (version) =>
  [0, 1, 2].map((n) =>
    patchText({ subject: `[PATCH v${version} ${n}/2] step ${n}`, body: "From here.\n" })
  );
const SENT = posted(patches(1));
const [cover, patch, last] = SENT;
const PACKED = gzipSync(mboxrd(SENT));

const archiveAt = ({ url }, timeout) => parseArchive(url, "the test", timeout);
const status = (server, timeout, signal) =>
  readStatus(sentSeries(SENT), archiveAt(server, timeout), signal);
const deliveries = async (server) => (await status(server)).map(({ delivery }) => delivery);

function endless(chunk) {
  return new Response(
    new ReadableStream({ pull: (stream) => chunk ? stream.enqueue(chunk) : undefined }),
  );
}

Deno.test("a whole thread takes one request, which names patchpost", async () => {
  await using archive = serveArchive([...SENT, reply(patch, BO, `Acked-by: ${BO}`)]);
  const found = await status(archive);
  assert.deepEqual(found.map(({ delivery, tags }) => [delivery, tags.length]), [
    ["intact", 0],
    ["intact", 1],
    ["intact", 0],
  ]);
  assert.equal(found[1].url, `${archive.url}${idOf(patch).slice(1, -1)}/`);
  assert.deepEqual(archive.requests, [
    { path: `/list/${idOf(cover).slice(1, -1)}/t.mbox.gz`, agent: `patchpost/${VERSION}` },
  ]);
});

Deno.test("an archive is asked for each mail, and searched for replaced ids", async () => {
  const loose = withHeaders(last, { "In-Reply-To": null, "References": null });
  await using archive = serveArchive([patch, loose]);
  assert.deepEqual(await deliveries(archive), ["missing", "intact", "intact"]);
  const renamed = withHeaders(loose, { "Message-ID": "<a/b?c@example.net>" });
  await using other = serveArchive([cover, renamed]);
  assert.deepEqual(await deliveries(other), ["intact", "missing", "intact"]);
  await using unsearchable = serve(({ method }) =>
    new Response("", { status: method === "GET" ? 404 : 501 })
  );
  assert.deepEqual(await deliveries(unsearchable), ["missing", "missing", "missing"]);
});

Deno.test("a bad answer is an error that says what it was, and never a missing mail", async () => {
  await using elsewhere = serveArchive(SENT);
  const megabyte = gzipSync(Buffer.alloc(1024 ** 2, "From "));
  for (
    const [answer, kind, message] of [
      [() => new Response("<!doctype html><title>Are you a bot?"), "permanent", /an HTML page/],
      [() => new Response(gzipSync("\n<html>")), "permanent", /an HTML page/],
      [() => new Response(""), "permanent", /no mbox/],
      [() => new Response("Try later"), "permanent", /no mbox/],
      [() => new Response("", { status: 403 }), "permanent", /refused with HTTP 403/],
      [() => new Response("", { status: 503 }), "temporary", /HTTP 503/],
      [() => Response.redirect(elsewhere.url), "permanent", /redirects to http:\/\/127/],
      [() => new Response(PACKED.subarray(0, -60)), "temporary", /cut off/],
      [() => new Response(PACKED.subarray(0, -4)), "temporary", /cut off/],
      [() => new Response(Buffer.concat(Array(2000).fill(megabyte))), "permanent", /over 128 MiB/],
      [() => endless(new Uint8Array(1024 ** 2)), "permanent", /over 32 MiB/],
      [() => new Response(mboxrd(Array(10_001).fill("A: b\n"))), "permanent", /10,000 mails/],
    ]
  ) {
    await using server = serve(answer);
    await assert.rejects(status(server), { kind, message });
  }
  assert.deepEqual(elsewhere.requests, []);
  // The limit is for the run, since the archive is asked once for each mail that it leaves out.
  const unrelated = gzipSync(mboxrd([`Message-ID: <a@b>\n\n${"x".repeat(50 * 1024 ** 2)}`]));
  await using wordy = serve(() => new Response(unrelated));
  await assert.rejects(status(wordy), { message: /over 128 MiB/ });
});

Deno.test("a server that hangs up, never ends or is not there is told as that", async () => {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const server = { url: `http://127.0.0.1:${listener.addr.port}/` };
  const hangUp = listener.accept().then(async (socket) => {
    await socket.read(new Uint8Array(4096));
    await socket.write(
      Buffer.from(`HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n${mboxrd([cover])}`),
    );
    socket.close();
    listener.close();
  });
  await assert.rejects(status(server), { kind: "temporary", message: /cut off/ });
  await hangUp;
  // A child that another test is starting holds the port until it runs its program.
  const [hostname, port] = ["127.0.0.1", Number(new URL(server.url).port)];
  await until(() => Deno.connect({ hostname, port }).then((socket) => socket.close(), () => true));
  await assert.rejects(status(server), { kind: "temporary", message: /be reached: .*refused/i });

  await using silent = serve(() => endless());
  await assert.rejects(status(silent, 0.05), { kind: "temporary", message: /within 0.05 s/ });
  await assert.rejects(status(silent, 60, AbortSignal.timeout(50)), { kind: "interrupted" });
});

Deno.test("an archive's URL is HTTP with no login, and an id stays one part of its path", () => {
  for (
    const text of [
      "lore.example.org",
      "file:///etc/",
      "https://example.org/?q=",
      "https://a:b@example.org/",
    ]
  ) {
    assert.throws(() => parseArchive(text, "the key"), {
      kind: "usage",
      message: /^the key(?!.*a:b)/,
    });
  }
  assert.equal(
    messageUrl(archiveAt({ url: "https://example.org/all" }), "<../a#b?c%@example.org>"),
    "https://example.org/all/..%2Fa%23b%3Fc%25@example.org/",
  );
});

Deno.test("a series is fetched by any id in its thread, with its versions and without strangers", async () => {
  const under = (mail) => withHeaders(mail, { References: idOf(cover) });
  const second = posted(patches(2), { run: 2, minute: 10 }).map(under);
  const resent = posted(patches(2), { run: 3, minute: 50 }).map(under);
  const fake = withHeaders(second[2], { "From": BO, "Message-ID": "<fake@example.org>" });
  const review = reply(second[1], BO, "Why?");
  await using server = serveArchive([fake, ...resent, ...SENT, ...second.toReversed(), review]);
  const self = { addresses: ["ann@example.org"], name: "Ann Lee" };
  const fetched = async (messageId) =>
    (await readPrevious({ archive: archiveAt(server), messageId }, self, undefined, {})).postings
      .map(({ mails }) => mails.map(({ messageId }) => messageId));
  const all = [SENT, second, resent].map((mails) => mails.map(idOf));
  assert.deepEqual(await fetched(idOf(last)), all);
  assert.deepEqual(await fetched(idOf(review)), all);
  await assert.rejects(fetched("<none@example.org>"), {
    kind: "input",
    message: /has no mail <none@/,
  });
});
