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

function importsOf(path) {
  return Array.from(
    codeOf(path).matchAll(/(?:from |import\(\s*)"(\.[^"]+)"/g),
    ([, target]) => join(dirname(path), target),
  );
}

Deno.test("no folder imports one above or beside it", () => {
  const layerOf = (folder) => LAYERS.findIndex((row) => row.includes(folder));
  const wrong = sources().flatMap((path) => {
    const from = folderOf(path);
    assert.ok(layerOf(from) >= 0, `${from} has no place in the layers`);
    return importsOf(path).map(folderOf)
      .filter((to) => to !== from && (layerOf(to) < 0 || layerOf(to) >= layerOf(from)))
      .map((to) => `${relative(LIB, path)} imports ${to}`);
  });
  assert.deepEqual(wrong, []);
});

Deno.test("no file imports itself by way of others, even for a type or on demand", () => {
  const cleared = new Set();
  const visit = (path, trail) => {
    if (cleared.has(path) || !path.startsWith(LIB)) return;
    const name = relative(LIB, path);
    assert.ok(!trail.includes(name), [...trail.slice(trail.indexOf(name)), name].join(" → "));
    for (const target of importsOf(path)) visit(target, [...trail, name]);
    cleared.add(path);
  };
  for (const path of sources()) visit(path, []);
});

Deno.test("a stage takes the values that it needs, and not the session", () => {
  const stages = ["read", "edit", "check", "deliver"]
    .flatMap((stage) => sources(join(LIB, "workflow", stage)));
  const session = join(LIB, "workflow", "session.ts");
  assert.deepEqual(stages.filter((path) => importsOf(path).includes(session)), []);
});

Deno.test("each exported name has one owner", () => {
  const declaration = /^export (?:async )?(?:function\*?|class|interface|type|const) (\w+)/gm;
  const names = sources().flatMap((path) =>
    Array.from(codeOf(path).matchAll(declaration), ([, name]) => name)
  );
  assert.deepEqual(names.filter((name, at) => names.indexOf(name) !== at), []);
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
