import assert from "node:assert/strict";
import { tlsFixture } from "../../scripts/servers/sink.ts";
import { AWKWARD_COUNT, commitAwkwardSeries } from "../support/awkward_series.ts";
import { jsonLines, ListedWorld } from "../support/listed_series.ts";
import { BO, CY, idOf, reply, withHeaders } from "../support/mails.ts";
import { SentWorld } from "../support/sent_world.ts";
import { parseMail, smtp, TO } from "../support/world.ts";
import { startPostfix } from "./daemons.ts";
import { startPublicInbox } from "./public_inbox.ts";

const TLS = ["--smtp-encryption=tls", `--smtp-ssl-cert-path=${tlsFixture("ca.pem")}`];

async function deliveries(world) {
  const { stdout } = await world.run(["--status", "--json"]);
  return jsonLines(stdout).filter(({ type }) => type === "status").map(({ delivery }) => delivery);
}

Deno.test("a series goes through Postfix into public-inbox, is reviewed, and is sent again", async () => {
  using world = new ListedWorld();
  await using postfix = await startPostfix();
  await using inbox = await startPublicInbox();
  const send = (...args) => world.ok([...smtp(postfix), ...TLS, "--confirm=never", ...args]);
  world.config({ "patchpost.archive": inbox.url });
  commitAwkwardSeries(world);
  await send(TO, "main");
  const [first, second, ...rest] = await postfix.listMails(AWKWARD_COUNT);
  const intact = rest.map(() => "intact");
  await inbox.deliver(second, ...rest);
  assert.deepEqual(await deliveries(world), ["missing", "intact", ...intact]);

  const tag = `Reviewed-by: ${BO}`;
  await inbox.deliver(first, reply(second, BO, tag), reply(first, CY, "Why?"));
  const { stdout } = await world.ok(["--status"]);
  assert.match(stdout, /Cy Diaz.*not answered\n.* 2\/\d+\].*\n.*Bo Chen.*\n.*Reviewed-by: Bo/);

  world.editor("true");
  const early = await send("--reroll", "--force", "--dry-run");
  assert.match(early.stderr, /--collect-trailers/);
  const trees = world.git("log", "--format=%T %an %ai");
  await world.ok(["--collect-trailers", "--confirm=never"]);
  assert.deepEqual(world.trailers.flatMap((tags, at) => tags.includes(tag) ? at : []), [1]);
  assert.equal(world.git("log", "--format=%T %an %ai"), trees);

  assert.doesNotMatch((await send("--reroll")).stderr, /--collect-trailers/);
  const all = await postfix.listMails(2 * AWKWARD_COUNT);
  const v2 = all.map(parseMail).filter(({ subject }) => subject.includes("v2"));
  assert.ok(v2.every(({ header }) => header("Cc").includes(CY) && header("Cc").includes(BO)));
  assert.ok(v2[1].body.startsWith(`${tag}\n`));
  const link = new RegExp(`${inbox.url}\\S+`).exec(v2[0].body.replaceAll("=\n", ""))[0];
  assert.ok((await (await fetch(`${link}raw`)).text()).includes(idOf(first)));
  await inbox.deliver(...v2.map(({ raw }) => raw));
  assert.deepEqual(await deliveries(world), ["intact", "intact", ...intact]);
});

Deno.test("public-inbox's search finds mails whose ids the provider replaced", async () => {
  using world = new ListedWorld();
  await using inbox = await startPublicInbox();
  world.config({ "patchpost.archive": inbox.url });
  world.branch(2);
  const mails = await world.post("main");
  await inbox.deliver(
    ...mails.map((mail, n) => withHeaders(mail, { "Message-ID": `<a/${n}+b@example.net>` })),
  );
  const lines = jsonLines((await world.ok(["--status", "--json"])).stdout);
  assert.deepEqual(lines.map(({ arrivedAs, threaded }) => [arrivedAs, threaded]), [
    ["<a/0+b@example.net>", true],
    ["<a/1+b@example.net>", false],
  ]);
});

Deno.test("a question in public-inbox is answered through Postfix, and then counts as answered", async () => {
  using world = new ListedWorld();
  await using postfix = await startPostfix();
  await using inbox = await startPublicInbox();
  const send = (...args) => world.ok([...smtp(postfix), ...TLS, "--confirm=never", ...args]);
  const unanswered = async () =>
    jsonLines((await world.ok(["--list-series", "--json"])).stdout)[0].unanswered;
  world.config({ "patchpost.archive": inbox.url });
  world.branch(1);
  await send(TO, "main");
  const [patch] = await postfix.listMails(1);
  await inbox.deliver(patch, reply(patch, CY, "> +line 1\n\nWhy süß?"));
  assert.equal(await unanswered(), 1);
  assert.match((await world.ok(["--replies"])).stdout, /^1\. Cy Diaz[^]*> \+line 1\n +Why süß\?/);

  world.editor('echo Because. >>"$1"');
  await send("--answer=1");
  const answer = (await postfix.listMails(2)).find((mail) => parseMail(mail).header("In-Reply-To"));
  assert.match(parseMail(answer).body, /> Why süß\?\n\nBecause\./);
  // It is the archive that must show it, as it would to another clone.
  Deno.removeSync(world.path(".git/patchpost/series/@replies.json"));
  assert.equal(await unanswered(), 1);
  await inbox.deliver(answer);
  assert.equal(await unanswered(), 0);
  assert.equal(
    jsonLines((await world.ok(["--status", "--json"])).stdout)[0].replies[0].answered,
    true,
  );
});

Deno.test("public-inbox's search finds the version that another clone has sent", async () => {
  using world = await SentWorld.withV1(2);
  await using inbox = await startPublicInbox();
  world.amend();
  await world.elsewhere(() => world.sent(TO, "-v2", "main"));
  await inbox.deliver(...world.mailbox);
  world.amend(1);
  const [first] = await world.sent("--reroll", `--archive=${inbox.url}`);
  assert.equal(first.subject, "[PATCH v3 1/2] change 1");
});
