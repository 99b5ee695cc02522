// What Patchwork says, in words.

import type { PatchworkState } from "../../archive/patchwork.ts";
import { plural } from "../layout.ts";

function counted(states: readonly string[]): string {
  return Array.from(
    Map.groupBy(states, (state) => state),
    ([state, { length }]) => `${length} ${state}`,
  ).join(", ");
}

/** For one patch. Only the checks that did not succeed get a line. */
export function patchworkLines({ state, delegate, checks }: PatchworkState): string[] {
  const results = checks.length > 0 ? `; checks: ${counted(checks.map(({ state }) => state))}` : "";
  return [
    `Patchwork: ${state}${delegate ? `, with ${delegate}` : ""}${results}`,
    ...checks.filter(({ state }) => state !== "success")
      .map(({ context, state, url }) => `  ${state}: ${context}${url ? ` ${url}` : ""}`),
  ];
}

/** For a whole series. */
export function patchworkWords(patches: readonly PatchworkState[]): string[] {
  const states = patches.map(({ state }) => state);
  const delegates = [...new Set(patches.flatMap(({ delegate }) => delegate ?? []))];
  const results = patches.flatMap(({ checks }) => checks.map(({ state }) => state));
  const [failed, warned] = ["fail", "warning"].map((state) =>
    results.filter((one) => one === state).length
  );
  return [
    new Set(states).size > 1 ? counted(states) : states[0] ?? "",
    delegates.length > 0 ? `with ${delegates.join(" and ")}` : "",
    failed > 0 ? `${plural(failed, "check")} failed` : warned > 0 ? plural(warned, "warning") : "",
  ];
}
