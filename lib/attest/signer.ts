// Who signs, and with which key, by patatt's config and git's.

import { join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { type Config, type ConfigEntry, expandPath } from "../git/config.ts";
import type { GitContext } from "../git/context.ts";
import { pathExists } from "../system/paths.ts";
import { demand, type Grant, reading, variable, variables } from "../system/sandbox.ts";
import { type Scratch, scratchGrants } from "../system/scratch.ts";
import { keyPaths, readEd25519Key } from "./ed25519.ts";
import { CHOOSE_KEY } from "./hints.ts";
import type { Algorithm, SigningKey } from "./key.ts";
import { openPgpKey, openSshKey } from "./programs.ts";

export interface Signer {
  key: SigningKey;
  /** The address under which the key is known. */
  identity: string;
  /** Tells one of that address's keys from the others. */
  selector?: string;
  /** The config key and file that name the key. */
  origin: string;
}

export interface KeyChoice {
  algorithm: Algorithm;
  /** A name, a path or an id. */
  name: string;
  origin: string;
}

const PROGRAM_KEYS = {
  openssh: ["patatt.ssh-keygen-bin", "gpg.ssh.program"],
  openpgp: ["patatt.gpg-bin", "gpg.openpgp.program", "gpg.program"],
};

function lastEntry(config: Config, key: string): Required<ConfigEntry> | undefined {
  const { value, origin } = config.all(key).at(-1) ?? {};
  return value ? { key, value, origin: `${key} in ${origin}` } : undefined;
}

export function chooseKey(config: Config): KeyChoice | undefined {
  const own = lastEntry(config, "patatt.signingkey");
  if (own) {
    const [, algorithm, name] = /^(ed25519|openssh|openpgp):(.+)$/s.exec(own.value) ?? [];
    if (name) return { algorithm: algorithm as Algorithm, name, origin: own.origin };
    // The value is not shown, as it may be the secret itself.
    throw new PatchpostError("usage", `${own.origin} names no kind of key`, CHOOSE_KEY);
  }
  const [gits, format = "openpgp"] = [
    lastEntry(config, "user.signingkey"),
    config.get("gpg.format"),
  ];
  if (!gits || format === "x509") return undefined;
  return {
    algorithm: format === "ssh" ? "openssh" : "openpgp",
    name: gits.value,
    origin: gits.origin,
  };
}

async function programFor(algorithm: "openssh" | "openpgp", config: Config): Promise<string> {
  const named = PROGRAM_KEYS[algorithm].map((key) => config.get(key)).find(Boolean);
  return named ? await expandPath(named) : algorithm === "openssh" ? "ssh-keygen" : "gpg";
}

/** git also takes the public key itself, for a key that an agent holds. */
async function sshKeyPath(name: string, scratch: Scratch): Promise<string> {
  if (!/^(key::|ssh-\S+ )/.test(name)) {
    return await expandPath(name.replace(/\$\{?(\w+)\}?/g, (whole, one) => variable(one) ?? whole));
  }
  const path = join(scratch.folder("signing"), "key.pub");
  Deno.writeTextFileSync(path, `${name.replace(/^key::/, "")}\n`);
  return path;
}

async function openKey(
  { algorithm, name, origin }: KeyChoice,
  { config, repository }: GitContext,
  scratch: Scratch,
): Promise<SigningKey> {
  if (algorithm !== "ed25519") {
    const program = await programFor(algorithm, config);
    return algorithm === "openpgp"
      ? await openPgpKey(program, name, origin)
      : await openSshKey(program, await sshKeyPath(name, scratch), origin, scratch);
  }
  if (/^[A-Za-z\d+/]{43}=$/.test(name)) {
    throw new PatchpostError("usage", `${origin} holds a key, where its name belongs`, CHOOSE_KEY);
  }
  // A public key has the form of a private one, and anyone could sign with it.
  if (/\.pub$|[\\/](public|keys|\.keys)[\\/]ed25519[\\/]/.test(name)) {
    const hint = "Name the private key, which is in patatt's folder 'private'.";
    throw new PatchpostError("usage", `${origin} names a public key`, hint);
  }
  const paths = keyPaths(await expandPath(name), repository);
  const path = paths.find((one) => {
    demand("signing", ["read", one]);
    return pathExists(one);
  });
  if (path) return await readEd25519Key(path);
  const message = `the key that ${origin} names is not at ${paths.join(" or ") || "hand"}`;
  throw new PatchpostError("input", message, ["Put the key there.", CHOOSE_KEY]);
}

/** They stand in a header, between semicolons. */
export function signerNames(config: Config, sender: string): Pick<Signer, "identity" | "selector"> {
  const identity = lastEntry(config, "patatt.identity") ?? lastEntry(config, "user.email") ??
    { value: sender, origin: "the sender's address" };
  const selector = lastEntry(config, "patatt.selector");
  const wrong = [identity, selector].find((one) => one && !/^[!-:<>-~]+$/.test(one.value)) ??
    (/^[^@]+@[^@]+$/.test(identity.value) ? undefined : identity);
  if (!wrong) return { identity: identity.value, selector: selector?.value };
  throw new PatchpostError(
    "usage",
    `${wrong.origin} cannot stand in a signature: ${JSON.stringify(wrong.value)}`,
    "patatt.identity takes an address, and patatt.selector a word, both in ASCII.",
  );
}

/** `sender` is the address that stands in where config names none. */
export async function openSigner(
  gitContext: GitContext,
  sender: string,
  scratch: Scratch,
): Promise<Signer> {
  const choice = chooseKey(gitContext.config);
  if (!choice) throw new PatchpostError("usage", "there is no key to sign with", CHOOSE_KEY);
  const names = signerNames(gitContext.config, sender);
  return { ...names, key: await openKey(choice, gitContext, scratch), origin: choice.origin };
}

export async function signerGrants({ config, repository }: GitContext): Promise<Grant[]> {
  const { algorithm, name = "" } = chooseKey(config) ?? {};
  const grants: Grant[] = [["run", "git"], ...scratchGrants()];
  if (!algorithm) return grants;
  if (algorithm !== "ed25519") return [...grants, ["run", await programFor(algorithm, config)]];
  const paths = keyPaths(await expandPath(name), repository);
  return [...grants, ...variables("XDG_DATA_HOME", "HOME"), ...reading(...paths)];
}
