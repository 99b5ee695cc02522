// An INBOX as a subscriber to a busy list has it, with one thread of the user's among the rest.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { writeAll } from "../../lib/mail/bytes.ts";
import { fileText, sourceLines } from "./workloads.ts";

const USER = "Ann Lee <ann@example.org>";
const DATE = "Mon, 5 Jan 2026 10:00:00 +0000";
const THREAD_LENGTH = 10;

/** About 3 kB, which with its body makes a mail of 10 kB. */
function wayOf(n: number): string {
  const hops = Array.from(
    { length: 9 },
    (_, hop) =>
      `Received: from mx${hop}.example.org (mx${hop}.example.org [192.0.2.${hop}])
\t(using TLSv1.3 with cipher TLS_AES_256_GCM_SHA384 (256/256 bits))
\tby mx${hop + 1}.example.org (Postfix) with ESMTPS id ${n.toString(36)}
\tfor <ann@example.org>; ${DATE}\n`,
  );
  const signature = `\t${"c2lnbmF0dXJl".repeat(6)}\n`.repeat(10);
  return `Return-Path: <list-bounces@example.org>\nDelivered-To: ann@example.org\n${
    hops.join("")
  }` +
    `DKIM-Signature: v=1; a=rsa-sha256; d=example.org; b=\n${signature}`;
}

/** Of each thread, half are patches by one person and half are replies. All go to the user too. */
function strangersMail(n: number, text: string): string {
  const place = n % THREAD_LENGTH;
  const root = n - place;
  const isPatch = place < THREAD_LENGTH / 2;
  const person = (isPatch ? root / THREAD_LENGTH : n) % 997;
  const from = person % 5
    ? `Person ${person} <p${person}@example.org>`
    : `=?UTF-8?q?J=C3=B6rg=20${person}?= <p${person}@example.org>`;
  const id = (at: number): string => `<20260105.${at}-p@example.org>`;
  const above = isPatch ? [root] : [root, root + 1, n - 1];
  const links = `In-Reply-To: ${id(above[above.length - 1])}\nReferences: ${
    above.map(id).join("\n ")
  }\n`;
  const body = isPatch
    ? `From now on it works.\n\nSigned-off-by: Person <p${person}@example.org>\n---\n` +
      `diff --git a/f b/f\n--- a/f\n+++ b/f\n@@ -0,0 +1,${text.split("\n").length} @@\n${
        text.replace(/^/gm, "+")
      }`
    : `${text.replace(/^/gm, "> ")}\n\nLooks right.`;
  return `From: ${from}
To: list@example.org
Cc: ${from},
\t${USER}, Bo Chen <bo@example.org>
Subject: ${isPatch ? "" : "Re: "}[PATCH ${place % 5 + 1}/5] area: change ${root}
Date: ${DATE}
Message-ID: ${id(n)}
${place > 0 ? links : ""}List-Post: <mailto:list@example.org>

${body}
`;
}

/** `count` mails, with those of `thread` spread among them, the last first. */
export function* inboxMails(count: number, thread: readonly string[]): Generator<string> {
  const source = sourceLines();
  const texts = Array.from(
    { length: 64 },
    (_, n) => `${fileText(source, 2900 + n * 100, n * 150)}`,
  );
  const gap = Math.floor(count / thread.length);
  for (let n = 0; n < count; n++) {
    const own = n % gap === gap - 1 ? thread.at(-(n + 1) / gap) : undefined;
    yield wayOf(n) + (own ?? strangersMail(n, texts[n % texts.length]));
  }
}

export function writeMbox(path: string, mails: Iterable<string>): void {
  using file = Deno.createSync(path);
  for (const mail of mails) {
    const escaped = mail.replace(/^From /gm, ">From ");
    writeAll(file, Buffer.from(`From list@example.org Mon Jan  5 10:00:00 2026\n${escaped}\n`));
  }
  // Otherwise it would be written out during the runs.
  file.syncSync();
}

export function writeMaildir(path: string, mails: Iterable<string>): void {
  for (const box of ["cur", "new", "tmp"]) Deno.mkdirSync(join(path, box), { recursive: true });
  let n = 0;
  for (const mail of mails) {
    Deno.writeTextFileSync(join(path, "cur", `${1767607200 + n}.M${n++}P1.example.org:2,S`), mail);
  }
  new Deno.Command("sync", { args: ["-f", path] }).outputSync();
}
