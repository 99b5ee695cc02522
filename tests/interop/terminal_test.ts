// A real terminal, through tmux, and real shells.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { quoteForShell } from "../../lib/system/shell_quoting.ts";
import { ScriptedServer } from "../../scripts/servers/scripted.ts";
import { assertOneThread, smtp, TO, until, World } from "../support/world.ts";

function openTerminal(world, shell = "sh") {
  world.script("bin/patchpost", `exec ${world.command.map(quoteForShell).join(" ")} "$@"`);
  const env = {
    HISTFILE: "",
    ...world.env,
    LANG: "C.UTF-8",
    PATH: `${world.path("bin")}:${world.env.PATH}`,
  };
  const tmux = (...args) => {
    const options = {
      args: ["-S", `${world.root}/tmux`, ...args],
      cwd: world.cwd,
      env,
      clearEnv: true,
    };
    return `${Buffer.from(new Deno.Command("tmux", options).outputSync().stdout)}`;
  };
  tmux("new-session", "-d", "-x", "80", "-y", "200", shell);
  const screen = (...options) => tmux("capture-pane", "-p", "-J", ...options).trimEnd();
  return {
    screen,
    press: (...keys) => tmux("send-keys", ...keys),
    type: (line) => tmux("send-keys", line, "Enter"),
    expect: (pattern) =>
      until(() => pattern.test(screen())).catch(() => assert.match(screen(), pattern)),
    [Symbol.dispose]: () => tmux("kill-server"),
  };
}

Deno.test("questions use the terminal even when stdin, stdout and stderr do not", async () => {
  using world = new World();
  world.branch(2);
  world.editor('[ -t 0 ] && echo "from the keyboard" >>"$1"');
  using terminal = openTerminal(world);
  terminal.type("git format-patch --stdout main | patchpost --annotate - >out 2>err; echo exit $?");
  await terminal.expect(/To whom should.*\?$/);
  terminal.type("list@example.org");
  await terminal.expect(/In-Reply-To.*\?$/);
  terminal.type("");
  await terminal.expect(/Send this email\?.*:$/);
  terminal.type("a");
  await terminal.expect(/exit 0/);
  const mails = world.takeMails();
  assertOneThread(mails.map(({ raw }) => raw), 2);
  assert.match(mails[0].body, /from the keyboard/);
  assert.equal(world.read("err"), "");
});

Deno.test("a terminal shows progress and colour, takes Ctrl-C, and asks about a mail in doubt", async () => {
  using world = new World();
  await using server = await ScriptedServer.start({
    react: (step, _, { number, mails }) =>
      step === "dot" && number === 1 && mails === 3 ? { then: "stall" } : undefined,
  });
  using terminal = openTerminal(world);
  terminal.type(
    `patchpost ${TO} ${smtp(server).join(" ")} --quiet --confirm=never ${
      world.patches(6)
    }; echo exit $?`,
  );
  await terminal.expect(/\[#+-+\] sending 4\/6$/);
  terminal.press("C-c");
  await terminal.expect(/in doubt: out\/0004.patch/);
  assert.match(terminal.screen("-e"), /\x1b\[31mfatal:/);
  assert.doesNotMatch(terminal.screen(), /sending 4/);
  terminal.type("clear; NO_COLOR=1 patchpost --resume; echo exit $?");
  await terminal.expect(/\[r\]esend it.*:$/);
  assert.doesNotMatch(terminal.screen("-e"), /\x1b\[(1|3\d)m/);
  terminal.type("r");
  await terminal.expect(/exit 0/);
  assert.match(terminal.screen(), /Sent 3 mails to 2 recipients\./);
  assertOneThread(server.accepted.map(({ data }) => data), 6);
});

Deno.test("prompts have line editing, stray words are refused, and a send ends with a summary", async () => {
  using world = new World();
  world.branch(1);
  world.commit("Grüße", { f: "x\n" });
  world.env.GIT_PAGER = "cat";
  using terminal = openTerminal(world);
  terminal.type("patchpost --review main; echo exit $?; stty -a | grep -o '.icanon'");
  await terminal.expect(/To whom should.*\?$/);
  terminal.press("-l", "lst@example.orgx");
  terminal.press("BSpace", "Home", "Right", "i", "Enter");
  await terminal.expect(/In-Reply-To.*\?$/);
  terminal.type("");
  await terminal.expect(/Series +applies on[^]*\[q\]uit:$/);
  for (const line of ["s 2", "frobnicate", "v 2"]) terminal.type(line);
  await terminal.expect(
    /takes nothing after it[^]*e N +open mail N[^]*Subject: \[PATCH 2.2\] Grüße/,
  );
  assert.deepEqual(world.takeMails(), []);
  terminal.type("s");
  await terminal.expect(/Sent 2 mails to 2 recipients, as v1\.\nexit 0\n icanon/);
  assert.equal(world.takeMails()[0].to[0], "list@example.org");

  terminal.type("clear; patchpost main; echo exit $?; stty -a | grep -o '.icanon'");
  await terminal.expect(/^(?![^]*Sent 2)[^]*To whom should.*\?$/);
  terminal.press("C-c");
  await terminal.expect(/exit 130\n icanon/);
});

for (
  const [name, shell, load] of [
    ["bash", "bash --norc", 'eval "$(patchpost --completion=bash)"'],
    ["zsh", "zsh -f", 'autoload -U compinit; compinit -u -D; eval "$(patchpost --completion=zsh)"'],
    ["fish", "fish --no-config", "patchpost --completion=fish | source"],
  ]
) {
  Deno.test(`${name} completes options, their values and branches`, async () => {
    using world = new World();
    world.branch(0);
    using terminal = openTerminal(world, shell);
    terminal.type(`${load}; echo is' 'ready`);
    await terminal.expect(/is ready/);
    for (
      const [typed, completed] of [["patchpost --no-prefl", "ight"], [
        "--transfer-encoding=quo",
        "ted-printable",
      ], ["topi", "c"]]
    ) {
      terminal.press("-l", "--", typed);
      terminal.press("Tab");
      await terminal.expect(new RegExp(typed + completed));
    }
  });
}
