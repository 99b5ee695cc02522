import { advice } from "../../hint.ts";

export const SEND_EMPTY_COMMIT = advice(
  "empty-commit",
  "Drop that commit, or tell git format-patch to keep empty ones.",
);
