// Requests over HTTP, with the roots that the rest of the system trusts.

import type { Grant } from "../system/sandbox.ts";
import { isLoopback } from "../transport/smtp/options.ts";
import { readCertificates } from "../transport/tls/pem.ts";
import { usableRoots } from "../transport/tls/policy.ts";
import { emptyRootStore, ROOT_STORE_GRANTS } from "../transport/tls/root_store.ts";
import { systemRootGrants, systemRoots } from "./system_roots.ts";

/** What `httpsFetch` needs beside the host. */
export function httpsGrants(): Grant[] {
  return [...systemRootGrants(), ...ROOT_STORE_GRANTS];
}

/** A plain request to this machine may hold a token, which no proxy in the environment must see. */
function proxyFor(url: URL, proxy?: string): Deno.Proxy | undefined {
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  if (url.protocol === "http:" && isLoopback(hostname)) {
    return { transport: "tcp", hostname, port: Number(url.port) || 80 };
  }
  // As for SMTP, the proxy looks the name up.
  return proxy ? { url: proxy.replace(/^socks5:/, "socks5h:") } : undefined;
}

/** `fetch` with the system's roots. The command must use no other, as it empties Deno's store. */
export async function httpsFetch(
  input: string | URL,
  init?: RequestInit,
  proxy?: string,
): Promise<Response> {
  const roots = await systemRoots();
  if (roots) emptyRootStore();
  using client = Deno.createHttpClient({
    caCerts: usableRoots(readCertificates(roots ?? []), Date.now()),
    proxy: proxyFor(new URL(input), proxy),
  });
  return await fetch(input, { ...init, client });
}
