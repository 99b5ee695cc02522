import { advice } from "../hint.ts";

export const NAME_A_SOURCE = advice(
  "no-thread-source",
  "Give `archive`, the URL of a public-inbox, or `mailbox`, a path.",
);
export const NAME_A_MAILBOX = advice(
  "no-mailbox",
  "Give `mailbox`: the mbox, Maildir or folder that it was delivered to.",
);
export const CHECK_THE_URL =
  "The URL must be that of an inbox, such as https://lore.kernel.org/all/.";
export const USE_A_MAILBOX = advice(
  "archive-refused",
  "Save the thread's mbox with a browser, and give it as `mailbox`.",
);
export const WAIT_LONGER = advice("archive-slow", "Try again later, or raise `timeout`.");
export const ALL_MISSING =
  "Mail can take minutes to arrive. If it has had them, check that this is the right place to look.";
export const LARGE_MAIL = advice(
  "large-mail",
  "Split the patch, or raise `warnSize` if the list takes more.",
);
export const REHEARSE = advice(
  "server-alters-mail",
  "Send the series to yourself first, and look at what arrives.",
);
export const COLLECT_FIRST = advice(
  "uncollected-tags",
  "Collect the trailers before sending the next version.",
);
export const COLLECT_PREVIOUS = advice(
  "uncollected-tags-of-previous",
  "Collect the trailers, with the same `previous`, before sending.",
);
export const SAY_WHO_YOU_ARE =
  "If that address is yours too, say so in .mailmap or your mailmap.file.";
export const NO_PREVIOUS_OR_SAVE_IT = advice(
  "previous-is-unrelated",
  "If this is a new series, name no previous one. Otherwise save its mails to a file of their own.",
);
