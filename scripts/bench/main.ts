// patchpost beside git send-email. docs/performance.md has the method.
//
// usage: deno task bench [--pairs=N] [--command=<installed patchpost>] [--text=<mbox>] [<part>…]

import { Buffer } from "node:buffer";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "../build.ts";
import { ROOT, runScript } from "../project.ts";
import { kernelRows } from "./kernels.ts";
import { Bench, type Sample } from "./runner.ts";
import { diffLines, diffText, type Workload } from "./workloads.ts";

const STOCK = ["git", "send-email"];
const MANY: Workload = { patches: 200, bytes: 5e3 };
const LARGE: Workload = { patches: 1, bytes: 24e6, awkward: true };
const CASES: Record<string, [title: string, Workload]> = {
  one: ["One patch", { patches: 1, bytes: 5e3 }],
  many: ["200 patches of 5 kB", MANY],
  far: ["20 patches, 20 recipients, 50 ms round trip", {
    ...MANY,
    patches: 20,
    recipients: 20,
    delay: 50,
  }],
  large: ["One 24 MB patch, quoted-printable", LARGE],
};
const GROWTH: [title: string, small: Workload, large: Workload][] = [
  ["200 → 2,000 patches", MANY, { ...MANY, patches: 2000 }],
  ["24 → 240 MB", LARGE, { ...LARGE, bytes: 240e6 }],
];

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function printRow(cells: readonly string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function printHead(...titles: string[]): void {
  console.log();
  printRow(titles);
  printRow(titles.map(() => "---"));
}

/** Runs the two in turn. Gives the median of the ratios of their times, and each one's medians. */
async function alternate(
  pairs: number,
  ...runs: [() => Promise<Sample>, () => Promise<Sample>]
): Promise<{ ratio: string; of(key: keyof Sample, digits?: number): string[] }> {
  const samples: Sample[][] = [];
  for (let pair = 0; pair < pairs; pair++) samples.push([await runs[0](), await runs[1]()]);
  return {
    ratio: `${median(samples.map(([a, b]) => a.seconds / b.seconds)).toFixed(1)}x`,
    of: (key, digits) =>
      [0, 1].map((side) => median(samples.map((pair) => pair[side][key])).toFixed(digits)),
  };
}

async function compare(
  scratch: string,
  ours: string[],
  names: string[],
  pairs: number,
): Promise<void> {
  const stock = new Deno.Command("git", { args: ["--exec-path"] }).outputSync();
  const script = join(`${Buffer.from(stock.stdout)}`.trim(), "git-send-email");
  if (!await Deno.readTextFile(script).then((text) => /^#!.*perl/.test(text), () => false)) {
    throw new Error(
      "the benchmark needs git's own send-email and GNU time: apt install git-email time",
    );
  }
  printHead("Case", "git", "patchpost", "Faster", "Round trips", "Peak memory");
  for (const name of names) {
    const [title, workload] = CASES[name];
    const bench = new Bench(join(scratch, name), workload);
    // Deno compiles the bundle at its first run, and keeps the result.
    await bench.run(ours);
    const count = name === "one" ? pairs * 5 : pairs;
    const { ratio, of } = await alternate(count, () => bench.run(STOCK), () => bench.run(ours));
    const times = of("seconds", 3).map((time) => `${time} s`);
    printRow([
      title,
      ...times,
      ratio,
      of("roundTrips").join(" → "),
      `${of("megabytes").join(" → ")} MB`,
    ]);
  }
}

async function growth(scratch: string, ours: string[], pairs: number): Promise<void> {
  printHead("Ten times the work", "Time", "Longer", "Peak memory");
  for (const [index, [title, ...workloads]] of GROWTH.entries()) {
    const [small, large] = workloads.map((one, side) =>
      new Bench(join(scratch, `${index}-${side}`), one)
    );
    const { ratio, of } = await alternate(pairs, () => large.run(ours), () => small.run(ours));
    printRow([
      title,
      `${of("seconds", 3).reverse().join(" → ")} s`,
      ratio,
      `${of("megabytes").reverse().join(" → ")} MB`,
    ]);
  }
}

async function main(scratch: string): Promise<void> {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args: Deno.args,
    allowPositionals: true,
    options: { pairs: text, command: text, text },
  });
  const all = [...Object.keys(CASES), "growth", "kernels"];
  const parts = positionals.length > 0 ? positionals : all;
  const pairs = Number(values.pairs ?? 5);
  if (!parts.every((part) => all.includes(part))) {
    throw new Error(`the parts are ${all.join(", ")}`);
  }
  const ours = [values.command ?? await build(join(ROOT, "dist"))];
  console.log(`${cpus().length} × ${cpus()[0].model}, Deno ${Deno.version.deno}, ${pairs} pairs`);

  const cases = parts.filter((part) => part in CASES);
  if (cases.length > 0) await compare(scratch, ours, cases, pairs);
  if (parts.includes("growth")) await growth(scratch, ours, pairs);
  if (parts.includes("kernels")) {
    printHead("Kernel", "MB/s");
    const data = values.text
      ? Buffer.from(Deno.readFileSync(values.text))
      : diffText(diffLines(true), 8e6);
    kernelRows(data).forEach(printRow);
  }
}

await runScript("bench", main);
