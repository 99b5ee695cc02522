// One act of sending. These are facts; history.ts works out what they mean.

import { parseNamedAddress, splitAddresses } from "../mail/address.ts";
import type { Bytes } from "../mail/bytes.ts";
import { ownPrefix, parseSubject } from "../mail/subject.ts";
import type { FormatOptions } from "./format_options.ts";
import type { HandwrittenText } from "./handwritten.ts";

export interface PostedMail {
  /** Decoded, and without any tag that a list has added. */
  subject: string;
  isCover: boolean;
  commit?: string;
  /** Release 0.1.0 recorded only that of the first mail. */
  messageId?: string;
  inReplyTo?: string;
  /** Absent if it went, or may have. */
  state?: "skipped" | "unsent";
  /** Its length in the posting's `mailFile`. */
  size?: number;
  /** The whole mail, where that is at hand. It is no part of a record's JSON. */
  bytes?: Bytes;
}

export interface Posting extends FormatOptions {
  /** When it went, as ISO 8601. */
  date: string;
  /** Of its first mail. */
  messageId: string;
  /** The id that patchpost gave its first mail, by which a resumed run knows it again. */
  run?: string;
  /** The sender's address. */
  sender?: string;
  /** Lower-case addresses, without those whom only a patch's author or trailers brought in. */
  to: string[];
  cc: string[];
  /** Those who got every mail, and the options that chose the others. Keyed by option name. */
  options: Record<string, string | boolean | string[]>;
  /** Addresses that the user took off the series. */
  dropped: string[];
  mails: PostedMail[];
  /** The file beside the record that holds the mails, end to end. */
  mailFile?: string;
  /** The To and Cc lines that were written into the cover. */
  coverHeaders?: string[];
  /** Whether its cover came from a draft. */
  isCoverDrafted?: boolean;
  /** What was typed in its cover, where a project's template has laid that out. */
  coverText?: string;
  /** Whether it was submitted, as against sent as git would. */
  isSubmitted?: boolean;
  /** On a branch of b4's, the digest of the cover and the prefix that b4 had then. */
  b4Digest?: string;
  /** What was typed for it, where a release before 0.3.0 recorded that. */
  text?: HandwrittenText;

  /** The one that it was sent from. Empty for a detached HEAD. */
  branch?: string;
  /** The parent of its first commit, and its last commit. */
  base?: string;
  tip?: string;
  /** The ref that its range started from, and the one that it named as its base. */
  baseRef?: string;
  publicRef?: string;
  /** The branch's last commit, if that was above `tip`. */
  head?: string;
  /** The titles of the series' patches that stayed behind on the branch. */
  leftOut?: string[];

  /** The Message-ID of the posting that it was rerolled from, or that it resent. */
  follows?: string;
  resendOf?: string;
  /** Whether it was found in an archive or a mailbox, and not sent from this clone. */
  isOutside?: boolean;
}

/** What a posting's subjects say of it. */
export interface VersionLabel {
  number: number;
  /** As `--subject-prefix` takes it, without RESEND. */
  prefix: string;
  isResend: boolean;
  total?: number;
}

export function patchesOf({ mails }: Pick<Posting, "mails">): PostedMail[] {
  return mails.filter(({ isCover }) => !isCover);
}

export function titleOf({ subject }: Pick<PostedMail, "subject">): string {
  return parseSubject(subject).bareTitle;
}

export function labelOf({ mails, resendOf }: Pick<Posting, "mails" | "resendOf">): VersionLabel {
  const parts = parseSubject(mails.at(-1)?.subject ?? "");
  const { version: number, total, isResend } = parts;
  return { number, total, prefix: ownPrefix(parts), isResend: isResend || resendOf !== undefined };
}

/** The lower-case addresses in lists such as "Bo <bo@example.org>, cy@example.org". */
export function addressesIn(lists: readonly string[]): string[] {
  const all = lists.flatMap(splitAddresses).map((entry) => parseNamedAddress(entry).address);
  return [...new Set(all.map((address) => address.toLowerCase()))];
}
