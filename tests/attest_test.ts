// --attest. tests/interop/patatt_test.ts has patatt itself, and the other kinds of key.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readOrdinary, readWithGit, withSingleSpaces } from "../lib/attest/canonical.ts";
import { Scratch } from "../lib/system/scratch.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { commitAwkwardSeries } from "./support/awkward_series.ts";
import { withBody, withHeaders } from "./support/mails.ts";
import { generateMail } from "./support/odd_mails.ts";
import { mailsOf, parse } from "./support/parsing.ts";
import { seeded } from "./support/random.ts";
import { SentWorld } from "./support/sent_world.ts";
import { everythingKept, giveKey, isSigned } from "./support/signing.ts";
import { SubmitWorld } from "./support/submitting.ts";
import { assertFails, parseMail, patchText, smtp, TO, World } from "./support/world.ts";

const SIGNED = [TO, "--attest", "--confirm=never"];
const covers = (mail) => /h=([\w:-]+)/.exec(mail.header("X-Developer-Signature"))[1];

function ordinaryMail(random) {
  const pieces = (items, most, gap = "") =>
    Array.from({ length: random.below(most + 1) }, () => random.pick(items)).join(gap);
  const name = () =>
    pieces(["Bo", "Ek", "Ö", "(Lid)", ",", ".", "  ", "\t", "\u00a0", "x".repeat(29), "'"], 4, " ");
  const author = () =>
    random.pick([
      `${name()} <bo@example.org>`,
      `"${name()}" <b.o+1@example.org>`,
      "bo@example.org",
    ]);
  const words = [
    "[PATCH]",
    "Re:",
    "re",
    ":",
    "[a",
    "b]",
    "lid:",
    "é",
    "\t",
    "=?UTF-8?q?=5Bx=5D_?=",
    "x",
    "\u00a0",
  ];
  const lines = [
    "\n",
    " \n",
    "text\n",
    "é \n",
    "a\r\n",
    "\r\n",
    "---\n",
    "--- \n",
    "---x\n",
    "--- a\n",
    "Index: f\n",
    "diff -u\n",
    "\f\n",
    "end",
  ];
  const opening = pieces(["\n"], 2) + (random.chance(0.4) ? `From: ${author()}\n\n` : "");
  return `From: ${author()}\nSubject: ${pieces(words, 6, random.pick([" ", ""]))}${
    random.pick(["", "z"])
  }x\n` +
    `Content-Type: text/plain; charset=UTF-8\n\n${opening}${pieces(lines, 6)}`;
}

Deno.test("what is read without git is what git mailinfo reads", async () => {
  using scratch = new Scratch();
  const cases = Number(Deno.env.get("CANONICAL_CASES") ?? 240);
  let compared = 0;
  for (let seed = 1; seed <= cases; seed++) {
    const random = seeded(seed);
    const input = seed % 4 ? Buffer.from(ordinaryMail(random)) : generateMail(random);
    const transferEncoding = random.pick(["auto", "quoted-printable", "base64"]);
    const from = random.pick([
      "Ann Lee <ann@example.org>",
      "Zoë (Z) <zoe@example.org>",
      "bo@example.org",
    ]);
    const [mail] = await mailsOf(input, { from, transferEncoding }).catch(() => []);
    const [parsed] = mail ? parse(mail.raw) : [];
    const ours = parsed && readOrdinary(parsed);
    if (!ours) continue;
    const theirs = await readWithGit({ ...parsed, whole: () => [mail.raw] }, scratch);
    const [a, b] = [ours, theirs].map((
      { from, subject, body },
    ) => [withSingleSpaces(from), withSingleSpaces(subject), Buffer.from(body).toString("latin1")]);
    assert.deepEqual(a, b, `seed ${seed}:\n${input}`);
    compared++;
  }
  assert.ok(compared > cases / 3, `only ${compared} were ordinary`);
});

Deno.test("awkward mails are signed with their Message-ID, and with no process for each", async () => {
  using world = new World();
  const key = giveKey(world);
  commitAwkwardSeries(world);
  world.env.GIT_TRACE = `${world.root}/trace`;
  for (const encoding of ["auto", "base64"]) {
    const mails = await world.send([...SIGNED, `--transfer-encoding=${encoding}`, "main"]);
    assert.ok(mails.length > 0 && mails.every((mail) => isSigned(world, mail, key)));
    assert.equal(covers(mails[0]), "from:subject:message-id");
    assert.equal(
      mails[0].header("X-Developer-Key"),
      `i=ann@example.org; a=ed25519; pk=${key.text}`,
    );
    assert.ok(
      mails[0].head.split("\n").every((line) => !/^(X-Dev| )/.test(line) || line.length <= 78),
    );
  }
  assert.doesNotMatch(world.read(world.env.GIT_TRACE), /mailinfo/);
  const [attached] = await world.send([...SIGNED, "--attach", "-1"]);
  assert.ok(isSigned(world, attached, key));
  const changed = { raw: Buffer.from(attached.text.replace("Grüße\n", "Grüsse\n")) };
  assert.ok(!isSigned(world, changed, key));
});

Deno.test("a plain send is not signed, and a submission is wherever patatt has a key", async () => {
  using world = new SubmitWorld(1);
  const key = giveKey(world);
  assert.doesNotMatch((await world.sent(TO, "--reflect", "main"))[0].head, /X-Developer/);
  assert.doesNotMatch((await world.submit("--reflect", "--no-attest"))[0].head, /X-Developer/);
  world.git("config", "b4.send-no-patatt-sign", "yes");
  assert.doesNotMatch((await world.submit("--reflect"))[0].head, /X-Developer/);
  world.git("config", "--unset", "b4.send-no-patatt-sign");
  const mails = await world.typing(["s"], "--submit");
  assert.match(mails.stdout, /\nSigned +by ann@example.org/);
  assert.ok(isSigned(world, mails[0], key));
});

Deno.test("the signature holds after an edit, a resume without the key, and a resend", async () => {
  using world = new SentWorld();
  const key = giveKey(world);
  world.branch(3);
  world.editor(`sed -i 's/^---$/Cc: cy@example.org\\n&/' "$@"`);
  const args = [TO, "--attest", "--cc-cover", "--confirm=always", "main"];
  const first = await world.send(args, { answers: "e\ny\nq\n" });
  assert.match(first[0].body, /Cc: cy/);
  assert.doesNotMatch(everythingKept(world), new RegExp(RegExp.escape(key.secret)));
  Deno.renameSync(key.path, `${key.path}.away`);
  const rest = await world.send(["--resume"]);
  Deno.renameSync(`${key.path}.away`, key.path);
  const again = await world.send(["--resend", "--confirm=never"]);
  const all = [...first, ...rest, ...again];
  assert.deepEqual(all.map((mail) => isSigned(world, mail, key)), Array(6).fill(true));
  const unsigned = await world.send(["--resend", "--confirm=never", "--no-attest"]);
  assert.doesNotMatch(unsigned[0].head, /X-Developer/);
});

Deno.test("a Message-ID that the server replaces is left unsigned, also on a resume", async () => {
  using world = new World();
  await using server = await ScriptedServer.start();
  const key = giveKey(world);
  const folder = world.patches(2);
  await world.ok([...SIGNED, ...smtp(server), "--outlook-id-fix", folder]);
  await world.send([TO, "--attest", "--confirm=always", folder], { answers: "y\nq\n" });
  await world.ok(["--resume", ...smtp(server), "--outlook-id-fix"]);
  const mails = server.accepted.map(({ data }) => parseMail(data));
  assert.deepEqual(mails.map(covers), Array(3).fill("from:subject"));
  assert.ok(mails.every((mail) => isSigned(world, mail, key)));
});

Deno.test("a hook's signature gives way to ours", async () => {
  using world = new World();
  const key = giveKey(world);
  const headers = "X-Developer-Signature: v=1; h=from:subject; b=old\\nX-Developer-Key: i=old";
  world.script(".git/hooks/sendemail-validate", `sed -i 's/^Subject:.*/&\\n${headers}/' "$1"`);
  const [mail] = await world.send([...SIGNED, world.write("one.patch", patchText())]);
  assert.ok(isSigned(world, mail, key));
  assert.doesNotMatch(mail.head, /=old/);
});

Deno.test("a key that is missing or wrong stops the series before the editor, and is not shown", async () => {
  using world = new World();
  const stops = async (code, ...patterns) => {
    const result = await world.run([...SIGNED, "--annotate", world.patches(2)]);
    assertFails(result, code, ...patterns);
    assert.deepEqual([world.takeMails(), world.journals], [[], []]);
    return result.stderr;
  };
  await stops(64, /no key to sign with/, /--register makes a key/);
  const { path, secret } = giveKey(world);
  world.write(path, `${secret}${secret}`);
  assert.ok(!(await stops(65, /work\.key is no ed25519 key/)).includes(secret));
  Deno.removeSync(path);
  await stops(65, /patatt.signingkey in .* is not at .*private\/work\.key or .*\.git\/work\.key/);
  for (const value of [secret, `ed25519:${secret}`]) {
    world.git("config", "patatt.signingkey", value);
    assert.ok(!(await stops(64, /patatt.signingkey in/)).includes(secret));
  }
  world.git("config", "patatt.signingkey", `ed25519:${world.write("../work.pub", secret)}`);
  await stops(64, /names a public key/);
  world.write(".git/work.key", `\ufeff${secret}\r\n`);
  world.git("config", "patatt.signingkey", "ed25519:work");
  assert.equal((await world.send([...SIGNED, "out"])).length, 2);
  world.git("config", "patatt.selector", "a; h=from\nBcc: spy@example.org");
  await stops(64, /patatt.selector in .* cannot stand in a signature/);
});

Deno.test("--status says whether each signature survived", async () => {
  using world = new SentWorld();
  giveKey(world);
  world.branch(7);
  const sent = (await world.send([...SIGNED, "main"])).map(({ text }) => text);
  const list = "Ann Lee via List <list@example.org>";
  world.deliver(
    withHeaders(sent[0], { Subject: "[lid] [PATCH 1/7] change 1" }),
    withBody(sent[1], (body) => `${body}____\nThe list's footer\n`),
    withHeaders(sent[2], { "From": list, "X-Original-From": "Ann Lee <ann@example.org>" }),
    withHeaders(sent[3], { From: list }),
    withBody(sent[4], (body) => body.replace("+line 5", "+line 5 ")),
    sent[5].replace(/^X-Developer-Signature:.*\n( .*\n)*/m, ""),
    withHeaders(sent[6], { "Message-ID": "<new@example.org>" }),
  );
  const lines = await world.lines("--status", "--mailbox=../mbox");
  assert.deepEqual(
    lines.filter(({ type }) => type === "status").map(({ signature }) => signature),
    ["intact", "restorable", "restorable", "broken", "broken", "removed", "broken"],
  );
  assert.match((await world.status()).stdout, /change 1\n.*its signature holds\n/);
});
