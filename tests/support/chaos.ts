// Drives the real command against a failing server, sendmail or endpoint, kills it at random, and
// resumes to the end.
// `deno task chaos [count] [first seed]` runs many schedules.

import assert from "node:assert/strict";
import { build } from "../../scripts/build.ts";
import { startFailingEndpoint, startFailingSendmail, startFailingServer } from "./failing.ts";
import { seeded } from "./random.ts";
import { parseMail, TO, World } from "./world.ts";

const numberOf = ({ data }) => +/\[PATCH (\d+)/.exec(data.toString("latin1", 0, 999))[1];
const peopleOf = (number) => ["list", "ann", `only${number}`].map((one) => `${one}@example.org`);

/** `confirmed` holds the indices of the mails that the command reported as sent. */
function assertDelivered({ arrivals, renames, splits }, count, chain, confirmed) {
  const accepted = arrivals();
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  assert.deepEqual(
    accepted.flatMap((one) => one.to.map((person) => [numberOf(one), person])),
    numbers.flatMap((number) => peopleOf(number).map((person) => [number, person])),
  );
  if (!splits) assert.deepEqual(accepted.map(numberOf), numbers);
  const firstOf = (number) => accepted.findIndex((one) => numberOf(one) === number);
  for (const one of accepted) {
    const number = numberOf(one);
    const mail = parseMail(one.data);
    assert.ok(mail.body.endsWith("+b\n"), "a mail is cut short");
    assert.ok(one.data.equals(accepted[firstOf(number)].data), "the copies of a mail differ");
    const parent = chain ? number - 1 : 1;
    // A server's new id is lost with the reply that held it, so a mail in doubt keeps its own.
    const allowed = number === 1 ? [undefined] : [
      ...renames ? [`<${firstOf(parent)}@example.org>`] : [],
      ...renames && !splits && confirmed.has(parent - 1)
        ? []
        : [parseMail(accepted[firstOf(parent)].data).header("Message-ID")],
    ];
    assert.ok(allowed.includes(mail.header("In-Reply-To")), `mail ${number} is out of its thread`);
  }
}

/** Gives a tally of what happened. Throws if a mail is lost, doubled, out of order or unthreaded. */
export async function runSchedule(seed, command) {
  const random = seeded(seed);
  using world = new World({ repository: random.chance(0.8) });
  // A sendmail or helper that outlives a kill holds this descriptor, and so is waited for.
  world.command = ["sh", "-c", 'echo $$ >pid; exec "$@" 7>&1', "sh", ...command ?? world.command];
  const count = 3 + random.below(4);
  const chain = random.chance(0.3);
  const tally = { schedules: 1 };
  const note = (what) => tally[what] = (tally[what] ?? 0) + 1;
  let child;
  const kill = (signal) => {
    try {
      child.kill(signal);
      note(signal);
    } catch {
      // It has ended by itself.
    }
  };

  const start = [startFailingSendmail, startFailingEndpoint][seed % 5] ?? startFailingServer;
  await using other = await start({ world, random, count, note, kill });
  const folder = world.patches(count, (n) => ({
    body: `Cc: only${n}@example.org\n${"filler\n".repeat(random.pick([1, 1, 20_000]))}`,
  }));
  const original = [
    ...[TO, ...other.args, `--retries=${random.below(2)}`, folder],
    ...chain ? ["--chain-reply-to"] : [],
  ];
  const confirmed = new Set();
  let timedKills = random.below(3);
  let args = original;

  for (let runs = 0;; runs++) {
    assert.ok(runs < 30, "it never finished");
    const started = world.start(["--json", ...args]);
    child = started.child;
    const timer = timedKills-- > 0
      ? setTimeout(kill, 60 + random.below(250), "SIGKILL")
      : undefined;
    const { code, signal, stdout, stderr } = await started.result;
    clearTimeout(timer);
    await other.idle();
    note("runs");
    const events = stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
    for (const { type, index } of events) if (type === "sent") confirmed.add(index);
    if (code === 0) break;
    const isEmptyHanded = code === 64 && /no unfinished series/.test(stderr);
    assert.ok(
      signal || isEmptyHanded || [69, 75, 79, 130].includes(code),
      `exit ${code}: ${stderr}`,
    );
    // With no journal, the kill came before the first mail or after the last.
    if (isEmptyHanded && other.arrivals().length > 0) break;
    args = isEmptyHanded ? original : ["--resume"];
    if (code === 79) {
      // The user looks where the error tells them to.
      const doubtful = Number(/in doubt: out\/(\d+)/.exec(stderr)[1]);
      const person = /the copy for (\w+@example.org)/.exec(stderr)?.[1] ?? "list@example.org";
      const hasArrived = other.arrivals().some((one) =>
        numberOf(one) === doubtful && one.to.includes(person)
      );
      note(hasArrived ? "in doubt, had arrived" : "in doubt, had not");
      args.push(`--in-doubt=${hasArrived ? "skip" : "resend"}`);
    }
  }

  assertDelivered(other, count, chain, confirmed);
  assert.ok(!world.list(".").includes("erased"), "a token was erased");
  return tally;
}

export async function runSchedules(first, count, command) {
  const total = {};
  const seeds = Array.from({ length: count }, (_, index) => first + index).values();
  await Promise.all(Array.from({ length: 3 }, async () => {
    for (const seed of seeds) {
      const tally = await runSchedule(seed, command).catch((cause) => {
        throw new Error(`schedule ${seed} failed`, { cause });
      });
      for (const [what, times] of Object.entries(tally)) total[what] = (total[what] ?? 0) + times;
    }
  }));
  return total;
}

if (import.meta.main) {
  const [count = 1000, first = 1] = Deno.args.map(Number);
  const folder = Deno.makeTempDirSync({ prefix: "patchpost-chaos-" });
  const path = `${Deno.execPath().replace(/[^/]*$/, "")}:${Deno.env.get("PATH")}`;
  Deno.env.set("PATH", path);
  const total = await runSchedules(first, count, [await build(folder)]);
  Deno.removeSync(folder, { recursive: true });
  for (const what of Object.keys(total).sort()) {
    console.log(`${String(total[what]).padStart(6)} ${what}`);
  }
  console.log("Every mail arrived once, in order and in its thread.");
}
