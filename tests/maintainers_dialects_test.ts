import assert from "node:assert/strict";
import { change, mail, open, section } from "./support/maintainers.ts";
import { World } from "./support/world.ts";

/** A patch to `lid.yaml`, which names "yaml", that fixes a commit which "signer" signed. */
function yamlFix(world) {
  world.commit("first\n\nAcked-by: <signer@example.org>\n", { "lid.yaml": "yaml@example.org\n" });
  return mail(change("lid.yaml"), `Fixes: ${world.git("log", "--format=%h")} ("first")`);
}

Deno.test("signers and YAML addresses are mailed only if the tree's script has that rule", async () => {
  const script = "scripts/get_maintainer.pl";
  for (
    const [files, expected] of [
      [{}, "lid yaml signer"],
      [{ [script]: "seek('Fixes:', '.yaml');\n" }, "lid yaml signer"],
      [{ [script]: "seek('Fixes:');\n" }, "lid signer"],
      [{ [script]: "seek('.yaml');\n" }, "lid yaml"],
      [{ [script]: "  # Fixes: a .yaml file\nseek('prefixes');\n" }, "lid"],
      [{ "util/scripts/get_maintainer.pl": "seek();\n" }, "lid"],
      [{ "scripts/get_maintainer.py": "import yaml\n" }, "lid"],
      [{ [script]: "seek();\n", ".get_maintainer.conf": "--fixes\n" }, "lid signer"],
    ]
  ) {
    using world = new World();
    const patch = yamlFix(world);
    const { who } = await open(world, { MAINTAINERS: section("lid", "F:\tlid*"), ...files });
    assert.equal(await who(patch), expected, JSON.stringify(files));
  }
});
