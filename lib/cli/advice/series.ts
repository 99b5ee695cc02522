import type * as formatPatch from "../../git/format_patch.ts";
import type * as lint from "../../lint/hints.ts";
import type * as proof from "../../proof/hints.ts";
import type * as series from "../../series/hints.ts";
import type * as read from "../../workflow/read/hints.ts";
import type { Wordings } from "../../hint.ts";

export const SERIES_ADVICE: Wordings<
  typeof formatPatch & typeof lint & typeof proof & typeof series & typeof read
> = {
  "stale-files": "Remove the stale files, or pass --force to send both.",
  "cover-unwritten": "Write the cover letter, or pass --force if you really want to send it.",
  "wrong-transfer-encoding": "Use --transfer-encoding=auto.",
  "format-patch-failed":
    "Arguments that are not files or options of patchpost go to git format-patch. See --help.",
  "broken-diff": "Mend the diff or make the patch again, or pass --force to send it as it is.",
  "empty-commit": "Name a range without it, such as -2 for the last two commits, or pass " +
    "--always to send it all the same.",
  "unsquashed-commit": "Squash it with git rebase -i --autosquash, or pass --force.",
  "unfinished-text": "Finish that text, or pass --force to send it as it is.",
  "private-key": "Take the key out. If it is meant to be public, pass --force.",
  "checker-error": "Mend the commit, or pass --force if the checker is wrong.",
  "checker-broken": "Mend its command, set patchpost.lintCmd to another, or pass --no-lint.",
  "no-recipient": "Give one with --to, or set sendemail.to.",
};
