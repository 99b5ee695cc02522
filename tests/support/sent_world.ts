// A branch with a list to send to, and short ways to say what a contributor does in a week.

import assert from "node:assert/strict";
import { jsonLines, ListedWorld, MAILBOX } from "./listed_series.ts";
import { assertFails } from "./world.ts";

export const subjects = (mails) => mails.map(({ subject }) => subject);

export class SentWorld extends ListedWorld {
  #changes = 0;

  /** `count` commits, sent to the list as v1 with `flags`. */
  static async withV1(count, ...flags) {
    const world = new SentWorld();
    world.branch(count);
    world.v1 = await world.post(...flags, "main");
    return world;
  }

  /** Changes the commit that is `depth` below the tip. */
  amend(depth = 0) {
    const [file] = this.git("show", "--format=", "--name-only", `HEAD~${depth}`).split("\n");
    this.commit("fixup", { [file]: `${this.read(file)}more ${++this.#changes}\n` });
    this.rebase(`${depth + 2}`, `$d; 1a fixup ${this.git("rev-parse", "HEAD")}`);
  }

  /** Has sed edit the list of the last `count` commits. */
  rebase(count, script) {
    this.git(
      "-c",
      `sequence.editor=sed -i -e '/^#/d; /^$/d' "$1"; sed -i '${script}'`,
      "rebase",
      "-qi",
      `HEAD~${count}`,
    );
  }

  /** Runs `work` on main, as the maintainer. */
  upstream(work) {
    const [env, branch] = [this.env, this.git("branch", "--show-current")];
    this.env = { ...env, GIT_COMMITTER_EMAIL: "up@example.org" };
    this.git("switch", "--quiet", "main");
    work();
    this.git("switch", "--quiet", branch);
    this.env = env;
  }

  /** Sends, delivers, and gives the mails with what was said on stderr. */
  async sent(...args) {
    const { stderr } = await this.ok(args);
    const mails = this.takeMails();
    this.deliver(...mails.map(({ text }) => text));
    return Object.assign(mails, { stderr });
  }

  async stops(args, ...patterns) {
    const result = await this.run(args);
    assertFails(result, 65, ...patterns);
    assert.deepEqual(this.takeMails(), []);
    return result;
  }

  async status(...flags) {
    return await this.run(["--status", MAILBOX, ...flags]);
  }

  async lines(...args) {
    return jsonLines((await this.run([...args, "--json"])).stdout);
  }

  /** Runs the command as a clone with no record would, and then puts the record back. */
  async elsewhere(work) {
    const [here, aside] = [this.path(".git/patchpost"), `${this.root}/aside`];
    Deno.renameSync(here, aside);
    const result = await work();
    Deno.removeSync(here, { recursive: true });
    Deno.renameSync(aside, here);
    return result;
  }
}
