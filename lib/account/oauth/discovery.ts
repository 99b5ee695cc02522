// From the settings to a provider's endpoints, and what to ask it for.

import * as oauth from "npm:oauth4webapi@3.8.9";
import { PatchpostError } from "../../errors.ts";
import { secureUrl } from "./endpoints.ts";
import { OAuthError } from "./error.ts";
import { type Provider, providerOfHost, PROVIDERS } from "./providers.ts";
import { askProvider, type Network, requestOptions } from "./requests.ts";
import { ANY_TENANT, isTenantOf } from "./tenant.ts";
import type { Registration } from "./stored_sign_in.ts";

const MAX_SHOWN_ISSUER = 400;

export interface ClientSettings {
  /** If absent, that of the SMTP server's provider. */
  issuer?: string;
  scope?: string;
  clientId: string;
  clientSecret?: string;
}

/** All that a flow needs. */
export interface Application {
  server: oauth.AuthorizationServer;
  registration: Registration;
  scope: string;
  /** For the browser's request. */
  parameters: Record<string, string>;
  loopback: string;
  network: Network;
}

/** What is wrong with a document that names none is left for the library to say. */
async function namedIssuer(response: Response): Promise<string | undefined> {
  const document = response.ok ? await response.clone().json().catch(() => null) : null;
  return typeof document?.issuer === "string" ? document.issuer : undefined;
}

function wrongIssuer(asked: URL, named: string): OAuthError {
  const shown = (/^[!-~]+$/.test(named) ? named : encodeURI(named.toWellFormed()))
    .slice(0, MAX_SHOWN_ISSUER);
  const filling = shown.includes(ANY_TENANT) ? `, with your tenant's id for ${ANY_TENANT}` : "";
  return new OAuthError(
    "permanent",
    `${asked.host} gave no proper answer to discovery: it names the issuer ${shown}`,
    `If that is your provider, set patchpost.oauthIssuer to ${shown}${filling}`,
  );
}

/** OpenID Connect's document, or else that of RFC 8414. */
function discover(issuer: string, network: Network): Promise<oauth.AuthorizationServer> {
  const url = secureUrl(issuer, issuer);
  const options = requestOptions(issuer, network);
  const hint = "Check patchpost.oauthIssuer. It must be just as the provider gives it.";
  return askProvider({ what: "discovery", issuer, secrets: [], hint }, async () => {
    let response = await oauth.discoveryRequest(url, options);
    if (!response.ok) {
      response = await oauth.discoveryRequest(url, { ...options, algorithm: "oauth2" });
    }
    const named = await namedIssuer(response);
    if (named && URL.canParse(named) && new URL(named).href !== url.href) {
      if (!isTenantOf(issuer, named)) throw wrongIssuer(url, named);
      const server = await oauth.processDiscoveryResponse(new URL(named), response);
      return named.includes(ANY_TENANT) ? { ...server, issuer } : server;
    }
    return await oauth.processDiscoveryResponse(url, response);
  });
}

function builtInProvider(issuer: string | undefined, host: string): Provider | undefined {
  if (!issuer) return providerOfHost(host);
  return PROVIDERS.find(({ server }) => server.issuer === issuer.replace(/\/$/, ""));
}

/** `host` is the SMTP server. It must be a built-in provider's if there is no issuer. */
export async function findServer(
  issuer: string | undefined,
  host: string,
  network: Network,
): Promise<oauth.AuthorizationServer> {
  return builtInProvider(issuer, host)?.server ?? await discover(issuer!, network);
}

function scopeFor({ scopes_supported: known }: oauth.AuthorizationServer, given?: string): string {
  const knows = (name: string): boolean => Array.isArray(known) && known.includes(name);
  const names = given?.match(/\S+/g) ?? ["openid", "email"].filter(knows);
  return [...new Set([...names, ...["offline_access"].filter(knows)])].join(" ");
}

export async function findApplication(
  { issuer, scope, clientId, clientSecret }: ClientSettings,
  { host, user }: { host: string; user: string },
  network: Network,
): Promise<Application> {
  const builtIn = builtInProvider(issuer, host);
  if (builtIn?.needsSecret && !clientSecret) {
    const message = `${builtIn.name} wants the client's secret too`;
    throw new PatchpostError("usage", message, "Set patchpost.oauthClientSecret.");
  }
  const server = await findServer(issuer, host, network);
  // One tenant of Microsoft is found by discovery, and is otherwise the same.
  const provider = builtIn ?? providerOfHost(host);
  const wanted = scopeFor(server, scope || provider?.scope);
  const methods = server.token_endpoint_auth_methods_supported;
  const takesPost = Array.isArray(methods) && methods.includes("client_secret_post");
  return {
    server,
    registration: {
      issuer: server.issuer,
      tokenEndpoint: secureUrl(server.token_endpoint, server.issuer).href,
      revocationEndpoint: server.revocation_endpoint,
      clientId,
      clientSecret,
      secretIn: clientSecret && !takesPost ? "basic" : undefined,
    },
    scope: wanted,
    parameters: {
      login_hint: user,
      // OpenID Connect Core, 11: offline_access counts only with a prompt for consent.
      ...provider?.parameters ?? (wanted.includes("offline_access") && { prompt: "consent" }),
    },
    loopback: provider?.loopback ?? "127.0.0.1",
    network,
  };
}
