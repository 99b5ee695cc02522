import assert from "node:assert/strict";
import { runHistories } from "../support/histories.ts";

for (const [first, count] of [[1, 4], [3, 10]]) {
  Deno.test(`in ${count} random lives, nothing wrong is sent and no reply is hidden`, async () => {
    const { chosen, stops } = await runHistories(first, count);
    assert.ok(stops.length <= chosen / 4, stops.join("\n"));
  });
}
