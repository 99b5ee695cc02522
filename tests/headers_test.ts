// What reaches the headers and the envelope.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import PostalMime from "postal-mime";
import { parseSubject } from "../lib/mail/subject.ts";
import { checkGivenAddresses } from "../lib/series/address_checks.ts";
import { listRecipients } from "../lib/series/recipients.ts";
import { mailsOf } from "./support/parsing.ts";
import { patchText } from "./support/world.ts";

const mailOf = async (parts, options) => (await mailsOf(patchText(parts), options))[0];
const copied = ({ to }) => to.slice(2).join(" ");
const UTF8 = "Content-Type: text/plain; charset=UTF-8\n";

Deno.test("a trailer copies its one address, however it is written, or nobody", async () => {
  for (
    const value of [
      ...["Bo Chen bo@example.org", "Bo (bo@example.org)", "bo@example.org.", "Bo <bo@example.org"],
      ...[
        "Bo <mailto:bo@example.org>",
        "<bo@example.org # 4.4>",
        "old@example.org <bo@example.org>",
      ],
      ...["Bo <https://example.org/bo> <bo@example.org>", "Bo (@bochen) <bo@example.org>"],
    ]
  ) {
    assert.equal(
      copied(await mailOf({ body: `Reported-by: ${value}\n` })),
      "bo@example.org",
      value,
    );
  }
  for (
    const value of [
      ...[
        "Bo Chen (@bochen)",
        "Bo <https://example.org/bo>",
        "https://example.org/r/1@example.org",
      ],
      ...["@bo@example.org", "Bo <bochen>", "Bo <>", "nobody # but ask <bo@example.org>"],
    ]
  ) {
    const mails = await mailsOf(patchText({ body: `Reported-by: ${value}\n` }));
    assert.deepEqual([mails[0].header("Cc"), copied(mails[0])], ["Ann Lee <ann@example.org>", ""]);
    if (!value.includes("#")) assert.deepEqual(mails.warnings, [], value);
  }
  const { warnings } = await mailsOf(patchText({ body: "Acked-by: Bo <bo@example>\n" }));
  assert.match(warnings[0], /nobody is copied for 'Acked-by: Bo <bo@example>'/);
});

Deno.test("every form of an address reaches the envelope, and nothing else does", async () => {
  for (
    const [list, expected] of [
      ['"bo chen"@example.org, Cy <"c@y"@example.org>', '"bo chen"@example.org "c@y"@example.org'],
      [
        "bo@[IPv6:2001:db8::1], o'neil+x=y@example.org",
        "bo@[IPv6:2001:db8::1] o'neil+x=y@example.org",
      ],
      ["The team:bo@example.org,cy@example.org;, none:;", "bo@example.org cy@example.org"],
      ["(Bo) bo@example.org, <@relay.example.org:cy@example.org>", "bo@example.org cy@example.org"],
      [
        "Bo <bo@example.org> (maintainer:A, B)\r\ncy@example.org (open list)\n",
        "bo@example.org cy@example.org",
      ],
      ["mailto:bo@example.org", "bo@example.org"],
    ]
  ) assert.equal((await mailOf({}, { bcc: [list] })).to.slice(2).join(" "), expected);
  for (
    const wrong of [
      ...[
        "https://example.org/bo",
        "https://bo@example.org",
        "|command",
        "/tmp/file",
        "bo@example",
      ],
      ...["bo\u200b@example.org", "“bo@example.org”", "-oQ@example.org"],
    ]
  ) {
    for (const options of [{ cc: [wrong] }, { replyTo: wrong }]) {
      await assert.rejects(mailOf({}, options), /valid address|like an option/, wrong);
    }
    const given = listRecipients("cc", [wrong], { source: "option", line: "cc" });
    assert.equal(checkGivenAddresses(given, wrong).length, 2, wrong);
  }
});

Deno.test("a Message-ID is taken from what was pasted, and refused with a control character", async () => {
  const pasted = await mailOf({}, { inReplyTo: "Message-ID: <a@example.org>" });
  assert.equal(pasted.header("In-Reply-To"), "<a@example.org>");
  await assert.rejects(mailOf({}, { inReplyTo: "a\x1b[2J@example.org" }), /does not give one Mess/);
  const twice = patchText({ headers: "Message-ID: <a@example.org>\n" }).repeat(2);
  await assert.rejects(mailsOf(twice), /x#1 and x#2 have one Message-ID/);
});

Deno.test("a saved mail loses the headers of its journey, and keeps its author's", async () => {
  const hazardOptions = [
    ...[
      "Received",
      "Return-Path",
      "Delivered-To",
      "DKIM-Signature",
      "ARC-Seal",
      "List-Id",
      "Sender",
    ],
    ...["X-Spam-Status", "Authentication-Results", "Precedence", "Status", "X-Mailing-List"],
    ...["X-Forwarded-To", "Disposition-Notification-To", "Mail-Followup-To", "X-Any-Filter"],
    "X-Developer-Signature",
  ];
  const own = "X-stable: review\nMessage-ID: <a@example.org>\nX-Mailer: old\n";
  const mails = await mailsOf(
    patchText({ headers: hazardOptions.map((n) => `${n}: old\n`).join("") + own }),
  );
  assert.doesNotMatch(mails[0].head, /old/);
  assert.equal(mails[0].header("X-stable"), "review");
  assert.match(mails.warnings[0], /has been mailed before under its Message-ID/);
  const fresh = await mailOf({
    headers: "Sender: s@example.org\nX-Developer-Signature: v=1\nFcc: old\nX-Label: old\n",
  });
  assert.doesNotMatch(fresh.head, /old/);
  assert.equal(fresh.header("X-Developer-Signature"), "v=1");
  assert.equal(fresh.header("Sender"), "s@example.org");
});

Deno.test("headers are ASCII, encoded once, on one line, and MIME headers come once", async () => {
  const headers =
    `MIME-Version: 1.0\nOrganization: Müller AG\nMail-Followup-To: Zoë <z@example.org>\n` +
    `Content-Disposition: inline; filename="é.patch"\nMIME-Version: 1.0\n${UTF8}${UTF8}`;
  const subject =
    "[PATCH größe] =?UTF-8?q?caf=C3=A9?= boils at 100 °C and whistles for a long time";
  const mail = await mailOf({ headers, subject });
  assert.doesNotMatch(mail.head, /[^\n -~]|\n /);
  assert.equal(mail.head.match(/^(MIME-Version|Content-Type)/gm).length, 2);
  assert.equal(
    (await PostalMime.parse(mail.raw)).subject,
    "[PATCH größe] café boils at 100 °C and whistles for a long time",
  );
  assert.deepEqual(["Organization", "Mail-Followup-To", "Content-Disposition"].map(mail.header), [
    "=?UTF-8?q?M=C3=BCller=20AG?=",
    "=?UTF-8?q?Zo=C3=AB?= <z@example.org>",
    "inline; filename*=UTF-8''%C3%A9%2E%70%61%74%63%68",
  ]);
});

Deno.test("names are read in their patch's charset, and a text that belies it gets a warning", async () => {
  const latin1 = (charset, body) =>
    mailsOf(Buffer.from(`Subject: x\nContent-Type: text/plain${charset}\n\n${body}\n`, "latin1"));
  const [czech] = await latin1("; charset=ISO-8859-2", "Cc: \xa9imon <s@example.org>");
  assert.equal((await PostalMime.parse(czech.raw)).cc[0].name, "Šimon");
  assert.match((await latin1("; charset=UTF-8", "Zo\xeb")).warnings[0], /its text is not/);
  assert.equal(
    (await latin1("", "Zo\xc3\xab"))[0].header("Content-Type"),
    "text/plain; charset=UTF-8",
  );
});

Deno.test("parseSubject tells versions and numbers from the names of trees and lists", async () => {
  for (
    const [subject, ...expected] of [
      ["[PATCH v5.15] x", "PATCH v5.15", 1, undefined],
      ["[PATCH 4.19/5.4 v2 03/10] x", "PATCH 4.19/5.4", 2, 3],
      ["[PATCH for-v6] x", "PATCH for-v6", 1, undefined],
      ["[list] [PATCHv3 1/2] x", "PATCH", 3, 1],
      ["[RFC][PATCH 2/2] x", "RFC PATCH", 1, 2],
    ]
  ) {
    const { prefix, version, number, title } = parseSubject(subject);
    assert.deepEqual([prefix, version, number, title], [...expected, "x"]);
  }
  const series = (...tags) =>
    mailsOf(tags.map((tag) => patchText({ subject: `[${tag}] x` })).join(""));
  assert.equal((await series("PATCH v5.15", "PATCH v6.1 v2")).length, 2);
  await assert.rejects(series("PATCH v6.1", "PATCH v6.1 v2"), /two versions of one patch/);
  assert.deepEqual((await series("2/2", "1/2")).warnings, ["x#1 (2/2) is sent before x#2 (1/2)"]);
});

Deno.test("trailers, MIME parts and References have limits", async () => {
  const trailers = "Cc: bo@example.org\n".repeat(10_001);
  await assert.rejects(mailOf({ body: trailers }), /x has over 10,000 Cc: and/);
  const type = (n) => `Content-Type: multipart/mixed; boundary=b${n}\n\n--b${n}\n`;
  const nested = Array.from({ length: 3000 }, (_, n) => type(n)).join("");
  await assert.rejects(mailsOf(`Subject: x\n${nested}`), /x: MIME parts are nested over 10 deep/);
  const many = `Subject: x\n${type(0)}${"\na\n--b0\n".repeat(1001)}`;
  await assert.rejects(mailsOf(many), /x: it has over 1,000 MIME parts/);

  const chain = await mailsOf(patchText().repeat(103), { threading: "chain" });
  const ids = chain.map((mail) => mail.header("Message-ID"));
  assert.deepEqual(chain[102].header("References").split(" "), [ids[0], ...ids.slice(3, 102)]);
});

Deno.test("a comment that is never closed adds nobody, and hides nobody", async () => {
  for (
    const comment of [
      "(open list:DRM DRIVERS FOR FOO (BAR...)",
      "(moderated list:ARM/X (FOO, BAR...)",
      "(open list:A (B) C (D...)",
      "(open list:FOO",
    ]
  ) {
    const list = `l@example.org ${comment}, M <m@example.org> ${comment}, n@example.org (list:N)`;
    const mail = await mailOf({}, { cc: [list, `o@example.org ${comment}`], suppressCc: ["all"] });
    assert.deepEqual(
      mail.to.map((one) => one.split("@")[0]),
      ["list", "l", "m", "n", "o"],
      comment,
    );
    assert.doesNotMatch(mail.header("Cc").replace(/\([^()]*\)/g, ""), /[()]/);
  }
});

Deno.test("an address that was wrapped by hand is to be indented, not made text", async () => {
  const wrapped = mailOf({ headers: "Cc: a@example.org,\nb@example.org\n" });
  await assert.rejects(wrapped, { hint: /Indent it.*Cc/ });
  await assert.rejects(mailOf({ headers: "Cc: a@example.org\nText.\n" }), { hint: /empty line/ });
});
