import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { TO, World } from "./support/world.ts";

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
