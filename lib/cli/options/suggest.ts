// A flag that nobody knows goes to git format-patch. When that fails, it may have been one of ours.

import { PatchpostError } from "../../errors.ts";
import { flagWords } from "./completion.ts";

/** The fewest letters to add, drop, change or swap. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, at) => at)];
  for (let i = 1; i <= a.length; i++) {
    rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        isSwap ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return rows[a.length][b.length];
}

/** Our own flags match only in full, so the start of one counts as near too. */
function nearestFlags(given: string): string[] {
  const typed = given.toLowerCase().replace(/^-+/, "--").slice(0, 40);
  const known = [
    ...new Set([...flagWords(), "--cover-letter"].map((one) => one.replace(/=$/, ""))),
  ];
  if (known.includes(given)) return [];
  const scores = known.map((flag) =>
    typed.length > 4 && flag.startsWith(typed) ? 1 : distance(typed, flag)
  );
  const best = Math.min(...scores);
  return best <= (typed.length < 8 ? 1 : 2) ? known.filter((_, at) => scores[at] === best) : [];
}

/** Gives `error` with another hint if it complains of a flag that is nearly one of ours. */
export function withSuggestion(error: unknown, args: readonly string[]): unknown {
  if (!(error instanceof PatchpostError) || error.kind !== "usage") return error;
  const named = new Set(error.message.match(/(?<![\w-])--?[a-z][\w-]+/gi));
  const flags = args.map((arg) => arg.split("=")[0]).filter((flag) => named.has(flag));
  const near = flags.map(nearestFlags).find(({ length }) => length > 0);
  if (!near) return error;
  return new PatchpostError(
    "usage",
    error.message,
    `Did you mean ${near.slice(0, 3).join(" or ")}?`,
  );
}
