// Debian's patatt judges signatures of each kind of key, after real Postfix.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { commitAwkwardSeries } from "../support/awkward_series.ts";
import { generateMail } from "../support/odd_mails.ts";
import { seeded } from "../support/random.ts";
import { assertFails, smtp, TO, World } from "../support/world.ts";
import { startPostfix } from "./daemons.ts";

const CASES = Number(Deno.env.get("PATATT_CASES") ?? 6);
const SIGNED = [TO, "--attest", "--confirm=never", "--suppress-cc=all", "--force"];
const KEYRING = ".local/share/patatt/public";

const tool = (world, program, ...args) => world.ok(args, { command: [program] });

const KEYS = {
  async ed25519(world) {
    await tool(world, "patatt", "genkey", "-n", "work");
    world.config({ "patatt.signingkey": "ed25519:work", "patatt.selector": "work" });
  },
  async openssh(world, passphrase = "") {
    const path = `${world.root}/id`;
    await tool(world, "ssh-keygen", "-q", "-t", "rsa", "-b", "4096", "-N", passphrase, "-f", path);
    world.write(
      `${world.root}/${KEYRING}/openssh/example.org/ann/default`,
      world.read(`${path}.pub`),
    );
    world.config({ "gpg.format": "ssh", "user.signingkey": "~/id" });
  },
  async openpgp(world, passphrase = "") {
    const options = ["--batch", "--pinentry-mode=loopback", `--passphrase=${passphrase}`];
    await tool(world, "gpg", ...options, "--quick-generate-key", "ann@example.org", "ed25519");
    world.write(`${world.root}/.gnupg/gpg.conf`, "armor\ntextmode\n");
    world.config({ "user.signingkey": "ann@example.org" });
  },
};

async function withKey(kind, passphrase) {
  const world = new World();
  world.config({ "user.email": "ann@example.org" });
  await KEYS[kind](world, passphrase);
  const stopAgent = () => tool(world, "gpgconf", "--kill", "all");
  return {
    world,
    stopAgent,
    [Symbol.asyncDispose]: () => stopAgent().finally(() => world[Symbol.dispose]()),
  };
}

/** patatt takes one file for an mbox, and checks nothing if it is none. So it gets two at least. */
async function verdicts(world, mails) {
  assert.ok(mails.length > 1);
  const paths = mails.map((mail, at) => world.write(`${world.root}/arrived/${at}`, mail));
  const { stderr } = await world.run(["validate", ...paths], { command: ["patatt"] });
  return Array.from(stderr.matchAll(/^ *([A-Z]+) \| .*, \S+\/arrived\/\d+$/gm), ([, word]) => word);
}

for (const [at, kind] of Object.keys(KEYS).entries()) {
  Deno.test(`patatt passes mails signed with an ${kind} key, and fails a changed one`, async () => {
    await using key = await withKey(kind);
    await using postfix = await startPostfix({ settings: { smtpd_tls_security_level: "none" } });
    const { world } = key;
    commitAwkwardSeries(world);
    const awkward = world.git("format-patch", "-N", "-o", "awkward", "main").split("\n");
    let [seed, count] = [at * 10_000, 0];
    for (const encoding of ["auto", "7bit", "8bit", "quoted-printable", "base64"]) {
      const files = /bit/.test(encoding) ? [] : awkward.slice();
      for (let made = 0; made < CASES;) {
        const mail = generateMail(seeded(++seed));
        const file = world.write(`random/${seed}`, mail);
        // Not every mail can go in every encoding.
        const args = [...SIGNED.slice(0, -1), "--no-attest", `--transfer-encoding=${encoding}`];
        if (/bit/.test(encoding) && (await world.run([...args, "--dry-run", file])).code) continue;
        files.push(file);
        made++;
      }
      await world.ok([...SIGNED, ...smtp(postfix), `--transfer-encoding=${encoding}`, ...files]);
      count += files.length;
    }
    const mails = await postfix.listMails(count);
    assert.deepEqual(await verdicts(world, mails), Array(count).fill("PASS"));
    const plain = mails.find((mail) => mail.includes("\nSubject: [PATCH] dots")).toString("latin1");
    const changed = [[/^Subject: .*/m, "$&!"], [/^Message-ID: </m, "$&x"], [/^From: Ann/m, "$&a"], [
      /$/,
      "more\n",
    ]]
      .map(([pattern, text]) => Buffer.from(plain.replace(pattern, text), "latin1"));
    assert.deepEqual(await verdicts(world, changed), Array(4).fill("BADSIG"));
  });
}

Deno.test("with patatt's own hook too, a mail has one signature", async () => {
  await using key = await withKey("ed25519");
  const { world } = key;
  await tool(world, "patatt", "install-hook");
  const mails = await world.send([...SIGNED, world.patches(2)]);
  assert.ok(mails.every(({ head }) => head.match(/^X-Developer-/gm).length === 2));
  assert.deepEqual(await verdicts(world, mails.map(({ raw }) => raw)), ["PASS", "PASS"]);
});

Deno.test("a passphrase is asked for once, and a wrong one stops the whole series", async () => {
  for (const kind of ["openssh", "openpgp"]) {
    await using key = await withKey(kind, "open sesame");
    const { world } = key;
    const pinentry = world.script(
      `${world.root}/pinentry`,
      `echo OK; while read -r word rest; do
        [ "$word" = GETPIN ] && echo >>asked && echo "D $(cat passphrase)"; echo OK
        [ "$word" = BYE ] && exit
      done`.replace(/asked|passphrase/g, `${world.root}/$&`),
    );
    world.write(`${world.root}/.gnupg/gpg-agent.conf`, `pinentry-program ${pinentry}\n`);
    await key.stopAgent();
    const askpass = `echo >>${world.root}/asked; cat ${world.root}/passphrase`;
    const env = { SSH_ASKPASS: world.script("askpass", askpass), SSH_ASKPASS_REQUIRE: "force" };
    const args = [...SIGNED, world.patches(3)];

    world.write(`${world.root}/passphrase`, "wrong\n");
    assertFails(
      await world.run(args, { env }),
      65,
      /did not sign with .*passphrase/i,
      /Nothing was sent/,
    );
    assert.deepEqual([world.takeMails(), world.journals], [[], []]);
    world.write(`${world.root}/passphrase`, "open sesame\n");
    world.write(`${world.root}/asked`, "");
    const mails = await world.send(args, { env });
    assert.equal(world.read(`${world.root}/asked`), "\n");
    assert.deepEqual(await verdicts(world, mails.map(({ raw }) => raw)), Array(3).fill("PASS"));
  }
});
