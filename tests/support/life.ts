// A contributor's life with one series. The model here knows what the list has had, by keeping
// count as things happen, and shares no code with patchpost.

import assert from "node:assert/strict";
import { Branch } from "./branch.ts";
import { COLLECT, jsonLines, MAILBOX } from "./listed_series.ts";
import { idOf, reply, withHeaders } from "./mails.ts";
import { parseMail, TO } from "./world.ts";

const REWORK = [
  ...["amend", "amend", "reword", "rebase", "rebase", "reorder", "squash", "split"],
  ...["first", "last", "drop", "rename", "backUp"],
];
const PEOPLE = [TO, "--cc=bo@example.org"];
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const diffIn = ({ body }) => /^diff --git[^]*?(?=\n+(-- |base-commit: .*)$)/m.exec(body)[0];

export class Life {
  /** The highest number that the list has seen, and the patches as it now has them. */
  version = 1;
  posted;
  /** Each mail of the series that the list has, with its patch. */
  listed = [];
  /** The ids of the replies that must be shown, and the tags that were given to each diff. */
  replies = [];
  tags = [];
  /** Those who may be copied. */
  people = new Set(["list", "bo", "ann"].map((name) => `${name}@example.org`));
  /** Whether the latest version was sent from the other clone. */
  isElsewhere = false;
  counts = { commands: 0, chosen: 0 };
  stops = [];

  constructor(world, random) {
    this.world = world;
    this.random = random;
    const layout = random.pick(["plain", "plain", "plain", "detached", "stacked", "shared"]);
    this.branch = new Branch(world, random, layout);
    this.steps = [layout];
  }

  async #run(args, options) {
    this.counts.commands++;
    const result = await this.world.run(args, options);
    assert.doesNotMatch(result.stderr, /bug in patchpost/);
    return { ...result, mails: this.world.takeMails() };
  }

  async #ok(args, options) {
    const result = await this.#run(args, options);
    assert.equal(result.code, 0, result.stderr);
    return result;
  }

  /** A command that chooses for itself may stop. The user then says what they mean. */
  async #choose(args, more, options) {
    const result = await this.#run(args, options);
    return this.#isStop(result) ? await this.#run([...args, ...more], options) : result;
  }

  /** Counts the result of a command that chose for itself. */
  #isStop({ code, stderr, mails }) {
    this.counts.chosen++;
    if (code !== 65 || !/cannot tell|several series|lacks its change/.test(stderr)) return false;
    assert.deepEqual(mails, []);
    this.stops.push(`${this.steps.join(" ")}: ${stderr.split("\n")[0]}`);
    return true;
  }

  #toList(mails, patches) {
    this.world.deliver(...mails.map(({ text }) => text));
    this.listed.push(...mails.map(({ text }, at) => ({ text, patch: patches[at] })));
  }

  #assertSent(mails, patches, words) {
    const count = (at) =>
      patches.length > 1
        ? ` ${`${at + 1}`.padStart(`${patches.length}`.length, "0")}/${patches.length}`
        : "";
    const version = this.version > 1 ? ` v${this.version}` : "";
    assert.deepEqual(
      mails.map((mail) => [mail.subject, diffIn(mail)]),
      patches.map(({ title, diff }, at) => [`[${words}${version}${count(at)}] ${title}`, diff]),
    );
    for (const { to } of mails) {
      assert.deepEqual(to.filter((address) => !this.people.has(address)), []);
      assert.ok(to.includes("list@example.org") && to.includes("bo@example.org"), `${to}`);
    }
  }

  #range() {
    return this.branch.layout === "stacked" ? ["--base=main", "lower"] : [this.branch.base];
  }

  get #isInShape() {
    const titles = (patches) => patches.map(({ title }) => title);
    return !this.isElsewhere && isSame(titles(this.posted), titles(this.branch.patches));
  }

  async begin() {
    const { world, branch: { layout, length } } = this;
    if (layout === "shared") {
      const { mails: [lone] } = await this.#ok([TO, `main..HEAD~${length}`]);
      world.deliver(lone.text);
      this.#reply(lone.text, "Why this one?");
    }
    const start = this.random.pick(["main", "rc0", `-${length}`, "folder"]);
    if (start === "folder") world.git("format-patch", "-o", "../v1", `-${length}`);
    const named = start === "folder" ? "../v1" : layout === "shared" ? `-${length}` : start;
    const { mails } = await this.#ok([
      ...PEOPLE,
      ...layout === "stacked" ? this.#range() : [named],
    ]);
    this.posted = this.branch.patches;
    this.#assertSent(mails, this.posted, "PATCH");
    this.#toList(mails, this.posted);
  }

  rework() {
    const step = this.random.chance(0.03) ? "forget" : this.random.pick(REWORK);
    this.steps.push(`(${step})`);
    this.branch[step]();
  }

  async reroll(flags = []) {
    const now = this.branch.patches;
    const args = ["--reroll", MAILBOX, ...flags];
    if (isSame(now, this.posted)) {
      const { code, mails } = await this.#run(args);
      return assert.deepEqual([code, mails], [65, []]);
    }
    const result = await this.#choose(args, [TO, this.branch.base]);
    if (flags.length > 0) await this.#finish(result);
    else assert.equal(result.code, 0, result.stderr);
    this.version++;
    this.#assertSent(result.mails, now, "PATCH");
    if (this.branch.layout === "stacked") {
      const foot = result.mails[0].body.match(/^(base-commit: \w+|prerequisite-patch-id)/gm);
      assert.deepEqual(foot, [
        `base-commit: ${this.world.git("rev-parse", "main")}`,
        "prerequisite-patch-id",
      ]);
    }
    this.#toList(result.mails, now);
    [this.posted, this.isElsewhere] = [now, false];
    return result;
  }

  async #finish({ code, mails, stderr }) {
    assert.deepEqual([code !== 0, mails.length], [true, 1], stderr);
    const refused = await this.#run(["--reroll", TO, this.branch.base]);
    assert.deepEqual([refused.mails, /--resume/.test(refused.stderr)], [[], true], refused.stderr);
    assert.match((await this.#run(["--status", MAILBOX])).stdout, /^unsent/m);
    mails.push(...(await this.#ok(["--resume", `--smtp-server=${this.world.sendmail}`])).mails);
  }

  async halfSend() {
    this.branch.last();
    await this.reroll([
      `--sendmail-cmd=[ -e "$OUTBOX/1.args" ] && exit 69; ${this.world.sendmail}`,
    ]);
  }

  async resend() {
    if (this.isElsewhere) return;
    const { code, mails, stderr } = await this.#choose(["--resend"], [TO]);
    assert.equal(code, 0, stderr);
    this.#assertSent(mails, this.posted, "PATCH RESEND");
    if (isSame(this.posted, this.branch.patches)) assert.doesNotMatch(stderr, /changed since/);
    else assert.match(stderr, /changed since|no longer/);
    this.#toList(mails, this.posted);
  }

  async replace() {
    if (!this.#isInShape || this.posted.length < 2) return;
    const at = this.random.below(this.posted.length);
    this.branch.amend(at);
    if (this.random.chance(0.7)) this.version++;
    const version = this.version > 1 ? [`-v${this.version}`] : [];
    const files = this.world.git("format-patch", "-o", "../part", ...version, this.branch.base);
    const parent = this.listed.findLast(({ patch }) => patch.title === this.posted[at].title);
    const { mails } = await this.#ok([
      ...PEOPLE,
      `--in-reply-to=${idOf(parent.text)}`,
      files.split("\n")[at],
    ]);
    this.posted = this.posted.with(at, this.branch.patches[at]);
    this.#toList(mails, [this.posted[at]]);
  }

  async add() {
    if (!this.#isInShape || this.posted.length < 2) return;
    this.branch.last();
    const { length } = this.posted;
    const words = `PATCH${this.version > 1 ? ` v${this.version}` : ""} ${length + 1}/${length}`;
    const { mails } = await this.#ok([...PEOPLE, `--subject-prefix=${words}`, "-1"]);
    this.posted = [...this.posted, this.branch.patches.at(-1)];
    this.#toList(mails, this.posted.slice(-1));
  }

  /** Up and Enter. */
  async repeat() {
    if (!this.#isInShape) return;
    const { mails, stderr } = await this.#ok([...PEOPLE, ...this.#range()]);
    assert.match(stderr, /warning: v\d+ of this series was sent/);
    if (this.version === 1) this.posted = this.branch.patches;
    this.#toList(mails, this.branch.patches);
  }

  async showFriend() {
    const count = this.random.chance(0.3) ? this.branch.length : 1;
    const { mails } = await this.#ok([
      `--to=${this.random.pick(["", "Fay Friend "])}<friend@example.org>`,
      `-${count}`,
    ]);
    const answer = reply(mails[0].text, "friend@example.org", "Fine.", { To: "ann@example.org" });
    this.world.deliver(answer);
    this.replies.push(idOf(answer));
  }

  #reply(parent, text, from = this.random.pick(["bo", "cy", "di"])) {
    const mail = reply(parent, `${from}@example.org`, text, { Date: new Date().toUTCString() });
    this.world.deliver(mail);
    this.replies.push(idOf(mail));
    this.people.add(`${from}@example.org`);
  }

  review() {
    const { text, patch } = this.random.pick(this.listed);
    const tag = `Reviewed-by: Cy <cy@example.org>`;
    if (this.random.chance(0.5)) return this.#reply(text, "Why?");
    this.#reply(text, tag, "cy");
    this.tags.push({ tag, diff: patch.diff });
  }

  /** The same patch, under a higher number, in the thread or to another list. */
  stranger() {
    const { text } = this.random.pick(this.listed);
    const isInThread = this.random.chance(0.5);
    this.world.deliver(withHeaders(text, {
      "From": "Eve <eve@example.org>",
      "To": isInThread ? "list@example.org" : "other@example.org",
      "Subject": parseMail(text).subject.replace(/\[.*?\]/, "[PATCH v40]"),
      "Message-ID": `<eve-${this.steps.length}@example.org>`,
      "In-Reply-To": isInThread ? idOf(text) : null,
      "References": null,
    }));
    if (isInThread) this.people.add("eve@example.org");
  }

  async apply() {
    const { branch } = this;
    if (branch.hasLower || branch.length < 2 || !isSame(branch.patches[0], this.posted[0])) return;
    const ref = branch.moveUpstream({
      applies: true,
      adjusts: this.random.chance(0.5),
      isMain: true,
    });
    const [{ title }] = this.posted;
    assert.equal((await this.status())[0].upstream, true);
    const { stderr } = await this.#choose(["--reroll", "--force", "--dry-run"], [TO, branch.base]);
    assert.ok(stderr.includes(`main already has "${title}"`), stderr);
    branch.rebase(ref, true);
  }

  async fixUp() {
    this.world.commit(`fixup! ${this.branch.patches[0].title}`, {
      [`fix${this.steps.length}`]: "x\n",
    });
    const { code, mails, stderr } = await this.#run(["--reroll"]);
    assert.deepEqual([code, mails], [65, []]);
    const hint = /git (rebase --autosquash .*)/.exec(stderr)?.[1] ?? "rebase --autosquash -i main";
    const base = this.world.git("rev-parse", `HEAD~${this.branch.length + 1}`);
    this.world.git("-c", "sequence.editor=true", ...hint.replace(/main$/, base).split(" "));
    assert.equal(this.branch.base, base);
  }

  async otherClone() {
    const { world, branch } = this;
    if (!this.#isInShape || !isSame(this.posted, branch.patches)) return;
    const [cwd, file] = [`${world.root}/clone${this.steps.length}`, `far${this.steps.length}`];
    world.git("clone", "--quiet", ".", cwd);
    world.write(`${cwd}/${file}`, "far\n");
    world.git("-C", cwd, "add", file);
    world.git("-C", cwd, "commit", "--quiet", "--amend", "--no-edit");
    const args = ["--reroll", `--previous=${world.root}/mbox`, TO, `HEAD~${branch.length}`];
    const result = await this.#run(args, { cwd });
    if (this.#isStop(result)) return;
    const { code, stderr, mails } = result;
    assert.equal(code, 0, stderr);
    this.version++;
    world.deliver(...mails.map(({ text }) => text));
    if (this.random.chance(0.5)) {
      const stale = await this.#run(["--reroll", "--force", MAILBOX]);
      assert.deepEqual([stale.code, stale.mails], [65, []], stale.stderr);
    }
    world.git("fetch", "--quiet", cwd, "HEAD");
    world.git("reset", "--quiet", "--hard", "FETCH_HEAD");
    [this.posted, this.isElsewhere] = [branch.patches, true];
    this.#assertSent(mails, this.posted, "PATCH");
    this.listed.push(...mails.map(({ text }, at) => ({ text, patch: this.posted[at] })));
  }

  async collect() {
    await this.#ok(COLLECT);
    for (const { message, diff } of this.branch.patches) {
      const tags = this.tags.filter((one) => one.diff === diff);
      if (tags.length > 0) assert.ok(message.includes(tags[0].tag), `${message} lacks its tag`);
      // A commit keeps a tag through later changes.
      else if (this.tags.length === 0) assert.doesNotMatch(message, /Reviewed-by/);
    }
  }

  async status() {
    const { code, stdout, stderr } = await this.#run(["--status", MAILBOX, "--json"]);
    assert.equal(code, 0, stdout + stderr);
    const lines = jsonLines(stdout);
    const shown = lines.flatMap(({ replies = [] }) => replies.map(({ messageId }) => messageId));
    assert.deepEqual(this.replies.filter((id) => !shown.includes(id)), [], "a reply is hidden");
    const latest = lines.filter(({ type }) => type === "status");
    assert.deepEqual(
      latest.map(({ version, subject }) => [version, subject.replace(/^\[.*?\] /, "")]),
      this.posted.map(({ title }) => [this.version, title]),
    );
    return latest;
  }
}
