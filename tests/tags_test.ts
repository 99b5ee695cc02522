// Tags that are only listed, and the user's choice among them.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { COLLECT, MAILBOX } from "./support/listed_series.ts";
import { BO, CY, reply, withHeaders } from "./support/mails.ts";
import { SentWorld } from "./support/sent_world.ts";
import { assertFails } from "./support/world.ts";

const TAG = `Reviewed-by: ${BO}`;
const ASK = ["--collect-trailers", MAILBOX];
const FIXES = 'Fixes: 0123456789ab ("kettle: boil the water before it is poured")';

async function withheld(world, ...flags) {
  const lines = await world.lines(...COLLECT, "--dry-run", ...flags);
  return lines.filter(({ type }) => type === "withheld");
}

Deno.test("no line that looks like a replier's own tag goes unmentioned", async () => {
  using world = await SentWorld.withV1(1);
  const cases = [
    [`From: Ann <ann@example.org>\nSent: Monday\n\nCAUTION: from outside.\n\n+line 1\n\n${TAG}`],
    [`With that it is fine by me. \n${TAG}`, { "Content-Type": "text/plain; format=flowed" }],
    [`Fine.\n\n    ${TAG}`],
    ["Reviewed by: Bo Chen <bo@example.org>"],
    ["Reviewed-by: Bo Chen", {}, "Reviewed-by: Bo Chen"],
    [FIXES.replace(" before", "\n before"), {}, FIXES],
    ["Closes: https://example.org/1", {}, "Closes: https://example.org/1"],
  ];
  for (const [text, headers, listed = TAG] of cases) {
    world.mailbox = [world.v1[0]];
    world.deliver(reply(world.v1[0], BO, text, headers));
    assert.deepEqual((await withheld(world)).map(({ tag }) => tag), [listed], text);
  }
  world.mailbox = [world.v1[0]];
  world.deliver(reply(world.v1[0], BO, `> ${TAG}\n\nAcked-by: Bo Chen <mailto:bo@example.org>`));
  await world.ok(COLLECT);
  assert.deepEqual(world.trailers, [[`Acked-by: ${BO}`]]);
});

Deno.test("tags that differ in their notes are both added, and once", async () => {
  using world = await SentWorld.withV1(1);
  const tags = ["A", "B"].map((board) => `Tested-by: ${BO} # on board ${board}`);
  world.deliver(...[...tags, `Tested-by: ${BO}`].map((tag) => reply(world.v1[0], BO, tag)));
  await world.ok(COLLECT);
  assert.match((await world.ok(COLLECT)).stdout, /^There are no new tags/);
  assert.deepEqual(world.trailers, [tags]);
});

Deno.test("a tag for the whole series below one patch is listed for the others", async () => {
  using world = await SentWorld.withV1(2);
  world.deliver(reply(world.v1[1], BO, `For the whole series:\n\n${TAG}`));
  assert.match(
    (await world.ok(COLLECT)).stdout,
    /1\/2\] change 1\n +! Reviewed-by.*\n.*whole series/,
  );
  assert.deepEqual(world.trailers, [[], [TAG]]);
  await world.ok([...COLLECT, "--take=bo@example.org"]);
  assert.deepEqual(world.trailers, [[TAG], [TAG]]);
});

Deno.test("a mislabelled name is read rightly, and a garbled one is never committed", async () => {
  using world = await SentWorld.withV1(1);
  const ascii = { "Content-Type": "text/plain; charset=us-ascii" };
  const latin1 = Buffer.from("Tested-by: Cÿ <cy@example.org>\n", "latin1").toString("base64");
  world.deliver(
    reply(world.v1[0], BO, "Acked-by: Bö <bo@example.org>", ascii),
    reply(world.v1[0], CY, "Acked-by: CÃ¿ <cy@example.org>"),
    reply(world.v1[0], CY, latin1, { ...ascii, "Content-Transfer-Encoding": "base64" }),
  );
  const { stdout } = await world.ok([...COLLECT, "--take=cy@example.org"]);
  assert.equal(stdout.match(/its name is garbled/g).length, 2);
  assert.deepEqual(world.trailers, [["Acked-by: Bö <bo@example.org>"]]);
});

Deno.test("a script takes and leaves by address, and what was left stays left", async () => {
  using world = await SentWorld.withV1(2);
  const other = `Acked-by: ${CY}`;
  world.deliver(
    reply(world.v1[1], "bo@example.net", `${TAG}\n${FIXES}`),
    reply(world.v1[0], CY, other),
  );
  world.amend();
  await world.ok([...COLLECT, "--leave=cy@example.org", "--dry-run"]);
  assert.equal((await world.lines("--list-series", MAILBOX))[0].uncollected, 1);
  await world.ok([...COLLECT, "--leave=Cy@example.org"]);
  await world.ok([...COLLECT, "--take=bo@example.net"]);
  assert.deepEqual(world.trailers, [[], [TAG, FIXES]]);
  assert.doesNotMatch((await world.sent("--reroll", MAILBOX)).stderr, /lacks tags/);
  assert.deepEqual((await withheld(world)).map(({ reason }) => reason), ["you have left it"]);
  assert.equal((await world.lines("--list-series", MAILBOX))[0].uncollected, 0);
  await world.ok([...COLLECT, "--take=cy@example.org"]);
  assert.deepEqual(world.trailers[0], [other]);
});

Deno.test("an address takes no tag that was withdrawn, or that is for only some patches", async () => {
  using world = await SentWorld.withV1(2, "--cover-letter", "--annotate");
  world.deliver(reply(world.v1[0], CY, `For patch 1 only:\nAcked-by: ${CY}`));
  world.deliver(
    reply(world.v1[1], "bo@example.net", TAG),
    reply(world.v1[1], "bo@example.net", "Please drop my tag."),
  );
  await world.ok([...COLLECT, "--take=bo@example.org", "--take=cy@example.org"]);
  assert.deepEqual(world.trailers, [[], []]);
  await world.ok(ASK, { answers: "y\nt\nl\n" });
  assert.deepEqual(world.trailers, [[`Acked-by: ${CY}`], []]);
});

Deno.test("in a terminal each tag is taken or left, and a change since it is shown", async () => {
  using world = await SentWorld.withV1(2);
  world.config({ "sendemail.confirm": "never" });
  world.deliver(reply(world.v1[0], CY, `Acked-by: ${CY}`), reply(world.v1[1], BO, TAG));
  world.amend();
  for (const answers of ["n\n", "c\nt\nq\n", "c\nt\n"]) await world.ok(ASK, { answers });
  assert.deepEqual(world.trailers, [[], []]);
  const { stdout } = await world.ok(ASK, { answers: "c\nl\nt\n" });
  assert.match(stdout, /the diff has changed since v1\n[^]*\+\+more 1/);
  assert.deepEqual(world.trailers, [[], [TAG]]);
  assert.match((await world.ok(ASK)).stdout, /you have left it/);
});

Deno.test("a reply that came through two lists is one", async () => {
  using world = await SentWorld.withV1(1);
  const mail = reply(world.v1[0], BO, TAG);
  const rewritten = {
    "From": "Bo Chen via Pots <pots@example.org>",
    "List-Post": "<mailto:pots@example.org>",
  };
  world.deliver(withHeaders(mail, rewritten), mail);
  const [{ replies, ignoredTags }] = await world.lines("--status", MAILBOX);
  assert.deepEqual([replies.map(({ from }) => from), ignoredTags], [[BO], []]);
});

Deno.test("someone whom a reviewer has added in public is copied on the next version", async () => {
  using world = await SentWorld.withV1(1);
  world.deliver(
    reply(world.v1[0], BO, "Cy knows this.", { Cc: CY }),
    reply(world.v1[0], BO, "Look!", {
      Cc: Array.from({ length: 11 }, (_, n) => `x${n}@example.org`).join(),
    }),
    reply(world.v1[0], BO, "Psst.", { To: "ann@example.org", Cc: "di@example.org" }),
  );
  world.amend();
  const { stdout } = await world.ok(["--reroll", MAILBOX, "--review", "--confirm=never"], {
    answers: "s\ny\n",
  });
  assert.match(stdout, /cy@example.org> +added by Bo Chen/);
  assert.deepEqual(
    world.takeMails()[0].to.toSorted(),
    ["ann", "bo", "cy", "list"].map((name) => `${name}@example.org`),
  );
});

Deno.test("a StGit stack is refused, with the reason", async () => {
  using world = await SentWorld.withV1(1);
  world.deliver(reply(world.v1[0], BO, TAG));
  world.git("update-ref", "refs/stacks/topic", "HEAD");
  assertFails(await world.run(COLLECT), 65, /topic is a StGit stack/);
  assert.match((await world.ok([...COLLECT, "--dry-run"])).stdout, /\+ Reviewed-by/);
});

Deno.test("a condition is shown whole, or the user is told that there is more to read", async () => {
  using world = await SentWorld.withV1(1);
  world.deliver(
    reply(
      world.v1[0],
      BO,
      `Fine. \nIf you mend the overflow, you may add\nmy tag:\n\n${TAG}\n\nBut only then.`,
    ),
  );
  const { stdout } = await world.ok([...COLLECT, "--dry-run"]);
  assert.match(
    stdout,
    /below "If you mend the overflow, you may add my tag:"[^]*More than a tag came from bo@/,
  );
});
