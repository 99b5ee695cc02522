// The things that a fault schedule sends through. Each fails a few times, as its seed says.

import { Buffer } from "node:buffer";
import { ScriptedServer } from "../../scripts/servers/scripted.ts";
import { MockEndpoint } from "./endpoint.ts";
import { giveKey } from "./signing.ts";
import { smtp, until } from "./world.ts";

const STEPS = ["greeting", "EHLO", "MAIL", "RCPT", "DATA", "body", "dot", "dot", "RSET", "QUIT"];
const FAULTS = {
  "4xx": { reply: "451 4.3.0 try later" },
  "421": { reply: "421 4.3.2 closing", then: "hang up" },
  "5xx": { reply: "554 5.7.0 refused" },
  "hang up": { then: "hang up" },
  "stall": { then: "stall" },
};

function planFaults(random, count, steps) {
  return Array.from({ length: 1 + random.below(3) }, () => {
    const step = random.pick(steps);
    const isRare = /greeting|EHLO|RSET|QUIT|other/.test(step);
    const kinds = step === "body" ? ["421", "hang up", "stall"] : Object.keys(FAULTS);
    return {
      step,
      skip: random.below(isRare ? 1.3 : count),
      kind: random.pick([...kinds, "SIGKILL", "SIGKILL", "SIGINT"]),
      keep: random.chance(0.5),
    };
  });
}

/** A credential helper whose token the server takes only until `expire` is called. */
function issueTokens(world, note) {
  let current = 0;
  const expire = () => world.write("token", `password=token${++current}\n`);
  expire();
  const helper = "case $1 in get) cat token ;; erase) : >erased ;; esac";
  world.config({ "credential.helper": world.script("helper", helper) });
  const judge = (line) => {
    if (Number(/token(\d+)/.exec(atob(line.split(" ")[2]))[1]) === current) {
      return { reply: "235 ok" };
    }
    note("refused tokens");
    return { reply: "535 5.7.8 expired" };
  };
  return { expire: () => (note("expired tokens"), expire()), judge };
}

export async function startFailingServer({ world, random, count, note, kill }) {
  const renames = random.chance(0.2);
  const maxRecipients = random.pick([undefined, undefined, undefined, 1, 2]);
  const tokens = random.chance(0.35) ? issueTokens(world, note) : undefined;
  const envelopes = count * Math.ceil(3 / (maxRecipients ?? 3));
  const faults = planFaults(random, envelopes, tokens ? [...STEPS, "other"] : STEPS);
  if (maxRecipients) note("with a limit on recipients");
  const server = await ScriptedServer.start({
    maxRecipients,
    extensions: [
      ...random.chance(0.7) ? ["PIPELINING", "8BITMIME", "SMTPUTF8", "SIZE"] : [],
      ...tokens ? [`AUTH ${random.pick(["PLAIN", "XOAUTH2"])}`] : [],
    ],
    react(step, line) {
      const fault = faults.find((one) => one.step === step && one.skip-- === 0);
      if (fault && !fault.kind.startsWith("SIG")) {
        note(`${fault.kind} at ${step === "other" ? "AUTH" : step}`);
        return { ...FAULTS[fault.kind], keep: fault.keep && !FAULTS[fault.kind].reply };
      }
      if (fault) kill(fault.kind);
      if (line.startsWith("AUTH")) return tokens.judge(line);
      if (step !== "dot") return;
      if (server.accepted.length % 2 === 0) tokens?.expire();
      if (renames) return { reply: `250 <${server.accepted.length}@example.org>` };
    },
  });
  return {
    args: [
      ...[...smtp(server), "--smtp-timeout=0.5"],
      ...renames ? ["--outlook-id-fix"] : [],
      ...tokens ? ["--smtp-user=ann", `--batch-size=${1 + random.below(3)}`] : [],
    ],
    renames,
    splits: !!maxRecipients,
    arrivals: () => server.accepted,
    idle: () => until(() => server.openConnections === 0),
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}

/** Only a failure that proves nothing may follow a delivery. */
const SENDMAIL_FAULTS = [
  ...["exit 75", "exit 69", "exit 77"],
  ...["exit 1", "exit 74", "exit 76", "kill -KILL $$"].flatMap((
    end,
  ) => [end, `deliver "$@"; ${end}`]),
  ...["KILL", "INT"].flatMap((signal) => [
    `kill -${signal} $(cat pid); exit 1`,
    `kill -${signal} $(cat pid); deliver "$@"`,
  ]),
];

export function startFailingSendmail({ world, random, count, note }) {
  note("through sendmail");
  const faults = Array.from(
    { length: 1 + random.below(3) },
    () => `${1 + random.below(count)}) ${random.pick(SENDMAIL_FAULTS)} ;;`,
  );
  const program = world.script(
    "sendmail",
    `deliver() { ${world.sendmail} "$@"; }; echo >>runs
case $(($(wc -l <runs))) in ${faults.join(" ")} *) deliver "$@" ;; esac`,
  );
  const taken = [];
  return {
    args: [random.chance(0.5) ? `--smtp-server=${program}` : `--sendmail-cmd=${program}`],
    arrivals() {
      taken.push(...world.takeMails().map(({ raw, to }) => ({ data: Buffer.from(raw), to })));
      return taken;
    },
    idle() {},
    [Symbol.dispose]() {},
  };
}

/** Only the endpoint's own error, or no connection, proves that a mail has not gone. */
const ENDPOINT_FAULTS = {
  "an error": () => Response.json({ result: "error", message: "no" }, { status: 500 }),
  "no result": () => Response.json({ title: "it broke" }, { status: 500 }),
  "a gateway's page": () => new Response("<html>", { status: 504 }),
  "a cut answer": () => new Response('{"result": "succ'),
  "a stall": () => new Promise((resolve) => setTimeout(resolve, 1300, new Response(""))),
};

export function startFailingEndpoint({ world, random, count, note, kill }) {
  note("through an endpoint");
  const faults = Array.from({ length: 1 + random.below(3) }, () => ({
    skip: random.below(count),
    kind: random.pick([...Object.keys(ENDPOINT_FAULTS), "SIGKILL", "SIGKILL", "SIGINT"]),
    delivers: random.chance(0.5),
  }));
  const endpoint = MockEndpoint.start({
    async react(_, deliver) {
      const { kind, delivers } = faults.find((one) => one.skip-- === 0) ?? {};
      if (!kind) return;
      if (kind.startsWith("SIG")) kill(kind);
      else note(`${kind} from the endpoint`);
      if (kind === "SIGINT") return;
      if (delivers && kind !== "an error") await deliver();
      return await ENDPOINT_FAULTS[kind]?.() ?? new Response("");
    },
  });
  endpoint.enrol("ann@example.org", giveKey(world).text);
  return {
    args: [`--endpoint=${endpoint.url}`, "--smtp-timeout=1"],
    arrivals: () =>
      endpoint.delivered.map(({ raw, to }) => ({
        data: Buffer.from(`${raw}`.replace(/\r\n$/, "")),
        to,
      })),
    idle: () => until(() => endpoint.pending === 0),
    [Symbol.asyncDispose]: () => endpoint[Symbol.asyncDispose](),
  };
}
