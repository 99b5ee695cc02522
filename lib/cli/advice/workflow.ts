import { GIVE_SENDER } from "../../people/hints.ts";
import { SEE_PERMISSIONS } from "../../system/sandbox.ts";
import * as versions from "../../versions/hints.ts";
import * as hints from "../../workflow/hints.ts";

export const WORKFLOW: Record<string, string> = {
  [GIVE_SENDER]: "Give --from, or set sendemail.from or user.email.",
  [SEE_PERMISSIONS]: `${SEE_PERMISSIONS} --print-permissions prints all that a command line needs.`,
  [hints.NAME_PATCHES]: `${hints.NAME_PATCHES} See --help.`,
  [hints.FILE_OR_RANGE]: 'Write "./" before it for the file, or add --format-patch for the range.',
  [hints.NAME_IMAP_FOLDER]: "It needs --imap-sent-folder, or sendemail.imapSentFolder.",
  [hints.GIVE_BATCH_SIZE]: "Give --batch-size too, or set sendemail.smtpBatchSize.",
  [hints.NEEDS_ANSWERS]: "Run this in a terminal, or pass --confirm=never.",
  [hints.SEND_WITH_DRAFT]: "It goes with the patches when you send the range, or --reroll.",
  [hints.REROLL_WITH_DRAFT]: "It goes with --reroll.",
  [hints.SHOW_THE_RANGE]: "To show the series to someone on the side, leave out --reroll and " +
    "name the range.",
  [hints.DRAFT_WITH_RANGE]: "This opens the draft of one, and sends nothing: " +
    "patchpost --reroll --dry-run <its range>",
  [hints.LIST_THE_REPLIES]: "patchpost --replies shows their numbers.",
  [hints.NAME_THE_BRANCH]: "Say whose number you mean: patchpost --answer=<number> <branch>",
  [hints.LIST_THE_SERIES]: "patchpost --list-series shows the branches that have one.",
  [hints.ANSWER_AGAIN]: "The same --answer opens it again.",
  [hints.REROLL_ALONE]: "--reroll without --previous sends the version after that.",
  [hints.FOLLOW_FILES]: "To follow a version that is in those files, use --previous=<path>.",
  [hints.NAME_VERSION]: "Name a version as in --resend=2.",
  [versions.NAME_THE_RANGE]: "Name the commits to send, and look at them first: " +
    "patchpost --reroll --review <base>..<last commit>",
  [versions.NAME_ITS_PEOPLE]: "Say which you mean with its --to.",
  [versions.REROLL_OR_RESEND]:
    "--reroll sends the next version, and --resend marks this one as sent again.",
  [versions.REROLL_THE_CHANGES]: "--reroll sends the branch as it is now.",
  [versions.SEND_FIRST]: "Send one first, as in: patchpost --to=<list> origin/main\n" +
    "To follow one that was sent by other means: patchpost --reroll --previous=<mbox or folder>",
  [versions.NAME_THE_SERIES]: "Give --reroll the range of the one that you mean, or its --to.",
  [versions.COMMIT_OR_RESEND]: "Commit your changes first. --resend sends that version again, " +
    "and --force sends the same patches as the next.",
  [versions.ADD_COVER]: "Add --cover-letter to send it, or --no-cover-letter to hear no more.",
  [versions.NAME_PREVIOUS]: "--previous takes an mbox, a folder, a link to a mail in an archive, " +
    "or with --archive a Message-ID.",
  [versions.NAME_RECIPIENTS_AGAIN]: "Give --to, and any --cc, again.",
  [versions.REHEARSE_FIRST]: "Send one first, as in: patchpost --reflect --to=<list> origin/main",
  [hints.NEEDS_REVIEWER]: "Pass --no-review.",
  [hints.SUBMIT_UNSEEN]: "--dry-run shows what would go, and --confirm=never sends it unseen.",
  [hints.NAME_THE_BASE]: "To say where it starts, name its base: patchpost --submit <base>",
  [hints.NAME_THE_LIST]: "Give --to, or name it once: git config patchpost.list <address>",
  [hints.ONLY_THOSE_NAMED]: "With --no-maintainers it goes only to those whom you name.",
  [hints.START_AT_V1]: "If it is another series, such as a backport, add -v1.",
  [hints.RESEND_TO_OTHERS]: "--resend sends it to other people as it is.",
  [hints.STAY_WITH_THEM]: "--reroll sends the next version to the same people alone.",
  [hints.REROLL_THE_RANGE]: "If it is the next version all the same: patchpost --reroll <base>",
  [hints.AGREE_IN_TERMINAL]: "Run this once in a terminal, where --dry-run will do.",
};
