// Where the secret of a login comes from.

import { throwIfAborted } from "../abort.ts";
import type { Warn } from "../errors.ts";
import { type CredentialKey, fillCredential } from "../git/credential.ts";
import { demandGit, type GitContext } from "../git/context.ts";
import type { Settings } from "../settings/settings.ts";
import { type Grant, variable } from "../system/sandbox.ts";
import type { Credential, SmtpOptions } from "../transport/smtp/options.ts";
import { describeAccount, mailAccountOf, refusePlainText, usesOAuth } from "./oauth/client.ts";
import { OAuthError } from "./oauth/error.ts";
import { SIGN_IN } from "./oauth/hints.ts";
import type { SmtpRoute } from "./route.ts";

const VARIABLE = "PATCHPOST_SMTP_PASS";

/** All that is known of an account before a connection is made. */
export interface Account {
  settings: Settings;
  gitContext: GitContext;
  /** From `takePassword`. */
  password?: string;
  /** Told if a rotated OAuth token could not be stored. */
  warn?: Warn;
}

/** Takes the password out of the environment, so that no hook, editor or command inherits it. */
export function takePassword(): string | undefined {
  const password = variable(VARIABLE);
  if (password !== undefined) Deno.env.delete(VARIABLE);
  return password;
}

export function credentialKey({ credentialHost, options }: SmtpRoute): CredentialKey {
  return { host: credentialHost, user: options.user ?? "" };
}

/**
 * A password that needs no helper, and where it comes from. One in config gives way to a sign-in,
 * which is the later choice.
 */
export function givenPassword(
  { settings, password }: Account,
  route?: SmtpRoute,
): { password: string; origin: string } | undefined {
  const source = settings.source("smtp-pass");
  if (password && source !== "flag") return { password, origin: VARIABLE };
  if (!source || (source === "config" && route && usesOAuth(settings, route))) return undefined;
  return { password: settings.get("smtp-pass")!, origin: settings.origin("smtp-pass") };
}

export async function secretGrants(account: Account, route: SmtpRoute): Promise<Grant[]> {
  if (route.options.user === undefined) return [];
  const given = givenPassword(account, route);
  if (given) return given.origin === VARIABLE ? [["env", VARIABLE]] : [];
  const grants: Grant[] = [["run", "git"], ["env", VARIABLE]];
  if (!usesOAuth(account.settings, route)) return grants;
  const { signedInGrants } = await import("./oauth/grants.ts");
  return [...grants, ...await signedInGrants(mailAccountOf(route), "tokenEndpoint")];
}

/** With no sign-in, a password that is already stored still serves, but none is asked for. */
function oauthSource(
  { settings, warn }: Account,
  route: SmtpRoute,
  signal?: AbortSignal,
): () => Promise<Credential> {
  const [account, key] = [mailAccountOf(route), credentialKey(route)];
  const renewing = { proxy: route.options.proxy, signal, warn, now: () => new Date() };
  let renew: (() => Promise<Credential | undefined>) | undefined;
  refusePlainText(route);
  return async () => {
    renew ??= (await import("./oauth/renewal.ts")).tokenSource(account, renewing);
    const token = await renew();
    if (token) return token;
    const password = settings.get("smtp-pass");
    if (password !== undefined) return { password };
    const { hasStoredPassword } = await import("./oauth/stored_sign_in.ts");
    if (await hasStoredPassword(key)) return await fillCredential(key, signal);
    throwIfAborted(signal);
    const instead = `To use a password there, empty ${settings.origin("oauth-client-id")}.`;
    const problem = `${describeAccount(account)} is not signed in`;
    throw new OAuthError("usage", problem, [SIGN_IN, instead]);
  };
}

export function passwordSource(
  account: Account,
  route: SmtpRoute,
  signal?: AbortSignal,
): SmtpOptions["password"] {
  if (route.options.user === undefined) return undefined;
  const given = givenPassword(account, route);
  if (given) return given.password;
  demandGit(account.gitContext, `a login without ${VARIABLE} and --allow-env=${VARIABLE}`);
  if (usesOAuth(account.settings, route)) return oauthSource(account, route, signal);
  return () => fillCredential(credentialKey(route), signal);
}
