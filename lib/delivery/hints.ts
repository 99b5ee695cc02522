import { advice } from "../hint.ts";

export const DAMAGED_JOURNAL = advice(
  "damaged-journal",
  "See in the list's archive what arrived, remove the journal, and " +
    "send the rest in reply to the first mail.",
);
export const SEND_THE_REST = advice(
  "no-journal",
  "Send the patches that did not arrive as replies to that.",
);
export const USE_MAIL_SERVER = advice(
  "unfit-for-endpoint",
  "Send this series through a mail server.",
);
export const SAY_PATCH = advice(
  "no-patch-prefix",
  "Make the patches with a subject prefix that has the word PATCH.",
);
export const DROP_BCC = advice(
  "bcc-at-endpoint",
  "Copy them openly, or leave them out and forward the mails later.",
);
export const ADD_A_LIST_OR_FORCE = advice(
  "list-perhaps-unknown",
  "Put the list on every mail, or force it if the endpoint knows the others.",
);
export const ADD_A_LIST = advice("mail-without-list", "Put the list on every mail.");
