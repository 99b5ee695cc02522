// How a check of the way out shows its settings and its stages.

import { wrap } from "./layout.ts";
import type { Output } from "./output.ts";

export type Row = [label: string, value: string | undefined, origin: string];

export function showSettings(output: Output, rows: readonly Row[]): void {
  for (const [setting, value, origin] of rows) {
    if (!value) continue;
    const start = `${setting.padEnd(12)}${value.padEnd(18)}`;
    const gap = start.length + origin.length > 77 ? `\n${" ".repeat(14)}` : " ";
    const text = `${gap === " " ? start : start.trimEnd()}${gap}(${origin})\n`;
    output.record({ type: "setting", setting, value, origin }, text);
  }
  output.print("\n");
}

export function showStage(output: Output, stage: string, ok: boolean, detail = ""): void {
  if (output.json) return output.record({ type: "stage", stage, ok, detail });
  output.print(ok ? "ok      " : "FAILED  ", ok ? "green" : "red");
  const text = `${stage.padEnd(9)}${wrap(detail, 63).join(`\n${" ".repeat(17)}`)}`;
  output.print(`${text.replace(/\n +(?=\S{64})/, "\n    ").trimEnd()}\n`);
}
