import type * as people from "../../people/hints.ts";
import type * as sandbox from "../../system/sandbox.ts";
import type * as versions from "../../versions/hints.ts";
import type * as workflow from "../../workflow/hints.ts";
import type { Wordings } from "../../hint.ts";
import { SEE_PERMISSIONS } from "../../system/sandbox.ts";
import { NAME_PATCHES } from "../../workflow/hints.ts";

export const WORKFLOW_ADVICE: Wordings<
  typeof people & typeof sandbox & typeof versions & typeof workflow
> = {
  "no-sender": "Give --from, or set sendemail.from or user.email.",
  "missing-permission":
    `${SEE_PERMISSIONS.text} --print-permissions prints all that a command line needs.`,
  "no-patches": `${NAME_PATCHES.text} See --help.`,
  "file-or-range": 'Write "./" before it for the file, or add --format-patch for the range.',
  "no-imap-folder": "It needs --imap-sent-folder, or sendemail.imapSentFolder.",
  "no-batch-size": "Give --batch-size too, or set sendemail.smtpBatchSize.",
  "nobody-to-confirm": "Run this in a terminal, or pass --confirm=never.",
  "cover-drafted": "It goes with the patches when you send the range, or --reroll.",
  "reroll-drafted": "It goes with --reroll.",
  "reroll-to-others": "To show the series to someone on the side, leave out --reroll and " +
    "name the range.",
  "unclear-draft": "This opens the draft of one, and sends nothing: " +
    "patchpost --reroll --dry-run <its range>",
  "unknown-reply": "patchpost --replies shows their numbers.",
  "reply-of-other-branch": "Say whose number you mean: patchpost --answer=<number> <branch>",
  "branch-without-series": "patchpost --list-series shows the branches that have one.",
  "file-is-answer": "The same --answer opens it again.",
  "previous-is-outdated": "--reroll without --previous sends the version after that.",
  "files-for-range": "To follow a version that is in those files, use --previous=<path>.",
  "bad-version-number": "Name a version as in --resend=2.",
  "unclear-range": "Name the commits to send, and look at them first: " +
    "patchpost --reroll --review <base>..<last commit>",
  "several-audiences": "Say which you mean with its --to.",
  "already-sent": "--reroll sends the next version, and --resend marks this one as sent again.",
  "changed-since-sent": "--reroll sends the branch as it is now.",
  "nothing-sent": "Send one first, as in: patchpost --to=<list> origin/main\n" +
    "To follow one that was sent by other means, add --previous=<mbox or folder>.",
  "several-series": "Give --reroll the range of the one that you mean, or its --to.",
  "nothing-changed": "Commit your changes first. --resend sends that version again, " +
    "and --force sends the same patches as the next.",
  "cover-left-out": "Add --cover-letter to send it, or --no-cover-letter to hear no more.",
  "bad-previous": "--previous takes an mbox, a folder, a link to a mail in an archive, " +
    "or with --archive a Message-ID.",
  "recipients-unknown": "Give --to, and any --cc, again.",
  "no-rehearsal": "Send one first, as in: patchpost --reflect --to=<list> origin/main",
  "nobody-to-review": "Pass --no-review.",
  "nobody-to-review-submission":
    "--dry-run shows what would go, and --confirm=never sends it unseen.",
  "unclear-base": "To say where it starts, name its base: patchpost --submit <base>",
  "no-list": "Give --to, or name it once: git config patchpost.list <address>",
  "maintainers-added": "With --no-maintainers it goes only to those whom you name.",
  "perhaps-other-series": "If it is another series, such as a backport, add -v1.",
  "sent-elsewhere": "To send the next version, add --previous=<that mailbox>. " +
    "If this is another series, add -v1.",
  "all-applied": "Nothing is left to send. If that is wrong, pass --force.",
  "unchanged-for-others": "--resend sends it to other people as it is.",
  "new-audience": "--reroll sends the next version to the same people alone.",
  "perhaps-next-version": "If it is the next version all the same: patchpost --reroll <base>",
  "tree-not-agreed": "Run this once in a terminal, where --dry-run will do.",
  "answer-at-endpoint":
    "Answer through a mail server, with --no-endpoint, or in your mail program.",
};
