// Which of an earlier mail's text goes into the next version.

import assert from "node:assert/strict";
import { mboxrd, serve, withBody, withHeaders } from "./support/mails.ts";
import { TO, World } from "./support/world.ts";

const LINK = "https://example.org/u/ann-7f3a";
const FOOTERS = [
  `${"_".repeat(47)}\nkettle mailing list\nTo unsubscribe: ${LINK}\n`,
  `\n-=-=-=-=-=-=-\nLinks: ${LINK}\n-=-=-=-=-=-=-\n`,
  `-- \nYou get this as a member. Leave: ${LINK}\n`,
  `\nAbmelden: ${LINK}\n`,
];
const BLURB = `Why.\n\nDesign\n${"_".repeat(22)}\n\nSee https://example.org/design for how.`;

async function sentByOthers(...flags) {
  const world = new World();
  world.branch(2);
  const blurb = world.write(`${world.root}/blurb`, `${BLURB}\n`);
  world.editor(
    `sed -i -e 's/\\*\\*\\* SUBJECT.*/Tea/' -e '/\\*\\*\\* BLURB/{r ${blurb}' -e 'd}' "$1"`,
  );
  world.v1 = (await world.send([TO, "--cover-letter", "--annotate", ...flags, "main"])).map((
    { text },
  ) => text);
  Deno.removeSync(world.path(".git/patchpost"), { recursive: true });
  world.commit("change 2", { file2: "better\n" }, "--amend");
  world.editor("true");
  return world;
}

async function follow(world, mails) {
  world.write("../v1", mboxrd(mails));
  const { stderr } = await world.ok(["--reroll", "--previous=../v1"]);
  Deno.removeSync(world.path(".git/patchpost"), { recursive: true });
  const sent = world.takeMails();
  assert.ok(!sent.some(({ text }) => text.includes(LINK)), sent[0].text);
  return { stderr, body: sent[0].body, text: sent[0].body.split("\n\nChanges in v2")[0] };
}

Deno.test("no footer is carried, and all of the cover is, whoever made it", async () => {
  for (const flags of [[], ["--no-signature"]]) {
    using world = await sentByOthers(...flags);
    const handwritten = [withBody(world.v1[0], () => `${BLURB}\n`), ...world.v1.slice(1)];
    for (const footer of FOOTERS) {
      for (const mails of flags[0] ? [world.v1, handwritten] : [world.v1]) {
        const { stderr, text } = await follow(world, mails.map((mail) => mail + footer));
        assert.equal(text, BLURB);
        assert.doesNotMatch(stderr, /footer/);
      }
    }
  }
});

Deno.test("text that may be a footer or the user's own is shown, and not carried", async () => {
  using world = await sentByOthers("--no-signature");
  const [cover, ...patches] = world.v1;
  for (const start of [cover, withBody(cover, () => `${BLURB}\n\n`)]) {
    const { stderr, text } = await follow(world, [start + FOOTERS[0], ...patches]);
    assert.equal(text, BLURB);
    assert.match(stderr, /may be a list's footer[^]*To unsubscribe/);
  }
});

Deno.test("an editor that strips trailing spaces leaves nothing of git's in the next cover", async () => {
  using world = new World();
  world.branch(2);
  world.git("notes", "add", "-m", "First note.\n\nSecond note.", "HEAD");
  const strip = `sed -i 's/\\*\\*\\* SUBJECT.*/Tea/; s/\\*\\*\\* BLURB.*/Why./; s/ *$//' "$@"`;
  world.editor(strip);
  await world.send([TO, "--cover-letter", "--annotate", "--notes", "--base=main", "main"]);
  for (const version of [2, 3]) {
    world.git("commit", "--quiet", "--amend", "-m", `change 2\n\nOne.\n\nTake ${version}.`);
    await world.ok(["--reroll", "--annotate", "--dry-run"]);
    const mails = await world.send(["--reroll", "--annotate", "--no-notes"]);
    const [typed] = mails[0].body.split("Ann Lee (2)");
    assert.match(typed, /^Why\.\n\n(Changes in v\d:\n- Previous version: \S+\n\n)+$/);
    assert.match(mails[0].body, /^base-commit: /m);
    assert.doesNotMatch(mails[2].body, /note/);
  }
});

Deno.test("text that is cut from a cover at the last question does not come back", async () => {
  using world = new World();
  world.branch(2);
  world.git("format-patch", "--cover-letter", "-o", "out", "main");
  const path = "out/0000-cover-letter.patch";
  world.write(
    path,
    world.read(path).replace(/\*\*\* SUBJECT.*/, "Tea").replace(
      /\*\*\* BLURB.*/,
      "Why.\nFor ACME.",
    ),
  );
  world.editor(`sed -i /ACME/d "$1"`);
  await world.send([TO, "--confirm=always", "out"], { answers: "e\na\n" });
  world.commit("change 2", { file2: "better\n" }, "--amend");
  world.editor("true");
  assert.match((await world.send(["--reroll"]))[0].body, /^Why\.\n\nChanges in v2/);
});

Deno.test("no link is published that the archive was not seen to have", async () => {
  using world = new World();
  await using archive = serve(() => new Response("", { status: 404 }));
  world.config({ "patchpost.archive": archive.url });
  world.branch(1);
  const [v1] = await world.send([TO, "main"]);
  world.commit("change 1", { file1: "better\n" }, "--amend");
  // A draft of release 0.2.0 has the link.
  const id = v1.header("Message-ID");
  world.editor(`sed -i 's|${id}|${archive.url}${id.slice(1, -1)}/|' "$1"`);
  await world.ok(["--edit-cover"]);
  world.editor("true");
  assert.match((await world.ok(["--reroll"])).stderr, /does not have v1/);
  assert.deepEqual(world.takeMails()[0].body.match(/Previous version.*/g), [
    `Previous version: ${id}`,
  ]);
});

Deno.test("words in git's list of commits or its diffstat are not lost unsaid", async () => {
  using world = await sentByOthers();
  const cover = world.v1[0].replace("  change 1\n", "  change 1 (needs an ack)\n").replace(
    "| 1 +\n",
    "| 1 + is new\n",
  );
  const { stderr } = await follow(world, [cover, ...world.v1.slice(1)]);
  assert.deepEqual(stderr.match(/(?<=made anew.*: ).*/g), [
    "change 1 (needs an ack)",
    "file1 | 1 + is new",
  ]);
});

Deno.test("CRs that a list put inside base64 are no part of the series", async () => {
  using world = await sentByOthers();
  const encode = (body) => `${btoa((body + FOOTERS[0]).replaceAll("\n", "\r\n"))}\n`;
  const mails = world.v1.map((mail) =>
    withHeaders(withBody(mail, encode), { "Content-Transfer-Encoding": "base64" })
  );
  const { text, body } = await follow(world, mails);
  assert.equal(text, BLURB);
  assert.match(body, /^1: +\w+ = 1:/m);
});
