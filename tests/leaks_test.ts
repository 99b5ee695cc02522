// Marked secrets are planted wherever git can show more than a patch does. None may be mailed.

import assert from "node:assert/strict";
import { ScriptedServer } from "../scripts/servers/scripted.ts";
import { mboxrd } from "./support/mails.ts";
import { seeded } from "./support/random.ts";
import { parseMail, smtp, TO, World } from "./support/world.ts";

const CASES = Number(Deno.env.get("LEAK_CASES") ?? 8);
const rot13 = (text) =>
  text.replace(
    /[a-z]/gi,
    (one) => String.fromCharCode(one.charCodeAt(0) + (one.toLowerCase() < "n" ? 13 : -13)),
  );

function plantInConfig(world, { pick, chance }) {
  const decrypt = world.script(`${world.root}/decrypt`, `tr a-zA-Z n-za-mN-ZA-M <"$1"`);
  const driver = pick(["crypt", "git-crypt", "Sops.v1"]);
  const attributes = pick([".git/info/attributes", `${world.root}/.config/git/attributes`]);
  world.write(attributes, `*.enc diff=${driver}\n`);
  const external = world.script(`${world.root}/external`, `echo SECRET-external; ${decrypt} "$5"`);
  world.config({
    [`diff.${driver}.textconv`]: decrypt,
    ...chance(0.5) && { [pick([`diff.${driver}.command`, "diff.external"])]: external },
    ...chance(0.5) && { "notes.displayRef": "refs/notes/*", "notes.rewriteRef": "refs/notes/*" },
    ...chance(0.3) && { "format.pretty": "format:%s %N", "log.showSignature": "true" },
  });
  if (chance(0.3)) world.env.GIT_EXTERNAL_DIFF = external;
}

/** Only the lines at its two ends are secret, and no patch has them as context. */
function longFile(middle) {
  return [
    " SECRET-context",
    ...Array(6).fill("-"),
    middle,
    ...Array(6).fill("-"),
    " SECRET-context\n",
  ].join("\n");
}

async function live(seed) {
  const random = seeded(seed);
  const { chance, pick } = random;
  using world = new World();
  await using server = await ScriptedServer.start();
  world.commit("base", { "src/long": longFile("base") });
  plantInConfig(world, random);
  // With no context the patches show less than a range-diff of their commits does.
  const formatOptions = [...chance(0.5) ? ["--cover-letter"] : [], ...chance(0.3) ? ["-U0"] : []];
  const cut = `sed -i 's/\\*\\*\\* SUBJECT.*/Tea/; s/\\*\\*\\* BLURB.*/Why./; /^SECRET-cut/d' "$@"`;
  const cutsInHook = chance(0.3);
  world.editor(cutsInHook ? cut.replace("; /^SECRET-cut/d", "") : cut);
  if (cutsInHook) world.script(".git/hooks/sendemail-validate", `sed -i /^SECRET-cut/d "$1"`);
  let seen = 0;
  for (const version of [1, 2, 3]) {
    world.git("switch", "--quiet", "-C", "topic", "main");
    for (const n of [1, 2, 3].filter((n) => n === 1 || chance(0.8))) {
      const secret = chance(0.6) ? `SECRET-cut ${version}.${n}\n` : "";
      world.commit(`change ${n}\n\nTake ${version}.\n${secret}`, {
        [`src/key${n}.enc`]: rot13(`SECRET-textconv ${version}\n`),
        [`private/${n}`]: `SECRET-pathspec ${version}\n`,
        ...n === 1 && { "src/long": longFile(`version ${version}`) },
      });
      world.git(
        "notes",
        `--ref=${pick(["commits", "review"])}`,
        "add",
        "-fm",
        `SECRET-note ${version}`,
      );
    }
    const route = [...smtp(server), "--annotate", "--confirm=never"];
    let what = version === 1 ? [TO, ...formatOptions, "main", "--", "src"] : ["--reroll"];
    if (version > 1 && chance(0.4)) {
      const footer = pick(["\nLeave: ", `${"_".repeat(30)}\n`, "-- \n"]) +
        "https://example.org/SECRET-footer\n";
      const listed = server.accepted.slice(seen).map(({ data }) => parseMail(data).text + footer);
      what = [
        "--reroll",
        `--previous=${world.write("../listed", mboxrd(listed))}`,
        "main",
        "--",
        "src",
      ];
    }
    seen = server.accepted.length;
    await world.ok([...route, ...what]);
    const first = parseMail(server.accepted[seen].data);
    if (version > 1) {
      assert.match(first.body, new RegExp(`^Range-diff[^]*^ +\\+ +Take ${version}`, "m"));
    }
  }
  const wire = server.accepted.map(({ data }) => data).join("");
  assert.ok(wire.includes(rot13("SECRET-textconv 3")));
  assert.deepEqual(wire.match(/SECRET-\w+/g), null);
}

for (let seed = 1; seed <= CASES; seed++) {
  Deno.test(`three versions publish no planted secret, seed ${seed}`, () => live(seed));
}
