// From settings to the way that mail leaves.

import { delimiter, isAbsolute, join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { singleLine } from "../mail/headers.ts";
import { asciiDomain } from "../transport/punycode.ts";
import type { SendmailOptions } from "../transport/sendmail.ts";
import { INSTALL_GSASL } from "../transport/smtp/hints.ts";
import { isBuiltIn } from "../transport/smtp/mechanisms.ts";
import {
  isFingerprint,
  isLoopback,
  logsIn,
  proxyAddress,
  type SmtpOptions,
} from "../transport/smtp/options.ts";
import type { Settings, Values } from "../settings/settings.ts";
import { chosenEndpoint } from "./endpoint_url.ts";
import { FOR_A_COMMAND } from "./hints.ts";
import { absolute } from "../system/paths.ts";
import { may, variable } from "../system/sandbox.ts";

export interface SmtpRoute {
  kind: "smtp";
  /** As the user wrote it, for the log. */
  server: string;
  /** The host under which git send-email keeps the password. */
  credentialHost: string;
  /** All but what comes from files and helpers. */
  options: SmtpOptions;
}

export interface EndpointRoute {
  kind: "endpoint";
  url: string;
  proxy?: string;
  timeout?: number;
}

export type Route = SmtpRoute | EndpointRoute | { kind: "sendmail"; options: SendmailOptions };

const SERVICES: Record<string, number> = {
  smtp: 25,
  mail: 25,
  submission: 587,
  submissions: 465,
  smtps: 465,
  ssmtp: 465,
};
const ENCRYPTIONS = new Map<string, SmtpOptions["encryption"]>([
  ["tls", "starttls"],
  ["starttls", "starttls"],
  ["ssl", "implicit"],
  ["smtps", "implicit"],
  ["none", "none"],
]);

function servicePort(name: string): number | undefined {
  if (Object.hasOwn(SERVICES, name)) return SERVICES[name];
  try {
    const lines = may(["read", "/etc/services"]) ? Deno.readTextFileSync("/etc/services") : "";
    const fields = lines.split("\n").map((line) => line.replace(/#.*/, "").split(/\s+/))
      .find((one) => one[1]?.endsWith("/tcp") && one.includes(name));
    return fields && parseInt(fields[1]);
  } catch {
    return undefined;
  }
}

export function parsePort(text: string, origin: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : servicePort(text);
  if (port && port <= 65535) return port;
  throw new PatchpostError(
    "usage",
    `invalid SMTP port '${text}'`,
    `Give 1 to 65535, or a service name such as submission. It comes from ${origin}.`,
  );
}

/** Splits "host:port" and "[::1]:port". A bare IPv6 address has no port. */
export function splitHost(server: string): { host: string; port?: string } {
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::([^:]+))?$/.exec(server) ?? [];
  return { host: bracketed ?? plain ?? server, port };
}

function findProgram(name: string, ...firstFolders: string[]): string | undefined {
  const folders = [...firstFolders, ...variable("PATH")?.split(delimiter) ?? []];
  return folders.filter(isAbsolute).map((folder) => join(folder, name)).find((path) => {
    try {
      const { isFile, mode } = may(["read", path]) ? Deno.statSync(path) : {} as Deno.FileInfo;
      return isFile && ((mode ?? 0) & 0o111) !== 0;
    } catch {
      return false;
    }
  });
}

function encryptionSetting(
  settings: Settings,
  warn: (text: string) => void,
): SmtpOptions["encryption"] {
  const text = settings.get("smtp-encryption") ?? "";
  const encryption = ENCRYPTIONS.get(text.toLowerCase());
  if (text && !encryption) {
    warn(`${settings.origin("smtp-encryption")} is '${text}', not tls, ssl or none; it is ignored`);
  }
  return encryption;
}

/** Where the sandbox hides the answer, the login finds out. */
function lacksGsasl(): boolean {
  const maySee = may(["env", "PATH"]) &&
    Deno.permissions.querySync({ name: "read" }).state === "granted";
  return maySee && !findProgram("gsasl") && !findProgram("gsasl.exe");
}

function loginSettings(settings: Settings): Pick<SmtpOptions, "user" | "mechanisms"> {
  const user = singleLine(settings.get("smtp-user") ?? "", settings.setter("smtp-user"));
  const auth = settings.get("smtp-auth")?.trim().toUpperCase();
  const mechanisms = auth ? auth.split(/[\s,]+/).filter(Boolean) : undefined;
  const login = { user: user || undefined, mechanisms };
  if (auth === "NONE" || !logsIn(login)) return {};
  if (!mechanisms || mechanisms.some(isBuiltIn)) return login;
  const asked = `${settings.origin("smtp-auth")} asks for ${auth}`;
  // RFC 4422 3.1
  if (!mechanisms.some((name) => /^[\w-]{1,20}$/.test(name))) {
    throw new PatchpostError("usage", `${asked}, which is no SASL mechanism`);
  }
  if (!lacksGsasl()) return login;
  throw new PatchpostError("usage", `${asked}, which needs the program gsasl`, INSTALL_GSASL);
}

function proxySetting(settings: Settings): string | undefined {
  const proxy = settings.get("smtp-proxy");
  if (!proxy) return undefined;
  const url = URL.parse(proxy);
  if (url && /^(socks5h?|http):$/.test(url.protocol) && isHost(proxyAddress(proxy).host)) {
    return proxy;
  }
  // The value is not shown, as it may hold a password.
  throw new PatchpostError(
    "usage",
    `${settings.origin("smtp-proxy")} is not a proxy that can be used`,
    "Write it as socks5://host:port or http://host:port.",
  );
}

function fingerprintSetting(settings: Settings): string | undefined {
  const fingerprint = settings.get("smtp-fingerprint")?.trim();
  if (!fingerprint) return undefined;
  const origin = settings.origin("smtp-fingerprint");
  if (!isFingerprint(fingerprint)) {
    const hint = "Give 64 hex digits, with or without colons.";
    throw new PatchpostError("usage", `${origin} is not a SHA-256 fingerprint`, hint);
  }
  if (settings.get("smtp-encryption")?.toLowerCase() !== "none") return fingerprint;
  throw new PatchpostError("usage", `${origin} needs encryption`, "Use tls or ssl, not none.");
}

function isHost(host: string): boolean {
  // An IPv6 address may name its zone.
  if (host.includes(":")) return URL.canParse(`http://[${host.replace(/%[\w.-]+$/, "")}]`);
  return /^([\w-]+\.)*[\w-]+\.?$/.test(host);
}

function timeoutSetting(settings: Settings): number | undefined {
  const timeout = settings.get("smtp-timeout");
  if (timeout === undefined || (timeout > 0 && timeout <= 86400)) return timeout;
  const message = `${settings.origin("smtp-timeout")} must be over 0 and at most 86400 seconds`;
  throw new PatchpostError("usage", message);
}

function smtpRoute(
  server: string,
  configuredPort: number | undefined,
  settings: Settings,
  warn: (text: string) => void,
): SmtpRoute {
  const origin = settings.origin("smtp-server");
  const { host: written, port } = splitHost(server);
  const host = asciiDomain(written);
  if (!isHost(host) || server.includes("://")) {
    throw new PatchpostError(
      "usage",
      `${origin} is neither a host nor an absolute path: ${server}`,
      /\s|^[^:]*\//.test(server)
        ? FOR_A_COMMAND
        : "Write it as smtp.example.org or smtp.example.org:587.",
    );
  }
  const timeout = timeoutSetting(settings);
  const portText = settings.get("smtp-server-port");
  return {
    kind: "smtp",
    server,
    credentialHost: portText && !port ? `${server}:${portText}` : server,
    options: {
      host,
      port: port ? parsePort(port, origin) : configuredPort,
      encryption: encryptionSetting(settings, warn),
      fingerprint: fingerprintSetting(settings),
      ...loginSettings(settings),
      clientName: singleLine(settings.get("smtp-domain") ?? "", settings.setter("smtp-domain")) ||
        undefined,
      timeout,
      proxy: proxySetting(settings),
      outlookIdFix: settings.get("outlook-id-fix") ??
        /^(smtp\.office365\.com|smtp-mail\.outlook\.com)$/i.test(host),
    },
  };
}

export function chooseRoute(settings: Settings, warn: (text: string) => void): Route {
  const url = chosenEndpoint(settings);
  if (url) {
    return {
      kind: "endpoint",
      url,
      proxy: proxySetting(settings),
      timeout: timeoutSetting(settings),
    };
  }
  const portText = settings.get("smtp-server-port");
  const port = portText ? parsePort(portText, settings.origin("smtp-server-port")) : undefined;
  const toSendmail = (command: string, shell?: boolean): Route => {
    if (settings.get("outlook-id-fix")) {
      warn(
        `${settings.origin("outlook-id-fix")} has no effect with a sendmail program, which does ` +
          "not tell the server's Message-ID; if Outlook replaces it, the thread breaks",
      );
    }
    const args = settings.get("smtp-server-option");
    const passSender = !!settings.get("envelope-sender");
    return { kind: "sendmail", options: { command, shell, args, passSender } };
  };
  const command = settings.get("sendmail-cmd");
  if (command) return toSendmail(command, true);
  const server = singleLine(settings.get("smtp-server") ?? "", settings.setter("smtp-server")) ||
    findProgram("sendmail", "/usr/sbin", "/usr/lib") || "localhost";
  return isAbsolute(server) ? toSendmail(server) : smtpRoute(server, port, settings, warn);
}

/** Whether the mail goes to a server that does not know this machine's users. */
export function isRemote(route: Route): boolean {
  if (route.kind === "endpoint") return true;
  return route.kind === "smtp" && !isLoopback(route.options.host);
}

export function withoutCredentials(proxy: string): string {
  return proxy.replace(/\/\/.*@/s, "//");
}

/** A path that names the same file from any folder. git expands those that start with ~ or %. */
export function lastingPath(path: string): string {
  return /^[^~%]/.test(path) ? absolute(path) : path;
}

/** The settings that take a later run along the same route. No secret is among them. */
export function settingsToRemember(settings: Settings, route: Route): Values {
  const values: Values = { endpoint: route.kind === "endpoint" ? route.url : "" };
  for (
    const name of [
      ...["identity", "smtp-server-port", "smtp-encryption", "smtp-fingerprint"] as const,
      ...["smtp-user", "smtp-auth", "smtp-domain", "smtp-timeout", "smtp-server-option"] as const,
      ...["envelope-sender", "batch-size", "relogin-delay", "retries", "preflight"] as const,
      ...["outlook-id-fix", "imap-sent-folder", "use-imap-only"] as const,
      ...["oauth-client-id", "oauth-issuer"] as const,
    ]
  ) values[name] = settings.get(name);
  for (const name of ["cert-path", "client-cert", "client-key"] as const) {
    const path = settings.get(`smtp-ssl-${name}`);
    values[`smtp-ssl-${name}`] = path && lastingPath(path);
  }
  if (route.kind === "endpoint") {
    return { ...values, "smtp-proxy": route.proxy && withoutCredentials(route.proxy) };
  }
  if (route.kind === "sendmail") {
    const { command, shell } = route.options;
    return { ...values, "sendmail-cmd": shell ? command : "", "smtp-server": shell ? "" : command };
  }
  // The port is kept apart, so that either can be corrected alone.
  const { port } = splitHost(route.server);
  const { proxy } = route.options;
  return {
    ...values,
    "sendmail-cmd": "",
    "smtp-server": port ? route.server.slice(0, -port.length - 1) : route.server,
    "smtp-server-port": port ?? values["smtp-server-port"],
    "smtp-proxy": proxy && withoutCredentials(proxy),
  };
}
