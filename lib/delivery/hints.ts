export const DAMAGED_JOURNAL = "See in the list's archive what arrived, remove the journal, and " +
  "send the rest in reply to the first mail.";
export const SEND_THE_REST = "Send the patches that did not arrive as replies to that.";
export const USE_MAIL_SERVER = "Send this series through a mail server.";
export const SAY_PATCH = "Make the patches with a subject prefix that has the word PATCH.";
export const DROP_BCC = "Copy them openly, or leave them out and forward the mails later.";
export const ADD_A_LIST_OR_FORCE =
  "Put the list on every mail, or force it if the endpoint knows the others.";
export const ADD_A_LIST = "Put the list on every mail.";
