// What a checker's output and exit mean.

import type { ParsedPatch } from "../mail/patch.ts";
import { toText } from "../mail/text.ts";
import type { RunResult } from "../system/process.ts";
import { excerpt } from "./excerpt.ts";
import type { LintFinding } from "./finding.ts";
import { withoutKeyMaterial } from "./private_keys.ts";

/** For one checker and one patch. More would bury what is said of the others. */
const MAX_LINES = 20;
const MAX_LINE_LENGTH = 300;

function linesIn(output: string, patch: ParsedPatch): string[] {
  return withoutKeyMaterial(output, patch).split("\n").filter((line) => line.trim());
}

/** Errors are the last to be left out. */
function capped(findings: readonly LintFinding[]): LintFinding[] {
  if (findings.length <= MAX_LINES) return [...findings];
  const sorted = findings.toSorted((a, b) => Number(b.stops) - Number(a.stops));
  const text = `and ${findings.length - MAX_LINES} more; run it by hand to see them all`;
  return [...sorted.slice(0, MAX_LINES), { stops: sorted[MAX_LINES].stops, text }];
}

/** The findings name neither the checker nor the patch. */
export function checkerResultOf(
  { code, signal, stdout, stderr }: RunResult,
  patch: ParsedPatch,
): LintFinding[] {
  const said = capped([
    ...linesIn(toText(stdout), patch).map((text) => ({ stops: text.includes("ERROR:"), text })),
    ...linesIn(stderr, patch).map((text) => ({ stops: true, text })),
  ]).map(({ stops, text }) => ({ stops, text: excerpt(text, MAX_LINE_LENGTH) }));
  if (signal) return [...said, { stops: true, text: `was killed by ${signal}` }];
  if (code === 0 || said.length > 0) return said;
  return [{ stops: true, text: `exited with code ${code}, and did not say why` }];
}
