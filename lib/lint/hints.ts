import { advice } from "../hint.ts";

export const SIGN_OFF = "If you can certify the patch, sign its commit off with git commit -s.";
export const MEND_FIXES = "git log -1 --abbrev=12 --format='Fixes: %h (\"%s\")' writes that line.";
export const REMOVE_TOOL_LINES = "Take such lines out of the commit message.";
export const EXPLAIN_CHANGE = "Say in the commit message why the change is needed.";
export const COMMIT_CHANGES = "If they belong to the series, commit them and make it again.";
export const SQUASH_FIRST = advice(
  "unsquashed-commit",
  "Squash it with git rebase -i --autosquash, or force the series.",
);
export const FINISH_TEXT = advice(
  "unfinished-text",
  "Finish that text, or force the series to send it as it is.",
);
export const REMOVE_KEY = advice(
  "private-key",
  "Take the key out. If it is meant to be public, force the series.",
);
export const MEND_PATCH = advice(
  "checker-error",
  "Mend the commit, or force the series if the checker is wrong.",
);
export const MEND_CHECKER = advice(
  "checker-broken",
  "Mend the checker's command, or force the series.",
);
