// Gives a web endpoint's transport its way to the network.

import { demand, type Grant } from "../system/sandbox.ts";
import { type EndpointOptions, NotConnectedError } from "../transport/endpoint.ts";
import { hostAndPort, proxyAddress } from "../transport/smtp/options.ts";
import { httpsFetch, httpsGrants, rootCause } from "./https.ts";
import type { EndpointRoute } from "./route.ts";

function hostGrants({ url, proxy }: EndpointRoute): Grant[] {
  const { hostname, port, protocol } = new URL(url);
  const via = proxy && proxyAddress(proxy);
  return [
    ["net", `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`],
    ...via ? [["net", hostAndPort(via.host, via.port)] as const] : [],
  ];
}

export function endpointGrants(route: EndpointRoute): Grant[] {
  return [...hostGrants(route), ...route.url.startsWith("https:") ? httpsGrants() : []];
}

/** Deno names the stage "Connect" for all that comes before a request: name, socket, proxy, TLS. */
function isBeforeRequest(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return error instanceof Deno.errors.ConnectionRefused ||
    /client error \(Connect\)/.test(error.message) || isBeforeRequest(error.cause);
}

export function endpointOptions(route: EndpointRoute): EndpointOptions {
  demand("the connection to the endpoint", ...hostGrants(route));
  return {
    url: route.url,
    timeout: route.timeout,
    fetch: (url, init) =>
      httpsFetch(url, init, route.proxy).catch((error) => {
        throw isBeforeRequest(error) ? new NotConnectedError(rootCause(error)) : error;
      }),
  };
}
