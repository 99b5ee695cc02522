// The "From " line that opens a mail in an mbox (RFC 4155). It tells who wrote the mbox.

/** The date is asctime's, perhaps with a zone, or that of a Date header. */
const DATED = / (?:\w{3} +\d+|\d+ \w{3} \d{4}) \d\d?:\d\d(?::\d\d)?(?: \S+){0,6}\s*$/;
const BY_GIT = /^From ([0-9a-f]{40,64}) Mon Sep 17 00:00:00 2001/i;

/**
 * - `git`: format-patch, which leaves a "From " in the text as it is.
 * - `tool`: b4 and Patchwork, which leave it too.
 * - `mboxrd`: public-inbox, which puts one more ">" before every ">*From ".
 * - `mailer`: a mail program or an archive, which puts ">" before "From ", and perhaps before ">From ".
 * - `undated`: Thunderbird, or a sentence.
 */
export type MboxWriter = "git" | "tool" | "mboxrd" | "mailer" | "undated";

export function mboxWriterOf(line: string): MboxWriter | undefined {
  if (!/^From (?! *:)/.test(line)) return undefined;
  if (BY_GIT.test(line)) return "git";
  if (!DATED.test(line)) return "undated";
  if (/^From mboxrd(@z)? /.test(line)) return "mboxrd";
  return /^From (git@z|patchwork) /.test(line) ? "tool" : "mailer";
}

/** The commit that git format-patch names on a patch's first line. */
export function commitOf(firstLine: string): string | undefined {
  return BY_GIT.exec(firstLine)?.[1].toLowerCase();
}
