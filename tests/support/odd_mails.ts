// Seeded patches with odd authors, subjects, openings, charsets and encodings.

import { Buffer } from "node:buffer";
import libqp from "libqp";

const AUTHORS = [
  ...["Ann Lee <ann@example.org>", "Ann Lee <Ann@Example.org>", "ann@example.org (Ann Lee)"],
  ...["Ann Lee <ann@example.org> (at work)", "ann@example.org", "<bo@example.org>"],
  ...[
    "bo@example.org (Bo Chen)",
    "bo@example.org (=?UTF-8?q?B=C3=B6?=)",
    "Bo (C) <bo@example.org>",
  ],
  ...['"Chen, \\"Bo\\"" <bo@example.org>', "Chen, Bo\n <bo@example.org>", "Zoë <zoe@example.org>"],
  ...[
    "=?ISO-8859-1?Q?Zo=EB_O=27Neil=2C_Jr?= <zoe@example.org>",
    "=?UTF-8?B?Wm/Dqw==?= <z@example.org>",
  ],
  ...[
    "=?UTF-8?q?Zo=C3=AB=20=22Z=22?= <zoe@example.org>",
    '"=?UTF-8?q?Zo=C3=AB?=" <zoe@example.org>',
  ],
];
const SUBJECT_WORDS = [
  ...[
    "[PATCH]",
    "[PATCH größe]",
    "fix",
    "100 °C",
    "=?UTF-8?q?caf=C3=A9?=",
    "=?latin1?b?Y2Fm6Q==?=",
  ],
  ...["a_b", '"q"', "\u3000", "\x1b[2J", "x".repeat(1100), "\n\tfolded", "😀".repeat(30)],
  `=?UTF-8?q?${"=C3=A9".repeat(30)}?=`,
];
const OPENINGS = [
  ...[
    "\n",
    "\n",
    "From: cy@example.org\n",
    "from: Cy Dorn\n <cy@example.org>\n",
    "From:Cy <c@x.org>\n",
  ],
  ...["Subject: inner\n", "Subject: inner\n more\n", "Date: Mon, 5 Jan 2026 09:00:00 +0000\n"],
  ...["[PATCH] pasted\n", `>From ${"1".repeat(40)} Mon Sep 17 00:00:00 2001\n`, " indented\n"],
  ...["From the start\n", "Grüße \n", ".\n"],
];
const DIFFS = ["+a\n", "+a\r\n", "+ä=\n \n", `+${"x".repeat(1100)}\n`];
const ENCODERS = {
  "8bit": (bytes) => bytes,
  "base64": (bytes) => Buffer.from(`${bytes.toString("base64").replace(/.{76}/g, "$&\n")}\n`),
  "Quoted-Printable": (bytes) => Buffer.from(libqp.encode(bytes).replace(/\r/g, "=0D")),
  // Some mailers leave the blanks at the end of a line as they are.
  "quoted-printable": (bytes) =>
    Buffer.from(
      bytes.toString("latin1").replace(/[^\n -<>-~]/g, (one) =>
        `=${Buffer.from(one, "latin1").toString("hex")}`),
    ),
};

export function generateMail(random) {
  const several = (items, most) =>
    Array.from({ length: random.below(most + 1) }, () => random.pick(items));
  const [charset, codec] = random.pick([["UTF-8", "utf8"], ["ISO-8859-1", "latin1"]]);
  const part = (text) => {
    const encoding = random.pick(Object.keys(ENCODERS));
    const head =
      `Content-Type: text/plain; charset=${charset}\nContent-Transfer-Encoding: ${encoding}`;
    return [`${head}\n\n`, ENCODERS[encoding](Buffer.from(text, codec))];
  };
  const message = `${several(OPENINGS, 4).join("")}Why.\n---\n`;
  const diff = `diff --git a/f b/f\n--- a/f\n+++ b/f\n@@ -0,0 +1 @@\n${random.pick(DIFFS)}-- \nx\n`;
  const content = random.chance(0.7) ? part(message + diff) : [
    'Content-Type: multipart/mixed; boundary="b"\n\nPreamble.\n--b\n',
    ...random.chance(0.3) ? [...part("\n"), "\n--b\n"] : [],
    ...[...part(message), "\n--b\n", ...part(diff), "\n--b--\n"],
  ];
  const head = `From: ${random.pick(AUTHORS)}\nSubject: ${several(SUBJECT_WORDS, 4).join(" ")} x\n`;
  return Buffer.concat([head, ...content].map((piece) => Buffer.from(piece)));
}
