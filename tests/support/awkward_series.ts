// Commits that mail is known to mangle.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";

export const AWKWARD_COUNT = 9;

export function commitAwkwardSeries(world) {
  world.commit("base", { "dos.txt": "one\r\ntwo\r\n" });
  world.git("switch", "--quiet", "-c", "topic");
  world.commit("CRLF file", { "dos.txt": "one\r\n2\r\nthree\r\n" });
  world.commit("bare CR", { cr: "left\rright\n" });
  world.commit("long line", { long: `${"x".repeat(5000)}\n` });
  world.commit("dots\n\n.\n..\n.leading\nFrom here on, a From line.\n", { dots: ".\n..\n...\n" });
  world.commit("Latin-1", { latin1: Buffer.from("caf\xe9 \xff\n", "latin1") });
  world.commit("trailing blanks", { blanks: "space \ntab\t\n \n=\n=20\n" });
  world.commit("no final newline", { unfinished: "the end" });
  world.commit("binary", {
    blob: Buffer.from(Array.from({ length: 4000 }, (_, at) => at * at % 251)),
  });
  world.commit("Grüße, with a subject that is long enough to need several encoded words: ÄÖÜ\n", {
    utf8: "Grüße\n",
  }, "--author=Zoë O'Neil, Jr. <zoe@example.org>");
}

/** Applies mails to `base` with plain `git am`; every tree, author and message must be as on `tip`. */
export function assertRebuilds(world, mails, base = "main", tip = "topic") {
  world.git("switch", "--quiet", "--detach", base);
  mails.forEach((mail, index) => world.git("am", world.write(`${world.root}/${index}.eml`, mail)));
  const log = (end) =>
    world.git("log", "--format=%T %an <%ae>%n%B", `${base}..${end}`).replace(/\n+/g, "\n");
  assert.equal(log("HEAD"), log(tip));
  world.git("switch", "--quiet", tip);
}
