import { type Certificate, objectIds, parseCertificate, SERVER_AUTH } from "./certificate.ts";
import { context, demandWellFormed, Der, TAG, tryParsing } from "./der.ts";

/** The labels that OpenSSL reads. */
const BLOCK = /-----BEGIN (X509 |TRUSTED |)CERTIFICATE-----([^-]+)-----END \1CERTIFICATE-----/g;
const ANY_PURPOSE = "551d2500";

/** What trust files say about servers. */
export interface TrustStore {
  roots: readonly Certificate[];
  /** Marked as not for servers, or as only for other purposes. */
  rejected: readonly Certificate[];
  /** Those that are not strict DER. OpenSSL may read them. */
  unreadable: readonly Uint8Array[];
}

/** The certificates in a text, each as PEM. */
export function certificateBlocks(text: string): string[] {
  return text.match(BLOCK) ?? [];
}

export function toPem(der: Uint8Array, label = "CERTIFICATE"): string {
  return `-----BEGIN ${label}-----\n${der.toBase64()}\n-----END ${label}-----\n`;
}

/** What `openssl x509 -addtrust` and `-addreject` put behind a certificate. */
function trustsServers(settings: Der | undefined): boolean {
  const [trusted, rejected] = [TAG.sequence, context(0)].map((tag) => {
    const list = settings?.optional(tag);
    return list && objectIds(list).some((id) => id === SERVER_AUTH || id === ANY_PURPOSE);
  });
  return trusted !== false && !rejected;
}

function decode(base64: string): Der {
  try {
    return new Der(Uint8Array.fromBase64(base64));
  } catch {
    demandWellFormed(false);
  }
}

interface Entry {
  certificate: Certificate;
  /** The certificate in base64, without its marks. */
  id: string;
  isTrusted: boolean;
}

function readEntry(base64: string): Entry | undefined {
  return tryParsing(() => {
    const content = decode(base64);
    const certificate = parseCertificate(content.whole(TAG.sequence));
    const isTrusted = trustsServers(content.optional(TAG.sequence));
    return { certificate, id: certificate.der.toBase64(), isTrusted };
  });
}

/**
 * Of a certificate that one text has twice, the first counts, as in OpenSSL. Between texts a
 * rejection wins, as their order is chance.
 */
export function readTrustStore(texts: readonly string[]): TrustStore {
  // A system's folder repeats its bundle.
  const parsed = new Map<string, Entry | undefined>();
  const entries = new Map<string, Entry>();
  for (const text of texts) {
    const seen = new Set<string>();
    for (const [, , base64] of text.matchAll(BLOCK)) {
      if (!parsed.has(base64)) parsed.set(base64, readEntry(base64));
      const entry = parsed.get(base64);
      if (!entry || seen.has(entry.id)) continue;
      seen.add(entry.id);
      if (!entry.isTrusted || !entries.has(entry.id)) entries.set(entry.id, entry);
    }
  }
  const those = (isTrusted: boolean): Certificate[] =>
    [...entries.values()].filter((one) => one.isTrusted === isTrusted).map((one) =>
      one.certificate
    );
  const unreadable = [...parsed].filter(([, entry]) => !entry)
    .flatMap(([base64]) => tryParsing(() => decode(base64).bytes) ?? []);
  return { roots: those(true), rejected: those(false), unreadable };
}

/** The certificates in PEM texts, without those that are malformed or marked as not for servers. */
export function readCertificates(texts: readonly string[]): Certificate[] {
  return [...readTrustStore(texts).roots];
}
