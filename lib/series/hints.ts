import { advice } from "../hint.ts";

export const REMOVE_STALE = advice(
  "stale-files",
  "Remove the stale files, or force the series to send both.",
);
export const WRITE_COVER = advice(
  "cover-unwritten",
  "Write the cover letter, or force the series to send it as it is.",
);
export const USE_AUTO_ENCODING = advice(
  "wrong-transfer-encoding",
  "Use the transfer encoding auto.",
);
export const GIVE_RECIPIENT = advice("no-recipient", "Give a To address.");
