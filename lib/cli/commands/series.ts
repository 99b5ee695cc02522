// --list-series.

import { describeSource, namedSource } from "../../archive/source.ts";
import { describeAge } from "../../time.ts";
import { overview, type SeriesSummary } from "../../workflow/overview.ts";
import type { Context } from "../context.ts";
import { fit, plural, widthOf } from "../layout.ts";
import { oneLine } from "../output.ts";
import { patchworkWords } from "./patchwork.ts";

const MAX_BRANCH = 24;
const MIN_SUBJECT = 20;

function stateOf(
  { unfinished, unanswered, uncollected, upstream, patches, patchwork = [] }: SeriesSummary,
): string {
  return [
    unfinished && "half sent",
    unanswered && plural(unanswered, "question"),
    uncollected && `${plural(uncollected, "tag")} to collect`,
    upstream && (upstream === patches ? "upstream" : `${upstream}/${patches} upstream`),
    ...patchworkWords(patchwork),
  ].filter(Boolean).join(", ");
}

function cellsOf(series: SeriesSummary): string[] {
  const age = describeAge(series.date).replace(/^on | at .*/, "");
  return [series.branch || "(detached)", series.subject, `v${series.version}`, age, stateOf(series)]
    .map(oneLine);
}

export async function listSeriesCommand(context: Context): Promise<void> {
  const { settings, output } = context;
  const source = await namedSource(settings);
  if (source) output.status(`Reading ${describeSource(source)}…`);
  const all = await overview(context, source);
  if (all.length === 0) return output.tell("No series has been sent from this repository.");

  const rows = all.map(cellsOf);
  const widths = rows[0].map((_, at) => Math.max(...rows.map((cells) => widthOf(cells[at]))));
  // Only in a terminal is anything cut short, and then the subject first.
  if (output.isTerminal) {
    widths[0] = Math.min(widths[0], MAX_BRANCH);
    const others = widths.toSpliced(1, 1).reduce((sum, width) => sum + width + 2, 0);
    widths[1] = Math.min(widths[1], Math.max(MIN_SUBJECT, output.columns - others));
  }
  all.forEach((series, at) => {
    const line = rows[at].map((cell, column) => fit(cell, widths[column])).join("  ").trimEnd();
    output.record({ type: "series", ...series }, `${line}\n`);
  });
  if (!source && output.isTerminal) {
    output.tell("Name an archive or a mailbox to see questions and tags too.");
  }
}
