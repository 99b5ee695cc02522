// A clone whose upstream others commit to, and short ways to submit from it.

import assert from "node:assert/strict";
import { SentWorld } from "./sent_world.ts";

export const UNSEEN = ["--submit", "--confirm=never"];
export const LIST = "kettle@lists.example.org";
/** Fills in a cover and the change notes, and notes that it has run. */
export const WRITER = `echo "$@" >>"$HOME/edited"
sed -i 's/\\*\\*\\* SUBJECT HERE \\*\\*\\*/Kettle/; s/\\*\\*\\* BLURB HERE \\*\\*\\*/Hot./
  s/^Changes in v[0-9]*:$/& better/' "$@"`;

export class SubmitWorld extends SentWorld {
  #count = 0;

  /** `files` are upstream's. The branch `topic` gets `count` commits on origin/main. */
  constructor(count, files = { ".b4-config": `[b4]\nsend-series-to = ${LIST}\n` }) {
    super();
    this.editor(WRITER);
    this.git("remote", "add", "origin", `${this.root}/nowhere`);
    this.publish({ base: "base\n", ...files });
    this.git("switch", "--quiet", "-c", "topic");
    this.add(count);
  }

  /** Commits as the maintainer on the current branch, and makes that origin/main. */
  publish(files) {
    const env = this.env;
    this.env = { ...env, GIT_COMMITTER_EMAIL: "up@example.org" };
    for (const [name, text] of Object.entries(files)) {
      if (text.startsWith("#!")) this.script(name, text.trimEnd());
    }
    this.commit(`upstream ${++this.#count}`, files);
    this.env = env;
    this.git("update-ref", "refs/remotes/origin/main", "HEAD");
  }

  add(count = 1) {
    for (; count > 0; count--) {
      const n = ++this.#count - 1;
      this.commit(`change ${n}\n\nIt is needed.\n`, { [`file${n}`]: `line ${n}\n` });
    }
  }

  id(revision) {
    return this.git("rev-parse", revision);
  }

  submit(...args) {
    return this.sent(...UNSEEN, ...args);
  }

  /** Types `lines` at the prompts, and gives the mails with what was printed. */
  async typing(lines, ...args) {
    const { stdout, stderr } = await this.ok(args, { answers: `${lines.join("\n")}\n` });
    return Object.assign(this.takeMails(), { stdout, stderr });
  }

  patchId(revision) {
    const line = `git show ${revision} | git patch-id --stable`;
    return this.git("-c", `alias.id=!${line}`, "id").split(" ")[0];
  }

  /** Checks that git am makes the branch's tree of the mails, on the base that they state. */
  assertRebuilds(mails, on = linesOf(mails[0])[0].split(" ")[1]) {
    const patches = mails.filter(({ subject }) => !/ 0\/\d+\]/.test(subject));
    const paths = patches.map(({ raw }, at) => this.write(`${this.root}/am/${at}`, raw));
    const tree = `${this.root}/rebuilt`;
    this.git("worktree", "add", "--quiet", "--detach", tree, on);
    this.git("-C", tree, "am", "--quiet", ...paths);
    const log = (...where) => this.git(...where, "log", "--format=%T %B", `${on}..`);
    assert.equal(log("-C", tree), log());
    this.git("worktree", "remove", tree);
  }
}

/** The lines in which a mail states its series. */
export function linesOf({ body }) {
  return body.match(/^(base-commit|change-id|prerequisite-[\w-]+): .*/gm) ?? [];
}
