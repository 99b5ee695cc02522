import type { Settings } from "../settings/settings.ts";

export interface ConfirmPolicy {
  mode: string;
  /** Whether the user never chose a mode. An automatic Cc is then explained, and assumed fine. */
  isDefault: boolean;
  /** Config is set once, for git's own question. Only this run's word turns off the others. */
  isNeverByFlag: boolean;
}

export function confirmPolicy(settings: Settings): ConfirmPolicy {
  const chosen = settings.choice("confirm");
  const suppresses = (settings.get("suppress-cc") ?? []).length > 0 ||
    settings.get("suppress-from") !== undefined || settings.get("signed-off-by-cc") !== undefined;
  return {
    mode: chosen ?? (suppresses ? "compose" : "auto"),
    isDefault: !chosen,
    isNeverByFlag: chosen === "never" && settings.source("confirm") === "flag",
  };
}
