// Gives a route what it needs from files, helpers and the sandbox.

import { join } from "node:path";
import { onFile, PatchpostError } from "../errors.ts";
import { type CredentialKey, fillCredential } from "../git/credential.ts";
import { createSendmailTransport } from "../transport/sendmail.ts";
import { createSmtpTransport } from "../transport/smtp/mod.ts";
import { endpoint, portOf, proxyEndpoint, type SmtpOptions } from "../transport/smtp/options.ts";
import type { Transport } from "../transport/transport.ts";
import { type Context, demandGit } from "./context.ts";
import type { Settings } from "./options/settings.ts";
import type { Route, SmtpRoute } from "./route.ts";
import { demand, type Grant, may } from "./sandbox.ts";
import { mayAskSystem, readableBundle, usesTls } from "./system_roots.ts";

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** The one host that a route connects to, or the one program that it runs. */
export function routeGrant(route: Route): Grant {
  if (route.kind === "sendmail") return ["run", route.options.shell ? "sh" : route.options.command];
  const { options } = route;
  const { host, port } = options.proxy
    ? proxyEndpoint(options.proxy)
    : { host: options.host, port: portOf(options) };
  return ["net", endpoint(host, port)];
}

function readPem(path: string, origin: string): string {
  demand(origin, ["read", path]);
  return onFile(`read ${path}`, () => {
    if (!Deno.statSync(path).isDirectory) return Deno.readTextFileSync(path);
    return [...Deno.readDirSync(path)].map(({ name }) => {
      try {
        return Deno.readTextFileSync(join(path, name));
      } catch {
        // Such folders hold subfolders and dead links too.
        return "";
      }
    }).join("\n");
  }, `It comes from ${origin}.`);
}

function noPem(path: string, what: string, origin: string): PatchpostError {
  return new PatchpostError("input", `${path} holds no ${what} as PEM`, `It comes from ${origin}.`);
}

async function trustSetting(settings: Settings): Promise<SmtpOptions["trust"]> {
  const [configured] = await settings.paths("smtp-ssl-cert-path");
  const path = configured ?? (mayAskSystem() ? undefined : readableBundle());
  if (!path) return path === "" ? false : undefined;
  const origin = settings.origin("smtp-ssl-cert-path");
  const certificates = readPem(path, origin).match(CERTIFICATE);
  if (!certificates) throw noPem(path, "certificate", origin);
  return [...new Set(certificates)];
}

async function clientSetting(settings: Settings): Promise<SmtpOptions["client"]> {
  const [certPath] = await settings.paths("smtp-ssl-client-cert");
  const [keyPath] = await settings.paths("smtp-ssl-client-key");
  if (!certPath) return undefined;
  const certOrigin = settings.origin("smtp-ssl-client-cert");
  const keyOrigin = keyPath ? settings.origin("smtp-ssl-client-key") : certOrigin;
  const cert = readPem(certPath, certOrigin).match(CERTIFICATE)?.join("\n");
  if (!cert) throw noPem(certPath, "certificate", certOrigin);
  const key = /-----BEGIN (?:RSA |EC )?PRIVATE KEY-----[^-]+-----END [A-Z ]+-----/
    .exec(readPem(keyPath || certPath, keyOrigin))?.[0];
  if (!key) throw noPem(keyPath || certPath, "unencrypted private key", keyOrigin);
  return { cert, key };
}

export function credentialKey({ credentialHost, options }: SmtpRoute): CredentialKey {
  return { host: credentialHost, user: options.user ?? "" };
}

/** A password that needs no helper, and where it comes from. */
export function givenPassword(
  { settings, password }: Pick<Context, "settings" | "password">,
): { password: string; origin: string } | undefined {
  if (password && settings.source("smtp-pass") !== "flag") {
    return { password, origin: "PATCHPOST_SMTP_PASS" };
  }
  const set = settings.get("smtp-pass");
  return set === undefined ? undefined : { password: set, origin: settings.origin("smtp-pass") };
}

function passwordSource(context: Context, route: SmtpRoute): SmtpOptions["password"] {
  if (route.options.user === undefined) return undefined;
  const given = givenPassword(context);
  if (given) return given.password;
  demandGit(context, "a login without PATCHPOST_SMTP_PASS and --allow-env=PATCHPOST_SMTP_PASS");
  return () => fillCredential(credentialKey(route), context.interrupts.signal);
}

/** RFC 5321 4.1.1.1 wants a full name in EHLO, or else the address. */
export function fullHostName(): string | undefined {
  const name = may(["sys", "hostname"]) ? Deno.hostname() : "";
  return /^[\w-]+(\.[\w-]+)+$/.test(name) && !/\.local(domain)?$/.test(name) ? name : undefined;
}

export async function smtpOptions(context: Context, route: SmtpRoute): Promise<SmtpOptions> {
  const { settings, output } = context;
  if (settings.get("smtp-ssl-client-key") && !settings.get("smtp-ssl-client-cert")) {
    throw new PatchpostError(
      "usage",
      `${settings.origin("smtp-ssl-client-key")} gives a client key, but there is no certificate`,
      "Give --smtp-ssl-client-cert too.",
    );
  }
  demand("the connection to the server", routeGrant(route));
  return {
    ...route.options,
    ...usesTls(route) &&
      { trust: await trustSetting(settings), client: await clientSetting(settings) },
    password: passwordSource(context, route),
    clientName: route.options.clientName ?? fullHostName(),
    onTranscript: settings.get("smtp-debug")
      ? (direction, line) => output.label(direction, line)
      : undefined,
  };
}

/** `cwd` is where a sendmail command runs. */
export async function openTransport(
  context: Context,
  route: Route,
  cwd?: string,
): Promise<Transport> {
  if (route.kind === "smtp") return createSmtpTransport(await smtpOptions(context, route));
  demand("sendmail", routeGrant(route));
  const { scratch, output } = context;
  const maySpool = scratch.isAllowed && may(["run", "sh"]);
  return createSendmailTransport({
    ...route.options,
    cwd,
    spoolFolder: maySpool ? scratch.folder("sendmail") : undefined,
    showOutput: !output.json,
  });
}

/** Takes every mail, and does nothing with it. */
export const NO_TRANSPORT: Transport = { callsCommit: true, send: () => Promise.resolve() };
