import { advice } from "../hint.ts";

export const FOR_A_COMMAND = advice(
  "server-is-command",
  "Give a command with arguments or a relative path as a sendmail command.",
);
export const NAME_THE_CERTIFICATE = advice(
  "key-without-certificate",
  "Name the client certificate too.",
);
export const GIVE_ITS_PASSWORD = advice(
  "password-of-other-account",
  "Give this account's password, or the identity that has it.",
);
