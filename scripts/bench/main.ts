// patchpost beside git send-email and b4. docs/performance.md has the method.
//
// usage: deno task bench [--pairs=N] [--command=<installed patchpost>] [--u-boot=<checkout>]
//                        [--postfix] [--text=<mbox>] [<part>…]

import { Buffer } from "node:buffer";
import { cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { gitText } from "../../lib/git/git.ts";
import { build } from "../build.ts";
import { ISOLATION, ROOT, runScript } from "../project.ts";
import { type Case, CASES, GROWTH, uBootCases } from "./cases.ts";
import { kernelRows } from "./kernels.ts";
import { compareOnMailboxes } from "./mailbox.ts";
import { isInNewNetwork, Loopback, runInNewNetwork } from "./network.ts";
import { alternate } from "./pairs.ts";
import { Bench, type Rig, type Sender } from "./runner.ts";
import { startServer } from "./server.ts";
import { printHead, printRow } from "./table.ts";
import { fileText, sourceLines } from "./workloads.ts";

const STOCK: Sender = {
  command: ["git", "send-email"],
  // Once a patch. Telling To from Cc, as patchpost does, would take two runs.
  toMaintainers: "--to-cmd=scripts/get_maintainer.pl --nogit --nogit-fallback --norolestats",
  toCheck: "--validate",
};
const BARE: Sender = {
  ...STOCK,
  command: [Deno.execPath(), "run", "-A", ...ISOLATION, join(ROOT, "scripts/bench/bare_client.ts")],
};
const PACKAGES = "git-email postfix sasl2-bin libsasl2-modules libauthen-sasl-perl " +
  "libio-socket-ssl-perl ca-certificates iproute2 time";

async function compare(rig: Rig, ours: Sender, cases: Case[], pairs: number): Promise<void> {
  printHead("Case", "git", "patchpost", "Faster", "Bare client", "Round trips", "Peak memory");
  for (const which of cases) {
    const bench = await Bench.prepare(rig, which);
    // Deno compiles the bundle at its first run, and Postfix starts its workers.
    await bench.run(ours);
    const isShort = which.commits.patches === 1 && !which.isBulk;
    const count = isShort ? pairs * 7 : pairs;
    const { ratio, of } = await alternate(count, () => bench.run(STOCK), () => bench.run(ours));
    const bare = !("checkout" in which.commits) && await bench.run(BARE) &&
      await alternate(which.roundTripMs ? 1 : count, () => bench.run(STOCK), () => bench.run(BARE));
    printRow([
      which.title,
      ...of("seconds", 3).map((time) => `${time} s`),
      ratio,
      bare ? bare.ratio : "",
      which.roundTripMs ? of("roundTrips").join(" → ") : "",
      `${of("megabytes").join(" → ")} MB`,
    ]);
  }
}

async function growth(rig: Rig, ours: Sender, pairs: number): Promise<void> {
  printHead("Ten times the work", "Longer", "Peak memory");
  for (const cases of GROWTH) {
    const [small, large] = await Promise.all(cases.map((one) => Bench.prepare(rig, one)));
    await small.run(ours);
    const { ratio, of } = await alternate(pairs, () => large.run(ours), () => small.run(ours));
    printRow([cases[1].title, ratio, `${of("megabytes")[0]} MB`]);
  }
}

/** The launcher finds Deno beside its folder, as it does once installed. */
function buildInto(scratch: string): Promise<string> {
  Deno.symlinkSync(join(ROOT, "node_modules"), join(scratch, "node_modules"));
  return build(join(scratch, "dist"));
}

async function demandTools(): Promise<void> {
  const script = join(await gitText(["--exec-path"]), "git-send-email");
  const isStock = await Deno.readTextFile(script).then(
    (text) => /^#!.*perl/.test(text),
    () => false,
  );
  const tools = ["/usr/bin/time", "/usr/sbin/postfix", "/usr/sbin/saslpasswd2"];
  const hasTools = await Promise.all(tools.map((one) => Deno.stat(one))).catch(() => false);
  if (isStock && hasTools && Deno.uid() === 0) return;
  throw new Error(`the benchmark needs root, git's own send-email, and: apt install ${PACKAGES}`);
}

async function main(scratch: string): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: { "pairs": text, "command": text, "u-boot": text, text, postfix: { type: "boolean" } },
  });
  const checkout = values["u-boot"];
  const cases = { ...CASES, ...checkout && uBootCases(resolve(checkout)) };
  const all = [...Object.keys(cases), "growth", "mailbox", "kernels"];
  const parts = positionals.length > 0 ? positionals : all;
  const pairs = Number(values.pairs ?? 3);
  if (!Number.isInteger(pairs) || pairs < 1) throw new Error("--pairs takes a count");
  if (!parts.every((part) => all.includes(part))) {
    throw new Error(`the parts are ${all.join(", ")}; --u-boot=<checkout> adds more`);
  }

  let command = values.command;
  if (parts.some((part) => part !== "kernels" && part !== "mailbox")) {
    await demandTools();
    // Postfix is a daemon, and would outlive an abrupt end.
    const interrupt = new AbortController();
    Deno.addSignalListener("SIGINT", () => interrupt.abort());
    if (!isInNewNetwork()) return void (Deno.exitCode = await runInNewNetwork());
    const loopback = await Loopback.bringUp();
    await using server = await startServer(!!values.postfix);
    const rig = { scratch, server, loopback, signal: interrupt.signal };
    const ours: Sender = {
      command: [command ??= await buildInto(scratch)],
      toMaintainers: "--maintainers",
      toCheck: "--lint",
    };
    const versions = `Deno ${Deno.version.deno}, ${await gitText(["version"])}`;
    console.log(`${cpus().length} × ${cpus()[0].model}, ${versions}, ${pairs} pairs`);
    const chosen = Object.entries(cases).flatMap(([name, one]) => parts.includes(name) ? one : []);
    if (chosen.length > 0) await compare(rig, ours, chosen, pairs);
    if (parts.includes("growth")) await growth(rig, ours, pairs);
  }
  if (parts.includes("mailbox")) {
    await compareOnMailboxes(scratch, command ?? await buildInto(scratch), pairs);
  }
  if (parts.includes("kernels")) {
    printHead("Kernel", "MB/s");
    const data = values.text
      ? Buffer.from(Deno.readFileSync(values.text))
      : fileText(sourceLines(true), 8e6);
    kernelRows(data).forEach(printRow);
  }
}

await runScript("bench", main);
