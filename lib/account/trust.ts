// The certificates that a connection trusts and shows.

import { onFile, PatchpostError } from "../errors.ts";
import { toText } from "../mail/text.ts";
import type { Settings } from "../settings/settings.ts";
import { demand } from "../system/sandbox.ts";
import { quoteForShell } from "../system/shell_quoting.ts";
import type { SmtpOptions } from "../transport/smtp/options.ts";
import { parseCertificate } from "../transport/tls/certificate.ts";
import { Der, TAG, tryParsing } from "../transport/tls/der.ts";
import { certificateBlocks, toPem } from "../transport/tls/pem.ts";
import { hashedFiles, readTexts, systemRoots } from "./system_roots.ts";

const KEY = /-----BEGIN (?:RSA |EC )?PRIVATE KEY-----[^-]+-----END [A-Z ]+-----/;
/** What follows the version number tells the three forms of a key apart. */
const KEY_LABELS: Record<number, string> = {
  [TAG.sequence]: "PRIVATE KEY",
  [TAG.integer]: "RSA PRIVATE KEY",
  [TAG.octets]: "EC PRIVATE KEY",
};

function read<T>(path: string, origin: string, reader: () => T): T {
  demand(origin, ["read", path]);
  return onFile(`read ${path}`, reader, `It comes from ${origin}.`);
}

function lacks(path: string, what: string, origin: string, command: string): PatchpostError {
  const hint = `It comes from ${origin}. This may mend it:\n${command}`;
  return new PatchpostError("input", `${path} holds no ${what}`, hint);
}

export async function trustSetting(settings: Settings): Promise<SmtpOptions["trust"]> {
  const [path] = await settings.paths("smtp-ssl-cert-path");
  if (!path) return path === "" ? false : systemRoots();
  const origin = settings.origin("smtp-ssl-cert-path");
  const { isDirectory } = read(path, origin, () => Deno.statSync(path));
  const texts = read(
    path,
    origin,
    () => isDirectory ? readTexts(hashedFiles(path)) : [Deno.readTextFileSync(path)],
  );
  if (texts.some((text) => certificateBlocks(text).length > 0)) return texts;
  const file = quoteForShell(path);
  throw isDirectory
    ? lacks(path, "certificate under a hashed name", origin, `openssl rehash ${file}`)
    : lacks(path, "certificate as PEM", origin, `openssl x509 -inform der -in ${file} -out ca.pem`);
}

function certificatesIn(content: Uint8Array): string | undefined {
  return certificateBlocks(toText(content)).join("\n") ||
    tryParsing(() => toPem(parseCertificate(content).der));
}

function keyIn(content: Uint8Array): string | undefined {
  return KEY.exec(toText(content))?.[0] ?? tryParsing(() => {
    const fields = new Der(content).last(TAG.sequence);
    // PKCS#12 starts in the same way, with 3.
    const label = fields.take(TAG.integer).bytes[0] < 2 && KEY_LABELS[fields.tag!];
    return label ? toPem(content, label) : undefined;
  });
}

export async function clientSetting(settings: Settings): Promise<SmtpOptions["client"]> {
  const [certPath] = await settings.paths("smtp-ssl-client-cert");
  if (!certPath) return undefined;
  const [ownKeyPath] = await settings.paths("smtp-ssl-client-key");
  const keyPath = ownKeyPath || certPath;
  const certOrigin = settings.origin("smtp-ssl-client-cert");
  const keyOrigin = ownKeyPath ? settings.origin("smtp-ssl-client-key") : certOrigin;
  const cert = certificatesIn(read(certPath, certOrigin, () => Deno.readFileSync(certPath)));
  if (!cert) {
    const command = `openssl pkcs12 -nodes -in ${quoteForShell(certPath)} -out client.pem`;
    throw lacks(certPath, "certificate as PEM or DER", certOrigin, command);
  }
  const key = keyIn(read(keyPath, keyOrigin, () => Deno.readFileSync(keyPath)));
  if (key) return { cert, key };
  const command = `openssl pkey -in ${quoteForShell(keyPath)} -out client.key`;
  throw lacks(keyPath, "unencrypted private key", keyOrigin, command);
}
