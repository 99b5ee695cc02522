// Seeded fuzzing: a parser gives a result or a PatchpostError, whatever it is fed.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import PostalMime from "postal-mime";
import { PatchpostError } from "../lib/errors.ts";
import { Mailmap } from "../lib/git/mailmap.ts";
import { makeNamedAddress, parseNamedAddress, splitAddresses } from "../lib/mail/address.ts";
import { memorySpool, readAll } from "../lib/mail/bytes.ts";
import { decodeWords, encodeWords } from "../lib/mail/encoded_words.ts";
import { formatHeaders, parseHeaders } from "../lib/mail/headers.ts";
import { readStream } from "../lib/mail/read.ts";
import { toBytes, toText } from "../lib/mail/text.ts";
import { ALIAS_FORMATS } from "../lib/people/alias_formats.ts";
import { Aliases } from "../lib/people/aliases.ts";
import { prepareSeries, readPatches, sendSeries } from "../mod.ts";
import { patchText } from "./support/world.ts";

const RUNS = { seed: 2, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 1000) };
const TOKENS = [
  ...'\n|\n\n|\r\n|\r|\0| |\t|"|\\|(|)|<|>|,|;|:|@|#|=|.|[|é|a|b|a@example.org|\n |From '.split(
    "|",
  ),
  ...[
    "=?UTF-8?q?",
    "=?x?b?",
    "?=",
    "=0A",
    "\nCc: ",
    "\nSubject: ",
    "\nFrom: ",
    "\nTo: ",
    "\nAcked-by: ",
  ],
  ...["\nContent-Transfer-Encoding: base64", "\nContent-Transfer-Encoding: quoted-printable"],
  ...[
    "\nContent-Type: multipart/mixed; boundary=b",
    "\n--b\n",
    "\n--b--\n",
    "\nMessage-ID: ",
    "\nReferences: ",
  ],
  ...["alias ", "(define-mail-alias ", `\n${patchText()}`],
];
const soup = fc.array(fc.constantFrom(...TOKENS), { maxLength: 30, size: "max" }).map((tokens) =>
  tokens.join("")
);
const mutatedMbox = fc.tuple(
  fc.array(fc.tuple(fc.nat(500), fc.nat(9), soup), { maxLength: 2 }),
  fc.constantFrom("utf8", "utf8", "latin1", "utf16le"),
)
  .map(([edits, encoding]) => {
    const splice = (text, [at, length, insert]) =>
      text.slice(0, at) + insert + text.slice(at + length);
    return Buffer.from(edits.reduce(splice, patchText().repeat(2)), encoding);
  });

async function outcome(work) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof PatchpostError)) throw error;
    return error.message;
  }
}

function read(chunks) {
  return outcome(async () => {
    const patches = await readStream(ReadableStream.from(chunks), "x", {
      createSpool: memorySpool,
      warn() {},
    });
    return patches.map(({ headers, trailers, scan, body }) => ({
      headers,
      trailers,
      scan,
      body: readAll(body),
    }));
  });
}

Deno.test("an mbox reads the same wherever its chunks break", async () => {
  await fc.assert(
    fc.asyncProperty(mutatedMbox, fc.integer({ min: 1, max: 90 }), async (data, size) => {
      const chunks = Array.from(
        { length: Math.ceil(data.length / size) },
        (_, at) => data.subarray(at * size, (at + 1) * size),
      );
      assert.deepEqual(await read(chunks), await read([data]));
    }),
    // Chunks of a few bytes make each run slow.
    { ...RUNS, numRuns: RUNS.numRuns / 4 },
  );
});

Deno.test("a From line in a commit message or diff is no separator", async () => {
  const quoted = "From 2222222222222222222222222222222222222222 Mon Sep 17 00:00:00 2001\n";
  const body =
    `From the start.\n\n${quoted}From: Bo <bo@example.org>\nSubject: quoted\n\n>From kept\n`;
  const patches = await read([Buffer.from(`${patchText({ body })}+${quoted}\n${patchText()}`)]);
  assert.equal(patches.length, 2);
  assert.ok(`${Buffer.from(patches[0].body)}`.startsWith(body));
});

Deno.test("whatever is read is refused, or becomes a mail with sound headers and envelope", async () => {
  let sent = 0;
  const send = async (mail) => {
    const text = await new Response(mail.stream()).text();
    assert.match(
      text.slice(0, text.indexOf("\n\n") + 1),
      /^([!-9;-~]+:[^\r\n\0]*\n([ \t][^\r\n\0]*\n)*)+$/,
    );
    for (const address of mail.envelope.to) assert.match(address, /^[^\s<>\0]+$/);
    sent++;
  };
  await fc.assert(
    fc.asyncProperty(
      mutatedMbox,
      fc.constantFrom("auto", "base64"),
      async (data, transferEncoding) => {
        const options = { from: "bo@example.org", to: ["list@example.org"], transferEncoding };
        const series = await outcome(async () =>
          prepareSeries(await readPatches(new Blob([data]).stream()), options)
        );
        if (typeof series !== "string") await sendSeries(series, { send });
      },
    ),
    RUNS,
  );
  assert.ok(sent > RUNS.numRuns / 2);
});

Deno.test("headers survive being written and read again", async () => {
  await fc.assert(
    fc.asyncProperty(soup, async (text) => {
      const headers = await outcome(() => parseHeaders(`X: ${text}`.split("\n"), "x"));
      if (typeof headers === "string") return;
      assert.deepEqual(parseHeaders(formatHeaders(headers).split("\n").slice(0, -1), "x"), headers);
    }),
    RUNS,
  );
});

Deno.test("no text gives an address a line break or NUL", () => {
  fc.assert(
    fc.property(soup, (text) => {
      for (const entry of [text, ...splitAddresses(text)]) {
        assert.doesNotMatch(parseNamedAddress(entry).text, /[\r\n\0]/);
      }
    }),
    RUNS,
  );
});

Deno.test("any name is written so that postal-mime, and we, read it back", async () => {
  const name = fc.array(fc.constantFrom(..."aZ é✓😀,.;\"\\()<>@=?_'"), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  })
    .map((characters) => `a${characters.join("").replace(/ +/g, " ")}z`);
  await fc.assert(
    fc.asyncProperty(name, async (name) => {
      const { text } = makeNamedAddress(name, "a@example.org");
      assert.equal(decodeWords(encodeWords(name)), name);
      assert.deepEqual(splitAddresses(text).map((entry) => parseNamedAddress(entry).name), [name]);
      const { subject, from } = await PostalMime.parse(
        `From: ${text}\nSubject: ${encodeWords(name)}\n\n`,
      );
      assert.deepEqual([subject, from], [name, { name, address: "a@example.org" }]);
    }),
    { ...RUNS, numRuns: 300 },
  );
});

Deno.test("an alias expands to entries that are no aliases, or to an error that names it", async () => {
  const LINES = {
    mutt: (name, list) => `alias ${name} ${list}`,
    mailrc: (name, list) => `alias ${name} ${list}`,
    pine: (name, list) => `${name}\t\t${list}`,
    elm: (name, list) => `${name} = = ${list}`,
    gnus: (name, list) => `(define-mail-alias "${name}" "${list}")`,
    sendmail: (name, list) => `${name}: ${list}`,
  };
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(soup, fc.constantFrom(...ALIAS_FORMATS.keys()), async (text, type) => {
      const line = LINES[type];
      const aliases = new Aliases();
      const file = `${line("b", "b@example.org")}\n${line("a", `b, ${text}`)}`;
      aliases.load("x", Buffer.from(file), type, () => {});
      const names = aliases.names();
      for (const name of names) {
        const result = await outcome(() => aliases.expand(name));
        outcomes.add(Array.isArray(result));
        if (Array.isArray(result)) {
          assert.deepEqual(result.filter((one) => names.includes(one)), []);
        } else assert.match(result, /^alias '.*' expands to itself/s);
      }
    }),
    RUNS,
  );
  assert.equal(outcomes.size, 2);
});

Deno.test("whatever else a mailmap holds, its last line wins and strangers stay as they are", () => {
  fc.assert(
    fc.property(soup, (text) => {
      const mailmap = new Mailmap();
      mailmap.load(Buffer.from(`${text}\nNew <new@example.org> <A@example.org>`));
      assert.equal(mailmap.map(parseNamedAddress("a@example.org")).text, "New <new@example.org>");
      assert.equal(mailmap.map(parseNamedAddress("Z <z@example.org>")).text, "Z <z@example.org>");
    }),
    RUNS,
  );
});

Deno.test("bytes come back from text, and a stray byte leaves the UTF-8 around it alone", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40 }), fc.string({ unit: "binary" }), (bytes, text) => {
      assert.deepEqual(toBytes(toText(bytes)), bytes);
      assert.equal(toText(Buffer.concat([Buffer.of(0xff), Buffer.from(text)])), `\udcff${text}`);
    }),
    RUNS,
  );
});
