// Signing in and out.

import * as oauth from "npm:oauth4webapi@3.8.9";
import { PatchpostError, type Warn } from "../../errors.ts";
import type { Config } from "../../git/config.ts";
import { browserFlow } from "./browser_flow.ts";
import type { MailAccount } from "./client.ts";
import { deviceFlow } from "./device_flow.ts";
import { type ClientSettings, findApplication } from "./discovery.ts";
import { OAuthError } from "./error.ts";
import { exclusively } from "./lock.ts";
import { providerOfHost } from "./providers.ts";
import { tokenSource } from "./renewal.ts";
import { askProvider, type Network, partiesOf, requestOptions } from "./requests.ts";
import { isTenantOf } from "./tenant.ts";
import { demandHelper, helpersOf } from "./trial.ts";
import { eraseSignIn, readSignIn, type SignIn, writeSignIn } from "./stored_sign_in.ts";

export interface SignInOptions extends Network {
  /** Chooses the flow, knowing whether the provider has one by device code. */
  usesDevice(isOffered: boolean): boolean;
  /** Asks the user to open `url`, whose page comes back to `port` on this machine. */
  inviteToBrowser(url: string, port: number): void;
  /** Asks the user to type `code` at `url`. */
  inviteToDevice(url: string, code: string): void;
  warn: Warn;
}

/** The secret of an earlier sign-in with this client at this provider, so config need not hold it. */
async function knownSecret(
  { issuer, clientId }: ClientSettings,
  account: MailAccount,
): Promise<string | undefined> {
  const earlier = await readSignIn(account);
  if (earlier?.clientId !== clientId) return undefined;
  const wanted = issuer ?? providerOfHost(account.host)!.server.issuer;
  const isSame = URL.parse(earlier.issuer)?.href === URL.parse(wanted)?.href ||
    isTenantOf(wanted, earlier.issuer);
  return isSame ? earlier.clientSecret : undefined;
}

async function revoke(stored: SignIn, network: Network, warn: Warn): Promise<void> {
  const { issuer, refreshToken, clientSecret } = stored;
  try {
    const secrets = [refreshToken, clientSecret];
    await askProvider({ what: "the revocation", issuer, secrets }, async () => {
      const options = requestOptions(issuer, network);
      const response = await oauth.revocationRequest(...partiesOf(stored), refreshToken, options);
      await oauth.processRevocationResponse(response);
    });
  } catch (error) {
    if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
    warn(error.message, "The token is gone from here. Revoke it in your account's settings.");
  }
}

/** Stores a new sign-in, and gives the one that it replaces. */
async function replaceSignIn(
  client: ClientSettings,
  account: MailAccount,
  config: Config,
  { usesDevice, inviteToBrowser, inviteToDevice, warn, ...network }: SignInOptions,
): Promise<SignIn | undefined> {
  await exclusively(() => demandHelper(config, account), network.signal);
  const helpers = helpersOf(config);
  if (helpers.length > 0 && helpers.every((helper) => /^cache\b/.test(helper))) {
    warn("git's only credential helper is cache, so this sign-in ends with its timeout");
  }
  const clientSecret = client.clientSecret ?? await knownSecret(client, account);
  const application = await findApplication({ ...client, clientSecret }, account, network);
  const { server, registration } = application;
  const hint = "Unless you refused it yourself, check the client's id, its secret and the scope.";
  const { refresh_token: refreshToken } = await askProvider(
    { what: "the sign-in", issuer: server.issuer, secrets: [clientSecret], hint },
    () =>
      usesDevice(!!server.device_authorization_endpoint)
        ? deviceFlow(application, inviteToDevice)
        : browserFlow(application, inviteToBrowser),
  );
  if (!refreshToken) {
    throw new OAuthError(
      "permanent",
      `${new URL(server.issuer).host} gave no refresh token`,
      "Allow the client refresh tokens, and check whether patchpost.oauthScope needs offline_access.",
    );
  }
  return await exclusively(async () => {
    const earlier = await readSignIn(account);
    await writeSignIn(account, { ...registration, refreshToken });
    return earlier?.refreshToken === refreshToken ? undefined : earlier;
  }, network.signal);
}

/** The earlier sign-in is revoked only once the new one is stored, so a failure loses nothing. */
export async function signIn(
  client: ClientSettings,
  account: MailAccount,
  config: Config,
  how: SignInOptions,
): Promise<void> {
  const earlier = await replaceSignIn(client, account, config, how);
  if (!earlier?.revocationEndpoint) return;
  await revoke(earlier, how, how.warn);
  // RFC 7009 2.1 lets a provider revoke the whole grant, which the new token may share.
  try {
    await tokenSource(account, { ...how, now: () => new Date() })();
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    if (error.kind !== "permanent") return;
    how.warn("the provider ended the new sign-in together with the old one, so sign in once more");
    await replaceSignIn(client, account, config, how);
  }
}

/** Forgets the sign-in and, where the provider can, revokes it (RFC 7009). Gives false if none. */
export async function signOut(
  account: MailAccount,
  network: Network,
  warn: Warn,
): Promise<boolean> {
  const stored = await exclusively(async () => {
    const stored = await readSignIn(account);
    await eraseSignIn(account);
    return stored;
  }, network.signal);
  if (stored?.revocationEndpoint) await revoke(stored, network, warn);
  return stored !== undefined;
}
