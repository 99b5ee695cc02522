// sendPatches and resumePatches, which run the command's own workflow.

import assert from "node:assert/strict";
import { ROOT } from "../scripts/project.ts";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { LIST, SubmitWorld } from "./support/submitting.ts";
import { assertFails, assertOneThread, smtp, TO, World } from "./support/world.ts";

/** Runs a program that has the library as `patchpost`, and gives what it printed as JSON. */
async function program(world, text) {
  const path = world.write(
    `${world.root}/program.ts`,
    `import * as patchpost from "${ROOT}mod.ts";
    const failure = (work) => work.then(() => "it worked", ({ kind, message, hint }) => [kind, message, hint].join(": "));
    console.log(JSON.stringify(await (async () => { ${text} })()));`,
  );
  const command = [Deno.execPath(), "run", "--quiet", `--config=${ROOT}deno.json`, "-A"];
  const { stdout, stderr } = await world.ok([path], { command });
  assert.equal(stderr, "");
  return JSON.parse(stdout);
}

function failingAtSecond() {
  let dots = 0;
  return ScriptedServer.start({
    extensions: ["AUTH PLAIN"],
    react: (step) =>
      step === "other"
        ? { reply: "235 welcome" }
        : step === "dot" && ++dots === 2
        ? { reply: "554 no" }
        : undefined,
  });
}

Deno.test("a program sends a range with config, aliases, hooks and credentials, and resumes it", async () => {
  using world = new World();
  await using server = await failingAtSecond();
  world.branch(3);
  world.write(`${world.root}/aliases`, "alias list list@example.org\n");
  world.script(".git/hooks/sendemail-validate", "echo >>hooked");
  world.config({
    ...{ "sendemail.aliasesFile": "~/aliases", "sendemail.aliasFileType": "mutt" },
    ...{ "sendemail.smtpServer": `127.0.0.1:${server.port}`, "sendemail.smtpUser": "ann" },
    ...{ "sendemail.confirm": "always", "sendemail.annotate": "true" },
    "credential.helper": "!f() { echo password=secret; }; f",
  });
  const states = await program(
    world,
    `const events = [];
    const options = { to: ["list"], config: { "sendemail.xmailer": false } };
    const error = await patchpost.sendPatches(["-v", "2", "main"], options).catch((error) => error);
    const again = await failure(patchpost.sendPatches(["-v", "2", "main"], options));
    const done = await patchpost.resumePatches({ onEvent: ({ type }) => events.push(type) });
    const permission = Deno.permissions.querySync({ name: "run" }).state;
    return [error.messages, done].map((all) => all.map(({ state }) => state).join())
      .concat(events.join(), permission, again);`,
  );
  assert.deepEqual(states.slice(0, 4), [
    ...["sent,unsent,unsent", "sent,sent,sent"],
    ...["sending,sent,sending,sent", "granted"],
  ]);
  assert.match(states[4], /^input: this series is already partly sent(?!.*--)/s);
  assertOneThread(server.accepted.map(({ data }) => data), 3);
  assert.equal(server.accepted[0].to[0], "list@example.org");
  assert.doesNotMatch(`${server.accepted[0].data}`, /X-Mailer/);
  assert.ok(server.commands.includes(`AUTH PLAIN ${btoa("\0ann\0secret")}`));
  assert.deepEqual([world.read("hooked").length, world.journals], [3, []]);
  assert.match((await world.ok(["--list-versions"])).stdout, /^v2 .* 3 patches/);
});

Deno.test("a wrong option or value is an error that lists the right ones, and names no flag", async () => {
  using world = new World();
  world.branch(1);
  const errors = await program(
    world,
    `const patches = await patchpost.readPatches(new Blob(["Subject: a\\n\\nb\\n"]).stream());
    const prepare = async (more) =>
      patchpost.prepareSeries(patches, { from: "a@example.org", to: ["b@example.org"], ...more });
    const to = ["list@example.org"];
    return await Promise.all([
      prepare({ suppressCc: ["signed-off"] }),
      prepare({ threading: "deep" }),
      prepare({ transferEncoding: "utf8" }),
      (async () => patchpost.createSmtpTransport({ host: "127.0.0.1", encryption: "tls" }))(),
      patchpost.resumeSeries("journal", {}, { inDoubt: "skipp" }),
      patchpost.sendPatches(["main"], { to, suppressCc: ["signed-off"] }),
      patchpost.sendPatches(["main"], { to, dryrun: true }),
      patchpost.sendPatches(["main"], { to, config: { "sendemail.smtpSever": "x" } }),
      patchpost.sendPatches(["main"], { to, config: { "sendemail.smtpServerPort": "nonesuch" } }),
      patchpost.sendPatches(["main"], { config: { "sendemail.suppressCc": "all" } }),
      patchpost.sendPatches([], { reroll: true }),
      patchpost.sendPatches(["main"], { to, cc: [null] }),
      patchpost.sendPatches("main", { to }),
      patchpost.sendPatches([], { reroll: true, resend: 1 }),
    ].map(failure));`,
  );
  [
    /suppressCc 'signed-off'.*author, self, cc, bodycc, sob/,
    /shallow, chain, none/,
    /7bit, 8bit/,
    /starttls, implicit, none/,
    /skip, resend/,
    /suppressCc 'signed-off'.*sob/,
    /option 'dryrun'.*dryRun/,
    /sendemail.smtpServer,/,
    /It comes from sendemail.smtpServerPort/,
    /has no recipient/,
    /no series has been sent/,
    /cc takes text, not null/,
    /operands is a list/,
    /reroll does not go with resend/,
  ].forEach((pattern, at) => assert.match(errors[at], pattern));
  assert.doesNotMatch(errors.join(), /--\w/);
  assert.deepEqual(world.takeMails(), []);
});

Deno.test("resumeSeries leaves the command's journal for the record that it still owes", async () => {
  using world = new World();
  await using server = await failingAtSecond();
  world.branch(2);
  assertFails(await world.run([TO, ...smtp(server), "main"]), 69, /1 of 2/);
  await program(
    world,
    `const transport = patchpost.createSmtpTransport({ host: "127.0.0.1", port: ${server.port} });
    return await patchpost.resumeSeries(".git/patchpost/journals/${
      world.journals[0]
    }", transport);`,
  );
  await world.ok(["--resume"]);
  assertOneThread(server.accepted.map(({ data }) => data), 2);
  assert.match((await world.ok(["--list-versions"])).stdout, /^v1 /);
});

Deno.test("a program submits a branch once, with no editor and no command from the tree", async () => {
  const b4 = `[b4]\nsend-series-to = ${LIST}\nprep-perpatch-check-cmd = touch ran\n`;
  using world = new SubmitWorld(2, { ".b4-config": b4 });
  world.git("config", "branch.topic.description", "Boil faster\n\nIt takes too long.\n");
  const counts = await program(
    world,
    `const submit = async () => (await patchpost.sendPatches([], { submit: true })).length;
    return [await submit(), await submit()];`,
  );
  assert.deepEqual(counts, [3, 0]);
  assert.equal(world.takeMails()[0].subject, "[PATCH 0/2] Boil faster");
  assert.ok(!world.list(".").includes("ran"));
});
