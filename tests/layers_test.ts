// The rules of docs/architecture.md that the source's text can show.

import assert from "node:assert/strict";
import { dirname, join, relative } from "node:path";
import { optionEntries } from "../lib/settings/table.ts";
import { ROOT } from "../scripts/project.ts";

const LIB = join(ROOT, "lib");
/** A folder may import those of earlier rows. "." stands for the files in lib/ itself. */
const LAYERS = [
  [".", "../wasm"],
  ["mail"],
  ["system"],
  ["series", "git", "transport"],
  ["delivery", "settings", "proof", "project", "attest"],
  ["people", "account"],
  ["versions"],
  ["archive", "lint"],
  ["workflow"],
  ["api", "cli"],
];

function sources(folder = LIB) {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
    isDirectory ? sources(join(folder, name)) : join(folder, name)
  );
}

function folderOf(path) {
  return /^(\.\.\/)?[^/]+(?=\/)/.exec(relative(LIB, path))?.[0] ?? ".";
}

function codeOf(path) {
  return Deno.readTextFileSync(path).replace(/^\s*(\/\/|\/?\*).*$/gm, "");
}

Deno.test("no folder imports one above or beside it", () => {
  const layerOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));
  const wrong = sources().flatMap((path) => {
    const from = folderOf(path);
    assert.ok(layerOf(from) >= 0, `${from} has no place in the layers`);
    return Array.from(codeOf(path).matchAll(/(?:from |import\(\s*)"(\.[^"]+)"/g))
      .map(([, target]) => folderOf(join(dirname(path), target)))
      .filter((to) => to !== from && (layerOf(to) < 0 || layerOf(to) >= layerOf(from)))
      .map((to) => `${relative(LIB, path)} imports ${to}`);
  });
  assert.deepEqual(wrong, []);
});

Deno.test("only the command names its flags, prints or exits", () => {
  // git's own commands have options of these names. The others are reasons, which JSON promises.
  const shared =
    /^(to|cc|from|quiet|force|thread|version|help|to-cover|cc-cover|unite-cc|compose)$/;
  const names = optionEntries().filter(([name, { configOnly }]) =>
    !configOnly && !shared.test(name)
  ).map(([name]) => name);
  const forbidden = new RegExp(`--(no-)?(${names.join("|")})(?![\\w-])|console\\.|Deno\\.exit`);
  const wrong = sources().filter((path) => !/^(cli|settings\/groups)\//.test(relative(LIB, path)))
    .flatMap((path) => codeOf(path).split("\n").filter((line) => forbidden.test(line)));
  assert.deepEqual(wrong, []);
});
