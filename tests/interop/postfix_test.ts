import assert from "node:assert/strict";
import { tlsFixture } from "../../scripts/servers/sink.ts";
import { assertRebuilds, AWKWARD_COUNT, commitAwkwardSeries } from "../support/awkward_series.ts";
import { assertFails, assertOneThread, smtp, TO, World } from "../support/world.ts";
import { startPostfix } from "./daemons.ts";

const TLS = ["--smtp-encryption=tls", `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`];

for (const encoding of ["auto", "quoted-printable", "base64"]) {
  Deno.test(`git am rebuilds an awkward series that Postfix delivered as ${encoding}`, async () => {
    using world = new World();
    await using postfix = await startPostfix();
    commitAwkwardSeries(world);
    await world.ok([TO, ...smtp(postfix), ...TLS, `--transfer-encoding=${encoding}`, "main"]);
    const mails = await postfix.listMails(AWKWARD_COUNT);
    assertOneThread(mails, AWKWARD_COUNT);
    assertRebuilds(world, mails);
  });
}

Deno.test("Postfix's refusal stops a series early or late, and it resumes with no mail doubled", async () => {
  using world = new World();
  await using postfix = await startPostfix();
  const folder = world.patches(3, (n) => n === 2 ? { body: "Cc: gone@example.org\n" } : {});
  const args = [TO, ...smtp(postfix), folder];
  assertFails(await world.run(args), 69, /MAIL failed.*STARTTLS/, /--smtp-encryption=tls/);
  assertFails(await world.run([...args, ...TLS]), 69, /gone@example.org/, /Nothing was sent/);
  assertFails(await world.run([...args, ...TLS, "--no-preflight"]), 69, /1 of 3 mails were sent/);
  await world.ok(["--resume", "--drop-recipient=gone@example.org"]);
  assertOneThread(await postfix.listMails(3), 3);
  assert.deepEqual(world.journals, []);
});
