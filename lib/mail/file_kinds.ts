// Files that people take for a mailbox, and how to get one out of each.

import { PatchpostError } from "../errors.ts";
import type { Hint } from "../hint.ts";

const UNPACK = "Unpack it, and name the mbox or the folder that comes out.";
const EXPORT = "Save the mails as .eml files, or export them as an mbox.";
const ORIGINAL = 'Save the mail\'s source, which may be called "original" or "raw", as a file.';

/** Each pattern is for the first bytes, as Latin-1. */
const KINDS: [pattern: RegExp, kind: string, hint: Hint][] = [
  [
    /^PK(\x03\x04|\x05\x06|\x07\x08)/,
    "a zip archive",
    "Unpack it with unzip, and name what comes out.",
  ],
  [/^\xfd7zXZ\0/, "compressed with xz", "Unpack it with unxz, and name what comes out."],
  [/^BZh[1-9]/, "compressed with bzip2", "Unpack it with bunzip2, and name what comes out."],
  [/^\x28\xb5\x2f\xfd/, "compressed with zstd", "Unpack it with unzstd, and name what comes out."],
  [/^\x04\x22\x4d\x18/, "compressed with lz4", UNPACK],
  [/^7z\xbc\xaf\x27\x1c/, "a 7z archive", UNPACK],
  [/^Rar!\x1a\x07/, "a RAR archive", UNPACK],
  [/^[^]{257}ustar {0,2}\0/, "a tar archive", "Unpack it with tar -xf, and name what comes out."],
  [/^\xd0\xcf\x11\xe0/, "an Outlook .msg file or another Office file", EXPORT],
  [/^!BDN/, "an Outlook .pst or .ost file", "Turn it into mboxes with readpst, and name one."],
  [/^%PDF-/, "a PDF file", ORIGINAL],
  [/^\{\\rtf/, "an RTF file", ORIGINAL],
  [
    /^\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|body|meta|div|pre)/i,
    "an HTML page",
    ORIGINAL,
  ],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, "text in UTF-32", "Save it as UTF-8."],
  [/^(?!\xff\xfe|\xfe\xff)[^\n]*\0\0/, "a binary file", EXPORT],
];

/** How much of a file's start tells its kind. */
export const KIND_BYTES = 512;

/** Throws if `start` is that of a file which is known not to be mail. */
export function refuseOtherKinds(start: Uint8Array, name: string): void {
  const text = String.fromCharCode(...start.subarray(0, KIND_BYTES));
  const [, kind, hint] = KINDS.find(([pattern]) => pattern.test(text)) ?? [];
  if (kind) throw new PatchpostError("input", `${name} is ${kind}, not a mailbox`, hint);
}

export function holdsNoMail(name: string): PatchpostError {
  return new PatchpostError(
    "input",
    `${name} holds no mail: it has neither mail headers nor an mbox's "From " lines`,
    "Name an mbox, a Maildir, or mails that were saved with their headers.",
  );
}
