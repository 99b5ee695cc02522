import { advice } from "../hint.ts";

export const CHOOSE_KEY = advice(
  "no-signing-key",
  "Set patatt.signingkey to ed25519:<name>, openssh:<path> or openpgp:<id>.",
);
export const UNLOCK_KEY = "Nothing was sent. Unlock the key, and try again.";
