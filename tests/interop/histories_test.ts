import assert from "node:assert/strict";
import { runHistories } from "../support/histories.ts";

Deno.test("in a random life, nothing wrong is sent and no reply is hidden", async () => {
  const { chosen, stops } = await runHistories(1, 12);
  assert.ok(stops.length <= chosen / 4, stops.join("\n"));
});
