// What every request to a provider shares: where it may go, and how its failure is worded.

import * as oauth from "npm:oauth4webapi@3.8.9";
import { throwIfAborted } from "../../abort.ts";
import { causeOf } from "../../errors.ts";
import type { Hint } from "../../hint.ts";
import { demand } from "../../system/sandbox.ts";
import { httpsFetch } from "../https.ts";
import { endpointGrant, secureUrl } from "./endpoints.ts";
import { OAuthError } from "./error.ts";
import type { Registration } from "./stored_sign_in.ts";

const TIMEOUT_MS = 30_000;
const MAX_EXPLANATION = 400;
const MAY_PASS = ["temporarily_unavailable", "server_error", "slow_down"];

export interface Network {
  /** The SMTP route's, since whoever hides the mail behind it means to hide this too. */
  proxy?: string;
  signal?: AbortSignal;
}

export type RequestOptions = oauth.HttpRequestOptions<"GET" | "POST", URLSearchParams | undefined>;

/** No ID token is used, so a flaw in one, or a wrong clock, must not cost a rotated token. */
function withoutIdToken(body: string): string {
  try {
    return JSON.stringify({ ...JSON.parse(body), id_token: undefined });
  } catch {
    return body;
  }
}

export function requestOptions(issuer: string, { proxy, signal }: Network): RequestOptions {
  return {
    // The library allows all or nothing. `secureUrl` makes the exception for loopback.
    [oauth.allowInsecureRequests]: true,
    async [oauth.customFetch](address, init) {
      const url = secureUrl(address, issuer);
      demand("OAuth", endpointGrant(url));
      const limit = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...signal ? [signal] : []]);
      let problem: string;
      try {
        const response = await httpsFetch(url, { ...init, signal: limit }, proxy);
        const { status } = response;
        const body = withoutIdToken(await response.text());
        const headers = { "content-type": response.headers.get("content-type") ?? "" };
        if (status < 500 && status !== 429) return new Response(body || null, { status, headers });
        problem = `it answered with status ${status}`;
      } catch (error) {
        throwIfAborted(signal);
        if (error instanceof Deno.errors.NotCapable) throw error;
        problem = limit.aborted ? "no answer in time" : causeOf((error as Error).cause ?? error);
      }
      throw new OAuthError("temporary", `cannot use ${url.host}: ${problem}`);
    },
  };
}

/** The first arguments of most of the library's functions. */
export function partiesOf(
  { issuer, tokenEndpoint, revocationEndpoint, clientId, clientSecret, secretIn }: Registration,
): [oauth.AuthorizationServer, oauth.Client, oauth.ClientAuth] {
  const withSecret = secretIn === "basic" ? oauth.ClientSecretBasic : oauth.ClientSecretPost;
  return [
    { issuer, token_endpoint: tokenEndpoint, revocation_endpoint: revocationEndpoint },
    { client_id: clientId },
    clientSecret ? withSecret(clientSecret) : oauth.None(),
  ];
}

export interface ProviderRequest {
  /** What was asked for, as in "the sign-in". */
  what: string;
  issuer: string;
  /** A provider may quote these back. */
  secrets: readonly (string | undefined)[];
  hint?: Hint;
}

/** Turns the library's errors into ours. A provider's words stay short, and on one line. */
export async function askProvider<T>(
  { what, issuer, secrets, hint }: ProviderRequest,
  work: () => Promise<T>,
): Promise<T> {
  const { host } = new URL(issuer);
  try {
    return await work();
  } catch (error) {
    if (
      error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError
    ) {
      const said = secrets.reduce<string>(
        (text, secret) => secret ? text.replaceAll(secret, "[hidden]") : text,
        [error.error, error.error_description || []].flat().join(": "),
      ).replace(/\s+/g, " ").slice(0, MAX_EXPLANATION);
      const problem = `${host} refused ${what}: ${said}`;
      throw MAY_PASS.includes(error.error)
        ? new OAuthError("temporary", problem)
        : new OAuthError("permanent", problem, hint);
    }
    const isLibrarys = error instanceof oauth.OperationProcessingError ||
      error instanceof oauth.UnsupportedOperationError ||
      (error instanceof TypeError && error.message.startsWith("Invalid URL"));
    if (!isLibrarys) throw error;
    const detail = error.cause instanceof Response && !error.cause.ok
      ? `status ${error.cause.status}`
      : error.message;
    throw new OAuthError(
      "permanent",
      `${host} gave no proper answer to ${what}: ${detail}`,
      hint,
    );
  }
}
