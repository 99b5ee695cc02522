import { advice } from "../hint.ts";

export const GIVE_SENDER = advice(
  "no-sender",
  "Name a sender, or set sendemail.from or user.email.",
);
