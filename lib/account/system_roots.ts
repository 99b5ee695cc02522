// The system's roots, from the places where OpenSSL finds them for git.

import { delimiter, join } from "node:path";
import type { Settings } from "../settings/settings.ts";
import { type Grant, may, reading, variable, variables } from "../system/sandbox.ts";
import { encryptionOf } from "../transport/smtp/options.ts";
import { askSystem } from "../transport/tls/policy.ts";
import type { Route } from "./route.ts";

const BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const FOLDER = "/etc/ssl/certs";

export function usesTls(route: Route): boolean {
  return route.kind === "smtp" && encryptionOf(route.options) !== "none";
}

/** Whether a server's certificate would be held against the system's roots. */
export function usesSystemRoots(route: Route, settings: Settings): boolean {
  return route.kind === "smtp" && route.options.fingerprint === undefined &&
    settings.get("smtp-ssl-cert-path") === undefined;
}

/** A place that is missing, or may not be read, holds no roots. */
function ifReadable<T>(path: string, read: (path: string) => T): T | undefined {
  try {
    return may(["read", path]) ? read(path) : undefined;
  } catch {
    return undefined;
  }
}

export function readableBundle(): string | undefined {
  const named = variable("SSL_CERT_FILE");
  return (named ? [named] : BUNDLES).find((path) => ifReadable(path, Deno.statSync)?.isFile);
}

/** The files of a folder that OpenSSL reads: those to which `openssl rehash` has given a name. */
export function hashedFiles(folder: string): string[] {
  return [...Deno.readDirSync(folder)].filter(({ name }) => /^[0-9a-f]{8}\.\d+$/.test(name))
    .map(({ name }) => join(folder, name));
}

export function readTexts(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    try {
      return Deno.readTextFileSync(path);
    } catch {
      // A folder of roots holds dead links too.
      return [];
    }
  });
}

function namedFolders(): string[] | undefined {
  return (variable("SSL_CERT_DIR") || undefined)?.split(delimiter).filter(Boolean);
}

/** As PEM texts. Undefined where none can be had, so that Deno's own must do. */
export function systemRoots(): Promise<string[] | undefined> {
  return rootsIn(readableBundle(), FOLDER);
}

/** The same for a system that has its bundle and its usual folder in these places. */
export async function rootsIn(
  bundle: string | undefined,
  usualFolder: string,
): Promise<string[] | undefined> {
  const folders = namedFolders();
  // The usual folder mostly repeats the bundle, but only its files can tell whether it does.
  const files = (folders ?? [usualFolder]).flatMap((folder) =>
    ifReadable(folder, hashedFiles) ?? []
  );
  const texts = readTexts(bundle ? [bundle, ...files] : files);
  if (folders || variable("SSL_CERT_FILE")) return texts;
  // macOS and Windows keep what the user has added outside any file.
  if (Deno.build.os !== "linux" || texts.length === 0) texts.push(...await askSystem());
  return texts.length > 0 ? texts : undefined;
}

export function systemRootGrants(): Grant[] {
  return [
    ...reading(readableBundle(), ...namedFolders() ?? []),
    ...variables("SSL_CERT_FILE", "SSL_CERT_DIR"),
  ];
}
