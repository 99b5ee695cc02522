import assert from "node:assert/strict";
import { sleep } from "../lib/abort.ts";
import { parsePatchwork, patchworkGrants, readPatchwork } from "../lib/archive/patchwork.ts";
import { VERSION } from "../lib/version.ts";
import { type MockOptions, type MockPatch, servePatchwork } from "./support/patchwork.ts";
import { keyPair, tlsFixture } from "../scripts/servers/sink.ts";

const CUT_OFF = "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n[";

const id = (n: number) => `<${n}@example.org>`;
const ids = (count: number) => Array.from({ length: count }, (_, index) => id(index + 1));
const seriesOf = (count: number, rest: Partial<MockPatch> = {}): MockPatch[] =>
  ids(count).map((messageId) => ({ messageId, state: "new", series: 1, ...rest }));
const isChecks = (url: URL) => url.pathname.endsWith("/checks/");
const endless = (chunk?: Uint8Array) =>
  new Response(new ReadableStream({ pull: (stream) => chunk && stream.enqueue(chunk) }));

async function readAt(url: string, wanted: string[], timeout?: number, signal?: AbortSignal) {
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  const instance = parsePatchwork(url, "the test", timeout);
  const found = await readPatchwork(instance, wanted, { warn, signal });
  return { found, states: [...found.values()].map(({ state }) => state), warnings };
}

async function read(
  patches: MockPatch[],
  wanted: string[],
  options: MockOptions & { project?: string; timeout?: number } = {},
) {
  await using server = servePatchwork(patches, options);
  const page = options.project ? `project/${options.project}/list/` : "";
  const result = await readAt(server.url + page, wanted, options.timeout);
  const paths: string[] = server.requests.map(({ path }) =>
    decodeURIComponent(path).replace(/^\/api\/1\.2\/|[?&]per_page=250/g, "")
  );
  return { ...result, paths, searches: paths.filter((path) => !path.includes("/checks/")) };
}

function assertWarned({ warnings }: { warnings: string[] }, pattern: RegExp) {
  assert.equal(warnings.length, 1, `${pattern}: ${warnings}`);
  assert.match(warnings[0], pattern);
}

/** Changes fields in every entry of the lists of patches, or of checks. */
function altering(list: "patches" | "checks", fields: object): MockOptions {
  return {
    async intercept(url, usual) {
      if (!url.pathname.endsWith(`/${list}/`)) return undefined;
      const entries: object[] = await usual().json();
      return Response.json(entries.map((entry) => ({ ...entry, ...fields })));
    },
  };
}

Deno.test("parsePatchwork takes a root, an API's URL and a project's page", () => {
  for (const root of ["https://example.org/", "http://example.org:8000/pw/"]) {
    const parse = (tail: string) => {
      const { url, project } = parsePatchwork(root + tail, "the test");
      return [url.href, project];
    };
    for (const tail of ["", "api", "api/", "api/1.1", "api/1.3/", "?a#b"]) {
      assert.deepEqual(parse(tail), [root, undefined]);
    }
    for (const tail of ["", "/", "/list", "/list/", "/list/?state=*", "/patch/1@example.org/"]) {
      assert.deepEqual(parse(`project/c%2B%2B${tail}`), [root, "c++"]);
    }
  }
  assert.equal(parsePatchwork("https://example.org/pw", "x").url.href, "https://example.org/pw/");
  assert.equal(parsePatchwork("https://example.org//a/api", "x").url.host, "example.org");
  assert.equal(parsePatchwork("https://example.org", "x", 0).timeout, undefined);
});

Deno.test("parsePatchwork refuses a login and what is not http, and shows no password", () => {
  const texts = [
    "https://ann:secret@example.org/",
    "https://secret@example.org/",
    "ann:secret@example.org",
    "ftp://example.org/",
    "example.org",
    "https://example.org/project/%ff/list/",
  ];
  for (const text of texts) {
    const expected = { kind: "usage", message: /^the key (?!.*secret)/ };
    assert.throws(() => parsePatchwork(text, "the key"), expected);
  }
});

Deno.test("patchworkGrants names the one host and port", () => {
  const grants = (url: string) => patchworkGrants(parsePatchwork(url, "the test"));
  assert.deepEqual(grants("http://example.org/api/"), [["net", "example.org:80"]]);
  assert.deepEqual(grants("https://example.org/")[0], ["net", "example.org:443"]);
});

Deno.test("a patch has its state, delegate, page and checks, whatever its Message-ID", async () => {
  const messageId = "<a+b/c=d&e#f@example.org>";
  const checks = [{ context: "build", state: "fail", url: "https://ci.example.org/1" }];
  await using server = servePatchwork([{ messageId, state: "rfc", delegate: "bo", checks }]);
  const { found, warnings } = await readAt(server.url, [id(9), messageId]);
  const url = `${server.url}project/kettle/patch/a+b%252Fc=d&e%23f@example.org/`;
  assert.deepEqual([...found], [[messageId, { state: "rfc", delegate: "bo", url, checks }]]);
  assert.deepEqual(warnings, []);
  assert.equal(server.requests[0].agent, `patchpost/${VERSION}`);
});

Deno.test("a series is fetched at once, and only the wanted patches are given", async () => {
  const { found, searches, paths } = await read(seriesOf(40), [id(0), ...ids(39), id(1)]);
  assert.deepEqual([...found.keys()], ids(39));
  assert.deepEqual(searches, [
    "patches/?msgid=0@example.org",
    "patches/?msgid=1@example.org",
    "patches/?series=1",
  ]);
  assert.equal(paths.length, 3 + 39);
});

Deno.test("no series is fetched twice, for a lone patch, or for no gain", async () => {
  const fetched = async (patches: MockPatch[], wanted: string[]) =>
    (await read(patches, wanted)).paths.filter((path) => path.includes("series")).length;
  assert.equal(await fetched(seriesOf(4, { state: "not-applicable" }), ids(4)), 1);
  assert.equal(await fetched(seriesOf(3).map((one, n) => ({ ...one, series: n + 1 })), ids(3)), 0);
  assert.equal(await fetched(seriesOf(3), ids(1)), 0);
});

Deno.test("nothing is asked for an empty Message-ID", async () => {
  assert.deepEqual((await read(seriesOf(2), ["<>", "< >", ""], { project: "kettle" })).paths, []);
});

Deno.test("only the newest check of each user and context counts, on whichever page", async () => {
  const checks = [
    { context: "lint", state: "success", date: "2026-01-07T00:00:00.500000" },
    ...Array.from({ length: 260 }, () => ({ context: "build", state: "pending" })),
    { context: "lint", state: "fail", date: "2026-01-07T00:00:00" },
    { context: "build", state: "success" },
    { context: "build", state: "warning", user: "robot" },
  ];
  const { found } = await read(seriesOf(1, { checks }), ids(1));
  assert.deepEqual(found.get(id(1))?.checks, [
    { context: "build", state: "success" },
    { context: "build", state: "warning" },
    { context: "lint", state: "success" },
  ]);
});

Deno.test("of two checks with one date, the later entered counts", async () => {
  const date = "2026-01-07T00:00:00";
  const checks = ["pending", "success"].map((state) => ({ context: "build", state, date }));
  const { found } = await read(seriesOf(1, { checks }), ids(1), {
    intercept: async (_, usual) => Response.json((await usual().json()).reverse()),
  });
  assert.equal(found.get(id(1))?.checks[0].state, "success");
});

Deno.test("with no project named, the copy that has got furthest is shown", async () => {
  const rising: Partial<MockPatch>[] = [
    { state: "not-applicable", delegate: "bo" },
    {},
    { checks: [{ context: "build", state: "success" }] },
    { delegate: "bo" },
    { state: "changes-requested" },
    { state: "accepted" },
  ];
  const copy = (rest: Partial<MockPatch>, project: string) =>
    seriesOf(1, { ...rest, project, series: undefined });
  for (let at = 1; at < rising.length; at++) {
    const copies = [...copy(rising[at - 1], "stove"), ...copy(rising[at], "kettle")];
    for (const patches of [copies, copies.toReversed()]) {
      assert.match((await read(patches, ids(1))).found.get(id(1))?.url ?? "", /kettle/);
    }
  }
  const { found } = await read([...copy({}, "kettle"), ...copy({}, "stove")], ids(1), {
    intercept: async (_, usual) => Response.json((await usual().json()).reverse()),
  });
  assert.match(found.get(id(1))?.url ?? "", /kettle/);
});

Deno.test("a patch that was passed on is looked for in other projects, unless one is named", async () => {
  const patches = seriesOf(3);
  patches[2].state = "not-applicable";
  patches.push({ messageId: id(3), state: "accepted", project: "stove" });
  assert.deepEqual((await read(patches, ids(3))).states, ["new", "new", "accepted"]);
  const named = await read(patches, ids(3), { project: "Kettle" });
  assert.deepEqual(named.states, ["new", "new", "not-applicable"]);
  assert.equal(named.searches.length, 2);
});

Deno.test("a project that does not exist is a warning, and one without the patch is none", async () => {
  assertWarned(await read(seriesOf(1), ids(1), { project: "ketle" }), /has no project 'ketle'/);
  assert.deepEqual((await read(seriesOf(1), [id(9)], { project: "kettle" })).warnings, []);
});

Deno.test("an API that ignores a filter is not paged through, nor believed", async () => {
  const old = await read(seriesOf(9), [id(8), id(9)], { ignoresMsgid: true, maxPerPage: 2 });
  assertWarned(old, /not asked for/);
  assert.deepEqual([old.states, old.paths.length], [[], 1]);

  const ignoring = (filter: string): MockOptions["intercept"] => (url, usual) => {
    url.searchParams.delete(filter);
    return usual();
  };
  const patches = [...seriesOf(2), { messageId: id(1), state: "accepted", project: "stove" }];
  const options = { project: "kettle", intercept: ignoring("project") };
  assertWarned(await read(patches, ids(1), options), /not asked for/);
  assertWarned(await read(patches, ids(2), { intercept: ignoring("series") }), /not asked for/);
});

Deno.test("an instance that refuses or is no Patchwork costs one request and one warning", async () => {
  const answers: [RegExp, () => Response][] = [
    [/answered with HTTP 503/, () => new Response("", { status: 503 })],
    [/answered with HTTP 429/, () => new Response("", { status: 429 })],
    [/refused with HTTP 403/, () => new Response("", { status: 403 })],
    [/HTTP 404/, () => new Response("", { status: 404 })],
    [/its API would not/, () => new Response("<html>Are you a robot?")],
    [/its API would not/, () => Response.json({ results: [] })],
    [/its API would not/, () => Response.json([null])],
    [/over 32 MiB/, () => endless(new Uint8Array(1024 ** 2))],
  ];
  for (const [pattern, intercept] of answers) {
    const result = await read([], ids(9), { intercept });
    assertWarned(result, pattern);
    assert.equal(result.paths.length, 1);
  }
});

Deno.test("an instance that is down, silent or slow is a warning", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const answers = [["", /cannot be reached/], [CUT_OFF, /cut off/]] as const;
  for (const [answer, pattern] of answers) {
    const reading = readAt(`http://127.0.0.1:${listener.addr.port}/`, ids(2));
    using connection = await listener.accept();
    await connection.write(new TextEncoder().encode(answer));
    await connection.closeWrite();
    assertWarned(await reading, pattern);
  }
  const silent = await read([], ids(2), { intercept: () => endless(), timeout: 0.05 });
  assertWarned(silent, /no whole answer within 0.05 s/);
  // On a busy machine one answer may be late too, so either limit will do.
  const intercept = () => sleep(20).then(() => undefined);
  assertWarned(await read([], ids(400), { intercept, timeout: 0.2 }), /timed out/);
});

Deno.test("no redirect is followed, and no Link that leads elsewhere", async () => {
  await using other = servePatchwork(seriesOf(1));
  const target = `${other.url}api/1.2/patches/?page=1&${"x".repeat(999)}`;
  const moved = await read([], ids(1), { intercept: () => Response.redirect(target) });
  assertWarned(moved, /redirects to .{200}, and/);
  const links = [
    () => target,
    (url: URL) => url.href.replace("//", "//ann:secret@"),
    () => "/user/?page=2",
    () => "http://[",
  ];
  for (const link of links) {
    const result = await read([], ids(1), {
      intercept: (url) => Response.json([], { headers: { Link: `<${link(url)}>; rel="next"` } }),
    });
    assertWarned(result, /next page elsewhere, at .{1,200}, which/);
    assert.equal(result.paths.length, 1);
  }
  assert.deepEqual(other.requests, []);
});

Deno.test("pages are limited in number and in length", async () => {
  const checks = Array.from({ length: 251 }, () => ({ context: "build", state: "pending" }));
  const many = await read(seriesOf(1, { checks }), ids(1), { maxPerPage: 2 });
  assertWarned(many, /over 10 pages/);
  assert.deepEqual([many.paths.length, many.found.get(id(1))?.checks], [11, []]);
  const long = await read(seriesOf(1, { checks }), ids(1), {
    maxPerPage: 999,
    intercept(url, usual) {
      url.searchParams.set("per_page", "999");
      return usual();
    },
  });
  assertWarned(long, /its API would not/);
});

Deno.test("four requests run at a time, and a failure ends them and keeps the states", async () => {
  const hangUps: Promise<void>[] = [];
  await using server = servePatchwork(seriesOf(20), {
    intercept(url) {
      if (!isChecks(url)) return undefined;
      if (hangUps.length === 3) return new Response("", { status: 500 });
      const { promise, resolve: cancel } = Promise.withResolvers<void>();
      hangUps.push(promise);
      return new Response(new ReadableStream({ cancel }));
    },
  });
  // No timeout may end the other three in the failure's place.
  const result = await readAt(server.url, ids(20), Infinity);
  await Promise.all(hangUps);
  assertWarned(result, /HTTP 500/);
  assert.deepEqual([result.states.length, server.requests.length], [20, 2 + 4]);
});

Deno.test("an entry that lacks what is needed is a warning", async () => {
  const patches = seriesOf(1, { checks: [{ context: "build", state: "fail" }] });
  const broken = [
    ...[{ id: "../users" }, { id: 1.5 }, { state: {} }, { msgid: 1 }]
      .map((fields) => altering("patches", fields)),
    ...[{ id: null }, { date: 1 }, { context: [] }, { state: 3 }]
      .map((fields) => altering("checks", fields)),
  ];
  for (const options of broken) assertWarned(await read(patches, ids(1), options), /API would not/);
});

Deno.test("long text is cut, and odd extras and unsafe URLs are left out", async () => {
  const [long, cut] = [`${"x".repeat(254)}🫖 and more`, `${"x".repeat(254)}\ufffd`];
  const urls = [
    "javascript:alert(1)",
    "https://ci.example.org@example.org/",
    `https://example.org/${"x".repeat(2048)}`,
    "no URL",
  ];
  for (const url of urls) {
    const patches = seriesOf(1, { state: long, checks: [{ context: long, state: long, url }] });
    const odd = { web_url: url, delegate: { username: 7 }, series: null, project: null, name: 1 };
    const { found } = await read(patches, ids(1), altering("patches", odd));
    assert.deepEqual(found.get(id(1)), { state: cut, checks: [{ context: cut, state: cut }] });
  }
});

Deno.test("an abort throws", async () => {
  const stop = new AbortController();
  await using server = servePatchwork([], { intercept: () => (stop.abort(), endless()) });
  for (const _ of ["during a request", "before any"]) {
    await assert.rejects(readAt(server.url, ids(2), 0, stop.signal), { kind: "interrupted" });
  }
  assert.equal(server.requests.length, 1);
});

Deno.test("a missing permission throws", { permissions: { net: true } }, async () => {
  await using server = servePatchwork([]);
  Deno.permissions.revokeSync({ name: "net" });
  const expected = { kind: "permission", message: /--allow-net=127.0.0.1:\d+/ };
  await assert.rejects(readAt(server.url, ids(1)), expected);
});

// Plain HTTP to this machine goes round `fetch`, which is what could follow a redirect.
Deno.test("over HTTPS, too, no redirect is followed", async () => {
  await using other = servePatchwork(seriesOf(1));
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, ...keyPair("server") },
    () => Response.redirect(`${other.url}api/1.2/patches/`),
  );
  const script = `
    import * as patchwork from "${import.meta.resolve("../lib/archive/patchwork.ts")}";
    const instance = patchwork.parsePatchwork("https://localhost:${server.addr.port}/", "the test");
    await patchwork.readPatchwork(instance, ["${id(1)}"], { warn: console.log });`;
  const env = { SSL_CERT_FILE: tlsFixture("ca.pem"), NO_PROXY: "*" };
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["eval", script], env })
    .output();
  assert.match(new TextDecoder().decode(stdout), /redirects are not followed/);
  assert.deepEqual(other.requests, []);
});
