import { advice } from "../hint.ts";

export const NAME_THE_RANGE = advice("unclear-range", "Name the range to send.");
export const SEND_FIRST = advice(
  "nothing-sent",
  "Send a version first, or name the one that was sent by other means.",
);
export const NAME_THE_SERIES = advice(
  "several-series",
  "Name the range of the one that you mean, or one of its To addresses.",
);
export const NAME_ITS_PEOPLE = advice(
  "several-audiences",
  "Name one of the To addresses of the one that you mean.",
);
export const COMMIT_OR_RESEND = advice(
  "nothing-changed",
  "Commit your changes first. Or resend that version, or force this one.",
);
export const ADD_COVER = advice(
  "cover-left-out",
  "Ask format-patch for a cover letter to send it.",
);
export const NAME_PREVIOUS = advice(
  "bad-previous",
  "Name an mbox or a folder, or set an archive to look up a Message-ID.",
);
export const NAME_RECIPIENTS_AGAIN = advice("recipients-unknown", "Name the recipients again.");
export const REHEARSE_FIRST = advice("no-rehearsal", "Send the series to yourself first.");
export const REROLL_OR_RESEND = advice(
  "already-sent",
  "Reroll to send the next version, or resend this one.",
);
export const REROLL_THE_CHANGES = advice(
  "changed-since-sent",
  "Reroll to send the branch as it is now.",
);
export const REBASE_FIRST = "Rebase the branch, and send what is left as the next version.";

/** With no `base`, the series starts at a root commit. */
export function squashHint(base: string | undefined): string {
  return `Squash it first: git rebase --autosquash -i ${base?.slice(0, 12) ?? "--root"}`;
}
