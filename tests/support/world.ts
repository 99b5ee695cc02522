// A scratch home and repository in which the real command runs, with no terminal.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { dirname, join } from "node:path";
import { ISOLATION, PERMISSIONS, ROOT } from "../../scripts/project.ts";
import { SPEED } from "../../scripts/start_script.ts";
import { isolatedGit } from "../../scripts/demo_repository.ts";

export const CLI = join(ROOT, "cli.ts");
export const DENO_DIR = join(ROOT, "build", "deno-cache");
const BUNDLE = join(ROOT, "build", "bundle");
export const FROM_SOURCE = [Deno.execPath(), "run", "--quiet", ...PERMISSIONS, CLI];
/** `npm test` bundles the command first, since that starts in half the time. */
const COMMAND = Deno.env.get("TEST_BUNDLE")
  ? [
    ...[Deno.execPath(), "run", SPEED, "--unstable-lazy-dynamic-imports"],
    ...[...ISOLATION, ...PERMISSIONS, join(BUNDLE, "cli.js")],
  ]
  : FROM_SOURCE;
export const TO = "--to=list@example.org";
/** A scratch repository needs no upkeep. */
const QUICK_GIT = "[maintenance]\nauto = false\n[core]\nfsync = none\n";

/** Keeps each mail and its arguments in a numbered pair of files. */
const SENDMAIL = `#!/bin/sh
n=1; while [ -e "$OUTBOX/$n.args" ]; do n=$((n + 1)); done
cat >"$OUTBOX/$n.eml"; printf '%s\\n' "$@" >"$OUTBOX/$n.args"`;

export function patchText({ subject = "[PATCH] one", headers = "", body = "Text.\n" } = {}) {
  return `From 1111111111111111111111111111111111111111 Mon Sep 17 00:00:00 2001
From: Ann Lee <ann@example.org>
Date: Mon, 5 Jan 2026 10:00:00 +0000
Subject: ${subject}
${headers}
${body}---
diff --git a/f b/f
--- a/f
+++ b/f
@@ -1 +1 @@
-a
+b
`;
}

/** A mail's parts, for assertions. */
export function parseMail(raw) {
  const text = Buffer.from(raw).toString().replaceAll("\r\n", "\n");
  const end = text.indexOf("\n\n");
  const head = text.slice(0, end);
  const header = (name) =>
    new RegExp(`^${name}: ?(.*(?:\\n[ \\t].*)*)`, "im").exec(head)?.[1].replace(/\n[ \t]+/g, " ");
  return { raw, text, head, body: text.slice(end + 2), header, subject: header("Subject") };
}

/** Checks that the mails are patches 1 to `count`, once each and in order, in one shallow thread. */
export function assertOneThread(raws, count) {
  const mails = raws.map(parseMail);
  assert.deepEqual(
    mails.map(({ subject }) => Number(/(\d+)\/\d+\]/.exec(subject)?.[1])),
    Array.from({ length: count }, (_, index) => index + 1),
  );
  const root = mails[0].header("Message-ID");
  assert.deepEqual(
    mails.map((mail) => mail.header("In-Reply-To")),
    mails.map((_, at) => at ? root : undefined),
  );
}

export function assertFails(result, code, ...patterns) {
  assert.equal(result.code, code, result.stderr);
  for (const pattern of patterns) assert.match(result.stderr, pattern);
  assert.doesNotMatch(result.stderr, /\n\s+at .*:\d+:\d+/, "a stack trace");
}

export function smtp({ port }) {
  return ["--smtp-server=127.0.0.1", `--smtp-server-port=${port}`];
}

export async function until(condition, what = "a condition") {
  for (let tries = 0; !await condition(); tries++) {
    assert.ok(tries < 3000, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

export class World {
  root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "patchpost-test-" }));
  cwd = join(this.root, "work");
  outbox = join(this.root, "outbox");
  sendmail = join(this.root, "sendmail");
  command = COMMAND;
  env = {
    PATH: Deno.env.get("PATH"),
    HOME: this.root,
    TMPDIR: join(this.root, "tmp"),
    OUTBOX: this.outbox,
    DENO_DIR,
    DENO_NO_UPDATE_CHECK: "1",
    DENO_DISABLE_NODE_SHIM: "1",
    // As the launcher does, which spares each run a shell.
    ...Deno.env.get("TEST_BUNDLE") && { PATCHPOST_IGNORED: "" },
    GIT_CEILING_DIRECTORIES: this.root,
    GIT_EDITOR: "false",
    ...isolatedGit(this.root),
  };

  /** The stand-in sendmail is the configured default, so nothing can reach the machine's own. */
  constructor({ repository = true } = {}) {
    for (const folder of [this.cwd, this.outbox, this.env.TMPDIR]) Deno.mkdirSync(folder);
    this.script(this.sendmail, SENDMAIL);
    this.write(
      this.env.GIT_CONFIG_GLOBAL,
      `${QUICK_GIT}[sendemail]\nsmtpServer = ${this.sendmail}\n`,
    );
    if (repository) this.git("init", "--quiet", "--initial-branch=main", "--template=");
  }

  path(name) {
    return name.startsWith("/") ? name : join(this.cwd, name);
  }

  write(name, content) {
    Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
    Deno.writeFileSync(this.path(name), Buffer.from(content));
    return name;
  }

  read(name) {
    return Deno.readTextFileSync(this.path(name));
  }

  list(name) {
    try {
      return Array.from(Deno.readDirSync(this.path(name)), (entry) => entry.name).sort();
    } catch {
      return [];
    }
  }

  script(name, text) {
    this.write(name, `${text.startsWith("#!") ? "" : "#!/bin/sh\n"}${text}\n`);
    Deno.chmodSync(this.path(name), 0o755);
    return this.path(name);
  }

  editor(text) {
    this.env.GIT_EDITOR = this.script(join(this.root, "editor"), text);
  }

  gitBytes(...args) {
    const options = { args, cwd: this.cwd, env: this.env, clearEnv: true };
    const { success, stdout, stderr } = new Deno.Command("git", options).outputSync();
    assert.ok(success, `git ${args.join(" ")}: ${Buffer.from(stderr)}`);
    return Buffer.from(stdout);
  }

  git(...args) {
    return this.gitBytes(...args).toString().trim();
  }

  config(entries) {
    for (const [key, values] of Object.entries(entries)) {
      for (const value of [values].flat()) this.git("config", "--global", "--add", key, value);
    }
  }

  commit(message, files, ...options) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    this.git("add", "--", ...Object.keys(files));
    this.git("commit", "--quiet", "--cleanup=verbatim", "-m", message, ...options);
  }

  /** A `topic` branch with `count` commits on top of `main`. */
  branch(count) {
    this.commit("base", { base: "base\n" });
    this.git("switch", "--quiet", "-c", "topic");
    for (let n = 1; n <= count; n++) this.commit(`change ${n}`, { [`file${n}`]: `line ${n}\n` });
  }

  /** A folder of `count` numbered patches. `extra(n)` gives more for patch n. */
  patches(count, extra = (_) => ({})) {
    for (let n = 1; n <= count; n++) {
      const text = patchText({ subject: `[PATCH ${n}/${count}] change ${n}`, ...extra(n) });
      this.write(`out/${String(n).padStart(4, "0")}.patch`, text);
    }
    return "out";
  }

  /** `answers` are typed at the prompts; `stdin` is piped input. */
  start(args, { answers, stdin = answers, env = {}, cwd = ".", command = this.command } = {}) {
    // Deno starts a tenth faster from a cache that holds nothing but the bundle.
    const cache = command === COMMAND && command !== FROM_SOURCE &&
      { DENO_DIR: join(BUNDLE, "cache") };
    const child = new Deno.Command(command[0], {
      args: [...command.slice(1), ...args],
      cwd: this.path(cwd),
      env: {
        ...this.env,
        ...cache,
        ...answers !== undefined && { GIT_SEND_EMAIL_NOTTY: "1" },
        ...env,
      },
      clearEnv: true,
      detached: true,
      stdin: stdin === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    child.ref();
    // A hang becomes a failed test.
    const guard = setTimeout(() => child.kill("SIGKILL"), 120_000);
    child.status.then(() => clearTimeout(guard));
    const input = stdin instanceof ReadableStream ? stdin : new Blob([stdin ?? ""]).stream();
    const fed = stdin === undefined ? undefined : input.pipeTo(child.stdin).catch(() => {});
    const result = child.output().then(async ({ code, signal, stdout, stderr }) => {
      await fed;
      return { code, signal, stdout: `${Buffer.from(stdout)}`, stderr: `${Buffer.from(stderr)}` };
    });
    return { child, result };
  }

  run(args, options) {
    return this.start(args, options).result;
  }

  async ok(args, options) {
    const result = await this.run(args, options);
    assert.equal(result.code, 0, result.stderr);
    return result;
  }

  /** Takes what the stand-in sendmail has been given. */
  takeMails() {
    const count = this.list(this.outbox).filter((name) => name.endsWith(".args")).length;
    const mails = Array.from({ length: count }, (_, index) => {
      const stem = join(this.outbox, String(index + 1));
      const args = this.read(`${stem}.args`).trimEnd().split("\n");
      const to = args.slice(args.indexOf("-i") + 1);
      return { ...parseMail(Deno.readFileSync(`${stem}.eml`)), args, to };
    });
    for (const name of this.list(this.outbox)) Deno.removeSync(join(this.outbox, name));
    return mails;
  }

  async send(args, options) {
    await this.ok(args, options);
    return this.takeMails();
  }

  /** So that what is sent next is no repeat. */
  forgetSeries() {
    Deno.removeSync(this.path(".git/patchpost/series"), { recursive: true });
  }

  get journals() {
    return this.list(".git/patchpost/journals");
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.root, { recursive: true });
  }
}
