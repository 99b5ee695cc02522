// Debian's b4 prepares a branch and sends v1. patchpost goes on from there, and b4 reads the result.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mboxrd, reply } from "../support/mails.ts";
import { linesOf, SubmitWorld, UNSEEN, WRITER } from "../support/submitting.ts";
import { parseMail } from "../support/world.ts";
import { startPostfix } from "./daemons.ts";

const BO = "Bo Ek <bo@example.org>";
const COVER =
  "Boil faster\n\nIt takes too long.\n\nTo: list@example.org\nCc: Bo Ek <bo@example.org>\n";

for (const strategy of ["commit", "tip-commit", "branch-description"]) {
  Deno.test(`a branch that b4 has sent is taken over, with its cover in a ${strategy}`, async () => {
    await using postfix = await startPostfix({ settings: { smtpd_tls_security_level: "none" } });
    using world = new SubmitWorld(0, {});
    assert.ok(postfix.port > 0);
    world.git("config", "sendemail.smtpServer", "127.0.0.1");
    world.git("config", "sendemail.smtpServerPort", `${postfix.port}`);
    world.config({
      "user.name": "Ann Lee",
      "user.email": "ann@example.org",
      "sendemail.from": "Ann Lee <ann@example.org>",
      "b4.send-no-patatt-sign": "yes",
      "b4.prep-cover-strategy": strategy,
      "core.editor": world.script(`${world.root}/b4-editor`, `printf '${COVER}' >"$1"`),
    });
    const b4 = (...args) => world.ok(["--offline-mode", ...args], { command: ["b4"], stdin: "\n" });
    await b4("prep", "-n", "kettle", "-f", "main");
    world.add(2);
    if (strategy === "tip-commit") world.rebase(3, "1{h;d};$G");
    await b4("prep", "--edit-cover");
    await b4("prep", "--set-prefixes", "net");
    await b4("send");
    const v1 = (await postfix.listMails(3)).map(parseMail);
    const first = v1.find(({ subject }) => subject.includes("0/2"));
    const changeId = linesOf(first).find((line) => line.startsWith("change-id"));

    assert.match((await world.ok(UNSEEN)).stdout, /has not changed since v1/);
    world.deliver(
      ...v1.map(({ text }) => text),
      reply(first.text, BO, `Acked-by: ${BO}`),
    );
    const status = await world.status();
    assert.match(status.stdout, /Boil faster[^]*Bo Ek/);
    await world.ok(["--collect-trailers", "--mailbox=../mbox", "--confirm=never"]);
    assert.equal(world.git("log", "--format=%B", "main..").match(/^Acked-by: Bo/gm).length, 2);

    const state = () => [world.read(".git/config"), world.git("show-ref", "--heads", "--tags")];
    const before = state();
    const unfinished = await world.run(UNSEEN);
    assert.match(unfinished.stderr, /still says EDITME/);
    world.editor(`sed -i /EDITME/d "$@"; ${WRITER}`);
    const { stderr } = await world.ok([...UNSEEN, "--same-thread"]);
    assert.match(stderr, /b4 has prepared this branch/);
    assert.deepEqual(state(), before);

    const v2 = (await postfix.listMails(6)).map(parseMail).filter(({ subject }) =>
      /v2/.test(subject)
    );
    assert.deepEqual(v2.map(({ subject }) => subject), [
      "[PATCH net v2 0/2] Boil faster",
      "[PATCH net v2 1/2] change 1",
      "[PATCH net v2 2/2] change 2",
    ]);
    assert.equal(v2[0].header("In-Reply-To"), first.header("Message-ID"));
    assert.deepEqual(linesOf(v2[0]), [`base-commit: ${world.id("main")}`, changeId]);
    assert.match(v2[0].body, /^It takes too long[^]*Range-diff against v1:[^]*\+ +Acked-by/);
    assert.ok(v2.every(({ header }) => header("Cc").includes("bo@example.org")));

    world.write("../v2", mboxrd(v2.map(({ raw }) => Buffer.from(raw).toString())));
    const read = await b4("am", "-m", "../v2", "-o", world.root, v2[0].header("Message-ID"));
    assert.match(
      read.stderr,
      new RegExp(`Total patches: 2[^]*git checkout -b \\S+ ${world.id("main")}`),
    );
  });
}
