// The authorisation code flow with PKCE, and a redirect to loopback (RFC 8252).

import * as oauth from "npm:oauth4webapi@3.8.9";
import { untilAborted } from "../../abort.ts";
import { demand } from "../../system/sandbox.ts";
import type { Application } from "./discovery.ts";
import { secureUrl } from "./endpoints.ts";
import { OAuthError } from "./error.ts";
import { REDIRECT_GRANT } from "./grants.ts";
import { SIGN_IN_AGAIN } from "./hints.ts";
import { partiesOf, requestOptions } from "./requests.ts";
import { isTenantOf } from "./tenant.ts";

const PATIENCE_MS = 15 * 60_000;

interface Redirect extends AsyncDisposable {
  port: number;
  answer: Promise<URLSearchParams>;
}

/** Other requests reach the port too, for an icon or from a scanner. They change nothing. */
function listenForRedirect(): Redirect {
  demand("the browser's answer", REDIRECT_GRANT);
  const { promise, resolve, reject } = Promise.withResolvers<URLSearchParams>();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname, searchParams: query } = URL.parse(request.url) ?? new URL("stray:");
    const isAnswer = request.method === "GET" && pathname === "/" && query.has("state") &&
      (query.has("code") || query.has("error"));
    if (!isAnswer) return new Response(null, { status: 404 });
    resolve(query);
    return new Response("You can close this page. The terminal shows the result.\n");
  });
  const timer = setTimeout(() => {
    const message = "the browser did not come back within 15 minutes";
    reject(new OAuthError("temporary", message, SIGN_IN_AGAIN));
  }, PATIENCE_MS);
  return {
    port: server.addr.port,
    answer: promise,
    async [Symbol.asyncDispose]() {
      clearTimeout(timer);
      await server.shutdown();
    },
  };
}

export async function browserFlow(
  { server, registration, scope, parameters, loopback, network }: Application,
  invite: (url: string, port: number) => void,
): Promise<oauth.TokenEndpointResponse> {
  const url = secureUrl(server.authorization_endpoint, server.issuer);
  const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
  await using redirect = listenForRedirect();
  const redirectUri = `http://${loopback}:${redirect.port}/`;
  const query = {
    response_type: "code",
    client_id: registration.clientId,
    redirect_uri: redirectUri,
    state,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
    ...scope && { scope },
    ...parameters,
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  invite(url.href, redirect.port);

  const answer = await untilAborted(redirect.answer, network.signal);
  if (answer.get("state") !== state) {
    const message = "the browser's answer has the state of another sign-in";
    throw new OAuthError("permanent", message, SIGN_IN_AGAIN);
  }
  const [, client, authentication] = partiesOf(registration);
  // Where the issuer stands for many tenants, the answer names the user's own (RFC 9207).
  const named = answer.get("iss") ?? "";
  const issuer = isTenantOf(server.issuer, named) ? named : server.issuer;
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    authentication,
    oauth.validateAuthResponse({ ...server, issuer }, client, answer, state),
    redirectUri,
    verifier,
    requestOptions(server.issuer, network),
  );
  return await oauth.processAuthorizationCodeResponse(server, client, response);
}
