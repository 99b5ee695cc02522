// Requests over HTTP, with the roots that the rest of the system trusts.

import { causeOf } from "../errors.ts";
import type { Grant } from "../system/sandbox.ts";
import { isLoopbackUrl } from "../transport/smtp/options.ts";
import { readCertificates } from "../transport/tls/pem.ts";
import { usableRoots } from "../transport/tls/policy.ts";
import { emptyRootStore, ROOT_STORE_GRANTS } from "../transport/tls/root_store.ts";
import { systemRootGrants, systemRoots } from "./system_roots.ts";

/** Deno's message says only that the request failed, and its causes say why. */
export function rootCause(error: unknown): string {
  const cause = error instanceof Error && error.cause;
  return cause ? rootCause(cause) : causeOf(error).replace(/^error sending request.*?\): /, "");
}

/** What `httpsFetch` needs beside the host. */
export function httpsGrants(): Grant[] {
  return [...systemRootGrants(), ...ROOT_STORE_GRANTS];
}

/** `fetch` with the system's roots. The command must use no other, as it empties Deno's store. */
export async function httpsFetch(
  input: string | URL,
  init?: RequestInit,
  proxy?: string,
): Promise<Response> {
  const url = new URL(input);
  if (url.protocol === "http:" && isLoopbackUrl(url)) {
    const { loopbackFetch } = await import("./loopback_http.ts");
    return await loopbackFetch(url, init);
  }
  const roots = await systemRoots();
  if (roots) emptyRootStore();
  using client = Deno.createHttpClient({
    caCerts: usableRoots(readCertificates(roots ?? []), Date.now()),
    // As for SMTP, the proxy looks the name up.
    proxy: proxy ? { url: proxy.replace(/^socks5:/, "socks5h:") } : undefined,
  });
  return await fetch(input, { ...init, client });
}
