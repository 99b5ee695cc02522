// Records of formats 1 and 2, which held "versions", as postings.

import { formatSubject } from "../mail/subject.ts";
import { newChangeId } from "./change_id.ts";
import { addressesIn, type PostedMail, type Posting } from "./posting.ts";
import type { FormatOptions } from "./format_options.ts";
import type { HandwrittenText } from "./handwritten.ts";

/** Format 1 lacks `mails`, and knows its patches by `base` and `tip`. */
export interface OldVersion
  extends
    HandwrittenText,
    FormatOptions,
    Pick<Posting, "date" | "messageId" | "sender" | "options" | "dropped" | "mailFile">,
    Pick<Posting, "base" | "tip" | "baseRef" | "resendOf" | "isCoverDrafted"> {
  version: number;
  prefix: string;
  patches: number;
  mails?: (PostedMail & { patchId?: string })[];
}

/** Their titles and commits are filled in from git when they are needed. */
function countedMails({ version, prefix, patches, cover, messageId }: OldVersion): PostedMail[] {
  const total = cover || patches > 1 ? patches : undefined;
  const mails = Array.from({ length: patches + 1 }, (_, number): PostedMail => {
    const title = number === 0 ? cover?.subject ?? "" : "";
    return { subject: formatSubject(prefix, { version, number, total, title }), isCover: !number };
  }).slice(cover ? 0 : 1);
  return mails.with(0, { ...mails[0], messageId });
}

export function postingOf(old: OldVersion): Posting {
  const { version: _, prefix: __, patches: ___, cover, notes, remarks, scribbles, ...rest } = old;
  const addresses = (field: string): string[] => {
    const inCover = (cover?.headers ?? []).filter((line) => line.toLowerCase().startsWith(field));
    return addressesIn([
      ...[old.options[field] ?? []].flat().map(String),
      ...inCover.map((line) => line.slice(line.indexOf(":") + 1)),
    ]);
  };
  const mails = old.mails?.map(({ patchId: _, ...mail }): PostedMail =>
    old.mailFile && !mail.messageId ? { ...mail, state: "skipped" } : mail
  );
  return {
    ...rest,
    to: addresses("to"),
    cc: addresses("cc"),
    mails: mails ?? countedMails(old),
    coverHeaders: cover?.headers,
    text: { cover, notes, remarks, scribbles },
  };
}

/** Those releases had judged each version to follow the one before. `resends` are of any series. */
export function migrate(
  branch: string,
  versions: readonly OldVersion[],
  resends: readonly OldVersion[],
): { changeId: string; postings: Posting[] } {
  if (!versions.every((one) => one.messageId && one.options)) {
    throw new Error("a version is incomplete");
  }
  const ids = new Set<string | undefined>(versions.map(({ messageId }) => messageId));
  const postings = [
    ...versions.map((one, at) => ({ ...postingOf(one), follows: versions[at - 1]?.messageId })),
    ...resends.filter(({ resendOf }) => ids.has(resendOf)).map(postingOf),
  ];
  return { changeId: newChangeId(branch, versions[0]), postings };
}
