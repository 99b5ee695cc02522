import { PatchpostError } from "../../errors.ts";
import type { Grant } from "../../system/sandbox.ts";
import { isLoopbackUrl } from "../../transport/smtp/options.ts";

function isLocal(url: URL | null): boolean {
  return !!url && isLoopbackUrl(url);
}

/** An address that may be given secrets, or to a browser. Plain HTTP is for an issuer on loopback. */
export function secureUrl(address: string | undefined, issuer: string): URL {
  const url = URL.parse(address ?? "");
  if (url?.protocol === "https:") return url;
  if (url?.protocol === "http:" && isLocal(url) && isLocal(URL.parse(issuer))) return url;
  throw new PatchpostError(
    "usage",
    `OAuth needs HTTPS, except on loopback, and cannot use ${JSON.stringify(address ?? "")}`,
    "Check patchpost.oauthIssuer.",
  );
}

export function endpointGrant({ hostname, port, protocol }: URL): Grant {
  return ["net", `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
}
