// Sign-ins in credential helpers that are small, odd or failing.

import assert from "node:assert/strict";
import { LONGEST_PART, splitIntoEntries } from "../lib/account/oauth/entries.ts";
import { redact } from "../lib/account/oauth/redaction.ts";
import { ROOT } from "../scripts/project.ts";
import {
  BO,
  CLIENT,
  ERASE,
  format1,
  OWNER,
  READ,
  signIn,
  startVault,
  TRY,
  write,
} from "./support/vault.ts";

for (const format of [1, 2]) {
  Deno.test(`a sign-in of format ${format} opens, is replaced and is erased`, async () => {
    using scene = startVault();
    const { world, call } = scene;
    const file = `${world.root}/.git-credentials`;
    const fixture = Deno.readTextFileSync(`${ROOT}fixtures/formats/sign-in-${format}`);
    world.write(world.env.GIT_CONFIG_GLOBAL, "[credential]\nhelper = store\n");
    world.write(file, fixture);
    const next = signIn();
    assert.deepEqual(await call(READ, write(next), READ), [
      {
        ...CLIENT,
        revocationEndpoint: "https://id.example.org/revoke",
        clientSecret: "invented secret&=",
        secretIn: "basic",
        refreshToken: "invented/token+".repeat(100),
      },
      null,
      next,
    ]);
    assert.match(world.read(file), /^.*format%3d2.*\n$/);
    world.write(file, fixture);
    await call(ERASE);
    assert.equal(world.read(file), "");
  });

  Deno.test(`a sign-in of format ${format} serves only its owner`, async () => {
    using scene = startVault("ignores-name");
    const { helper, call } = scene;
    const one = signIn();
    if (format === 1) helper.put(OWNER, format1(one));
    else await call(write(one));
    const [other, refusal, , own] = await call(
      ["readSignIn", BO],
      write(signIn(), BO),
      ["eraseSignIn", BO],
      READ,
    );
    assert.deepEqual([other, own], [null, one]);
    assert.match(refusal, /holds another sign-in/);
  });
}

for (const habits of ["", "keeps-first", "erases-host", "one-host", "keeps-first erases-host"]) {
  Deno.test(`long sign-ins follow each other and leave nothing (${habits})`, async () => {
    using scene = startVault(habits);
    const { world, helper, call } = scene;
    world.env.LIMIT = String(LONGEST_PART);
    const all = [1500, 6000, 1500, 40, 40].map(signIn);
    const results = await call(TRY, ...all.flatMap((one) => [write(one), READ]));
    assert.deepEqual(results, [null, ...all.flatMap((one) => [null, one])]);
    const left = helper.entries().filter((one) => !habits || !one.includes("unused="));
    assert.equal(left.length, 1);
    assert.deepEqual(await call(ERASE, READ), [null, null]);
    assert.deepEqual(helper.entries(), []);
  });
}

Deno.test("a part that is cut short, missing or from another sign-in is never used", async () => {
  using scene = startVault();
  const { helper, call } = scene;
  const parts = (one) => splitIntoEntries({ owner: OWNER, serial: 1, signIn: one });
  const one = signIn(1500);
  const [whole, other] = [await parts(one), await parts(signIn(1500))];
  for (const last of [whole[2], whole[2].slice(0, -1), other[2], ""]) {
    whole.with(2, last).forEach((part, index) => helper.put(`${OWNER} #a${index + 1}`, part));
    assert.deepEqual(await call(READ), [last === whole[2] ? one : null]);
  }
});

Deno.test("the newer of two whole sign-ins is read, with one call a slot or part", async () => {
  using scene = startVault();
  const { world, helper, call } = scene;
  const [older, newer] = [signIn(), signIn()];
  helper.put(OWNER, format1(signIn()));
  for (const slots of ["ab", "ba"]) {
    for (const [serial, one] of [[9, older], [10, newer]]) {
      const [entry] = await splitIntoEntries({ owner: OWNER, serial, signIn: one });
      helper.put(`${OWNER} #${slots[serial - 9]}1`, entry);
    }
    world.write(`${helper.store}.calls`, "");
    assert.deepEqual(await call(READ), [newer]);
    assert.equal(world.read(`${helper.store}.calls`), "get\nget\n");
  }
});

Deno.test("a helper that wakes up late is not taken for an empty one", async () => {
  using scene = startVault();
  const { world, helper, call } = scene;
  const old = signIn(800);
  await call(write(old));
  for (const FAIL_TO of ["3", "9"]) {
    world.write(`${helper.store}.calls`, "");
    Object.assign(world.env, { FAIL: "get", FAIL_FROM: "1", FAIL_TO, REFUSE: "format=2&data" });
    const [failure, kept] = await call(write(signIn(800)), READ);
    assert.match(failure, /did not keep.*the keyring is locked/);
    assert.deepEqual(kept, old);
  }
});

Deno.test("a helper that erases more than it was seen to gets the sign-in back", async () => {
  using scene = startVault();
  const { world, call } = scene;
  await call(write(signIn(800)));
  world.env.HABITS = "erases-all";
  const next = signIn(800);
  assert.deepEqual(await call(write(next), TRY, READ, ERASE), [null, null, next, null]);
  scene.helper.put(OWNER, format1(next));
  assert.deepEqual(await call(TRY, READ), [null, next]);
});

Deno.test("a helper that erases by host keeps other accounts through a rotation", async () => {
  using scene = startVault("erases-host");
  const his = signIn();
  const calls = [write(his, BO), TRY, write(signIn()), write(signIn()), ["readSignIn", BO]];
  assert.deepEqual(await scene.call(...calls), [null, null, null, null, his]);
});

Deno.test("a helper with one entry keeps it if it cannot take the next", async () => {
  using scene = startVault("ignores-name keeps-first");
  const { world, helper, call } = scene;
  const long = signIn(1500);
  const [, refusal, kept] = await call(write(long), write(signIn()), READ, ERASE);
  assert.match(refusal, /did not keep.*in its one entry/);
  assert.deepEqual([kept, helper.entries()], [long, []]);

  Object.assign(world.env, { HABITS: "ignores-name", LIMIT: "400" });
  const short = signIn();
  assert.deepEqual((await call(write(short), write(signIn(400)), READ))[2], short);
  world.write(`${helper.store}.calls`, "");
  await call(write(long));
  assert.doesNotMatch(world.read(`${helper.store}.calls`), /store|erase/);
});

Deno.test("what a killed run left does not stop a helper that never overwrites", async () => {
  using scene = startVault("keeps-first");
  const { helper, call } = scene;
  await call(write(signIn()));
  const left = await splitIntoEntries({ owner: OWNER, serial: 2, signIn: signIn(3000) });
  for (const n of [1, 2, 3]) helper.put(`${OWNER} #b${n}`, left[n - 1]);
  helper.put(`${OWNER} #trial`, "format=2&unused=left");
  assert.deepEqual(await call(TRY, write(signIn())), [null, null]);
  assert.equal(helper.entries().length, 1);
});

Deno.test("a stray part with no first one blocks no write, and is erased too", async () => {
  using scene = startVault("keeps-first");
  const { helper, call } = scene;
  for (const part of ["a2", "b4"]) helper.put(`${OWNER} #${part}`, "format=2&data=stray");
  const one = signIn(1500);
  assert.deepEqual(await call(write(one), READ, ERASE), [null, one, null]);
  assert.deepEqual(helper.entries(), []);
});

Deno.test("a sign-in that is too long to be found again is not stored", async () => {
  using scene = startVault();
  assert.match((await scene.call(write(signIn(50_000))))[0], /did not keep/);
  assert.deepEqual(scene.helper.entries(), []);
});

Deno.test("the trial is as long as the longest part, and a failure quotes the helper", async () => {
  using scene = startVault();
  const { world, helper, call } = scene;
  const parts = await splitIntoEntries({ owner: OWNER, serial: 1, signIn: signIn(9000) });
  world.env.LIMIT = String(parts[0].length - 1);
  assert.match((await call(TRY))[0], /does not give back what it is given, so [^(]*$/);
  Object.assign(world.env, { LIMIT: "9999", REFUSE: "format=2&data" });
  assert.deepEqual(await call(write({ ...signIn(), refreshToken: "ab.".repeat(300) })), [
    `git's credential helper did not keep the sign-in of ${OWNER} ` +
    "(it said: \\x1b[2Jno room for [hidden])",
  ]);
  assert.deepEqual(helper.entries(), []);
});

Deno.test("redact hides pieces of secrets, and what looks like one", () => {
  const secrets = ["1//0abc.def-ghi.jkl", "pin"];
  for (
    const [said, shown] of [
      ["bad value 'abc.def-gh...'", "bad value '[hidden]...'"],
      ["pin\r\nhint: \u202e\x9b", "[hidden] hint: \\u202e\\x9b"],
      [
        "password=other\nsmtp://bo:his@example.org",
        "password=[hidden] smtp://bo:[hidden]@example.org",
      ],
      [`${"6162".repeat(12)} in /home/ann/.store`, "[hidden] in /home/ann/.store"],
    ]
  ) assert.equal(redact(said, secrets), shown);
  assert.ok(redact("no ".repeat(1e6), secrets).length < 1000);
});
