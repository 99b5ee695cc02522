import assert from "node:assert/strict";
import { quoteForShell } from "../../lib/system/shell_quoting.ts";
import { TO, World } from "../support/world.ts";

Deno.test("a terminal offers .b4-config's recipients, and an answer replaces them", async () => {
  using world = new World();
  world.branch(1);
  world.write(
    ".b4-config",
    "[b4]\nsend-series-to = to@example.org\nsend-series-cc = cc@example.org\n",
  );
  const send = async (stdin, ...more) => {
    const line = [...world.command, "--suppress-cc=all", "--confirm=never", "--no-thread", "-1"]
      .concat(more).map(quoteForShell).join(" ");
    const { stdout } = await world.ok(["-qec", line, "/dev/null"], { command: ["script"], stdin });
    return [stdout.includes("[to@example.org]"), ...world.takeMails()[0].to];
  };
  assert.deepEqual(await send("\n"), [true, "to@example.org", "cc@example.org"]);
  assert.deepEqual(await send("di@example.org\n"), [true, "di@example.org"]);
  assert.deepEqual(await send("\n", TO), [false, "list@example.org"]);
});
