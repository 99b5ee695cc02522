import type { ConnectionOptions } from "node:tls";
import type { SmtpOptions } from "./options.ts";

/** As node:tls prints it: upper case, with colons. */
export function formatFingerprint(hex: string): string {
  return hex.replaceAll(":", "").toUpperCase().replace(/..(?!$)/g, "$&:");
}

export function isFingerprint(text: string): boolean {
  return /^[0-9a-f]{64}$/i.test(text.replaceAll(":", ""));
}

/** The system's roots, as git uses. Without the permission to read them, Deno's own apply. */
async function systemRoots(): Promise<string[] | undefined> {
  const asked = { name: "sys", kind: "ca" } as unknown as Deno.PermissionDescriptor;
  if (Deno.permissions.querySync(asked).state !== "granted") return undefined;
  const roots = (await import("node:tls")).default.getCACertificates("system");
  return roots.length > 0 ? roots : undefined;
}

/** A pinned certificate is checked after the handshake, in place of the chain. */
export async function tlsOptions(options: SmtpOptions): Promise<ConnectionOptions> {
  const { trust, fingerprint, client } = options;
  if (trust === false || fingerprint !== undefined) return { ...client, rejectUnauthorized: false };
  return { ...client, rejectUnauthorized: true, ca: trust ? [...trust] : await systemRoots() };
}
