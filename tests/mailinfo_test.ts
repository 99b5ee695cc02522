// git mailinfo reads the same author, subject, message and diff from the mail as from the input.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { generateMail } from "./support/odd_mails.ts";
import { mailsOf } from "./support/parsing.ts";
import { seeded } from "./support/random.ts";
import { World } from "./support/world.ts";

Deno.test("git mailinfo reads a mail as it reads the patch", async () => {
  using world = new World({ repository: false });
  const mailinfo = (mail) => {
    const script =
      'git mailinfo --quoted-cr=nowarn msg patch <mail | grep -av "^Date:"; cat msg patch';
    world.write("mail", mail);
    const options = { args: ["-c", script], cwd: world.cwd, env: world.env };
    return Buffer.from(new Deno.Command("sh", options).outputSync().stdout).toString("latin1");
  };
  for (let seed = 1; seed <= Number(Deno.env.get("MAILINFO_CASES") ?? 100); seed++) {
    const random = seeded(seed);
    const input = generateMail(random);
    const [{ raw, head }] = await mailsOf(input, {
      from: random.pick(["Ann Lee <ann@example.org>", "Zoë <zoe@example.org>", "bo@example.org"]),
      transferEncoding: random.pick(["auto", "quoted-printable", "base64"]),
    });
    const expected = mailinfo(input);
    assert.match(expected, /^Subject: [^]*\n\+\+\+ b\/f\n/m, `seed ${seed}:\n${input}`);
    assert.equal(mailinfo(raw), expected, `seed ${seed}:\n${input}\n${Buffer.from(raw)}`);
    assert.doesNotMatch(head, /[^\t\n -~]|.{999}/);
  }
});
