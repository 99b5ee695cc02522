// Whether a run goes through a web endpoint. Only the user's own word chooses one.

import { PatchpostError } from "../errors.ts";
import type { Settings } from "../settings/settings.ts";
import type { Name } from "../settings/table.ts";
import { isLoopbackUrl } from "../transport/smtp/options.ts";

/** `origin` names where the URL was given. */
export function parseEndpoint(text: string, origin: string): string {
  const url = URL.parse(text);
  if (url?.username || url?.password) {
    const message = `${origin} holds a login, which an endpoint does not take`;
    throw new PatchpostError("usage", message, "Take it out of the URL.");
  }
  const isLocal = url?.protocol === "http:" && isLoopbackUrl(url);
  if (url && (url.protocol === "https:" || isLocal)) return url.href;
  throw new PatchpostError(
    "usage",
    `${origin} is no HTTPS URL: '${text}'`,
    "Write it as https://example.org/_b4_submit. Plain HTTP is only for this machine.",
  );
}

/** The higher, the more nearly it was said of this very run. */
function rankOf(settings: Settings, name: Name): number {
  if (!settings.get(name)) return 0;
  const source = settings.source(name);
  if (source !== "config") return source === "flag" ? 4 : 3;
  const isIdentitys = settings.setter(name).split(".").length > 2;
  return isIdentitys ? 2 : 1;
}

/** A mail server that is named for this run, or for its identity, outranks a general endpoint. */
export function chosenEndpoint(settings: Settings): string | undefined {
  const text = settings.get("endpoint");
  if (!text) return undefined;
  const servers = ["sendmail-cmd", "smtp-server"] as const;
  if (servers.some((name) => rankOf(settings, name) > rankOf(settings, "endpoint"))) {
    return undefined;
  }
  const rival = servers.find((name) => settings.source(name) === "flag" && settings.get(name));
  if (!rival) return parseEndpoint(text, settings.origin("endpoint"));
  const both = `${settings.setter("endpoint")} and ${settings.setter(rival)}`;
  throw new PatchpostError("usage", `${both} cannot be used together`);
}
