import { CHECK_ARGUMENTS } from "../../git/format_patch.ts";
import {
  FINISH_TEXT,
  MEND_CHECKER,
  MEND_PATCH,
  REMOVE_KEY,
  SQUASH_FIRST,
} from "../../lint/hints.ts";
import { MEND_DIFF } from "../../proof/hints.ts";
import {
  GIVE_RECIPIENT,
  REMOVE_STALE,
  USE_AUTO_ENCODING,
  WRITE_COVER,
} from "../../series/hints.ts";
import { SEND_EMPTY_COMMIT } from "../../workflow/read/hints.ts";

export const SERIES: Record<string, string> = {
  [REMOVE_STALE]: "Remove the stale files, or pass --force to send both.",
  [WRITE_COVER]: "Write the cover letter, or pass --force if you really want to send it.",
  [USE_AUTO_ENCODING]: "Use --transfer-encoding=auto.",
  [CHECK_ARGUMENTS]:
    "Arguments that are not files or options of patchpost go to git format-patch. See --help.",
  [MEND_DIFF]: "Mend the diff or make the patch again, or pass --force to send it as it is.",
  [SEND_EMPTY_COMMIT]: "Name a range without it, such as -2 for the last two commits, or pass " +
    "--always to send it all the same.",
  [SQUASH_FIRST]: "Squash it with git rebase -i --autosquash, or pass --force.",
  [FINISH_TEXT]: "Finish that text, or pass --force to send it as it is.",
  [REMOVE_KEY]: "Take the key out. If it is meant to be public, pass --force.",
  [MEND_PATCH]: "Mend the commit, or pass --force if the checker is wrong.",
  [MEND_CHECKER]: "Mend its command, set patchpost.lintCmd to another, or pass --no-lint.",
  [GIVE_RECIPIENT]: "Give one with --to, or set sendemail.to.",
};
