import assert from "node:assert/strict";
import { Maintainers } from "../lib/people/maintainers/mod.ts";
import { change, mail, open, parse, section } from "./support/maintainers.ts";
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

const XEN = section("lid", "L:\tlids@example.org", "F:\tlid/", "X:\tlid/{old,new}/") +
  section("pair", "F:\tlib/{a,b{c,d}}.{c,h}", "F:\tlib/*,v") +
  "WATCHED\nR:\twatcher@example.org\nF:\twatched/\n\n" +
  section("steam", "K:\tsteam") +
  `TWINS
M:	Bo Chen <bo@example.org>
M:	Bo Chen <bo2@example.org>
L:	Spout Team <team@example.org>
L:	closed@example.org (subscribers-only)
F:	twins/

THE REST
M:	rest@example.org
L:	devel@example.org
F:	*
F:	*/
V:	xen-maintainers-1
`;

Deno.test("Xen: THE REST's maintainers get only what nobody else maintains", async () => {
  using world = new World({ repository: false });
  const { who, find, maintainers, warnings } = await open(world, { MAINTAINERS: XEN });
  for (
    const [paths, expected] of Object.entries({
      "lid/a.c": "lids devel cc:lid",
      "Makefile": "devel cc:rest",
      "lid/a.c other/a.c": "lids devel cc:lid cc:rest",
      "watched/a.c": "devel cc:watcher cc:rest",
      "lid/a.c watched/a.c": "lids devel cc:lid cc:watcher",
      "lid/new/a.c": "devel cc:rest",
      "lib/a.c lib/bd.h lib/x,v": "devel cc:pair",
      "lib/b.c": "devel cc:rest",
      "lib/x": "devel cc:rest",
      "twins/a.c": "devel cc:bo cc:bo2 cc:team cc:closed",
    })
  ) {
    const diff = paths.split(" ").map((path) => change(path)).join("");
    assert.equal(await who(mail(diff)), expected, paths);
  }
  assert.equal(await who(mail(change("a.c", "-a\n+steam"))), "devel cc:rest cc:steam");
  const found = await find(mail(change("lid/a.c") + change("other/a.c")));
  assert.match(found.at(-1).reason.line, /^maintainer of THE REST .*, for other\/a.c$/);
  assert.ok(maintainers.lists.has("devel@example.org"));
  assert.deepEqual(warnings, []);
});

Deno.test("Xen: THE REST's reviewers always count, and signers and YAML files never", async () => {
  using world = new World();
  const patch = yamlFix(world);
  const { who, whoFor } = await open(world, { MAINTAINERS: `${XEN}R:\tall@example.org\n` });
  assert.equal(await whoFor("lid/a.c"), "lids devel cc:lid cc:all");
  assert.equal(await who(patch), "devel cc:rest cc:all");
});

Deno.test("Xen: a later version of the file is refused", async () => {
  using world = new World({ repository: false });
  await assert.rejects(open(world, { MAINTAINERS: XEN.replace("ers-1", "ers-2") }), {
    message: /MAINTAINERS has rules that are not known: it is marked xen-maintainers-2/,
    isMissing: false,
  });
});

const EDK2 = `EDK II Maintainers
==================

Everything
L: devel@example.org
F: *
F: */

Stewards
--------
F: *
M: Stew Ard <steward@example.org> [stew]

Arch
F: */Arch64/
F: Core/*Mem?.h
F: Core/Flat/*
F: Core/Fdt
X: Old/
K: steam
M: Bo Chen <bo@example.org> [bo]
R: Bo Chen <bo2@example.org> [bo]

F: Apart/

Shell
F: Shell/
R: Cy Diaz <cy@example.org> [cy]
`.replaceAll("\n", "\r\n");

Deno.test("edk2: * crosses folders, and the stewards get a file with no maintainer", async () => {
  using world = new World();
  const patch = yamlFix(world);
  const { who, whoFor, find, warnings } = await open(world, {
    "Maintainers.txt": EDK2,
    ".mailmap": "<new@example.org> <bo@example.org>\n",
  });
  const [arch, top] = ["devel cc:bo cc:bo2", "devel cc:steward"];
  for (
    const [path, expected] of Object.entries({
      "Core/Lib/Arch64/Deep/a.c": arch,
      "Arch64/a.c": top,
      "Old/Arch64/a.c": top,
      "Core/Include/Lib/SetMem8.h": arch,
      "Core/Mem8xh": top,
      "Core/Flat/a.c": arch,
      "Core/Flat/Deep/a.c": top,
      "Core/FdtLib/a.c": arch,
      "Apart/a.c": top,
      "Shell/a.c": "devel cc:cy cc:steward",
    })
  ) assert.equal(await whoFor(path), expected, path);
  assert.equal(await who(mail(change("Core/Fdt") + change("New/a.c"))), `${arch} cc:steward`);
  assert.equal(await who(patch.replace("+b", "+steam")), top);
  const { text, reason } = (await find(mail(change("New/a.c")))).at(-1);
  assert.equal(text, "Stew Ard <steward@example.org>");
  assert.equal(reason.line, "maintainer of Stewards (Maintainers.txt:12), for New/a.c");
  assert.deepEqual(warnings, []);
});

Deno.test("edk2: the file is known by its title or the tree's script, wherever it is", async () => {
  const untitled = EDK2.replace("EDK II", "Kettle");
  const conf = (path) => ({ ".get_maintainer.conf": `--maintainer-path ${path}\n` });
  for (
    const [files, expected] of [
      [{ "docs/people": EDK2, ...conf("docs/people") }, "devel cc:bo cc:bo2"],
      [
        { "Maintainers.txt": untitled, "BaseTools/Scripts/GetMaintainer.py": "" },
        "devel cc:bo cc:bo2",
      ],
      [{ "Maintainers.txt": untitled, ...conf("Maintainers.txt") }, "cc:devel"],
      [{ "MAINTAINERS": untitled, "BaseTools/Scripts/GetMaintainer.py": "" }, "cc:devel"],
    ]
  ) {
    using world = new World({ repository: false });
    const { whoFor } = await open(world, files);
    assert.equal(await whoFor("Core/Include/Mem8.h"), expected, Object.keys(files).join());
  }
});

/** An entry of DEVELOPERS. All have one name, under which none may be dropped. */
function developer(name, ...patterns) {
  return `N:\tBo <${name}@example.org>\n${patterns.map((one) => `F:\t${one}\n`).join("")}\n`;
}

const BUILDROOT = {
  "DEVELOPERS": "# N:\tName <email>\n\n" +
    developer("lid", "package/lid/", "package/gone/", "lid.yaml") +
    developer("bare", "package/lid") +
    developer("init", "package/*/S*", "package/c++/[!a]?.mk") +
    developer("tea", "package/pkg-tea.mk"),
  "package/lid/lid.mk": "",
  "package/spout/S10spout": "",
  "package/spout/deep/S20deep": "",
  "package/c++/b1.mk": "",
  "package/c++/a1.mk": "",
  "package/pkg-tea.mk": "",
};

Deno.test("Buildroot: a pattern stands for what it names in the tree, as a prefix", async () => {
  using world = new World();
  const patch = yamlFix(world);
  const { who, whoFor, maintainers, warnings } = await open(world, BUILDROOT);
  for (
    const [path, expected] of Object.entries({
      "package/lid/new/a.patch": "cc:lid cc:bare",
      "package/lid-extra/a.mk": "cc:bare",
      "package/gone/a.mk": "",
      "package/spout/S10spout": "cc:init",
      "package/spout/S10spout.conf": "cc:init",
      "package/spout/S99gone": "",
      "package/spout/deep/S20deep": "",
      "package/c++/b1.mk": "cc:init",
      "package/c++/a1.mk": "",
    })
  ) assert.equal(await whoFor(path), expected, path);
  assert.equal(await who(patch), "cc:lid");
  const mode = "diff --git a/lid.yaml b/lid.yaml\nold mode 100644\nnew mode 100755\n";
  assert.equal(await who(mail(mode)), "");
  assert.equal(maintainers.lists.size, 0);
  const orphan = parse(mail(change("package/spout/spout.mk")));
  await maintainers.recipientsOf([orphan]);
  maintainers.warnOfGaps(orphan);
  assert.deepEqual(warnings, ["one.patch: DEVELOPERS names nobody for it"]);
});

Deno.test("Buildroot: an added use of an infrastructure goes to its people", async () => {
  using world = new World({ repository: false });
  const { who, find } = await open(world, BUILDROOT);
  const use = "$(eval $(tea-package))";
  const [{ reason }] = await find(mail(change("new.mk", `-a\n+${use}`)));
  assert.equal(reason.line, "maintainer (DEVELOPERS:15), for a use of package/pkg-tea.mk");
  assert.equal(await who(mail(change("new.mk", "-a\n+$(eval $(host-tea-package))"))), "cc:tea");
  for (const hunk of [`-${use}\n+b`, ` ${use}`, `-a\n+# ${use}`, `-a\n+${use} # b`]) {
    assert.equal(await who(mail(change("new.mk", hunk))), "", hunk);
  }
  assert.equal(await who(mail(change("new.mk"), `+${use}`)), "");
});

Deno.test("Buildroot: a line that is nobody's is warned of, also under another file name", async () => {
  using world = new World({ repository: false });
  const { whoFor, warnings } = await open(world, {
    ".get_maintainer.conf": "--maintainer-path people\n",
    "people": `${developer("lid", "lid")}F:\tspout\nN:\tNo Address\nF:\tspout\n`,
    "spout": "",
  });
  assert.equal(await whoFor("spout"), "");
  assert.deepEqual(warnings, [
    "people:4 is skipped, so people may be missed: it is no N: line, nor an F: below one",
    'people:5: "N: No Address" is skipped: it has no address',
  ]);
});

Deno.test("a file of maintainers with unknown rules is told from none at all", async () => {
  const prose = "Lid    Bo Chen <bo@example.org>\n";
  for (
    const [path, text, isMissing] of [
      ["MAINTAINERS", prose, false],
      ["MAINTAINERS", "N: Bo Chen\nE: bo@example.org\nF: lid/\n", false],
      ["MAINTAINERS", "LID\nM: bo@example.org\n", false],
      ["MAINTAINERS.yml", "lid:\n  maintainers: [bo]\n", false],
      ["Maintainers.txt", section("lid", "F: lid/"), false],
      ["Maintainers.txt", `EDK II Maintainers\n\n${section("lid")}`, false],
      ["DEVELOPERS", prose, false],
      ["DEVELOPERS", "N: Bo Chen <bo@example.org>\nD: The lid\n", false],
      ["DEVELOPERS.md", prose, true],
      ["maintainers/guide", prose, true],
    ]
  ) {
    using world = new World({ repository: false });
    const message = RegExp(
      isMissing ? "has no MAINTAINERS" : `/${path} has rules that are not known`,
    );
    world.write(path, text);
    await assert.rejects(Maintainers.read(world.cwd, assert.fail), { message, isMissing }, text);
  }
});

Deno.test("an N: pattern with an @ does not make a file Buildroot's", async () => {
  using world = new World({ repository: false });
  const { whoFor } = await open(world, { MAINTAINERS: section("lid", "N:\tlid@", "F:\tlid/") });
  assert.equal(await whoFor("lid@1.dts"), "lid");
});
