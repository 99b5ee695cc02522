import assert from "node:assert/strict";
import { unwrapSeries } from "../lib/api/series.ts";
import { warnOfHazards } from "../lib/archive/hazards.ts";
import { prepareSeries, readPatches } from "../mod.ts";
import { patchText, TO, World } from "./support/world.ts";

async function warnings(bodies, hazardOptions, from = "ann@example.org") {
  const patches = await Promise.all(
    bodies.map((body, n) => readPatches(new Blob([patchText({ body })]).stream(), `p${n}`)),
  );
  const series = prepareSeries(patches.flat(), { from, to: ["list@example.org"] });
  const given = [];
  warnOfHazards(unwrapSeries(series).messages, hazardOptions, (text) => given.push(text));
  return given.join("\n");
}

Deno.test("a mail is large by its size on the wire", async () => {
  const [small, large] = [900, 1000].map((count) => `${"x".repeat(99)}\n`.repeat(count));
  // Quoted-printable makes three bytes of each of these.
  const swelling = `${"é".repeat(20_000)}\n`;
  assert.match(
    await warnings([small, large, swelling], {}),
    /^p1, p2 are larger than 100000 bytes/,
  );
  assert.match(await warnings(Array(6).fill(small), { warnSize: 900 }), /^p0, p1, p2, 3 more are/);
  assert.equal(await warnings([large], { warnSize: 0 }), "");
});

Deno.test("a provider is known by its server, and a bridge by the sender", async () => {
  const through = (host, from) => warnings(["Text.\n"], { host }, from);
  assert.match(await through("SMTP.office365.com"), /^Outlook/);
  assert.match(await through("email-smtp.eu-west-1.amazonaws.com"), /^Amazon SES/);
  assert.match(await through("127.0.0.1", "ann@proton.me"), /^Proton/);
  for (const host of ["127.0.0.1", "smtp.office365.com.example.org", undefined]) {
    assert.equal(await through(host), "");
  }
});

Deno.test("the command warns of both on stderr, and still goes on", async () => {
  using world = new World();
  world.config({ "patchpost.warnSize": "1k" });
  const folder = world.patches(2, (n) => ({ body: "Text.\n".repeat(n * n * 25) }));
  const { stderr } = await world.ok([
    TO,
    "--dry-run",
    "--smtp-server=127.0.0.1:1025",
    "--from=ann@proton.me",
    folder,
  ]);
  assert.match(stderr, /warning: out\/0002.patch is larger than 1024 bytes.*\nhint: .*warnSize/);
  assert.match(stderr, /warning: Proton.*\nhint: .*--status --reflect/);
});
