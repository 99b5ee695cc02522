import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import libqp from "libqp";
import { memoryBytes, readAll, spoolAll } from "../lib/mail/bytes.ts";
import { decodeBody } from "../lib/mail/transfer_encoding.ts";
import { Encoder, scan } from "../wasm/mod.ts";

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
