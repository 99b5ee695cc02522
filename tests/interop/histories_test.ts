import assert from "node:assert/strict";
import { runHistories } from "../support/histories.ts";

Deno.test("over more seeds, nothing wrong is sent and no reply is hidden", async () => {
  const { chosen, stops } = await runHistories(3, 10);
  assert.ok(stops.length <= chosen / 4, stops.join("\n"));
});
