// What the replies so far mean for the next version.

import { readFeedback } from "../../archive/feedback.ts";
import { CHECK_THE_URL, COLLECT_FIRST, COLLECT_PREVIOUS } from "../../archive/hints.ts";
import { messageUrl } from "../../archive/source.ts";
import type { Warn } from "../../errors.ts";
import type { Recipient } from "../../series/message.ts";
import { toRecipient } from "../../series/recipients.ts";
import type { Settings } from "../../settings/settings.ts";
import { readMarks } from "../../versions/marks.ts";
import { isCcCleared } from "./carried.ts";
import type { Predecessor } from "./predecessor.ts";

/** Gives those to copy, and the link or id under which the last version was found. */
export async function checkReplies(
  { repository, history, commits, replies }: Predecessor,
  settings: Settings,
  warn: Warn,
): Promise<{ added?: Recipient[]; link?: string }> {
  if (!replies) return {};
  const { source, threads } = replies;
  const { people, uncollected, foundAs } = await readFeedback(
    history,
    threads,
    commits,
    "url" in source,
    readMarks(repository).left,
  );
  const hint = settings.get("previous") ? COLLECT_PREVIOUS : COLLECT_FIRST;
  for (const { subject, tags } of uncollected) {
    warn(`"${subject}" lacks tags that it was given: ${tags.join(", ")}`, hint);
  }
  const copied = isCcCleared(settings) || settings.get("suppress-cc")?.includes("all")
    ? []
    : people;
  const added = copied.map(({ person, reason }) =>
    toRecipient("cc", person, { source: "series", line: reason })
  );
  if (!("url" in source)) return { added, link: foundAs };
  if (foundAs) return { added, link: messageUrl(source, foundAs) };
  warn(
    `the archive ${source.url} does not have v${history.latest.number}, so its Message-ID stands in place of a link`,
    CHECK_THE_URL,
  );
  return { added };
}
