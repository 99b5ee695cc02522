// What a run takes over from a version that was sent.

import { FIELDS, type RecipientField } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import type { History } from "../../versions/history.ts";
import { addressesIn, type Posting } from "../../versions/posting.ts";

/** The lower-case addresses that this run itself names in these fields. */
export function namedNow(settings: Settings, fields: readonly RecipientField[]): string[] {
  return addressesIn(
    fields.flatMap((field) => settings.source(field) === "flag" ? settings.get(field) ?? [] : []),
  );
}

/** Whether this run itself asks for no Cc. */
export function isCcCleared(settings: Settings): boolean {
  return settings.source("cc") === "flag" && settings.get("cc")?.length === 0;
}

/** The last whole version that this clone sent. Only that knows how it was made. */
export function lastOwn({ versions }: Pick<History, "versions">): Posting | undefined {
  return versions.map(({ whole }) => whole).findLast(({ isOutside }) => !isOutside);
}

/** The people of the latest version. Those whom the user took off stay off, unless named again. */
export function carriedRecipients(
  history: Pick<History, "versions" | "latest">,
  settings: Settings,
  overrides: Posting["options"] = {},
): { settings: Settings; dropped: string[] } {
  const { addressed, number } = history.latest;
  const own = addressed.isOutside ? lastOwn(history) ?? addressed : addressed;
  const { to = [], cc = [] } = addressed.options;
  const named = namedNow(settings, FIELDS);
  return {
    settings: settings.remembering({ ...own.options, to, cc, ...overrides }, `v${number}`),
    dropped: own.dropped.filter((address) => !named.includes(address)),
  };
}

/** A header of the old mails gives way to a list that this run names, as the recorded lists do. */
export function isOverridden(line: string, settings: Settings): boolean {
  const field = /^(to|cc):/i.exec(line)?.[1].toLowerCase() as RecipientField | undefined;
  return field !== undefined && settings.source(field) === "flag";
}
