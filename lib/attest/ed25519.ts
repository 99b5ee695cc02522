// patatt's own keys: a seed of 32 bytes, in base64, in a file.

import { dirname, isAbsolute, join } from "node:path";
import { onFile, PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { concat } from "../mail/bytes.ts";
import { textLines } from "../mail/text.ts";
import { type Grant, readWrite, variable, variables } from "../system/sandbox.ts";
import type { SigningKey } from "./key.ts";

/** RFC 8410 7: what stands before the seed in PKCS #8. */
const PKCS8_START = "302e020100300506032b657004220420";
const SEED = /^[A-Za-z\d+/]{43}=?$/;

export function patattFolder(): string | undefined {
  const home = variable("HOME") || variable("USERPROFILE");
  const root = variable("XDG_DATA_HOME") || (home && join(home, ".local", "share"));
  return root ? join(root, "patatt") : undefined;
}

export function keyMakingGrants(): Grant[] {
  const folder = patattFolder();
  return [...variables("XDG_DATA_HOME", "HOME"), ...folder ? readWrite(folder) : []];
}

/** Where the key of that name may be, in the order in which patatt looks. */
export function keyPaths(name: string, repository?: Repository): string[] {
  if (isAbsolute(name)) return [name];
  const folders = [patattFolder(), repository?.commonDir];
  return folders.flatMap((folder, at) =>
    folder ? join(folder, at ? "" : "private", `${name}.key`) : []
  );
}

export async function readEd25519Key(path: string): Promise<SigningKey> {
  const text = textLines(onFile(`read the key ${path}`, () => Deno.readFileSync(path))).join("")
    .trim();
  if (!SEED.test(text)) {
    const hint = "It should hold 32 bytes in base64, as patatt genkey writes them.";
    throw new PatchpostError("input", `${path} is no ed25519 key`, hint);
  }
  const pkcs8 = concat(Uint8Array.fromHex(PKCS8_START), Uint8Array.fromBase64(text)).slice();
  const key = await crypto.subtle.importKey("pkcs8", pkcs8, "Ed25519", true, ["sign"]);
  const { x = "" } = await crypto.subtle.exportKey("jwk", key);
  const publicKey = Uint8Array.fromBase64(x, { alphabet: "base64url" }).toBase64();
  return {
    algorithm: "ed25519",
    reference: `pk=${publicKey}`,
    publicKey: () => Promise.resolve(publicKey),
    sign: (digests) =>
      Promise.all(digests.map(async (digest) => {
        const signature = new Uint8Array(await crypto.subtle.sign("Ed25519", key, digest));
        return concat(signature, digest).toBase64();
      })),
  };
}

/** Gives false, and changes nothing, if there is such a file. */
function create(path: string, text: string, mode: number, folderMode: number): boolean {
  return onFile(`write ${path}`, () => {
    Deno.mkdirSync(dirname(path), { recursive: true, mode: folderMode });
    try {
      Deno.writeTextFileSync(path, text, { createNew: true, mode });
      return true;
    } catch (error) {
      if (error instanceof Deno.errors.AlreadyExists) return false;
      throw error;
    }
  });
}

/** As Python's `quote_plus`, by which patatt names its folders. */
function pathPart(text: string): string {
  return encodeURIComponent(text.toLowerCase()).replaceAll("%20", "+")
    .replace(/[!'()*]/g, (one) => `%${one.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Makes the key of that name in `folder`, unless it is there, and puts it where patatt checks. */
export async function ensureEd25519Key(
  folder: string,
  name: string,
  { identity, selector }: { identity: string; selector: string },
): Promise<{ path: string; isNew: boolean }> {
  const path = join(folder, "private", `${name}.key`);
  const isNew = create(path, crypto.getRandomValues(new Uint8Array(32)).toBase64(), 0o600, 0o700);
  const publicKey = await (await readEd25519Key(path)).publicKey();
  const [local, domain] = identity.split("@");
  const place = ["ed25519", domain, local, selector].map(pathPart);
  for (const parts of [[`${name}.pub`], place]) {
    create(join(folder, "public", ...parts), publicKey, 0o644, 0o755);
  }
  return { path, isNew };
}
