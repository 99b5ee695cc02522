import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import { withTrailers } from "../lib/archive/commit_message.ts";
import { tagsInText } from "../lib/archive/tags.ts";
import {
  BO,
  CY,
  FOOTER,
  idOf,
  multipart,
  posted,
  reply,
  sentSeries,
  statusIn,
  withBody,
  withHeaders,
} from "./support/mails.ts";
import { patchText, World } from "./support/world.ts";

const ANN = "Ann Lee <ann@example.org>";
const TAG = `Reviewed-by: ${BO}`;
const SENT = posted([0, 1, 2].map((n) => patchText({ subject: `[PATCH v2 ${n}/2] step ${n}` })));
const [cover, patch, last] = SENT;

const status = (...replies) => statusIn([...SENT, ...replies], sentSeries(SENT));
const tagsOf = async (...replies) => (await status(...replies)).map(({ tags }) => tags);

async function reasonFor(mail) {
  const [, { tags, ignoredTags }] = await status(mail);
  assert.deepEqual(tags, []);
  return ignoredTags[0].reason;
}

Deno.test("a tag is read as people and their mail programs write it", () => {
  for (
    const [text, line = text] of [
      [TAG],
      [`${TAG} # on a Pi`],
      [`${TAG} [for the docs]`],
      [`${TAG}, for the docs`, `${TAG} # for the docs`],
      ["Acked-by: bo@example.org"],
      ['Reported-and-tested-by: "Chen, Bo" (Acme) <bo@example.org>'],
      [`reviewed-By:\u00a0Bo   Chen<bo@example.org>.\r`, TAG],
      ["Reviewed-by: Bo Chen \n<bo@example.org>", TAG],
      [`Reviewed-by:\n  ${BO}`, TAG],
      ["Reviewed-by: Bo Chen <bo@example.org <mailto:bo@example.org>>", TAG],
      [`${TAG}, ${CY}`, TAG],
      ["Reviewed-by: cy@example.org, Bo <bo@example.org>", "Reviewed-by: <bo@example.org>"],
      [`From: ${ANN}\nDate: Monday\n\n> It boils.\n\n${TAG}\n-- \nBo`, TAG],
      [`On Monday, Ann wrote:\n\nFine.\n---8<---\n${TAG}`, TAG],
    ]
  ) assert.deepEqual(tagsInText(text).map((tag) => tag.line), [line], text);
});

Deno.test("a tag in quoted or forwarded text, or below the signature, is none", () => {
  for (
    const text of [
      `> ${TAG}`,
      `    ${TAG}`,
      `+${TAG}`,
      `I will not say ${TAG} yet.`,
      `Reviewed-by: nobody yet\n> ${BO}`,
      `Signed-off-by: ${BO}`,
      `${TAG} # ${"x".repeat(300)}`,
      `Thanks\n-- \n${TAG}`,
      `No.\n\n-----Original Message-----\nFrom: ${BO}\nSent: Monday\n\n${TAG}`,
      `---------- Forwarded message ---------\n\n${TAG}`,
      `See:\n\nFrom: ${BO}\nSubject: Re: another\n\n${TAG}`,
    ]
  ) assert.deepEqual(tagsInText(text), [], text);
});

Deno.test("only a reply's first plain part is read, in its charset and encoding", async () => {
  const mixed = (type, ...parts) => multipart(reply(patch, BO, ""), type, parts);
  const plain = "Content-Type: text/plain";
  const html = ["Content-Type: text/html", `<div hidden>\n${TAG.replace("<", "&lt;")}\n</div>`];
  for (
    const mail of [
      mixed("mixed", [plain, "No."], html),
      mixed("mixed", html, [plain, FOOTER]),
      mixed("alternative", [plain, "No."], html),
      mixed("mixed", [`${plain}\nContent-Disposition: attachment`, TAG]),
      mixed("mixed", [plain, "No."], [plain, TAG]),
      mixed("mixed", ...Array(1001).fill([plain, TAG])),
      mixed("mixed", ["Content-Type: message/rfc822", reply(last, BO, TAG)]),
      reply(patch, BO, TAG, { "Content-Type": "text/html" }),
    ]
  ) {
    const [, { tags, replies }] = await status(mail);
    assert.deepEqual([tags, replies.length], [[], 1], mail);
  }
  const zoe = "Tested-by: Zoë Chen <bo@example.org>";
  const flowed = Buffer.from(zoe.replace(" Chen", " \r\nChen"), "latin1").toString("base64");
  const head = `${plain}; charset=latin1; format=flowed\nContent-Transfer-Encoding: base64`;
  assert.deepEqual(await tagsOf(mixed("alternative", html, [head, flowed])), [[], [zoe], []]);
});

Deno.test("a tag on the cover is for every patch, and one deep in a thread for its own", async () => {
  const question = reply(last, CY, "Why?");
  const found = await tagsOf(
    reply(cover, CY, `Acked-by: ${CY}`),
    reply(reply(question, ANN, "Because."), BO, TAG),
    question,
  );
  assert.deepEqual(found, [[`Acked-by: ${CY}`], [`Acked-by: ${CY}`], [TAG, `Acked-by: ${CY}`]]);
});

Deno.test("a tag that does not count is listed with the reason", async () => {
  assert.match(await reasonFor(reply(patch, CY, TAG)), /another address, cy@example.org/);
  assert.match(await reasonFor(reply(patch, "Bo Chen <bo@example.net>", TAG)), /another address/);
  assert.match(await reasonFor(reply(patch, ANN, TAG)), /another address/);
  assert.match(await reasonFor(reply(patch, ANN, `Acked-by: ${ANN}`)), /your own address/);
  assert.match(await reasonFor(reply(patch, BO, `Reviwed-by: ${BO}`)), /no known/);
  for (const control of ["\x1b[2J", "\u202e", "\u200b", "\0", "\rCc: x"]) {
    const mail = reply(patch, BO, `Acked-by: Bo${control} <bo@example.org>`);
    assert.match(await reasonFor(mail), /control characters/);
  }
  const flood = Array.from({ length: 99 }, (_, n) => `Acked-by: ${n}@example.org`).join("\n");
  assert.equal((await status(reply(patch, BO, flood)))[1].ignoredTags.length, 50);
  const upper = "Reviewed-by: B. Chen <Bo@Example.org>";
  assert.deepEqual(await tagsOf(reply(patch, BO, upper), reply(patch, BO, TAG)), [[], [upper], []]);
});

Deno.test("the writer behind a list's From counts, and a stranger's claim to be one does not", async () => {
  const list = "Bo Chen via Kettle <list@example.org>";
  const posting = { "List-Post": "<mailto:list@example.org>" };
  for (
    const [from, headers] of [
      [list, { "X-Original-From": BO }],
      [list, { "Reply-To": `list@example.org, ${BO}` }],
      ["Kettle <list@example.org>", { ...posting, "Reply-To": BO }],
      ['"Bo Chen via example.org" <bo=example.org@example.org>', { "Reply-To": BO }],
      ...[{ "Reply-To": "list@example.org,bo@example.org" }, {}].map((headers) => [
        '"Bo Chen via lists.example.org" <bo=example.org@lists.example.org>',
        headers,
      ]),
    ]
  ) {
    const [, { tags, replies }] = await status(reply(patch, from, TAG, headers));
    assert.deepEqual([tags, replies[0].from], [[TAG], BO]);
  }
  const claim = { "X-Original-From": BO, "Reply-To": BO, "List-Post": "<mailto:eve@example.net>" };
  for (const from of ["Bo via Kettle <eve@example.net>", "bo=example.org@example.net", CY]) {
    assert.match(await reasonFor(reply(patch, from, TAG, claim)), /another address/);
  }
  const planted = withHeaders(last, {
    ...claim,
    "From": "eve@example.net",
    "X-Original-From": ANN,
  });
  assert.deepEqual(await tagsOf(planted, reply(patch, "eve@example.net", TAG, claim)), [
    [],
    [],
    [],
  ]);
  assert.match(await reasonFor(reply(patch, list, "Acked-by: Bo <list@example.org>")), /hides/);
});

Deno.test("a reply is answered only by the sender's own reply to it", async () => {
  const [first, second] = [reply(patch, BO, "Why?"), reply(patch, CY, "How?")];
  const impostor = reply(second, "Ann Lee <eve@example.net>", "So.", { "X-Original-From": ANN });
  const [, { replies }] = await status(impostor, second, first, reply(first, ANN, "Because."));
  assert.deepEqual(replies.map(({ from, answered }) => [from, answered]), [
    [BO, true],
    [CY, false],
    ["Ann Lee <eve@example.net>", false],
  ]);
});

Deno.test("a reply that came twice is one, and reusing its id does not hide it", async () => {
  const review = reply(patch, BO, TAG);
  const squatter = reply(patch, CY, "No.", { "Message-ID": idOf(review), "Date": "1 Jan 2026" });
  const [, { replies }] = await status(squatter, review, withBody(review, (text) => text + FOOTER));
  assert.deepEqual(replies.map(({ from, tags }) => [from, tags]), [[CY, []], [BO, [TAG]]]);
});

Deno.test("what is said of another patch or version in the thread is not said of this", async () => {
  const next = reply(cover, ANN, "Again.", { Subject: "[PATCH v3 1/2] step 1" });
  const rival = reply(patch, CY, `Acked-by: ${CY}`, { Subject: "[PATCH] step 1, my way" });
  const none = [[], [], []];
  assert.deepEqual(await tagsOf(next, reply(next, BO, TAG)), none);
  assert.deepEqual(await tagsOf(reply(next, BO, TAG)), none);
  assert.deepEqual(await tagsOf(rival, reply(rival, BO, TAG)), none);
  assert.deepEqual((await status(next))[0].replies, []);
  const lacksRe = reply(patch, BO, TAG, { Subject: "[PATCH v2 1/2] step 1" });
  assert.deepEqual(await tagsOf(lacksRe), [[], [TAG], []]);
});

Deno.test("forged headers make no loop, and no mail stops the reading", async () => {
  const loop = ["a", "b"].map((id, n) =>
    reply(patch, BO, TAG, { "Message-ID": `<${id}@x>`, "In-Reply-To": `<${"ba"[n]}@x>` })
  );
  assert.deepEqual(await tagsOf(...loop), [[], [], []]);
  const names = ["From", "Date", "Subject", "Message-ID", "Content-Type", "Reply-To", "List-Post"];
  const pieces = [
    "<",
    ">",
    "@",
    '"',
    "=?utf-8?b?/w?=",
    ":;",
    "\0",
    "\r",
    "multipart/x; boundary=a",
  ];
  const value = fc.array(fc.oneof(fc.constantFrom(...pieces), fc.string())).map((all) =>
    all.join("")
  );
  await fc.assert(
    fc.asyncProperty(fc.dictionary(fc.constantFrom(...names), value), async (headers) => {
      const found = await status(
        withHeaders(reply(last, CY, "--a\n"), headers),
        reply(patch, BO, TAG),
      );
      assert.deepEqual(found.map(({ delivery, tags }) => [delivery, tags]).slice(1), [
        ["intact", [TAG]],
        ["intact", []],
      ]);
    }),
    { seed: 14, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 60) },
  );
});

Deno.test("a trailer goes where git interpret-trailers puts it", () => {
  using world = new World();
  for (
    const message of [
      "kettle: boil\n",
      "kettle: boil\n\nIt was cold.\n",
      "kettle: boil\n\nNote: it was cold\nand dark.\n",
      "kettle: boil\n\nFixes: 1234567 (a long\n  subject)\n",
      `kettle: boil\n\nSigned-off-by: ${ANN}\n[ann: reworded]\n`,
      `kettle: boil\n\nSigned-off-by: ${ANN}\n\n---\nChanges in v2:\n- hotter\n`,
    ]
  ) {
    const path = world.write("message", message);
    const expected = world.gitBytes("interpret-trailers", `--trailer=${TAG}`, path).toString();
    assert.equal(withTrailers(message, [TAG]), expected);
  }
});

Deno.test("a tag that was sent off the list is listed, and does not count", async () => {
  for (const headers of [{ To: ANN }, { To: ANN, Cc: "friend@example.org" }]) {
    assert.match(await reasonFor(reply(patch, BO, TAG, headers)), /off the list/);
  }
  const toBo = withHeaders(patch, { To: BO });
  const [{ tags }] = await statusIn([toBo, reply(toBo, BO, TAG, { To: ANN })], sentSeries([toBo]));
  assert.deepEqual(tags, [TAG]);
});

Deno.test("a changed line is shown with its own characters", async () => {
  const sent = withBody(patch, (body) => body.replace("+b", "+\tcafé — 茶"));
  const [{ changes }] = await statusIn([sent.replace("+\t", "+  ")], sentSeries([sent]));
  assert.deepEqual(changes.map(({ line }) => line), ["+\tcafé — 茶"]);
});

Deno.test("a tag in HTML or below a signature is listed, unless it is quoted", async () => {
  for (const mark of ["--", "-- "]) {
    assert.match(await reasonFor(reply(patch, BO, `Fine.\n${mark}\nBo\n${TAG}`)), /signature/);
  }
  const html = `<blockquote><p>Acked-by: Cy &lt;cy@example.org&gt;</p></blockquote>
<div>Fine.<br>Reviewed-by: Bo&nbsp;Chen &#60;<a href="mailto:x">bo@example.org</a>&#x3e;</div>`;
  const [, found] = await status(reply(patch, BO, html, { "Content-Type": "text/html" }));
  assert.deepEqual([found.tags, found.ignoredTags], [[], [{ tag: TAG, reason: "it is in HTML" }]]);
});

Deno.test("a tag on the cover counts only if nothing limits it to some patches", async () => {
  for (
    const text of [
      `For patches 1 and 2 only (3 is wrong, NAK):\n\n${TAG}`,
      `2/2 is wrong.\n\n> Hot.\n\nOtherwise:\n${TAG}`,
      `For the series, except the last:\n${TAG}`,
      `${TAG} # patch 1`,
      `${TAG}\n\n(the first patch, that is)`,
    ]
  ) {
    const found = await status(reply(cover, BO, text));
    assert.deepEqual(found.flatMap(({ tags }) => tags), [], text);
    assert.match(found[0].ignoredTags[0].reason, /not be for every patch/);
  }
  for (const text of ["On 1/5/26, Ann wrote:\n> patch 1", "A nit in patch 2.\n\nFor the series:"]) {
    assert.deepEqual(await tagsOf(reply(cover, BO, `${text}\n${TAG}`)), [[TAG], [TAG], [TAG]]);
  }
});

Deno.test("a tag in a counter-proposal, or with a condition after it, does not count", async () => {
  const diff = "---\ndiff --git a/x b/x";
  for (
    const [text, reason] of [
      [`Try:\n-- >8 --\nx: my way\n\n${TAG}`, /proposes/],
      [`x: my way\n\nSigned-off-by: ${BO}\n${TAG}\n${diff}`, /proposes/],
      [`I cannot give this yet:\n${TAG}`, /cannot give/],
      [`${TAG} if you fix the leak`, /condition/],
    ]
  ) assert.match(await reasonFor(reply(patch, BO, text)), reason);
  for (
    const text of [`${TAG} Thanks a lot, Ann!`, `---8<---\n${TAG}`, `${TAG}\n-- >8 --\n${diff}`]
  ) {
    assert.deepEqual(await tagsOf(reply(patch, BO, text)), [[], [TAG], []], text);
  }
});

Deno.test("a writer's last word on a patch counts", async () => {
  const nack = `Nacked-by: ${BO}`;
  const after = (...texts) => tagsOf(...texts.map((text) => reply(patch, BO, text)));
  assert.deepEqual(await after(TAG, nack), [[], [nack], []]);
  assert.deepEqual(await after(nack, TAG), [[], [TAG], []]);
  assert.deepEqual(await after(TAG, "Please drop my Reviewed-by."), [[], [], []]);
  const atOnce = [nack, TAG].map((text) => reply(patch, BO, text, { Date: "7 Jan 2026" }));
  assert.deepEqual(await tagsOf(...atOnce), [[], [nack], []]);
  const others = [reply(cover, BO, TAG), reply(patch, CY, "NAK"), reply(last, BO, "NAK.")];
  assert.deepEqual(await tagsOf(...others), [[TAG], [TAG], []]);
});
