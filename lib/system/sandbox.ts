// Deno's permissions. A feature that is needed demands its permission; one that is not goes without.

import { PatchpostError } from "../errors.ts";
import { advice } from "../hint.ts";
import { quoteForShell } from "./shell_quoting.ts";

export type Grant = readonly [
  name: "read" | "write" | "run" | "net" | "env" | "sys",
  scope: string,
];

export const GIT: Grant = ["run", "git"];
export const SHELL: Grant = ["run", "sh"];
export const SEE_PERMISSIONS = advice("missing-permission", "Add that to the Deno flags.");

const SCOPE_KEYS = {
  read: "path",
  write: "path",
  run: "command",
  net: "host",
  env: "variable",
  sys: "kind",
};

function descriptor([name, scope]: Grant): Deno.PermissionDescriptor {
  return { name, [SCOPE_KEYS[name]]: scope } as Deno.PermissionDescriptor;
}

export function readWrite(path: string): Grant[] {
  return [["read", path], ["write", path]];
}

export function reading(...paths: (string | undefined)[]): Grant[] {
  return paths.flatMap((path) => path ? [["read", path] as const] : []);
}

/** A variable that is not set need not be read. */
export function variables(...names: string[]): Grant[] {
  return names.filter(variable).map((name) => ["env", name]);
}

function isGranted(grant: Grant, how: "querySync" | "requestSync"): boolean {
  try {
    return Deno.permissions[how](descriptor(grant)).state === "granted";
  } catch (error) {
    // A URL takes names that Deno does not, such as one with two dots in a row.
    if (!(error instanceof URIError)) throw error;
    const host = grant[1].replace(/:\d+$/, "");
    throw new PatchpostError("usage", `'${host}' is no host name`, "Check its spelling.");
  }
}

export function may(...grants: Grant[]): boolean {
  return grants.every((grant) => isGranted(grant, "querySync"));
}

/** As Deno's flags, on one line that a shell can take. */
export function formatGrants(grants: readonly Grant[]): string {
  return Object.keys(SCOPE_KEYS).flatMap((name) => {
    // Deno reads two commas as one that is part of a path.
    const scopes = new Set(
      grants.filter((grant) => grant[0] === name).map(([, scope]) => scope.replaceAll(",", ",,")),
    );
    return scopes.size > 0 ? [`--allow-${name}=${quoteForShell([...scopes].join(","))}`] : [];
  }).join(" ");
}

/** Lets Deno ask for what is missing, where it may ask, and otherwise names the flags to add. */
export function demand(purpose: string, ...grants: Grant[]): void {
  const missing = grants.filter((grant) => !isGranted(grant, "requestSync"));
  if (missing.length === 0) return;
  throw new PatchpostError(
    "permission",
    `${purpose} needs ${formatGrants(missing)}`,
    SEE_PERMISSIONS,
  );
}

/** Words a refusal by Deno that no `demand` foresaw. */
export function explainRefusal(error: Error): PatchpostError {
  const [, name, scope] = /Requires (\w+) access to "(.*?)"/.exec(error.message) ?? [];
  const flag = name in SCOPE_KEYS && formatGrants([[name as Grant[0], scope]]);
  return new PatchpostError("permission", flag ? `this run needs ${flag}` : error.message);
}

export function giveUp(...names: (Grant[0] | "ffi")[]): void {
  for (const name of names) Deno.permissions.revokeSync({ name });
}

/** A variable that may not be read, or that is not UTF-8, counts as unset. */
export function variable(name: string): string | undefined {
  try {
    return may(["env", name]) ? Deno.env.get(name) : undefined;
  } catch {
    // Going without one of these would trust other roots, or log in with another secret.
    if (!/^(SSL_CERT_|PATCHPOST_)/.test(name)) return undefined;
    throw new PatchpostError("usage", `the value of ${name} is not UTF-8`, "Change or unset it.");
  }
}
