// A project's own checkers, as real child processes, and the cache of their passes.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { MAX_ENTRIES } from "../lib/lint/cache.ts";
import { checkerGrants, runCheckers } from "../lib/lint/checkers.ts";
import { ROOT } from "../scripts/project.ts";
import { parse } from "./support/parsing.ts";
import { patchText, until, World } from "./support/world.ts";

const FIXTURE = join(ROOT, "fixtures", "formats", "lint-cache-1");
const COVER = "From: ann@example.org\nSubject: [PATCH 0/2] Lid\n\nWhy.\n";
const CHECKER = { label: "check", words: ["./check"], fingerprint: "1" };

/** A tree whose checker notes each of its runs, and then does `script`. */
function tree(script) {
  const world = new World();
  world.script("check", `echo >>runs\n${script}`);
  return world;
}

function takeRuns(world) {
  const count = world.list(".").includes("runs") ? world.read("runs").length : 0;
  world.write("runs", "");
  return count;
}

async function check(world, texts = [patchText()], { checkers = [CHECKER], ...options } = {}) {
  const findings = await runCheckers(checkers, texts.flatMap((text) => parse(text)), {
    top: world.cwd,
    cacheFolder: world.path("cache"),
    signal: new AbortController().signal,
    ...options,
  });
  return findings.map(({ index = "-", stops, text }) =>
    `${index} ${stops ? "stop" : "warn"} ${text}`
  );
}

function numbered(count) {
  return Array.from({ length: count }, (_, at) => patchText({ subject: `[PATCH] p${at}` }));
}

async function untilEnded(pids) {
  for (const pid of pids) {
    const probe = new Deno.Command("sh", { args: ["-c", `kill -0 ${pid}`] });
    await until(async () => !(await probe.output()).success, `process ${pid} to end`);
  }
}

Deno.test("each checker gets each patch but the cover, at the top and with no shell", async () => {
  using world = tree('echo "$1 $(grep ^Subject) $(pwd -P)"');
  const checkers = ["$HOME;", "*"].map((word) => ({ ...CHECKER, words: ["./check", word] }));
  const progress = [];
  const onProgress = (done, total) => progress.push(`${done}/${total}`);
  assert.deepEqual(
    await check(world, [COVER, ...numbered(2)], { checkers, onProgress }),
    [0, 1].flatMap((n) =>
      ["$HOME;", "*"].map((word) =>
        `${n + 1} warn check: ${word} Subject: [PATCH] p${n} ${world.cwd}`
      )
    ),
  );
  assert.deepEqual(progress, ["1/4", "2/4", "3/4", "4/4"]);
});

Deno.test("a checker gets a patch's own bytes, and an encoded one decoded", async () => {
  using world = tree("cat >got");
  const plain = Buffer.from(patchText({ body: "Caf\xe9.\n" }), "latin1");
  await check(world, [plain]);
  assert.deepEqual(Buffer.from(Deno.readFileSync(world.path("got"))), plain);
  const [head, body] = patchText().split("\n\n");
  await check(world, [`${head}\nContent-Transfer-Encoding: base64\n\n${btoa(body)}\n`]);
  assert.ok(world.read("got").endsWith(`Subject: [PATCH] one\n\n${body}`));
  const part = `--b\nContent-Transfer-Encoding: base64\n\n${btoa(body)}\n--b--\n`;
  await check(world, [`${head}\nContent-Type: multipart/mixed; boundary=b\n\n${part}`], {
    cacheFolder: undefined,
  });
  assert.ok(world.read("got").includes(`Subject: [PATCH] one\n\n${body}`));
});

Deno.test("errors, stderr, a silent failure and a signal stop, and are not cached", async () => {
  const cases = {
    "echo 'f:1: ERROR: bad'; echo; echo odd": [
      "0 stop check: f:1: ERROR: bad",
      "0 warn check: odd",
    ],
    "echo broken >&2": ["0 stop check: broken"],
    "echo; exit 3": ["0 stop check: exited with code 3, and did not say why"],
    "echo odd; kill -KILL $$": ["0 warn check: odd", "0 stop check: was killed by SIGKILL"],
  };
  for (const [script, expected] of Object.entries(cases)) {
    using world = tree(script);
    assert.deepEqual([await check(world), await check(world)], [expected, expected]);
    assert.equal(takeRuns(world), 2);
  }
});

Deno.test("other output warns whatever the exit code, and is shown again from the cache", async () => {
  using world = tree("echo odd; exit 1");
  const expected = ["0 warn check: odd"];
  assert.deepEqual([await check(world), await check(world)], [expected, expected]);
  assert.equal(takeRuns(world), 1);
});

Deno.test("a flood of output is cut, but not its error", async () => {
  using world = tree("printf '%05000d\\n' 1; seq 99; echo ERROR: last");
  const findings = await check(world);
  assert.equal(findings.length, 21);
  assert.equal(findings[0], "0 stop check: ERROR: last");
  assert.match(findings[1], /: 0{300}…$/);
  assert.match(findings[20], /^0 warn check: and 81 more/);
});

Deno.test("a checker cannot quote a private key", async () => {
  using world = tree("grep ^aB");
  const line = "aB3".repeat(21);
  const body = ["BEGIN", "END"].map((edge) => `-----${edge} PRIVATE KEY-----\n`).join(`${line}\n`);
  assert.deepEqual(
    await check(world, [patchText({ body }), patchText({ body: `${line}\n` })]),
    ["0 warn check: …", `1 warn check: ${line}`],
  );
});

Deno.test("a checker that cannot be started stops once, and the others run", async () => {
  using world = tree("echo odd");
  world.write("plain", "text");
  for (const words of [["./missing"], ["patchpost-no-such-checker"], ["./plain"]]) {
    const checkers = [{ ...CHECKER, label: "bad", words }, CHECKER];
    const [first, ...rest] = await check(world, numbered(2), { checkers });
    assert.match(first, /^- stop bad cannot be started: \S/);
    assert.deepEqual(rest, ["0 warn check: odd", "1 warn check: odd"]);
  }
});

Deno.test("a checker need not read a large patch, and may echo one", async () => {
  const large = patchText({ body: "A line of text.\n".repeat(100_000) });
  using deaf = tree("exit 2");
  assert.match((await check(deaf, [large])).join(), /^0 stop check: exited with code 2/);
  using echo = tree("cat");
  assert.equal((await check(echo, [large])).length, 21);
});

Deno.test("checkers run on all cores, and an abort ends them and starts no more", async () => {
  using world = tree("touch started/$$; exec sleep 600");
  Deno.mkdirSync(world.path("started"));
  const cores = navigator.hardwareConcurrency;
  const abort = new AbortController();
  const running = check(world, numbered(cores + 2), { signal: abort.signal });
  await until(() => world.list("started").length === cores);
  abort.abort();
  await assert.rejects(running, { kind: "interrupted" });
  await untilEnded(world.list("started"));
  assert.deepEqual([takeRuns(world), world.list("cache")], [cores, []]);
});

Deno.test("an abort holds even where every patch is in the cache", async () => {
  using world = tree("");
  await check(world);
  await assert.rejects(check(world, undefined, { signal: AbortSignal.abort() }), {
    kind: "interrupted",
  });
});

Deno.test("a failure of the run itself ends the checkers that are at work", {
  ignore: navigator.hardwareConcurrency < 2,
}, async () => {
  using world = tree(
    "grep -q p0 && { echo $$ >pid; exec sleep 600; }; until [ -s pid ]; do sleep 0.01; done",
  );
  const onProgress = () => assert.fail("no screen");
  await assert.rejects(check(world, numbered(2), { onProgress }), /no screen/);
  await untilEnded([world.read("pid").trim()]);
});

Deno.test("after a rebase, only the patch that changed is checked for v2", async () => {
  using world = tree("");
  const lines = "a\nb\nc\nd\ne\nf\n";
  const series = (top, second, ...options) => {
    world.commit("base", { f: top + lines });
    world.commit(
      "one\n\nWhy.\n",
      { f: `${top}${lines}g\n` },
      `--date=2026-01-0${top.length + 1} 10:00`,
    );
    world.commit("two\n\nWhy.\n", { g: second });
    return [
      world.gitBytes("format-patch", "--stdout", "--thread", "--base=HEAD~2", "-2", ...options),
    ];
  };
  await check(world, series("", "1\n"));
  assert.equal(takeRuns(world), 2);
  await check(world, series("x\n", "2\n", "-v2", "--cover-letter", "--start-number=4"));
  assert.equal(takeRuns(world), 1);
});

Deno.test("a patch is checked again when it or its checker has changed", async () => {
  using world = tree("");
  await check(world);
  takeRuns(world);
  const edits = [["Ann", "Bo"], ["] one", "] two"], ["PATCH", "PATCH net"], ["Text", "Why"], [
    "Text.",
    "Text.\nchange-id: 1",
  ], [
    "+b",
    "+b ",
  ]];
  for (const [from, to] of edits) await check(world, [patchText().replace(from, to)]);
  for (const other of [{ fingerprint: "2" }, { words: ["./check", "-q"] }]) {
    await check(world, undefined, { checkers: [{ ...CHECKER, ...other }] });
  }
  assert.equal(takeRuns(world), edits.length + 2);
});

Deno.test("warnings are made again once their line numbers have moved", async () => {
  using world = tree("grep ^@@");
  await check(world);
  const moved = patchText().replace("-1 +1", "-7 +7");
  assert.deepEqual(await check(world, [moved]), ["0 warn check: @@ -7 +7 @@"]);
});

Deno.test("a cache of format 1 is read", async () => {
  using world = tree("");
  for (const name of world.list(FIXTURE)) {
    world.write(`cache/${name}`, world.read(join(FIXTURE, name)));
  }
  assert.deepEqual(await check(world), ["0 warn check: f:1: WARNING: the lid is loose"]);
  assert.equal(takeRuns(world), 0);
});

Deno.test("a damaged, newer, unwritable or absent cache only costs time", async () => {
  using world = tree("echo odd");
  const expected = await check(world);
  const path = `cache/${world.list("cache")[0]}`;
  const good = JSON.parse(world.read(path));
  const others = [{ format: 2, warnings: [] }, { warnings: [1] }, { warnings: "x" }];
  for (
    const text of [
      "",
      '{"form',
      "null",
      ...others.map((one) => JSON.stringify({ ...good, ...one })),
    ]
  ) {
    world.write(path, text);
    assert.deepEqual(await check(world), expected);
  }
  for (const cacheFolder of [world.path("check/below"), undefined]) {
    assert.deepEqual(await check(world, undefined, { cacheFolder }), expected);
  }
  assert.equal(takeRuns(world), 9);
});

Deno.test("two runs at once leave a cache that a third can use", async () => {
  using world = tree("grep ^Subject");
  const [first, second] = await Promise.all([1, 2].map(() => check(world, numbered(6))));
  takeRuns(world);
  assert.deepEqual([second, await check(world, numbered(6)), takeRuns(world)], [first, first, 0]);
});

Deno.test("the cache drops the entries that have gone unused the longest", async () => {
  using world = tree("");
  await check(world);
  const [used] = world.list("cache");
  world.write("cache/other", "");
  for (const name of [used, "other"]) Deno.utimeSync(world.path(`cache/${name}`), 1, 1);
  const nameOf = (n) => `${`${n}`.padStart(64, "0")}.json`;
  for (let n = 0; n < MAX_ENTRIES; n++) {
    Deno.utimeSync(world.path(world.write(`cache/${nameOf(n)}`, "")), 10 + n, 10 + n);
  }
  await check(world);
  const left = world.list("cache");
  assert.equal(left.length, MAX_ENTRIES + 1);
  assert.deepEqual([used, "other", nameOf(0)].map((name) => left.includes(name)), [
    true,
    true,
    false,
  ]);
});

Deno.test("checkerGrants names each program from the top, and the cache", () => {
  const checkers = [CHECKER, { ...CHECKER, words: ["perl", "x"] }];
  assert.deepEqual(checkerGrants(checkers, { top: "/tree", cacheFolder: "/cache" }), [
    ["run", "/tree/check"],
    ["run", "perl"],
    ["read", "/cache"],
    ["write", "/cache"],
  ]);
});
