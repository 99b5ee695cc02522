import assert from "node:assert/strict";
import { Buffer, isUtf8 } from "node:buffer";
import fc from "fast-check";
import libqp from "libqp";
import { memoryBytes, readAll, spoolAll } from "../lib/mail/bytes.ts";
import { decodeBody } from "../lib/mail/transfer_encoding.ts";
import { WordLines } from "../lib/mail/word_lines.ts";
import { areUtf8, Encoder, scan } from "../wasm/mod.ts";

const PIECES = [
  "\n",
  "\n",
  "\r",
  "\r\n",
  " ",
  "\t",
  " \n",
  "=",
  ".",
  "\n.",
  "\0",
  "\xff",
  "\x7f",
  "abc",
];
const piece = fc.oneof(
  { weight: 8, arbitrary: fc.constantFrom(...PIECES) },
  { weight: 3, arbitrary: fc.nat(100).map((length) => "x".repeat(length)) },
  { weight: 1, arbitrary: fc.integer({ min: 990, max: 1005 }).map((length) => "y".repeat(length)) },
);
/** Some are repeated until they cross the kernels' block size. */
const body = fc.tuple(
  fc.array(piece, { maxLength: 60, size: "max" }),
  fc.constantFrom(1, 1, 1, 1, 70),
)
  .map(([pieces, times]) => Buffer.from(pieces.join("").repeat(times), "latin1"));
const anyBody = fc.oneof(
  body,
  fc.uint8Array({ maxLength: 400, size: "max" }).map((data) => Buffer.from(data)),
);

function cut(data, points) {
  const ends = [
    ...points.map((point) => point % (data.length + 1)).sort((a, b) => a - b),
    data.length,
  ];
  return ends.map((end, index) => data.subarray(ends[index - 1] ?? 0, end));
}

/** Checks `property` for bodies, each also cut into chunks at random. */
function forBodies(property) {
  const run = (data, points) => void property(data, cut(data, points));
  fc.assert(fc.property(anyBody, fc.array(fc.nat()), run), { seed: 1, numRuns: 400 });
}

const collect = (chunks) => Buffer.from(readAll(spoolAll(chunks)));

Deno.test("quoted-printable: libqp decodes it to the input, and its lines are safe", () => {
  forBodies((data, chunks) => {
    const encoded = collect(Encoder.quotedPrintable().encode(chunks));
    const text = encoded.toString("latin1");
    assert.ok(libqp.decode(text).equals(data));
    assert.doesNotMatch(text, /[^\t\n -~]|[ \t]\n|.{77}|[^\n]$/);
    assert.ok(encoded.equals(collect(Encoder.quotedPrintable().encode([data]))));
    assert.ok(
      collect(decodeBody(
        spoolAll(cut(
          encoded,
          chunks.map(({ length }) => length),
        )),
        "quoted-printable",
      )).equals(data),
    );
  });
});

Deno.test("base64 equals the runtime's, wrapped at 76", () => {
  forBodies((data, chunks) => {
    const encoded = collect(Encoder.base64().encode(chunks));
    assert.equal(encoded.toString(), data.toString("base64").replace(/.{1,76}/g, "$&\n"));
    assert.ok(collect(decodeBody(memoryBytes(encoded), "base64")).equals(data));
  });
});

Deno.test("SMTP data has CRLF ends and doubled dots, and never holds the final dot", () => {
  forBodies((data, chunks) => {
    const expected = data.toString("latin1").replace(/\r\n|\r|\n/g, "\r\n").replace(
      /(^|\n)\./g,
      "$1..",
    )
      .replace(/[^\n]$/, "$&\r\n");
    assert.equal(collect(Encoder.smtpData().encode(chunks)).toString("latin1"), expected);
  });
});

Deno.test("scan agrees with a plain loop", () => {
  forBodies((data, chunks) => {
    const lengths = data.toString("latin1").split("\n").map(({ length }) => length);
    assert.deepEqual(scan(chunks), {
      eightBit: data.some((byte) => byte > 127),
      nul: data.includes(0),
      cr: data.includes(13),
      lineFeeds: lengths.length - 1,
      longestLine: lengths.reduce((a, b) => Math.max(a, b)),
      overlongLine: lengths.findIndex((length) => length > 998) + 1,
    });
  });
});

Deno.test("areUtf8 agrees with the runtime on every start of a sequence, wherever the chunks break", () => {
  const edges = [0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc2];
  const tails = [[], [0x80], [0x41], [0xbf, 0xbf], [0x80, 0x41], [0x80, 0x80, 0x80]];
  for (let lead = 0x80; lead <= 0xff; lead++) {
    for (const rest of edges.flatMap((second) => tails.map((tail) => [second, ...tail]))) {
      const data = Buffer.from([...Buffer.alloc(lead % 19, "x"), lead, ...rest]);
      const chunks = cut(data, [data.length - 1 - lead % 3]);
      assert.equal(areUtf8(chunks), isUtf8(data), data.toString("hex"));
    }
  }
  const long = Buffer.from("größer 🙂 ".repeat(20_000));
  assert.equal(areUtf8([long]), true);
  assert.equal(areUtf8([long, Buffer.of(0xc3)]), false);
});

Deno.test("WordLines visits each short line that starts with a letter, wherever the chunks break", () => {
  forBodies((data, chunks) => {
    const seen = [];
    const lines = new WordLines((line, at) =>
      seen.push([at, Buffer.from(line).toString("latin1")])
    );
    for (const chunk of chunks) lines.push(chunk);
    lines.end();
    const all = data.toString("latin1").matchAll(/(?<=^|\n)[a-z][^\n]{0,2047}(?=\n|$)/gi);
    assert.deepEqual(seen, Array.from(all, (match) => [match.index, match[0]]));
  });
});
