import { advice } from "../hint.ts";

export const NAME_PATCHES = advice(
  "no-patches",
  "Name patch files, a folder or a revision range, such as origin/main.",
);
export const MAKE_WITH_OPTIONS = "Give that to git format-patch, or send the range.";
export const FILE_OR_RANGE = advice(
  "file-or-range",
  'Write "./" before it for the file, or ".." after it for the range.',
);
export const NAME_IMAP_FOLDER = advice("no-imap-folder", "Set sendemail.imapSentFolder.");
export const NEEDS_ANSWERS = advice(
  "nobody-to-confirm",
  "Run this where someone can answer, or set sendemail.confirm to never.",
);
export const NEEDS_REVIEWER = advice("nobody-to-review", "Set patchpost.review to false.");
export const RESUME_OR_DISCARD = "Resume that series, or discard it, or force this one.";
export const GIVE_BATCH_SIZE = advice("no-batch-size", "Set sendemail.smtpBatchSize too.");
export const SEND_WITH_DRAFT = advice(
  "cover-drafted",
  "Send the range, or reroll, and the cover letter goes with it.",
);
export const SEND_THE_RANGE = "Files go as they are. Send the range, and the cover goes with it.";
export const REROLL_WITH_DRAFT = advice("reroll-drafted", "It goes with a reroll.");
export const SHOW_THE_RANGE = advice(
  "reroll-to-others",
  "To show the series to someone on the side, send its range in place of a reroll.",
);
export const REROLL_ALONE = advice(
  "previous-is-outdated",
  "To send the version after that, reroll without the previous one.",
);
export const AMEND_COMMIT = "Make them in the commit, so that every version has them.";
export const FOLLOW_FILES = advice(
  "files-for-range",
  "To follow a version that is in those files, name them as the previous one.",
);
export const LIST_THE_REPLIES = advice("unknown-reply", "Read the replies to see their numbers.");
export const NAME_THE_BRANCH = advice(
  "reply-of-other-branch",
  "Name the branch whose reply you mean.",
);
export const LIST_THE_SERIES = advice(
  "branch-without-series",
  "List the series to see their branches.",
);
export const ANSWER_AGAIN = advice("file-is-answer", "Answer the same reply again, and it opens.");
export const NAME_VERSION = advice("bad-version-number", "Name only the number of the version.");
export const BRING_THE_CHANGES =
  "Bring that version's changes into this branch first. To send without them, name a range.";
export const DRAFT_WITH_RANGE = advice(
  "unclear-draft",
  "Make a dry run of the reroll that you mean, with its range.",
);
export const SUBMIT_UNSEEN = advice(
  "nobody-to-review-submission",
  "Make a dry run to see what would go, and then turn questions off.",
);
export const NAME_THE_BASE = advice(
  "unclear-base",
  "To say where the series starts, name its base.",
);
export const NAME_THE_LIST = advice("no-list", "Name a recipient, or set patchpost.list.");
export const ONLY_THOSE_NAMED = advice(
  "maintainers-added",
  "Turn the maintainers off, and it goes only to those whom you name.",
);
export const START_AT_V1 = advice(
  "perhaps-other-series",
  "If it is another series, such as a backport, number it v1.",
);
export const FOLLOW_THE_MAILBOX = advice(
  "sent-elsewhere",
  "To send the next version, name that mailbox as the previous one. Or number this one v1.",
);
export const SEND_OTHER_WORK =
  "To send that too, name the commit below the series, such as origin/main.";
export const ALL_APPLIED = advice(
  "all-applied",
  "Nothing is left to send. If that is wrong, force the series.",
);
export const RESEND_TO_OTHERS = advice(
  "unchanged-for-others",
  "To send it to other people as it is, resend it.",
);
export const STAY_WITH_THEM = advice(
  "new-audience",
  "A reroll sends the next version to the same people alone.",
);
export const REROLL_THE_RANGE = advice(
  "perhaps-next-version",
  "If it is the next version all the same, reroll its range.",
);
export const AGREE_IN_TERMINAL = advice(
  "tree-not-agreed",
  "Run the command once in a terminal, and agree to it there.",
);
export const ANSWER_BY_MAIL = advice(
  "answer-at-endpoint",
  "Answer through a mail server, or in your mail program.",
);
export const NAME_SENT_SERIES = "Send that series first, or name it by its Message-ID.";
