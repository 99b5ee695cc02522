import { checkAudience } from "../check/run_checks.ts";
import type { PatchFile } from "../patch_file.ts";
import type { EditOptions } from "../request.ts";
import type { User } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";
import { compose } from "./compose.ts";
import type { Edits } from "./edits.ts";

export async function editSeries(
  series: WorkingSeries,
  edits: Edits,
  { annotate, introduction }: EditOptions,
  unasked: readonly PatchFile[],
  user: User,
): Promise<void> {
  const annotated = [...annotate ? series.files : unasked];
  if (!introduction && annotated.length === 0) return;
  await checkAudience(series.audience, user.ask);
  if (introduction) await compose(series, edits, introduction, annotated, user);
  else await edits.edit(series, annotated);
}
