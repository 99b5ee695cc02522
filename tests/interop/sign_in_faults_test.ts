// A sign-in is replaced while its credential helper fails at each call in turn.

import assert from "node:assert/strict";
import { withVault } from "../support/credential_helper.ts";
import { ANN, format1, OWNER, signIn, startVault, TRY, write } from "../support/vault.ts";

/** Replaces a sign-in under each fault, and reads the store as each call of the helper left it. */
async function sweep(vault, { account, next, trial, faults }) {
  const store = Deno.env.get("STORE");
  const set = (values) => Object.entries(values).forEach((pair) => Deno.env.set(...pair));
  const outcomes = [];
  for (const [index, [FAIL, from, to]] of faults.entries()) {
    const [STORE, SNAPSHOTS] = [`${store}-${index}`, `${store}-${index}-snapshots`];
    new Deno.Command("cp", { args: ["-r", store, STORE] }).outputSync();
    Deno.mkdirSync(SNAPSHOTS);
    set({ STORE, SNAPSHOTS, FAIL, FAIL_FROM: `${from}`, FAIL_TO: `${to}` });
    if (!FAIL) await vault.demandHelper(trial, account);
    const isKept = await vault.writeSignIn(account, next).then(() => true, () => false);
    set({ FAIL: "" });
    const read = async (STORE) => {
      set({ STORE });
      return (await vault.readSignIn(account))?.refreshToken ?? "none";
    };
    const outcome = { fault: `${FAIL} ${from}-${to}`, isKept, last: await read(STORE), seen: [] };
    for (const { name } of FAIL ? [] : Deno.readDirSync(SNAPSHOTS)) {
      outcome.seen.push(await read(`${SNAPSHOTS}/${name}`));
    }
    outcomes.push(outcome);
  }
  return outcomes;
}

const FAULTS = [
  ["", 0, 0],
  ...[1, 2, 3, 4].flatMap((n) => [["store", n, n], ["store", n, 999]]),
  ["get", 1, 999],
  ["erase", 1, 999],
];

for (const habits of ["", "keeps-first", "erases-host", "ignores-name"]) {
  for (const format of [1, 2]) {
    Deno.test(`no failure or kill loses a sign-in of format ${format} (${habits})`, async () => {
      using scene = startVault(habits);
      const { world, helper, call } = scene;
      const [old, next] = [signIn(800), signIn(800)];
      if (format === 1) helper.put(OWNER, format1(old));
      else await call(write(old));
      // One entry that can be written and never read cannot be told from an empty helper.
      const faults = FAULTS.filter(([action]) => habits !== "ignores-name" || action !== "get");
      const input = { account: ANN, next, trial: TRY[1], faults };
      const outcomes = await withVault(world, sweep, input);
      assert.ok(outcomes[0].isKept && outcomes[0].seen.length > 0);
      for (const { fault, isKept, last, seen } of outcomes) {
        assert.equal(last, (isKept ? next : old).refreshToken, fault);
        for (const one of seen) assert.ok([old.refreshToken, next.refreshToken].includes(one));
      }
    });
  }
}
