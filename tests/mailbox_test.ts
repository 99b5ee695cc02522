import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { receivedMailsIn, searchMailbox } from "../lib/archive/mailbox.ts";
import { mayBeOwnPatch } from "../lib/archive/own_identity.ts";
import { readStatus } from "../lib/archive/status.ts";
import { memoryBytes } from "../lib/mail/bytes.ts";
import { splitMailbox } from "../lib/mail/mailbox.ts";
import { walkMbox } from "../lib/mail/mbox_walk.ts";
import { plainStream } from "../lib/mail/plain_mailbox.ts";
import { ListedWorld } from "./support/listed_series.ts";
import {
  BO,
  CY,
  FOOTER,
  idOf,
  mboxrd,
  multipart,
  posted,
  reply,
  sentSeries,
  withBody,
  withHeaders,
} from "./support/mails.ts";
import { assertFails, parseMail, patchText, World } from "./support/world.ts";

const ANN = "Ann Lee <ann@example.org>";
const SELF = { addresses: ["ann@example.org"], name: "Ann Lee" };
const MUTT = "From bo@example.org Tue Jan  6 10:00:00 2026\n";
const GIT = `From ${"1".repeat(40)} Mon Sep 17 00:00:00 2001\n`;
const SEPARATORS = {
  mutt: MUTT,
  git: GIT,
  b4: "From git@z Thu Jan  1 00:00:00 1970\n",
  mboxrd: "From mboxrd@z Thu Jan  1 00:00:00 1970\n",
  thunderbird: "From \n",
};
const [PATCH] = posted([
  patchText({ body: `Ask cy@example.org, or look at example.org.\n\nSigned-off-by: ${ANN}\n` })
    .replace("+b\n", "+M: Cy <cy@example.org>\n"),
]);
const REVIEW = reply(PATCH, BO, `Reviewed-by: ${BO}`);
const ACK = reply(REVIEW, CY, `Acked-by: ${CY}`);
const THREAD = [PATCH, REVIEW, ACK];
const IDS = THREAD.map(idOf);
const TAGS = [`Reviewed-by: ${BO}`, `Acked-by: ${CY}`];

function other(n, headers = {}, body = "At one?") {
  return withHeaders(
    `From: ${CY}\nSubject: Lunch\nMessage-ID: <lunch-${n}@example.org>\n\n${body}\n`,
    headers,
  );
}

function spool(mails, separator = MUTT) {
  return mails.map((mail) => `${separator}${mail}\n`).join("");
}

/** `content` is that of one file, or those of a folder's files by name. */
async function reading(content, read) {
  using world = new World({ repository: false });
  if (typeof content === "function") content(world);
  else if (content.constructor !== Object) world.write("box", content);
  else for (const [name, one] of Object.entries(content)) world.write(`box/${name}`, one);
  const warnings = [];
  const warn = (text, hint) => warnings.push(`${text.replaceAll(`${world.cwd}/`, "")} | ${hint}`);
  return { ...await read(world.path("box"), warn), warnings };
}

function search(content, ids = [IDS[0]], self = SELF) {
  return reading(content, async (path, warn) => ({
    ids: (await searchMailbox(path, ids, self, { warn })).map(({ messageId }) => messageId),
  }));
}

function everything(content) {
  return reading(content, async (path, warn) => {
    const receivedMails = await Array.fromAsync(receivedMailsIn(path, { warn }));
    return { receivedMails, ids: receivedMails.map(({ messageId }) => messageId) };
  });
}

function status(content) {
  return reading(content, async (mailbox, warn) => {
    const [{ delivery, tags }] = await readStatus(
      sentSeries([PATCH]),
      { mailbox },
      undefined,
      warn,
    );
    return { delivery, tags };
  });
}

const WHOLE = { delivery: "intact", tags: TAGS, warnings: [] };

Deno.test("a search finds the descendants in any order, and nothing else", async () => {
  const chain = [other("root")];
  for (let n = 0; n < 30; n++) chain.push(reply(chain[n], BO, "Yes.", { References: null }));
  // The part before the "@" is all that a hash knows of an id.
  const twin = other(0, { "Message-ID": "<lunch-root@example.net>" });
  const folded = other(1, { References: "<a@example.org>\n <lunch-\n root@example.org>" });
  const rest = Array.from({ length: 300 }, (_, n) => other(n + 2));
  const mails = [twin, reply(twin, BO, "No."), folded, ...chain, ...rest].reverse();
  const files = Object.fromEntries(mails.map((mail, n) => [`${n % 2 ? "cur" : "new"}/${n}`, mail]));
  for (const content of [spool(mails), files, gzipSync(spool(mails))]) {
    const { ids } = await search(content, [idOf(chain[0])]);
    assert.deepEqual(ids.sort(), [folded, ...chain].map(idOf).sort());
  }
});

Deno.test("a search finds just those patches that may be the user's", async () => {
  const list = "Ann via Kettle <list@example.org>";
  const senders = [
    ...[ANN, "ANN@example.org", "Ann Lee <lee@example.net>", BO].map((From) => ({ From })),
    { From: "=?utf-8?b?QW5uIExlZQ==?= <lee@example.net>" },
    { From: '"Ann\n Lee via Kettle" <list@example.org>' },
    { "From": list, "Reply-To": "ann@example.org" },
    { "From": list, "X-Original-From": "ann@example.org" },
    { From: list, Cc: `${BO}, "Ann" <ann@example.org>` },
    { From: list, Cc: "ann@example.org (Ann)" },
    { From: BO, Cc: `${BO}, ${ANN}` },
  ];
  const subjects = [
    "[PATCH] a",
    "=?utf-8?q?=5BPATCH=5D_a?=",
    "[kettle]\n [RFC 1/2] a",
    "Re: [PATCH] a",
    "a",
  ];
  const mbox = spool(
    senders.flatMap((from, n) =>
      subjects.map((Subject, m) => other(`${n}-${m}`, { ...from, Subject }))
    ),
  );
  const own = (await everything(mbox)).receivedMails.filter((one) => mayBeOwnPatch(one, SELF));
  assert.equal(own.length, 27);
  assert.deepEqual((await search(mbox, [])).ids, own.map(({ messageId }) => messageId));
});

Deno.test("a mail is read after any kind of separator, with or without an empty line", async () => {
  const firsts = {
    patch: PATCH,
    footed: PATCH + FOOTER,
    reply: other(0),
    cover: other(0, { Subject: "[PATCH 0/2] Kettle" }),
  };
  for (const [kind, first] of Object.entries(firsts)) {
    for (const [writer, before] of Object.entries(SEPARATORS)) {
      for (const after of [MUTT, SEPARATORS.mboxrd, SEPARATORS.b4]) {
        // What git wrote with no diff may quote any mail but an answer to itself.
        const next = writer === "git" && !first.startsWith(PATCH)
          ? reply(first, BO, "Yes.")
          : other(1);
        for (const text of [`${first}\n`, first, first.trimEnd(), `${first}\ufeff`]) {
          const { ids } = await everything(before + text + after + next);
          assert.deepEqual(
            ids,
            [first, next].map(idOf),
            `${writer} ${kind} ${after} ${text.slice(-5)}`,
          );
        }
      }
    }
  }
  assert.deepEqual(await status(mboxrd([PATCH]) + MUTT + REVIEW + MUTT + ACK), WHOLE);
  assert.deepEqual(await status(PATCH + MUTT + REVIEW + MUTT + ACK), WHOLE);
  assert.deepEqual(await status(`${GIT}${PATCH}\ufeff${MUTT}${REVIEW}${MUTT}${ACK}`), WHOLE);
  const download = Buffer.from(mboxrd([other(0)]) + MUTT + other(1) + MUTT + other(2));
  assert.equal((await splitMailbox([download], "x", Infinity)).length, 3);
});

Deno.test("a mail that quotes the start of another is not split", async () => {
  const quoting = (separator) =>
    withBody(PATCH, (body) => `It fails on:\n${separator}${other(0)}\n${body}`);
  for (const separator of [MUTT, GIT, `>${MUTT}`, `see ${MUTT}`]) {
    const mail = quoting(separator);
    for (const before of [GIT, SEPARATORS.b4, MUTT]) {
      assert.deepEqual(
        (await everything(`${before}${mail}\n${MUTT}${REVIEW}`)).ids,
        IDS.slice(0, 2),
      );
    }
  }
  const forward = other(1, {}, `See:\n\n${MUTT}${other(0)}`);
  const counted = withHeaders(forward, { "Content-Length": parseMail(forward).body.length });
  const prose = other(1, {}, `Well.\n\nFrom here on\nNote: no.\n\nSee"${MUTT}Subject: x`);
  for (const content of [forward, spool([counted]), spool([prose])]) {
    assert.deepEqual((await everything(content)).ids, [idOf(forward)]);
  }
  const miscounted = other(1, { "Content-Length": 40 });
  assert.equal((await everything(spool([miscounted, other(2)]))).ids.length, 2);
});

Deno.test("mboxrd is cut at every separator, whatever a length says, and at no sentence", async () => {
  const next = mboxrd([other(2)]);
  const overcounted = other(1, { "Content-Length": `At one?\n\n${next}`.length });
  assert.equal((await everything(mboxrd([overcounted]) + next)).ids.length, 2);
  const prose = other(1, {}, "From here on\nNote: no.");
  const { receivedMails: [{ content }] } = await everything(SEPARATORS.mboxrd + prose);
  assert.equal(content.size, prose.length);
});

Deno.test("a patch that quotes a diff and then a signed mail is not split", async () => {
  const quote = `diff --git a/g b/g\nis what this says:\n${MUTT}${other(0)}-- \nCy\n\n`;
  const mail = withBody(PATCH, (body) => `${quote}${body}-- \n2.39.5\n`);
  assert.deepEqual((await everything(GIT + mail)).ids, [IDS[0]]);
});

Deno.test("mails that no separator parts are not lost unsaid", async () => {
  assert.match((await search(PATCH + REVIEW)).warnings.join(), /^box: a reply is run together/);
  assert.match(
    (await search(other(0) + spool(THREAD))).warnings.join(),
    /^box starts with no "From "/,
  );
});

Deno.test("an mbox is cut alike wherever its chunks break, and however long it is in doubt", () => {
  const mails = Array.from({ length: 700 }, (_, n) => other(n, {}, "x".repeat(n)));
  const long = Array.from({ length: 90 }, (_, n) => `${GIT}${PATCH}${`+${n}\n`.repeat(30_000)}\n`);
  for (
    const [pieces, sizes] of [[mails.map((one) => spool([one])), [1, 4099, 1e6]], [long, [1e5]]]
  ) {
    const data = Buffer.from(pieces.join(""));
    for (const size of sizes) {
      const chunks = function* () {
        for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size);
      };
      const found = walkMbox({ ...memoryBytes(data), chunks }, "x").map(({ start, end }) =>
        end - start
      );
      assert.deepEqual([...found], pieces.map(({ length }) => length));
    }
  }
});

Deno.test("a mailbox is read however it was saved", async () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const forms = {
    marked: (text) => `\ufeff${text}`,
    utf16: (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    bigEndian: (text) => utf16(`\ufeff${text}`).swap16(),
    unmarked: utf16,
    crlf: (text) => text.replaceAll("\n", "\r\n"),
    cr: (text) => text.replaceAll("\n", "\r"),
    spaced: (text) => `\n\n${text}`,
    packed: (text) => gzipSync(gzipSync(`\ufeff${text}`)),
    members: (text) => Buffer.concat([gzipSync(text.slice(0, 99)), gzipSync(text.slice(99))]),
  };
  for (const [name, save] of Object.entries(forms)) {
    const files = Object.fromEntries(THREAD.map((mail, n) => [`${n}.eml`, save(mail)]));
    for (const content of [save(spool(THREAD)), save(mboxrd(THREAD)), files]) {
      assert.deepEqual(await status(content), WHOLE, name);
    }
    assert.deepEqual(await status(save(PATCH)), { ...WHOLE, tags: [] }, name);
  }
  assert.deepEqual(await status(`My mail\n\n${spool(THREAD)}`), WHOLE);
});

Deno.test("a file of another kind is named: as an error if alone, and else as a warning", async () => {
  const bytes = (text) => Buffer.from(`${text}\n${spool(THREAD)}`, "latin1");
  const tar = bytes(`${"mbox".padEnd(257, "\0")}ustar\0`);
  const cases = [
    [bytes("PK\x03\x04"), /is a zip archive.*unzip/],
    [bytes("\xfd7zXZ\0"), /with xz.*unxz/],
    [bytes("BZh9"), /with bzip2.*bunzip2/],
    [bytes("\x28\xb5\x2f\xfd"), /with zstd.*unzstd/],
    [tar, /a tar archive.*tar -xf/],
    [gzipSync(tar), /a tar archive/],
    [bytes("\xd0\xcf\x11\xe0"), /Outlook \.msg.*\.eml/],
    [bytes("!BDN"), /Outlook \.pst.*readpst/],
    [bytes("%PDF-1.7"), /a PDF file.*source/],
    [bytes("\xef\xbb\xbf\n<!DOCTYPE html>"), /an HTML page.*source/],
    [Buffer.from("\ufeff<html>", "utf16le"), /an HTML page/],
    [Buffer.from("\ufeffFrom: \ud800x", "utf16le"), /UTF-16 text, but is damaged.*export/],
    [Buffer.from("\xff\xfe\0\0F\0\0\0", "latin1"), /UTF-32/],
    [Buffer.alloc(99), /a binary file/],
    [gzipSync(spool(THREAD)).subarray(0, 99), /gzipped, but damaged/],
    ["name: kettle\n\nFrom now on\n", /holds no mail.*Name an mbox/],
    ["word ".repeat(300_000), /holds no mail/],
  ];
  for (const [content, pattern] of cases) {
    await assert.rejects(search(content), ({ kind, message, hint }) => {
      assert.match(`${message} ${hint}`, pattern);
      return kind === "input" && message.includes("/box ");
    });
    const { ids, warnings } = await search({ odd: content, mbox: spool(THREAD) });
    assert.deepEqual([ids, warnings.length], [IDS, 1]);
    assert.match(warnings[0], /^box\/odd .*passed over/);
    assert.match(warnings[0], pattern);
  }
  for (const empty of ["", "\n", gzipSync(""), { empty: "" }]) {
    assert.deepEqual(await search(empty), { ids: [], warnings: [] });
  }
});

Deno.test("a stream that does not end is stopped", async () => {
  async function* endless() {
    for (;;) yield Buffer.from(spool(THREAD));
  }
  const store = { createSpool: () => ({ write() {}, finish() {} }), maxBytes: 2 ** 20 };
  await assert.rejects(plainStream(endless(), "x", store), /x holds over 1 MiB/);
});

Deno.test("a mail with too many headers is passed over, with a warning if it may matter", async () => {
  const padded = (mail, size) => `X-Pad: ${"pad\n ".repeat(size / 5)}x\n${mail}`;
  const huge = (mail) => padded(mail, 1_100_000);
  const mails = [huge(other(0)), PATCH, padded(REVIEW, 100_000), ACK];
  for (const content of [spool(mails), { ...mails }]) {
    assert.deepEqual(await search(content), { ids: IDS, warnings: [] });
    assert.match((await everything(content)).warnings.join(), /over 1 MiB of headers/);
  }
  const mixed = SEPARATORS.b4 + other(1) + MUTT + huge(other(0)) + MUTT + PATCH;
  assert.deepEqual(await search(mixed), { ids: [IDS[0]], warnings: [] });
  const { ids, warnings } = await search(spool([PATCH, huge(REVIEW), ACK]));
  assert.deepEqual(ids, [IDS[0], IDS[2]]);
  assert.match(
    warnings.join(),
    /^box: the mail at byte \d+ has over 1 MiB of headers.*passed over/,
  );
});

Deno.test("a file of a Maildir that cannot be read is passed over", async () => {
  const withLinks = (count) => (world) => {
    THREAD.forEach((mail, n) => world.write(`box/${n ? "cur" : "new"}/${n}`, mail));
    Deno.renameSync(world.path("box/cur/2"), world.path("elsewhere"));
    Deno.symlinkSync(world.path("elsewhere"), world.path("box/cur/2"));
    new Deno.Command("mkfifo", { args: [world.path("box/cur/pipe")] }).outputSync();
    for (let n = 0; n < count; n++) Deno.symlinkSync("gone", world.path(`box/cur/dead${n}`));
  };
  const { ids, warnings } = await search(withLinks(1));
  assert.deepEqual([ids, warnings.length], [IDS, 1]);
  assert.match(warnings[0], /^cannot read box\/cur\/dead0: No such file.*passed over/);
  assert.equal((await everything(withLinks(50))).warnings.length, 11);
});

/** As the archives do it: everywhere but in ids. */
function hidden(mail, at) {
  return mail.replace(
    /^(?!Message-ID|In-Reply-To|References).*/gim,
    (line) => line.replace(/(?<=\w)@(?=\w)/g, at),
  );
}

function pipermail(mails) {
  return mails.map((mail) => {
    const [, name, address] = /(.*) <(.*)>/.exec(parseMail(mail).header("From"));
    const bare = withHeaders(mail, { From: `${address} (${name})`, To: null });
    return hidden(`From ${address}  Tue Jan  6 10:00:00 2026\n${bare}\n`, " at ");
  }).join("");
}

function hyperKitty(mail) {
  const text = hidden(parseMail(mail).body, "(a)");
  const part = ["Content-Type: text/plain\nContent-Transfer-Encoding: base64", btoa(text)];
  return multipart(mail, "mixed", [part]);
}

Deno.test("an archive's export has intact patches and tags that count", async () => {
  const encoded = (mail) =>
    withHeaders(withBody(hidden(mail, "(a)"), btoa), { "Content-Transfer-Encoding": "base64" });
  const exports = [
    pipermail(THREAD),
    pipermail(THREAD).replaceAll("@example", " at example"),
    gzipSync(pipermail(THREAD)),
    pipermail([PATCH, REVIEW]) + spool([`Received: by example.org\n${ACK}`]),
    spool(THREAD.map(hyperKitty)),
    spool(THREAD.map(encoded)),
  ];
  for (const [n, content] of exports.entries()) {
    assert.deepEqual(await status(content), WHOLE, `${n}`);
  }
  for (const [before, after] of [["+M: Cy", "+M:  Cy"], ["cy@example.org>", "di@example.org>"]]) {
    assert.equal((await status(pipermail([PATCH.replace(before, after)]))).delivery, "changed");
  }
  const { receivedMails: [received] } = await everything(pipermail([PATCH]));
  assert.match(
    `${Buffer.concat([...received.body.chunks()])}`,
    /look at example.org.\n\nSigned-off-by: Ann Lee <ann@/,
  );
});

Deno.test("a hidden address does not count where it is not sure, and that is said", async () => {
  const garbled = withBody(REVIEW, (body) => hidden(body, "(a)"));
  const delivered = (mail) => `Received: by example.org\n${hidden(mail, "(a)")}`;
  const cases = [
    ["intact", spool([PATCH, garbled])],
    ["intact", spool([PATCH, hidden(REVIEW, " at ")])],
    ["changed", spool([PATCH, REVIEW].map(delivered))],
    ["changed", spool([hyperKitty(PATCH), garbled, ACK.replace("Acked", "Signed-off")])],
    ["missing", spool([garbled])],
    ["intact", pipermail([PATCH, reply(PATCH, BO, "Reviewed-by: Chen bo at example.org")])],
  ];
  for (const [n, [expected, content]] of cases.entries()) {
    const { delivery, tags, warnings } = await status(content);
    assert.deepEqual([delivery, tags], [expected, []], `${n}`);
    assert.match(warnings.join(), /box has a tag whose address has lost its "@".*Reviewed-by/);
  }
});

Deno.test("--status reads a large gzipped pipe, leaves no copy, and names a wrong file", async () => {
  using world = new ListedWorld();
  world.branch(1);
  const [patch] = await world.post("main");
  const filler = Array.from({ length: 100 }, (_, n) => other(n, {}, "word\n".repeat(25_000)));
  const stdin = gzipSync(spool([reply(patch, BO, TAGS[0]), ...filler, patch]));
  world.write("../mbox.gz", stdin);
  const fifo = world.path("../pipe");
  new Deno.Command("mkfifo", { args: [fifo] }).outputSync();
  const fed = Deno.writeFile(fifo, stdin);
  for (const mailbox of [fifo, "../mbox.gz"]) {
    const { stdout } = await world.ok(["--status", `--mailbox=${mailbox}`]);
    assert.match(stdout, /intact[^]*Reviewed-by/);
  }
  await fed;
  assert.deepEqual(world.list(world.env.TMPDIR), []);
  world.write("../page", "<html>");
  assertFails(await world.run(["--status", "--mailbox=../page"]), 65, /page is an HTML page/);
});
