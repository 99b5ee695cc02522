import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readProjectLists } from "../lib/people/project_lists.ts";
import { NEVER_ADDED } from "../lib/people/maintainers/address_book.ts";
import { change, mail, open, parse, section } from "./support/maintainers.ts";
import { World } from "./support/world.ts";

Deno.test("F:, X: and N: choose sections, the closest first", async () => {
  using world = new World({ repository: false });
  const { whoFor, warnings } = await open(world, {
    "bare/file": "",
    "MAINTAINERS": "Prose\n\tM: nobody@example.org\n\tF: *\n\n" +
      section("net", "F:\tnet/", "X:\tnet/ipv6/", "N:\tsocket") +
      section("tcp", "# A comment", "", "F:\tnet/ipv4/tcp") +
      section("flat", "F:\tlib/*", "F:\t*/pm8???-*.[ch]", "F:\tk\\+p/") +
      section("deep", "F:\tfs/**/acl.c") +
      section("bare", "F:\tbare") +
      section("last", "F:\tbare/a/b.c", "N:\t^bare/a") +
      section("named", "N:\t(?<!uni) versal # not universal"),
  });
  for (
    const [path, expected] of Object.entries({
      "net/core/dev.c": "net",
      "net/ipv4/tcp_input.c": "tcp net",
      "net/ipv4/tcp/x.c": "net",
      "net/ipv6/socket.c": "",
      "fs/socket.c": "net",
      "old/net/dev.c": "",
      "lib/sort.c": "flat",
      "lib/zlib/inflate.c": "",
      "rtc/pm8921-rtc.h": "flat",
      "rtc/pm8921-rtcxh": "",
      "k+p/board.c": "flat",
      "fs/a/b/acl.c": "deep",
      "bare/a/b.c": "bare last",
      "barely": "",
      "dts/versal.dts": "named",
      "dts/universal.dts": "",
    })
  ) assert.equal(await whoFor(path), expected, path);
  assert.deepEqual(warnings, []);
});

Deno.test("people go in To and open lists in Cc, each once and with a reason", async () => {
  using world = new World({ repository: false });
  const { find, warnings } = await open(world, {
    ".mailmap": "Di Park <di@example.org> <old@example.org>\n<root> <cy@example.org>\n",
    "MAINTAINERS": `KETTLE
L:\tteam@example.org
M:\t"Chen, Bo" <bo@example.org> (the lid)
M:\tChen, Bo <bo+second@example.org>
R:\tcy@example.org, Old Name <old@example.org>
R:\tTEAM@example.org
M:\troot
M:\tEd <ed at home@example.org>
M:\t${NEVER_ADDED}
L:\tKettle List <kettle@example.org> (moderated for non-subscribers)
L:\tclosed@example.org (subscribers-only)
F:\tkettle/
`,
  });
  const found = await find(mail(change("kettle/lid.c") + change("kettle/spout.c")));
  assert.deepEqual(found.map(({ field, text }) => `${field} ${text}`), [
    'to "Chen, Bo" <bo@example.org>',
    "to cy@example.org",
    "to Di Park <di@example.org>",
    "to TEAM@example.org",
    "cc Kettle List <kettle@example.org>",
  ]);
  assert.equal(found[1].reason.line, "reviewer of KETTLE (MAINTAINERS:5), for kettle/lid.c");
  await find(mail(change("kettle/lid.c")));
  assert.deepEqual(warnings, [
    'MAINTAINERS:7: "M: root" is skipped: it has no address',
    'MAINTAINERS:8: "M: Ed <ed at home@example.org>" is skipped: it has no address',
  ]);
});

Deno.test("K: is sought in the message and in changed lines", async () => {
  using world = new World({ repository: false });
  const { who } = await open(world, { MAINTAINERS: section("steam", "K:\t\\b(?i:steam)\\b|boil") });
  assert.equal(await who(mail(change("f"), "More Steam.")), "steam");
  assert.equal(await who(mail(change("f")).replace("one", "=?UTF-8?q?=73team?=")), "steam");
  assert.equal(await who(mail(change("f", "-steam\n+b"))), "steam");
  assert.equal(await who(mail(change("f", `${"+a\n".repeat(50_000)}+steam();`))), "steam");
  assert.equal(await who(mail(change("f", " steam\n-a\n+steamer"))), "");
  assert.equal(await who(mail(change("steam") + change("a/steam"))), "");
  const binary = "diff --git a/f b/f\nGIT binary patch\nliteral 9\nI-steam-boil\n\n";
  assert.equal(await who(mail(binary)), "");
});

Deno.test("every kind of change that git writes counts under its real names", async () => {
  using world = new World();
  const names = ["old", "new", "gone", "empty", "mode", "binary", "café", 'a "b" c', "copy"];
  const { who } = await open(world, {
    MAINTAINERS: names.map((name, n) => section(`m${n}`, `F:\t${name}/`)).join("") +
      section("bystander", "F:\tdev/", "F:\tother/"),
  });
  const text = (word) => `${word}\n`.repeat(30);
  world.commit("base", {
    "old/f g": text("moved"),
    "gone/f": "-- a/other/f\n",
    "mode/f": "f\n",
    "café/f": text("copied"),
    "query.sql": "-- a/other/f\n",
  });
  world.git("rm", "--quiet", "old/f g", "gone/f");
  world.script("mode/f", "f");
  world.commit("all", {
    "new/f h": text("moved"),
    "empty/f": "",
    "mode/f": "f\n",
    "binary/f": "\0\x01",
    'a "b" c/f\tg': "f\n",
    "copy/f": text("copied"),
    "query.sql": "++ b/other/f\n",
  });
  const forms = [[], ["--no-prefix"], ["--src-prefix=before/"], ["--attach"], ["--no-binary"]];
  for (const quotes of [true, false]) {
    for (const form of forms) {
      const patch = world.gitBytes(
        ...[
          "-c",
          `core.quotePath=${quotes}`,
          "format-patch",
          "-1",
          "--stdout",
          "-C",
          "-C",
          ...form,
        ],
      );
      const found = (await who(patch)).split(" ").sort();
      assert.deepEqual(found, names.map((_, n) => `m${n}`), `${quotes} ${form}`);
    }
  }
  const quilt =
    "--- tree.orig/old/f\t2026-01-05\n+++ tree/new/f\t2026-01-05\n@@ -1 +1 @@\n-a\n+b\n";
  assert.equal(await who(mail(quilt)), "m1 m0");
  const miscounted = change("old/f").replace("-1 +1", "-1,9 +1,9") + change("new/f");
  assert.equal(await who(mail(miscounted)), "m1 m0");
});

Deno.test("a MAINTAINERS file may have CRLF, and Latin-1 beside UTF-8", async () => {
  using world = new World({ repository: false });
  const { find } = await open(world, {
    MAINTAINERS: Buffer.concat([
      Buffer.from("KETTLE\r\nM:\tJörg <joerg@example.org>\r\n", "latin1"),
      Buffer.from("M:\tZoë <zoe@example.org>\r\nF:\tlid.c \r\n"),
    ]),
  });
  assert.deepEqual((await find(mail(change("lid.c")))).map(({ text }) => text), [
    "=?UTF-8?q?J=C3=B6rg?= <joerg@example.org>",
    "=?UTF-8?q?Zo=C3=AB?= <zoe@example.org>",
  ]);
});

Deno.test("the signers of a fixed commit are mailed, but for those who opted out", async () => {
  using world = new World();
  const trailers = ["Signed-off-by: Bo <bo@example.org>", "Tested-by: Cy <cy@example.org>"]
    .concat(["di", "ed", "flo"].map((name) => `Acked-by: ${name} <${name}@example.org> # lid`));
  world.commit(`first\n\n${trailers.join("\n")}\n`, { f: "1" });
  world.commit("second\n\nReviewed-by: Gus <gus@example.org>\n", { f: "2" });
  const [second, first] = world.git("log", "--format=%h").split("\n");
  const { maintainers, warnings } = await open(world, {
    "MAINTAINERS": section("kettle", "F:\tkettle/"),
    ".get_maintainer.ignore": "Di Park <di@example.org>\n",
    ".get_maintainer.conf": "--git\n--git-max-maintainers 2 # not three\n",
  });
  const patches = [first, "0123456789ab", second].map((hash) =>
    parse(mail(change("f"), `Fixes: ${hash} ("a subject")`))
  );
  const found = await maintainers.recipientsOf(patches);
  assert.deepEqual(found.map((some) => some.map(({ address }) => address)), [
    ["bo@example.org", "ed@example.org"],
    [],
    ["gus@example.org"],
  ]);
  assert.deepEqual(warnings, [
    "one.patch: Fixes: 0123456789ab is no commit here, so its signers are not mailed",
  ]);
});

Deno.test("someone who opted out under an old address is not mailed at the new one", async () => {
  using world = new World();
  world.commit("first\n\nAcked-by: <di@example.org>\nAcked-by: <bo@example.org>\n", { f: "1" });
  const { maintainers } = await open(world, {
    "MAINTAINERS": section("kettle", "F:\tkettle/"),
    ".get_maintainer.ignore": "Di Park <di@old.example.org>\n",
    ".mailmap": "<di@example.org> <di@old.example.org>\n",
  });
  const fixes = `Fixes: ${world.git("log", "--format=%h")} ("first")`;
  const [found] = await maintainers.recipientsOf([parse(mail(change("f"), fixes))]);
  assert.deepEqual(found.map(({ address }) => address), ["bo@example.org"]);
});

Deno.test("a partial clone does not fetch a fixed commit that it lacks", async () => {
  using origin = new World();
  origin.git("config", "uploadpack.allowFilter", "true");
  origin.commit("base", { MAINTAINERS: section("kettle", "F:\tkettle/") });
  using world = new World({ repository: false });
  world.git("clone", "--quiet", "--filter=blob:none", `file://${origin.cwd}`, ".");
  origin.commit("later\n\nAcked-by: Bo <bo@example.org>\n", { f: "1" });
  const { who, warnings } = await open(world);
  assert.equal(await who(mail(change("f"), `Fixes: ${origin.git("rev-parse", "HEAD")}`)), "");
  assert.match(warnings.join(), /is no commit here/);
});

Deno.test("a YAML file's addresses are mailed, but not what only looks like one", async () => {
  using world = new World({ repository: false });
  const { find } = await open(world, {
    "MAINTAINERS": section("kettle", "F:\tkettle/"),
    "lid.yaml": `maintainers:
  - Bo Chen <bo@example.org>
description: Ask cy@example.org. See https://example.org/r/1-id@example.org, git@example.org:lid
examples: serial@1.2 { };
`,
  });
  const found = await find(mail(change("lid.yaml") + change("deleted.yaml")));
  assert.deepEqual(found.map(({ text, reason }) => `${text}, ${reason.line}`), [
    "Bo Chen <bo@example.org>, named in lid.yaml:2",
    "cy@example.org, named in lid.yaml:3",
  ]);
});

Deno.test(".get_maintainer.conf finds a tree's many files, with or without git", async () => {
  for (const repository of [true, false]) {
    using world = new World({ repository });
    const files = {
      ".get_maintainer.conf": "--find-maintainer-files --maintainer-path=.\n--nor --letters=m\n",
      "MAINTAINERS": section("rest", "R:\treviewer@example.org", "F:\t*/"),
      "board/lid/MAINTAINERS": section("lid", "F:\tboard/lid/"),
      "board/lid/OLD_MAINTAINERS": section("old", "F:\tboard/lid/"),
      "sparse/MAINTAINERS": section("sparse", "F:\tsparse/"),
    };
    const expected = [".get_maintainer.conf:2: --letters=m is not obeyed"];
    if (repository) {
      world.commit("base", files);
      world.write("build/MAINTAINERS", section("stale", "F:\tboard/"));
      Deno.removeSync(world.path("sparse/MAINTAINERS"));
      expected.push("sparse/MAINTAINERS is not in the work tree, so people may be missed");
    }
    const { whoFor, warnings } = await open(world, repository ? {} : files);
    assert.equal(await whoFor("board/lid/lid.c"), "lid rest");
    assert.deepEqual(warnings, expected);
  }
});

Deno.test("a tree with no usable MAINTAINERS file is refused", async () => {
  using world = new World({ repository: false });
  await assert.rejects(open(world), /work has no MAINTAINERS file/);
  await assert.rejects(open(world, { MAINTAINERS: "Bo <bo@example.org>\n" }), /not in Linux's/);
  Deno.truncateSync(world.path("MAINTAINERS"), 17 * 1024 ** 2);
  await assert.rejects(open(world), /MAINTAINERS is over 16 MiB/);
});

Deno.test("no path or link leads out of the tree, or into .git", async () => {
  using world = new World();
  const secret = section("secret", "F:\t*");
  const outside = world.write(`${world.root}/work-too/secret.yaml`, secret);
  world.write(".git/secret.yaml", secret);
  world.write("docs/people", section("kettle", "F:\tkettle/"));
  const links = {
    "MAINTAINERS": "docs/people",
    "link.yaml": outside,
    "up": "..",
    "git.yaml": ".git/secret.yaml",
    "loop.yaml": "loop.yaml",
  };
  for (const [name, target] of Object.entries(links)) Deno.symlinkSync(target, world.path(name));
  const { whoFor, warnings } = await open(world);
  assert.equal(await whoFor("kettle/lid.c"), "kettle");
  assert.equal(await whoFor("loop.yaml"), "");
  world.write("folder.yaml/file", "");
  assert.equal(await whoFor("folder.yaml"), "");
  const paths = ["link.yaml", "git.yaml", "up/work-too/secret.yaml", ".git/secret.yaml"]
    .concat("kettle/../../work-too/secret.yaml", outside);
  for (const path of paths) {
    assert.equal(await whoFor(path), "", path);
    assert.match(warnings.pop(), /out(side| of) the work tree/);
    const conf = { ".get_maintainer.conf": `--maintainer-path ${path}` };
    await assert.rejects(open(world, conf), /has no MAINTAINERS file at/);
  }
});

Deno.test("a pattern that is not understood or never ends is skipped with its line", async () => {
  using world = new World({ repository: false });
  const odd = ["K:\t(?{ system 'true' })", "N:\t(", "X:\t[a", "F:", `N:\t${"a".repeat(1001)}`];
  const { who, warnings } = await open(world, {
    MAINTAINERS: section("odd", ...odd, "N:\t^(a+)+b", "K:\t(x+x+)+y") + section("sound", "N:\ta"),
  });
  const patch = mail(change(`${"a".repeat(60)}.b`, `+${"x".repeat(60)} y`));
  // A second try at each patch would use up the budget.
  for (let n = 0; n < 20; n++) assert.equal(await who(patch), "sound");
  assert.deepEqual(
    warnings.map((text) => Number(/^MAINTAINERS:(\d+): .* is skipped/.exec(text)[1])),
    [3, 4, 5, 6, 7, 9, 8],
  );
  assert.equal(
    warnings.at(-1),
    'MAINTAINERS:8: "N: ^(a+)+b" is skipped, so people may be missed: it takes too long',
  );
});

Deno.test("many slow patterns stop the run, and do not add up to a hang", async () => {
  using world = new World({ repository: false });
  const slow = section("slow", "N:\t(a|){1000000000}b");
  const { whoFor } = await open(world, { MAINTAINERS: slow.repeat(100) });
  await assert.rejects(whoFor("b"), /take too long in all, the last at MAINTAINERS:\d+/);
});

Deno.test(".b4-config gives its series' To and Cc, and nothing else", async () => {
  using world = new World({ repository: false });
  const read = () => readProjectLists(world.cwd, assert.fail);
  assert.deepEqual(await read(), []);
  world.write("more", "[b4]\nsend-series-cc = included@example.org\n");
  world.write(
    ".b4-config",
    `[b4]
  send-series-to = earlier@example.org
  Send-Series-To = list@example.org, \\"Chen, Bo\\" <bo@example.org>
  send-series-cc = cy@example.org
  send-auto-to-cmd = echo command@example.org
[include]
  path = ${world.path("more")}
`,
  );
  assert.deepEqual((await read()).map(({ field, text, reason }) => [field, text, reason.line]), [
    ["to", "list@example.org", "b4.send-series-to in .b4-config"],
    ["to", '"Chen, Bo" <bo@example.org>', "b4.send-series-to in .b4-config"],
    ["cc", "cy@example.org", "b4.send-series-cc in .b4-config"],
  ]);
  world.write(".b4-config", "[b4\n");
  await assert.rejects(read(), /cannot read .b4-config: bad config line 1/);
});
