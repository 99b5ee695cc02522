// Small trees and patches for the tests of lib/people/maintainers.

import { Buffer } from "node:buffer";
import { memoryBytes, memorySpool } from "../../lib/mail/bytes.ts";
import { parsePatch } from "../../lib/mail/patch.ts";
import { Maintainers } from "../../lib/people/maintainers/mod.ts";

/** A section whose one maintainer is `name`@example.org. */
export function section(name, ...lines) {
  return `${name.toUpperCase()}\nM:\t${name}@example.org\n${lines.join("\n")}\n\n`;
}

export function change(path, hunk = "-a\n+b") {
  return `diff --git a/${path} b/${path}\n--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n${hunk}\n`;
}

export function mail(diff, message = "Text.") {
  return `From: Ann Lee <ann@example.org>\nSubject: [PATCH] one\n\n${message}\n---\n${diff}`;
}

export function parse(text) {
  const options = { createSpool: memorySpool, warn() {} };
  return parsePatch(memoryBytes(Buffer.from(text)), "one.patch", options);
}

/** `who` gives the local parts of those who get a mail, with "cc:" before those in Cc. */
export async function open(world, files = {}) {
  for (const [name, content] of Object.entries(files)) world.write(name, content);
  const warnings = [];
  const maintainers = await Maintainers.read(world.cwd, (text) => warnings.push(text));
  const find = async (text) => (await maintainers.recipientsOf([parse(text)]))[0];
  const who = async (text) =>
    (await find(text))
      .map(({ field, address }) => `${field === "cc" ? "cc:" : ""}${address.split("@")[0]}`)
      .join(" ");
  return { maintainers, warnings, find, who, whoFor: (path) => who(mail(change(path))) };
}
