import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { patchText, TO, World } from "./support/world.ts";

const crlf = (text) => text.replaceAll("\n", "\r\n");
const FORMS = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 from PowerShell": (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
  "UTF-16, big-endian": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "CRLF": crlf,
  "leading blank lines": (text) => `\n \n${text}`,
  "lower-case names": (text) =>
    text.replace(/^(From|Subject|Date|MIME-V\w+|Content-[\w-]+):/gm, (name) => name.toLowerCase()),
  "a subject folded after the colon": (text) => text.replaceAll("Subject: ", "Subject:\n "),
};
const stable = (
  { text, to },
) => [to, text.replace(/^(Date|Message-ID|In-Reply-To|References): .*/gm, "")];

Deno.test("a patch or mbox gives the same mail however it was saved", async (t) => {
  using world = new World();
  world.branch(1);
  world.commit(
    "Grüße\n\nAcked-by: Bo <bo@example.org>\n",
    { f: "é\n" },
    "--author=Zoë <zoe@example.org>",
  );
  for (const range of ["-1", "main"]) {
    const text = world.gitBytes("format-patch", "--stdout", range).toString();
    const clean = (await world.send([TO, range])).map(stable);
    for (const [name, save] of Object.entries(FORMS)) {
      await t.step(`${name} (${range})`, async () => {
        const path = world.write("my pätches/first one.patch", save(text));
        assert.deepEqual((await world.send([TO, path])).map(stable), clean);
      });
    }
  }
});

Deno.test("a converted patch to a CRLF file keeps its CRs, or says that it cannot tell", async () => {
  using world = new World();
  world.branch(0);
  world.commit("dos", { "dos.txt": "a\r\n" });
  const text = world.gitBytes("format-patch", "--stdout", "-1").toString();
  for (const content of [text, crlf(text)]) {
    assert.equal((await world.ok([TO, world.write("p", content)])).stderr, "");
    assert.match(world.takeMails()[0].body, /^\+a=0D$/m);
    world.forgetSeries();
  }
  const { stderr } = await world.ok([TO, world.write("p", text.replace(/\r?\n/g, "\r\n"))]);
  assert.match(stderr, /p was saved with CRLF line ends.*cannot be told apart/);
});

Deno.test("a patch or alias file saved in a legacy code page is warned about", async () => {
  using world = new World();
  world.branch(0);
  world.commit("x\n\nSigned-off-by: Zoë <zoe@example.org>\n", { f: "x\n" });
  world.write("p", Buffer.from(world.git("format-patch", "--stdout", "-1"), "latin1"));
  world.write("aliases", Buffer.from("zoe: Zoë <zoe@example.org>\n", "latin1"));
  world.config({ "sendemail.aliasesFile": "aliases", "sendemail.aliasFileType": "sendmail" });
  const { stderr } = await world.ok([TO, "--dry-run", "p"]);
  assert.match(
    stderr,
    /aliases is not UTF-8[^]*p says that it is UTF-8, but its commit message is not/,
  );
});

Deno.test("any mail that is not in the charset of its label is warned about", async () => {
  using world = new World();
  const typed = (charset) => `Content-Type: text/plain; charset=${charset}\n`;
  const warning = async (parts, encoding, ...args) => {
    const text = patchText(parts).replace("+b", parts.line ?? "+b");
    const { stderr } = await world.ok([TO, ...args, world.write("p", Buffer.from(text, encoding))]);
    return /says that it is (.*?) not\./.exec(stderr)?.[1];
  };
  const body = "Süß.\n";
  assert.equal(await warning({ body }, "latin1"), "UTF-8, but its commit message is");
  assert.equal(await warning({ line: "+ü" }, "latin1"), "UTF-8, but its diff or its remarks are");
  assert.equal(await warning({ subject: "[PATCH] ü" }, "latin1"), "UTF-8, but its subject is");
  for (const charset of ["us-ascii", "ISO-8859-1"]) {
    const expected = `${charset}, but its commit message is`;
    assert.equal(await warning({ body, headers: typed(charset) }, "utf8"), expected);
  }
  assert.equal(await warning({ body, headers: typed("ISO-8859-1") }, "latin1"), undefined);
  assert.equal(await warning({ body }, "latin1", "--8bit-encoding=ISO-8859-1"), undefined);
  assert.equal(await warning({ body }, "utf8"), undefined);

  world.branch(1);
  world.editor(
    `LC_ALL=C sed -i 's/\\*\\*\\* SUBJECT.*/Tea/; s/\\*\\*\\* BLURB.*/S\\xfc\\xdf/' "$1"`,
  );
  const { stderr } = await world.ok([TO, "--cover-letter", "--annotate", "main"]);
  assert.match(stderr, /cover-letter.patch says that it is UTF-8, but its text is not/);
});
