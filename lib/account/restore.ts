// The account of a resumed series: the journal's, below this run's flags and above today's config.

import type { Warn } from "../errors.ts";
import type { Settings, Values } from "../settings/settings.ts";
import type { Name } from "../settings/table.ts";
import { quoteForShell } from "../system/shell_quoting.ts";
import { GIVE_ITS_PASSWORD } from "./hints.ts";
import { journalValuesFor, turnsOff, withOwnServerConfig } from "./own_server.ts";
import { splitHost, withoutCredentials } from "./route.ts";
import { type Account, givenPassword } from "./secret.ts";

/** What a journal knows of the way that its series went. */
export interface StoredAccount {
  /** The delivery settings, without secrets. */
  settings?: Values;
  /** What config said of the account at the time, whether or not flags overrode it. */
  configured?: Values;
}

const TRUST = [
  ...["smtp-ssl-cert-path", "smtp-fingerprint"] as const,
  ...["smtp-ssl-client-cert", "smtp-ssl-client-key"] as const,
];
const ACCOUNT = [
  ...["sendmail-cmd", "smtp-server", "smtp-server-port", "smtp-encryption"] as const,
  ...["smtp-user", "smtp-auth", "smtp-proxy", ...TRUST] as const,
];

export function configuredAccount(settings: Settings): Values {
  const config = settings.configured();
  const values: Values = Object.fromEntries(ACCOUNT.map((name) => [name, config.get(name)]));
  const proxy = config.get("smtp-proxy");
  return { ...values, "smtp-proxy": proxy && withoutCredentials(proxy) };
}

/** Whom a password is for. */
interface Login {
  host: string;
  port: string;
  user: string;
}

function loginOf(get: (name: Name) => unknown): Login {
  const text = (name: Name): string => String(get(name) ?? "");
  const { host, port = text("smtp-server-port") } = splitHost(text("smtp-server"));
  return { host: host.toLowerCase().replace(/\.$/, ""), port, user: text("smtp-user") };
}

function isSame(a: Login, b: Login): boolean {
  return a.host === b.host && a.port === b.port && a.user === b.user;
}

function remember(settings: Settings, stored: Values, hidden?: readonly Name[]): Settings {
  // A journal from before endpoints went another way, whatever config says now.
  const values: Values = { endpoint: "", ...stored };
  if (settings.source("smtp-server") === "flag") values["sendmail-cmd"] = "";
  // A proxy's password is not stored, but config may still have it.
  const proxy = settings.remembering({ identity: values.identity }, "").get("smtp-proxy");
  if (proxy && withoutCredentials(proxy) === values["smtp-proxy"]) values["smtp-proxy"] = proxy;
  // This list adds to config, which is already in the stored one.
  if (settings.source("smtp-server-option") === "flag") delete values["smtp-server-option"];
  return settings.remembering(values, "the journal", hidden);
}

function switchesIdentity(settings: Settings, { identity = "" }: Values = {}): boolean {
  return settings.source("identity") === "flag" && settings.get("identity") !== identity;
}

/** Whether the resumed run logs in where today's config would, or as it did with this config. */
function fitsConfig(resumed: Settings, { settings = {}, configured }: StoredAccount): boolean {
  const today = configuredAccount(resumed);
  const config = loginOf((name) => today[name]);
  const first = loginOf((name) => settings[name]);
  const now = loginOf((name) => resumed.get(name));
  const isPortGiven = resumed.source("smtp-server-port") === "flag";
  const leadsTo = (login: Login): boolean =>
    isSame(now, {
      ...login,
      port: isPortGiven ? now.port : login.port,
      user: login.user || now.user,
    });
  const isUnchanged = configured && isSame(config, loginOf((name) => configured[name]));
  const server = config.host ? config : first;
  return leadsTo({ ...server, user: config.user || first.user }) ||
    (!!isUnchanged && leadsTo(first));
}

export function restoreAccount(account: Account, stored: StoredAccount, warn?: Warn): Account {
  if (!stored.settings || switchesIdentity(account.settings, stored.settings)) {
    return withOwnServerConfig(restoreLogin(account, stored, warn), "first", warn);
  }
  const settings = journalValuesFor(account.settings, stored.settings, stored.configured, warn);
  return withOwnServerConfig(restoreLogin(account, { ...stored, settings }, warn), "resumed", warn);
}

/** A password from config or the environment goes only to the server and user that it is for. */
function restoreLogin(account: Account, stored: StoredAccount, warn?: Warn): Account {
  const { settings } = account;
  if (!stored.settings) return account;
  if (switchesIdentity(settings, stored.settings)) {
    // Whether mail is sent at all is not a matter of the account.
    const { "use-imap-only": isImapOnly = false, "imap-sent-folder": folder } = stored.settings;
    const kept = { "use-imap-only": isImapOnly, ...isImapOnly && { "imap-sent-folder": folder } };
    return { ...account, settings: settings.remembering(kept, "the journal") };
  }
  const resumed = remember(settings, stored.settings);
  if (fitsConfig(resumed, stored)) {
    const values = { ...stored.settings };
    const today = configuredAccount(resumed);
    // Certificates and encryption that were since set for this very server are the later choice.
    const isPlain = turnsOff("smtp-encryption", values["smtp-encryption"]);
    for (const name of isPlain ? [...TRUST, "smtp-encryption"] as const : TRUST) {
      if (stored.configured && stored.configured[name] !== today[name]) delete values[name];
    }
    return { ...account, settings: remember(settings, values) };
  }

  const isFlag = (name: Name): boolean => settings.source(name) === "flag";
  // What config says of another server must not fill the gaps in this one's settings.
  const hidden = isFlag("smtp-server") ? [] : ACCOUNT;
  const restored = {
    ...account,
    settings: remember(settings, stored.settings, ["smtp-pass", ...hidden]),
    password: isFlag("smtp-server") && isFlag("smtp-user") ? account.password : undefined,
  };
  const withheld = givenPassword({ ...account, settings: resumed });
  const { host, user } = loginOf((name) => restored.settings.get(name));
  if (withheld && !givenPassword(restored) && user && host && !host.startsWith("/")) {
    warn?.(
      `the password from ${withheld.origin} is for another account, so ${user} at ${host} does not get it`,
      GIVE_ITS_PASSWORD,
    );
  }
  return restored;
}

/** After a failure, the user may believe that a change of config was tried. */
export function warnOfOverridden(resumed: Settings, stored: StoredAccount, warn: Warn): void {
  const today = configuredAccount(resumed);
  const before = stored.configured ?? stored.settings ?? {};
  const names = ACCOUNT.filter((name) =>
    resumed.source(name) !== "flag" && (today[name] ?? "") !== (before[name] ?? "") &&
    (today[name] ?? "") !== (resumed.get(name) ?? "") &&
    // An empty path would turn verification off.
    (today[name] !== undefined || (!!stored.configured && name !== "smtp-ssl-cert-path"))
  );
  if (names.length === 0) return;
  const overrides = names.map((name) =>
    `${resumed.spell(name)}=${quoteForShell(String(today[name] ?? ""))}`
  );
  warn(
    `this run took ${names.join(", ")} from the journal, and today's config differs`,
    `To go by the config, resume with ${overrides.join(" ")}`,
  );
}
