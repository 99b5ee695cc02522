import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { ROOT } from "../../scripts/project.ts";
import { startSink } from "../../scripts/servers/sink.ts";
import { assertFails, assertOneThread, smtp, TO, World } from "../support/world.ts";

function compile(world, args, env = {}) {
  const command = [Deno.execPath(), "run", "--quiet", "-A", join(ROOT, "scripts", "compile.ts")];
  return world.run(args, { command, env });
}

Deno.test("--offline makes one file that sends with no Node, Deno or Perl on PATH", async () => {
  using world = new World();
  await using sink = await startSink();
  const { stdout } = await compile(world, ["--offline", "--output=bin/patchpost"]);
  assert.match(stdout, /not made by deno compile\): sent a series on loopback/);
  const binary = world.path("bin/patchpost");
  const content = Deno.readFileSync(binary);
  assert.equal(
    world.read("bin/SHA256SUMS"),
    `${createHash("sha256").update(content).digest("hex")}  patchpost\n`,
  );

  world.branch(2);
  Deno.symlinkSync(
    (await world.ok(["command -v git"], { command: ["sh", "-c"] })).stdout.trim(),
    world.path("bin/git"),
  );
  const options = { command: [binary], env: { PATH: world.path("bin") } };
  // All of these find the cache empty.
  const together = await Promise.all([1, 2, 3].map(() => world.ok(["--version"], options)));
  assert.ok(together.every(({ stdout }) => stdout.startsWith("patchpost ")));
  await world.ok([TO, ...smtp(sink), "main"], options);
  assertOneThread(sink.arrivals.map(({ raw }) => raw), 2);

  const caches = `${world.root}/.cache/patchpost`;
  const cache = `${caches}/${world.list(caches).find((name) => name !== "deno")}`;
  assert.equal(Deno.statSync(cache).mode & 0o077, 0);
  assert.ok(world.list(cache).every((name) => /^deno$|\.js$/.test(name)));
  Deno.removeSync(cache, { recursive: true });
  Deno.truncateSync(binary, content.length - 100);
  assertFails(await world.run(["--version"], options), 64, /cannot unpack/);
});

Deno.test("compile embeds only the bundle, and removes a binary that cannot send", async () => {
  using world = new World();
  // With Deno in denort's place the program is embedded, but the result is only Deno again.
  const result = await compile(world, ["--output=patchpost"], { DENORT_BIN: Deno.execPath() });
  assertFails(result, 1, /did not deliver a series, and was removed/, /DENORT_BIN must be denort/);
  assert.match(result.stdout, /cli\.js/);
  assert.doesNotMatch(result.stdout, /node_modules/);
  assert.deepEqual(world.list("."), [".git"]);
});

Deno.test("compile names denort and DENORT_BIN when the runtime cannot be had", async () => {
  using world = new World();
  const target = "--target=x86_64-pc-windows-msvc";
  assertFails(
    await compile(world, [target, "--output=x"], { DENORT_BIN: world.path("none") }),
    1,
    /denort/,
    /DENORT_BIN/,
    /--offline/,
  );
  assertFails(
    await compile(world, ["--target=vax"]),
    1,
    /unknown target vax/,
    /aarch64-apple-darwin/,
  );
  assertFails(await compile(world, ["--all", target]), 1, /only one of/);
  assertFails(await compile(world, ["--offline", target]), 1, /Windows cannot run/);
});

Deno.test("--offline refuses a Deno package that is not the one in package-lock.json", async () => {
  using world = new World();
  world.script(
    "bin/npm",
    "mkdir package; echo other >package/deno; tar -czf d.tgz package; rm -r package",
  );
  const arch = Deno.build.arch === "x86_64" ? "aarch64" : "x86_64";
  const args = ["--offline", `--target=${arch}-apple-darwin`, "--output=made"];
  const result = await compile(world, args, { PATH: `${world.path("bin")}:${world.env.PATH}` });
  assertFails(result, 1, /@deno\/darwin-\S+ does not have the checksum/);
  assert.deepEqual(world.list("."), [".git", "bin"]);
});
