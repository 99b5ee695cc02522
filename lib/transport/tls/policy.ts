// Whom one connection trusts, and which of Deno's two TLS stacks can hold it to that.

import type { Certificate } from "./certificate.ts";
import { tryParsing } from "./der.ts";
import { issuerFault } from "./fitness.ts";
import { namesHost } from "./names.ts";
import { readCertificates, toPem, type TrustStore } from "./pem.ts";
import { emptyRootStore } from "./root_store.ts";

export interface Policy {
  host: string;
  /** False to verify nothing. Absent where no roots but Deno's own can be had. */
  trust?: TrustStore | false;
  /** A SHA-256 fingerprint in upper-case hex, which stands in for the roots. */
  pin?: string;
  client?: { cert: string; key: string };
  /** Milliseconds since the epoch. */
  now: number;
}

/** The permission that node:tls asks for. Deno has no flag that grants it alone. */
export function mayAskSystem(): boolean {
  const asked = { name: "sys", kind: "ca" } as unknown as Deno.PermissionDescriptor;
  return Deno.permissions.querySync(asked).state === "granted";
}

/** The roots in the system's own store, as PEM. */
export async function askSystem(): Promise<string[]> {
  try {
    return mayAskSystem() ? (await import("node:tls")).default.getCACertificates("system") : [];
  } catch {
    // The system has no store that can be read.
    return [];
  }
}

/** Deno takes a root on its word, so those that OpenSSL would not use are left out. */
export function usableRoots(roots: readonly Certificate[], now: number): string[] {
  return roots.filter((root) => !issuerFault(root, now)).map(({ der }) => toPem(der));
}

/** The options with which Deno's strict stack holds to `policy`, if it can. */
export function strictOptions(
  { host, trust, pin, client, now }: Policy,
  isDirect: boolean,
): (Deno.StartTlsOptions & Partial<Deno.TlsCertifiedKeyPem>) | undefined {
  if (pin !== undefined || trust === false) return undefined;
  // Only Deno.connectTls shows a client certificate, and none of version 1.
  if (client && !(isDirect && readCertificates([client.cert])[0]?.version === 3)) return undefined;
  if (!trust) return { ...client, hostname: host };
  const { roots, rejected } = trust;
  // It shows no chain, so nothing could tell whether that passes through a rejected certificate.
  if (rejected.length > 0) return undefined;
  // It refuses a server's certificate that is a root itself, and overlooks a root's path length.
  const isForHost = namesHost(host);
  const needsGuard = roots.some((root) => tryParsing(() => isForHost(root))) ||
    roots.every(({ pathLength }) => pathLength < Infinity);
  if (needsGuard || !emptyRootStore()) return undefined;
  return { ...client, hostname: host, caCerts: usableRoots(roots, now) };
}
