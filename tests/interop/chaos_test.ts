import assert from "node:assert/strict";
import { runSchedules } from "../support/chaos.ts";

Deno.test("through seeded faults and kills, every mail arrives once, in order, in its thread", async () => {
  const tally = await runSchedules(1, 30);
  assert.ok(
    tally.SIGKILL > 0 && tally.runs > tally.schedules,
    "nothing went wrong to recover from",
  );
  for (
    const kind of [
      "through sendmail",
      "through an endpoint",
      "with a limit on recipients",
      "expired tokens",
    ]
  ) {
    assert.ok(tally[kind] > 0, kind);
  }
});
