import {
  parsePatchwork,
  type Patchwork,
  type PatchworkState,
  readPatchwork,
} from "../archive/patchwork.ts";
import type { Settings } from "../settings/settings.ts";
import type { SeriesQuery } from "./branch_series.ts";

export function patchworkOf(settings: Settings): Patchwork | undefined {
  const text = settings.get("patchwork");
  return text
    ? parsePatchwork(text, settings.origin("patchwork"), settings.get("archive-timeout"))
    : undefined;
}

/** By Message-ID. Gives nothing unless the user has named an instance. */
export async function patchworkStates(
  seriesQuery: SeriesQuery,
  messageIds: readonly (string | undefined)[],
): Promise<ReadonlyMap<string | undefined, PatchworkState> | undefined> {
  const instance = patchworkOf(seriesQuery.settings);
  return instance &&
    await readPatchwork(instance, messageIds.flatMap((id) => id ?? []), seriesQuery);
}
