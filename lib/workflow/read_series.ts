import type { Audience } from "../people/audience.ts";
import { openLookup } from "../people/lookup.ts";
import { CheckError, type Problem } from "../series/problem.ts";
import { type ReadContext, readInput } from "./read/input.ts";
import { mayOpenEditor, type SendRequest } from "./request.ts";
import type { Selection } from "./sources/selection.ts";
import { WorkingSeries } from "./working_series.ts";

/** `unread` are the problems of files that could not be read, to be told with those of the checks. */
export async function readSeries(
  { input, people }: Selection,
  audience: Audience,
  request: SendRequest,
  context: ReadContext,
): Promise<{ series: WorkingSeries; unread: Problem[] }> {
  const { gitContext, scratch, signal, user } = context;
  const [{ files, problems }, lookUp] = await Promise.all([
    "files" in input ? input : readInput(context, input),
    openLookup(request.lookups, audience, gitContext.repository, signal, user.warn, people),
  ]);
  user.tell({ type: "read", files: files.map(({ label }) => label) });
  if (problems.length > 0 && (mayOpenEditor(request) || files.length === 0)) {
    throw new CheckError(problems);
  }
  const series = new WorkingSeries(files, audience, request.mailOptions, lookUp, scratch);
  return { series, unread: problems };
}
