import { PatchpostError } from "../errors.ts";
import type { Settings } from "../settings/settings.ts";
import { NAME_IMAP_FOLDER } from "./hints.ts";

/** What becomes of the mails. Only `send` and `imap-only` keep a journal. */
export type Mode = "send" | "imap-only" | "reflect" | "save" | "dry-run";

export function modeOf(settings: Settings): Mode {
  if (settings.get("save-to") === "") {
    throw new PatchpostError("usage", `${settings.setter("save-to")} needs a folder`);
  }
  if (settings.get("reflect") && settings.get("save-to")) {
    const both = `${settings.setter("reflect")} and ${settings.setter("save-to")}`;
    throw new PatchpostError("usage", `${both} cannot be used together`);
  }
  if (settings.get("dry-run")) return "dry-run";
  if (settings.get("save-to")) return "save";
  if (settings.get("reflect")) return "reflect";
  if (!settings.get("use-imap-only")) return "send";
  if (settings.get("imap-sent-folder")) return "imap-only";
  throw new PatchpostError(
    "usage",
    `${settings.setter("use-imap-only")} is on, but no IMAP folder is named`,
    NAME_IMAP_FOLDER,
  );
}

/** Whether the series counts as gone afterwards. */
export function countsAsSent(mode: Mode): boolean {
  return mode === "send" || mode === "imap-only";
}

/** Whether the route is used. */
export function usesRoute(mode: Mode): boolean {
  return mode === "send" || mode === "reflect";
}
