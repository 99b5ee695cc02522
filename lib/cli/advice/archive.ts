import type * as archive from "../../archive/hints.ts";
import type { Wordings } from "../../hint.ts";

export const ARCHIVE_ADVICE: Wordings<typeof archive> = {
  "no-thread-source": "Name the list's public-inbox with --archive=<url>, or for good, as in:\n" +
    "  git config patchpost.archive https://lore.kernel.org/all/\n" +
    "Or name your own mail with --mailbox=<mbox, Maildir or folder>.",
  "no-mailbox": "Name it with --mailbox=<mbox, Maildir or folder>.",
  "archive-refused": "Save the thread's mbox with a browser, and name it with --mailbox=<file>.",
  "archive-slow": "Try again later, or allow more with --archive-timeout=<seconds>.",
  "uncollected-tags": "To add them, run patchpost --collect-trailers first.",
  "uncollected-tags-of-previous":
    "To add them, first run patchpost --collect-trailers with the same --previous.",
  "previous-is-unrelated": "If this is a new series, leave out --previous. " +
    "Otherwise save its mails to a file of their own.",
  "large-mail": "Split the patch, or raise patchpost.warnSize if the list takes more.",
  "server-alters-mail": "To see what arrives, send with --reflect, and then run: " +
    "patchpost --status --reflect --mailbox=<your mail>",
};
