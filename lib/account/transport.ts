// Gives a route what it needs from files, helpers and the sandbox.

import { PatchpostError } from "../errors.ts";
import { demand, type Grant, may, reading } from "../system/sandbox.ts";
import type { Scratch } from "../system/scratch.ts";
import { createSendmailTransport } from "../transport/sendmail.ts";
import { smtpTransport } from "../transport/smtp/mod.ts";
import {
  hostAndPort,
  needsSecret,
  portOf,
  proxyAddress,
  type SmtpOptions,
} from "../transport/smtp/options.ts";
import type { Transport } from "../transport/transport.ts";
import { isBuiltIn } from "../transport/smtp/mechanisms.ts";
import { ROOT_STORE_GRANTS } from "../transport/tls/root_store.ts";
import { NAME_THE_CERTIFICATE } from "./hints.ts";
import type { EndpointRoute, Route, SmtpRoute } from "./route.ts";
import { type Account, passwordSource, secretGrants } from "./secret.ts";
import { systemRootGrants, usesSystemRoots, usesTls } from "./system_roots.ts";
import { clientSetting, trustSetting } from "./trust.ts";

export interface ConnectionWatch {
  signal?: AbortSignal;
  /** Gets the SMTP conversation, if the settings ask for it. */
  onTranscript?: SmtpOptions["onTranscript"];
}

export interface TransportOptions extends ConnectionWatch {
  scratch: Scratch;
  /** Where a sendmail command runs. */
  cwd?: string;
  /** Whether a sendmail command may write to this process's stdout. */
  showOutput: boolean;
}

/** The one host that a route connects to, or the one program that it runs. */
function routeGrant(route: Exclude<Route, EndpointRoute>): Grant {
  if (route.kind === "sendmail") return ["run", route.options.shell ? "sh" : route.options.command];
  const { options } = route;
  const { host, port } = options.proxy
    ? proxyAddress(options.proxy)
    : { host: options.host, port: portOf(options) };
  return ["net", hostAndPort(host, port)];
}

function gsaslGrants({ options: { mechanisms = [] } }: SmtpRoute): Grant[] {
  return mechanisms.every(isBuiltIn) ? [] : [["run", "gsasl"]];
}

/** Whether a password or token may be needed. */
export function takesSecret({ options: { user, mechanisms } }: SmtpRoute): boolean {
  return user !== undefined && (mechanisms?.some(needsSecret) ?? true);
}

/** Whether the transport runs sendmail or gsasl, or may ask a credential helper. */
export function runsPrograms(route: Route): boolean {
  if (route.kind === "endpoint") return false;
  return route.kind === "sendmail" || takesSecret(route) || gsaslGrants(route).length > 0;
}

/** RFC 5321 4.1.1.1 wants a full name in EHLO, or else the address. */
function fullHostName(): string | undefined {
  const name = may(["sys", "hostname"]) ? Deno.hostname() : "";
  return /^[\w-]+(\.[\w-]+)+$/.test(name) && !/\.local(domain)?$/.test(name) ? name : undefined;
}

export async function transportGrants(account: Account, route: Route): Promise<Grant[]> {
  const { settings } = account;
  if (route.kind === "endpoint") return (await import("./endpoint.ts")).endpointGrants(route);
  const grants = [routeGrant(route)];
  if (route.kind === "sendmail") {
    const wasSearchedFor = !route.options.shell && !settings.get("smtp-server");
    return wasSearchedFor ? [...grants, ["read", route.options.command], ["env", "PATH"]] : grants;
  }
  grants.push(
    ...gsaslGrants(route),
    ...takesSecret(route) ? await secretGrants(account, route) : [],
  );
  if (!route.options.clientName && fullHostName()) grants.push(["sys", "hostname"]);
  if (!usesTls(route)) return grants;
  if (usesSystemRoots(route, settings)) grants.push(...systemRootGrants());
  if (route.options.fingerprint === undefined) grants.push(...ROOT_STORE_GRANTS);
  for (const name of ["cert-path", "client-cert", "client-key"] as const) {
    grants.push(...reading(...await settings.paths(`smtp-ssl-${name}`)));
  }
  return grants;
}

export async function smtpOptions(
  account: Account,
  route: SmtpRoute,
  { signal, onTranscript }: ConnectionWatch,
): Promise<SmtpOptions> {
  const { settings } = account;
  if (settings.get("smtp-ssl-client-key") && !settings.get("smtp-ssl-client-cert")) {
    throw new PatchpostError(
      "usage",
      `${settings.origin("smtp-ssl-client-key")} gives a client key, but there is no certificate`,
      NAME_THE_CERTIFICATE,
    );
  }
  demand("the connection to the server", routeGrant(route));
  const { mechanisms, fingerprint } = route.options;
  if (mechanisms && !mechanisms.some(isBuiltIn)) demand("this login", ...gsaslGrants(route));
  return {
    ...route.options,
    ...usesTls(route) && {
      trust: fingerprint === undefined ? await trustSetting(settings) : undefined,
      client: await clientSetting(settings),
    },
    password: takesSecret(route) ? passwordSource(account, route, signal) : undefined,
    clientName: route.options.clientName ?? fullHostName(),
    onTranscript: settings.get("smtp-debug") ? onTranscript : undefined,
  };
}

export async function openTransport(
  account: Account,
  route: Route,
  opening: TransportOptions,
): Promise<Transport> {
  if (route.kind === "smtp") return smtpTransport(await smtpOptions(account, route, opening));
  if (route.kind === "endpoint") {
    const [{ createEndpointTransport }, { endpointOptions }] = await Promise.all([
      import("../transport/endpoint.ts"),
      import("./endpoint.ts"),
    ]);
    const action = account.settings.get("reflect") ? "reflect" : "receive";
    return createEndpointTransport(endpointOptions(route), action);
  }
  demand("sendmail", routeGrant(route));
  const { scratch, cwd, showOutput } = opening;
  const maySpool = scratch.isAllowed && may(["run", "sh"]);
  const spoolFolder = maySpool ? scratch.folder("sendmail") : undefined;
  return createSendmailTransport({ ...route.options, cwd, spoolFolder, showOutput });
}
