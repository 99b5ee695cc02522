// From a stored sign-in to an access token. Those are never stored, so a revoked grant shows at once.

import * as oauth from "npm:oauth4webapi@3.8.9";
import { causeOf, type Warn } from "../../errors.ts";
import type { Credential } from "../../transport/smtp/options.ts";
import { describeAccount, type MailAccount } from "./client.ts";
import { OAuthError } from "./error.ts";
import { SIGN_IN_AGAIN } from "./hints.ts";
import { exclusively } from "./lock.ts";
import { askProvider, type Network, partiesOf, requestOptions } from "./requests.ts";
import { readSignIn, type SignIn, writeSignIn } from "./stored_sign_in.ts";

export interface RenewalOptions extends Network {
  now(): Date;
  warn?: Warn;
}

function refresh(
  account: MailAccount,
  signIn: SignIn,
  proxy?: string,
): Promise<oauth.TokenEndpointResponse> {
  const { issuer, refreshToken, clientSecret } = signIn;
  const what = `the renewal of the token for ${describeAccount(account)}`;
  const secrets = [refreshToken, clientSecret];
  return askProvider({ what, issuer, secrets, hint: SIGN_IN_AGAIN }, async () => {
    const [server, client, authentication] = partiesOf(signIn);
    // Not interruptible: the answer may hold the only refresh token that still works.
    const options = requestOptions(issuer, { proxy });
    return await oauth.processRefreshTokenResponse(
      server,
      client,
      await oauth.refreshTokenGrantRequest(server, client, authentication, refreshToken, options),
    );
  });
}

/** Gives a function that gets a new access token at each call, or nothing if nobody is signed in. */
export function tokenSource(
  account: MailAccount,
  { proxy, signal, now, warn }: RenewalOptions,
): () => Promise<Credential | undefined> {
  /** The last sign-in that this run has seen, and whether the helper has it too. */
  let last: { signIn: SignIn; isStored: boolean } | undefined;

  async function renew(): Promise<Credential | undefined> {
    // Another run may have rotated the token, and `cache` may have forgotten it.
    const signIn = (last?.isStored === false ? undefined : await readSignIn(account)) ??
      last?.signIn;
    if (!signIn) return undefined;
    const asked = now().getTime();
    const tokens = await refresh(account, signIn, proxy);
    const { access_token: password, refresh_token: refreshToken = signIn.refreshToken } = tokens;
    last = { signIn: { ...signIn, refreshToken }, isStored: last?.isStored ?? true };
    if (refreshToken !== signIn.refreshToken) {
      last.isStored = await writeSignIn(account, last.signIn).then(() => true, (error) => {
        warn?.(`${causeOf(error)}, so it will not outlast this run`, SIGN_IN_AGAIN);
        return false;
      });
    }
    // A control character would end the token's field in the SASL message.
    if (!/^[ -~]+$/.test(password)) {
      throw new OAuthError("permanent", "the access token is not plain text");
    }
    const expires = tokens.expires_in ? new Date(asked + tokens.expires_in * 1000) : undefined;
    return { password, token: true, expires };
  }

  return () => exclusively(renew, signal);
}
