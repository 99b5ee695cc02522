// A setting that weakens a connection holds only for the server that it was given for.

import type { Warn } from "../errors.ts";
import type { Config } from "../git/config.ts";
import type { Settings, Values } from "../settings/settings.ts";
import type { Name, Value } from "../settings/table.ts";
import { quoteForShell } from "../system/shell_quoting.ts";
import { splitHost } from "./route.ts";
import type { Account } from "./secret.ts";

const WEAKENING = ["smtp-ssl-cert-path", "smtp-fingerprint", "smtp-encryption"] as const;

/** No encryption, or no verification. */
export function turnsOff(name: Name, value: Value | undefined): boolean {
  if (name === "smtp-encryption") return String(value).toLowerCase() === "none";
  return name === "smtp-ssl-cert-path" && value === "";
}

function weakens(name: Name, value: Value | undefined): boolean {
  return turnsOff(name, value) || (name !== "smtp-encryption" && !!value);
}

/** Nothing for a sendmail program, which none of these settings can be meant for. */
function hostOf(server: Value | undefined): string | undefined {
  const { host } = splitHost(String(server ?? "").trim());
  return host && !/^([a-z]:)?[/\\]/i.test(host) ? host.toLowerCase().replace(/\.$/, "") : undefined;
}

/** "host" or "host:port". */
function serverOf(server: Value | undefined, port: Value | undefined): string {
  return [hostOf(server), splitHost(String(server ?? "")).port ?? port].filter(Boolean).join(":");
}

/** A port alone may be corrected, so it counts only where the run names a server too. */
function goesTo(settings: Settings, server: Value | undefined, port: Value | undefined): boolean {
  const now = settings.get("smtp-server");
  return settings.source("smtp-server") === "flag"
    ? serverOf(server, port) === serverOf(now, settings.get("smtp-server-port"))
    : hostOf(server) === hostOf(now);
}

function warnOfUnused(settings: Settings, name: Name, owner: string, warn?: Warn): void {
  const value = quoteForShell(String(settings.get(name)));
  warn?.(
    `${name}=${value} from ${settings.origin(name)} was given for ${owner}, so it is not used ` +
      `for ${settings.get("smtp-server")}`,
    `If it is meant for both, give ${settings.spell(name)}=${value}`,
  );
}

/**
 * A journal's settings, less what it weakened for another server than this run names. `configured`
 * is what config said at the time.
 */
export function journalValuesFor(
  settings: Settings,
  stored: Values,
  configured: Values = {},
  warn?: Warn,
): Values {
  const resumed = settings.remembering(stored, "the journal");
  const { "smtp-server": server, "smtp-server-port": port } = stored;
  const values = { ...stored };
  if (goesTo(resumed, server, port)) {
    // A run with no login took these from config as git does. They are judged anew for one.
    const isFirstLogin = !stored["smtp-user"] && resumed.get("smtp-user");
    const owner = hostOf(configured["smtp-server"]);
    for (const name of isFirstLogin && owner && owner !== hostOf(server) ? WEAKENING : []) {
      if (turnsOff(name, stored[name]) && stored[name] === configured[name]) delete values[name];
    }
    return values;
  }
  for (const name of WEAKENING) {
    if (resumed.source(name) !== "remembered" || !weakens(name, stored[name])) continue;
    delete values[name];
    // A value that config has too is judged by the server that config names.
    const isConfigs = resumed.configured().get(name) === stored[name];
    if (hostOf(server) && hostOf(resumed.get("smtp-server")) && !isConfigs) {
      warnOfUnused(resumed, name, serverOf(server, port), warn);
    }
  }
  return values;
}

/** The server that config names beside `key`: in its section, and if it can be, in its file. */
function serverBeside(key: string, config: Config): string | undefined {
  const { origin } = config.all(key).at(-1)!;
  const identity = key.slice(key.indexOf("."), key.lastIndexOf("."));
  const own = config.all(`sendemail${identity}.smtpServer`);
  const entry = own.findLast((one) => one.origin === origin) ?? own.at(-1);
  return entry ? entry.value : config.get("sendemail.smtpServer");
}

/**
 * The account, less what config weakens for another server. git applies such keys to any server,
 * and scripts count on that. So a first run keeps the roots, and keeps the rest unless it logs in.
 */
export function withOwnServerConfig<A extends Account>(
  account: A,
  run: "first" | "resumed",
  warn?: Warn,
): A {
  const { settings, gitContext: { config } } = account;
  const host = hostOf(settings.get("smtp-server"));
  if (!host || settings.get("sendmail-cmd")) return account;
  const unused = WEAKENING.filter((name) => {
    const value = settings.get(name);
    if (settings.source(name) !== "config" || !weakens(name, value)) return false;
    const isAsInGit = turnsOff(name, value)
      ? !settings.get("smtp-user")
      : name !== "smtp-fingerprint";
    const server = serverBeside(settings.setter(name), config);
    const port = settings.configured().get("smtp-server-port");
    const holds = run === "first"
      ? isAsInGit || hostOf(server) === host
      : goesTo(settings, server, port);
    if (holds || !hostOf(server)) return false;
    const isOtherPort = hostOf(server) === host;
    warnOfUnused(settings, name, isOtherPort ? serverOf(server, port) : String(server), warn);
    return true;
  });
  return unused.length === 0 ? account : { ...account, settings: settings.ignoringConfig(unused) };
}
