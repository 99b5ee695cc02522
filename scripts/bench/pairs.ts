import type { Sample } from "./runner.ts";

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs the two in turn. Gives the median of the ratios of their times, and each one's medians. */
export async function alternate(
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
