// A branch that a contributor reworks at random, while upstream moves.

const STRANGER = {
  ...{ GIT_AUTHOR_NAME: "Up Stream", GIT_AUTHOR_EMAIL: "up@example.org" },
  ...{ GIT_COMMITTER_NAME: "Up Stream", GIT_COMMITTER_EMAIL: "up@example.org" },
};

export class Branch {
  #count = 0;
  branch = "topic";
  /** How many commits at the tip are the user's series. */
  length = 0;

  /** `layout` is "plain", "detached", "stacked" on another branch, or "shared" with a lone patch. */
  constructor(world, random, layout) {
    this.layout = layout;
    this.world = world;
    this.random = random;
    this.git = (...args) => world.git(...args);
    // Where upstream's commits are the user's own too, names tell nothing.
    this.upstreamer = random.chance(0.5) ? STRANGER : {};
    world.commit("base", { base: "base\n" });
    this.git("tag", "rc0");
    if (layout === "detached") this.git("switch", "--quiet", "--detach");
    else this.git("switch", "--quiet", "-c", layout === "stacked" ? "lower" : "topic");
    if (this.hasLower) this.#write("lower");
    if (layout === "stacked") this.git("switch", "--quiet", "-c", "topic");
    for (let n = 1 + random.below(3); n > 0; n--) this.last();
  }

  #as(env, work) {
    const before = { ...this.world.env };
    Object.assign(this.world.env, env);
    work();
    this.world.env = before;
  }

  #write(subject) {
    const n = ++this.#count;
    this.world.commit(`${subject} ${n}`, { [`a${n}`]: `one ${n}\n`, [`b${n}`]: `two ${n}\n` });
  }

  get commits() {
    return this.git("rev-list", "--reverse", `-${this.length}`, "HEAD").split("\n");
  }

  get hasLower() {
    return this.layout === "stacked" || this.layout === "shared";
  }

  /** What each commit of the series says, oldest first. */
  get patches() {
    const log = this.git("log", "--reverse", "-p", "--format=%x01%s%n%b%x02", `-${this.length}`);
    return log.split("\x01").slice(1).map((text) => {
      const [message, diff] = text.split("\x02");
      return { title: message.split("\n")[0], message: message.trim(), diff: diff.trim() };
    });
  }

  get base() {
    return this.git("rev-parse", `HEAD~${this.length}`);
  }

  /** Runs `git rebase -i` with the lines that `change` makes of the picks. */
  #rebase(change) {
    const todo = change(this.commits.map((commit) => `pick ${commit}`));
    const path = this.world.write(`${this.world.root}/todo`, `${todo.join("\n")}\n`);
    const env = { GIT_SEQUENCE_EDITOR: `cp ${path}`, GIT_EDITOR: "true" };
    this.#as(env, () => this.git("rebase", "--quiet", "-i", this.base));
  }

  #after(at, command) {
    this.#rebase((picks) => picks.toSpliced(at + 1, 0, `exec ${command}`));
  }

  #newFile() {
    const n = ++this.#count;
    return `echo more ${n} >c${n} && git add c${n}`;
  }

  last() {
    this.#write("change");
    this.length++;
  }

  first() {
    this.#after(-1, `${this.#newFile()} && git commit -qm "prepare ${this.#count}"`);
    this.length++;
  }

  amend(at = this.random.below(this.length)) {
    this.#after(
      at,
      `${this.#newFile()} && git commit -q --amend -C HEAD`,
    );
  }

  reword() {
    this.#after(
      this.random.below(this.length),
      `git commit -q --amend -m "better ${++this.#count}"`,
    );
  }

  reorder() {
    this.#rebase((picks) => picks.reverse());
  }

  squash() {
    if (this.length < 2) return;
    const at = 1 + this.random.below(this.length - 1);
    this.#rebase((picks) => picks.with(at, picks[at].replace("pick", "squash")));
    this.length--;
  }

  drop() {
    if (this.length < 2) return;
    const at = this.random.below(this.length);
    this.#rebase((picks) => picks.toSpliced(at, 1));
    this.length--;
  }

  split() {
    const at = this.random.below(this.length);
    const files = this.git("show", "--format=", "--name-only", this.commits[at]).split("\n");
    if (files.length < 2) return;
    const part = (names) => `git add ${names.join(" ")} && git commit -qm "part ${++this.#count}"`;
    this.#after(at, `git reset -q HEAD~ && ${part(files.slice(0, 1))} && ${part(files.slice(1))}`);
    this.length++;
  }

  rename() {
    if (this.layout === "detached") return;
    this.git("branch", "-m", this.branch = `topic${++this.#count}`);
  }

  backUp() {
    this.git(this.random.pick(["branch", "tag"]), `backup${++this.#count}`);
  }

  /** The maintainer's tree moves on. Gives the ref, which is main where `isMain`. */
  moveUpstream({ applies, adjusts, isMain }) {
    const [first] = this.commits;
    const start = this.git("rev-parse", `${this.base}${this.hasLower ? "~" : ""}`);
    const tree = `${this.world.root}/upstream`;
    const there = (...args) => this.git("-C", tree, ...args);
    const write = () => {
      this.world.write(`${tree}/up${++this.#count}`, `${this.#count}\n`);
      there("add", ".");
      there("commit", "--quiet", "-m", `upstream ${this.#count}`);
    };
    this.git("worktree", "add", "--quiet", "--detach", tree, start);
    this.#as(this.upstreamer, () => {
      write();
      if (applies) there("cherry-pick", first);
      if (adjusts) {
        const [file] = there("show", "--format=", "--name-only").split("\n");
        this.world.write(`${tree}/${file}`, `${this.world.read(`${tree}/${file}`)}nit\n`);
        there("commit", "--quiet", "--all", "--amend", "--no-edit");
      }
      for (let n = this.random.below(3); n > 0; n--) write();
    });
    const names = ["heads/main", `tags/rc${this.#count}`, "remotes/origin/next", "heads/next"];
    const ref = `refs/${isMain || this.layout === "stacked" ? names[0] : this.random.pick(names)}`;
    this.git("update-ref", ref, there("rev-parse", "HEAD"));
    this.git("worktree", "remove", tree);
    return ref;
  }

  /** `skips` says that upstream has the first patch. */
  rebase(ref = this.moveUpstream({}), skips = false) {
    const onto = this.random.chance(0.3) ? this.git("rev-parse", ref) : ref;
    const from = skips ? this.commits[0] : `${this.base}${this.hasLower ? "~" : ""}`;
    this.git("rebase", "--quiet", "--onto", onto, from);
    if (skips) this.length--;
    if (this.layout === "stacked") this.git("branch", "--force", "lower", this.base);
  }

  forget() {
    this.git("reflog", "expire", "--expire=now", "--all");
  }
}
