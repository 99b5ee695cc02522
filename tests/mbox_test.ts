// Where mails begin and end.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readAll } from "../lib/mail/bytes.ts";
import { splitMailbox } from "../lib/mail/mailbox.ts";
import { readPatches } from "../mod.ts";
import { mailsOf, parse } from "./support/parsing.ts";
import { patchText, World } from "./support/world.ts";

const GIT = /^From \w{40} .*/gm;
const textOf = (bytes) => `${Buffer.from(readAll(bytes))}`;
const numbered = (n, body) => patchText({ subject: `[PATCH ${n}/2] change ${n}`, body });
const quotedHead = (subject, separator = `From ${"2".repeat(40)} Mon Sep 17 00:00:00 2001`) =>
  `${separator}\nFrom: Bo <bo@example.org>\nTo: outsider@example.org\nSubject: ${subject}\n\nQuoted.\n`;

Deno.test("the mbox of any mail program or archive is a series", () => {
  for (
    const separator of [
      "From bo at example.org  Mon Jan  1 10:00:00 2024",
      "From bo@example.org Mon Jan 01 10:00:00 +0000 2024",
      'From "bo chen"@example.org Mon Jan  1 10:00 MET DST 2024 remote from there',
      "From bo@example.org Mon, 1 Jan 2024 10:00:00 +0000",
      "From - Mon Jan 01 10:00:00 2024\n>From bo@example.org Mon Jan  1 10:00:00 2024",
      "From  Mon Jan  1 10:00:00 2024",
      "From git@z Thu Jan  1 00:00:00 1970",
      "From patchwork Mon Jan  1 10:00:00 2024",
      "From bo@example.org",
      "From ",
    ]
  ) {
    const cover = `${separator}\nSubject: hello\n\nFrom the start:\nNote: no diff.\n\n`;
    const patch = `${patchText().replace(GIT, separator)}_____\nlist footer\n\n`;
    for (const ending of ["\n", "\r\n"]) {
      const mbox = (cover + patch + patch).replaceAll("\n", ending);
      assert.equal(parse(mbox).length, 3, separator);
    }
  }
});

Deno.test("Mailman's spelling of the author is undone", async () => {
  const mbox = "From bo at example.org  Mon Jan  1 10:00:00 2024\n" +
    "From: bo at example.org (Bo Chen)\nSubject: x\n\nText.\n";
  assert.equal((await mailsOf(mbox))[0].body, "From: bo@example.org (Bo Chen)\n\nText.\n");
});

Deno.test("format-patch's mboxes split into its files, whatever their texts quote", () => {
  using world = new World();
  world.branch(1);
  const whole = world.git("format-patch", "--stdout", "-n", "-1");
  world.git("commit", "--quiet", "--allow-empty", "-m", "empty");
  world.commit(`head\n\n${quotedHead("[PATCH 2/5] x")}`, { a: "a\n" });
  world.commit(`two whole\n\n${whole}\n\n${whole}\n\nThe end.\n`, { b: "b\n" });
  world.commit("binary", { c: "\0".repeat(5000) });
  for (
    const options of ["", "--no-signature", "--attach", "--base=main", "--signature=a\n\nb", "-p"]
  ) {
    const args = [
      "format-patch",
      "--always",
      "--cover-letter",
      ...options ? [options] : [],
      "main",
    ];
    const files = world.git(...args, "-o", "out").split("\n").map((path) => world.read(path));
    for (const blurb of ["Plain.", quotedHead("[PATCH 1/5] x"), `${whole}\n\nThe end.`]) {
      const texts = files.with(0, files[0].replace("*** BLURB HERE ***", blurb));
      for (const mbox of [texts.join(""), texts.join("\n"), ...texts]) {
        const expected = texts.includes(mbox) ? [mbox] : texts;
        assert.deepEqual(
          parse(mbox).map(({ raw }) => textOf(raw).trimEnd()),
          expected.map((text) => text.trimEnd()),
          `${options} ${blurb.slice(0, 9)}`,
        );
      }
    }
  }
});

Deno.test("a cover written by hand is not cut at a quotation, and is at its first patch", async () => {
  const head = "From: Ann Lee <ann@example.org>\nSubject: [PATCH 0/2] cover\n\nLike this:\n\n";
  for (const start of ["", `From ${"1".repeat(40)} Mon Sep 17 00:00:00 2001\n`]) {
    for (const separator of [undefined, "From bo@example.org Mon Jan  1 10:00:00 2024"]) {
      for (const subject of ["other", "[PATCH 1/2] x"]) {
        const mails = await mailsOf(start + head + quotedHead(subject, separator));
        assert.deepEqual(mails.map(({ to }) => to.join()), ["list@example.org,ann@example.org"]);
        assert.match(mails.warnings[0], /^x:[67] quotes the start of a mail/);
      }
    }
    assert.equal(parse(start + head + numbered(1) + numbered(2)).length, 3);
    assert.throws(() => parse(start + head + numbered(1)), /x:[67]: cannot tell whether another/);
  }
});

Deno.test("Content-Length covers a separator that was not escaped", () => {
  const separator = "From bo@example.org Mon Jan  1 10:00:00 2024";
  const body = `Text.\n\n${quotedHead("inner", separator)}`;
  const mail = `${separator}\nSubject: outer\nContent-Length: ${body.length}\n\n${body}\n`;
  assert.equal(parse(mail + mail).length, 2);
});

Deno.test("a mail whose separator is missing or damaged stops the reading at its line", () => {
  const first = `${numbered(1)}-- \n2.39.5\n\n`;
  for (
    const second of [
      numbered(2).replace(/.*\n/, ""),
      `\ufeff${numbered(2)}`,
      numbered(2).replace("\n", "\n\n"),
    ]
  ) assert.throws(() => parse(first + second), /x:17: cannot tell whether another mail starts/);
  assert.throws(() => parse(`${patchText()}More.\n\n${patchText()}`), /x:16: cannot tell/);
});

Deno.test("only mboxrd is unescaped, and only once; another mailbox gets a warning", async () => {
  const text = patchText({ body: ">From now on.\n>>From a quote\n> From here\n" });
  const [patch] = parse(text.replace(GIT, "From mboxrd@z Thu Jan  1 00:00:00 1970"));
  for (const { body } of [patch, ...parse(readAll(patch.raw))]) {
    assert.ok(textOf(body).startsWith("From now on.\n>From a quote\n> From here\n"));
  }
  for (const [separator, count] of [["$&", 0], ["From bo Mon Jan  1 10:00:00 2024", 1]]) {
    const mails = await mailsOf(text.replace(GIT, separator));
    assert.ok(mails[0].body.startsWith(">From now on.\n"));
    assert.equal(mails.warnings.filter((one) => /line 6 starts with/.test(one)).length, count);
  }
});

Deno.test("gzip is read in one member, several or twice over, within a limit", async () => {
  const mbox = numbered(1) + numbered(2);
  const count = async (data) => (await readPatches(new Blob([data]).stream(), "x")).length;
  const members = Buffer.concat([gzipSync(numbered(1)), gzipSync(numbered(2))]);
  for (const data of [gzipSync(mbox), members, gzipSync(members)]) {
    assert.equal(await count(data), 2);
  }
  await assert.rejects(count(gzipSync(mbox).subarray(0, 99)), /x is gzipped, but damaged/);

  const split = (data, limit) => splitMailbox([Buffer.from(data)], "x", limit);
  assert.deepEqual(
    (await split(members, 2 ** 20)).map(({ content }) => textOf(content)),
    [1, 2].map((n) => numbered(n).replace(/.*\n/, "")),
  );
  for (const data of [gzipSync(Buffer.alloc(2 ** 21)), Buffer.alloc(2 ** 21)]) {
    await assert.rejects(split(data, 2 ** 20), /x holds over 1 MiB of mail/);
  }
});
