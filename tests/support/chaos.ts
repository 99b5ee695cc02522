// Drives the real command against a failing server, kills it at random, and resumes to the end.
// `deno task chaos [count] [first seed]` runs many schedules.

import assert from "node:assert/strict";
import { build } from "../../scripts/build.ts";
import { ScriptedServer } from "../../scripts/servers/scripted.ts";
import { seeded } from "./random.ts";
import { parseMail, smtp, TO, until, World } from "./world.ts";

const STEPS = ["greeting", "EHLO", "MAIL", "RCPT", "DATA", "body", "dot", "dot", "RSET", "QUIT"];
const FAULTS = {
  "4xx": { reply: "451 4.3.0 try later" },
  "421": { reply: "421 4.3.2 closing", then: "hang up" },
  "5xx": { reply: "554 5.7.0 refused" },
  "hang up": { then: "hang up" },
  "stall": { then: "stall" },
};

function planFaults(random, count) {
  return Array.from({ length: 1 + random.below(3) }, () => {
    const step = random.pick(STEPS);
    const isRare = /greeting|EHLO|RSET|QUIT/.test(step);
    const kinds = step === "body" ? ["421", "hang up", "stall"] : Object.keys(FAULTS);
    return {
      step,
      skip: random.below(isRare ? 1.3 : count),
      kind: random.pick([...kinds, "SIGKILL", "SIGKILL", "SIGINT"]),
      keep: random.chance(0.5),
    };
  });
}

/** Gives a tally of what happened. Throws if a mail is lost, doubled, out of order or unthreaded. */
export async function runSchedule(seed, command) {
  const random = seeded(seed);
  using world = new World({ repository: random.chance(0.8) });
  if (command) world.command = command;
  const count = 3 + random.below(4);
  const chain = random.chance(0.3);
  const renames = random.chance(0.2);
  const faults = planFaults(random, count);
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

  await using server = await ScriptedServer.start({
    extensions: random.chance(0.7) ? undefined : [],
    react(step) {
      const fault = faults.find((one) => one.step === step && one.skip-- === 0);
      if (fault && !fault.kind.startsWith("SIG")) {
        note(`${fault.kind} at ${step}`);
        return { ...FAULTS[fault.kind], keep: fault.keep && !FAULTS[fault.kind].reply };
      }
      if (fault) kill(fault.kind);
      if (step === "dot" && renames) {
        return { reply: `250 <${server.accepted.length}@example.org>` };
      }
    },
  });
  const folder = world.patches(count, (n) => ({
    body: `Cc: only${n}@example.org\n${"filler\n".repeat(random.pick([1, 1, 20_000]))}`,
  }));
  const original = [
    ...[TO, ...smtp(server), "--smtp-timeout=0.5", `--retries=${random.below(2)}`, folder],
    ...chain ? ["--chain-reply-to"] : [],
    ...renames ? ["--outlook-id-fix"] : [],
  ];
  const numbers = () =>
    server.accepted.map(({ data }) => +/\[PATCH (\d+)/.exec(data.toString("latin1", 0, 999))[1]);
  const ids = new Map();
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
    await until(() => server.openConnections === 0);
    note("runs");
    const events = stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
    for (const { type, index, messageId } of events) {
      if (type === "sent") ids.set(index, messageId);
    }
    if (code === 0) break;
    const isEmptyHanded = code === 64 && /no unfinished series/.test(stderr);
    assert.ok(
      signal || isEmptyHanded || [69, 75, 79, 130].includes(code),
      `exit ${code}: ${stderr}`,
    );
    // With no journal, the kill came before the first mail or after the last.
    if (isEmptyHanded && numbers().length > 0) break;
    args = isEmptyHanded ? original : ["--resume"];
    if (code === 79) {
      // The user looks in the archive, as the error tells them to.
      const doubtful = Number(/in doubt: out\/(\d+)/.exec(stderr)[1]);
      const hasArrived = numbers().includes(doubtful);
      note(hasArrived ? "in doubt, had arrived" : "in doubt, had not");
      args.push(`--in-doubt=${hasArrived ? "skip" : "resend"}`);
    }
  }

  assert.deepEqual(numbers(), Array.from({ length: count }, (_, index) => index + 1));
  const mails = server.accepted.map(({ data }) => parseMail(data));
  mails.forEach((mail, index) => {
    assert.ok(mail.body.endsWith("+b\n"), "a mail is cut short");
    assert.deepEqual(
      server.accepted[index].to,
      ["list", "ann", `only${index + 1}`].map((one) => `${one}@example.org`),
    );
    const parent = chain ? index - 1 : 0;
    // A server's new id is lost with the reply that held it, so a mail in doubt keeps its own.
    const allowed = index === 0 ? [undefined] : [
      ...renames ? [`<${parent}@example.org>`] : [],
      ...renames && ids.has(parent) ? [] : [mails[parent].header("Message-ID")],
    ];
    assert.ok(
      allowed.includes(mail.header("In-Reply-To")),
      `mail ${index + 1} is out of its thread`,
    );
  });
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
