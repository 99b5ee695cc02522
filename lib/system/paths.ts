// Deno can name only paths that are UTF-8. Any other is reached through a link that has such a name.

import { isAbsolute, join, resolve } from "node:path";
import { onFile } from "../errors.ts";
import { toBytes, toText } from "../mail/text.ts";
import { inheritingCommand } from "./inheritance.ts";
import { demand, SHELL } from "./sandbox.ts";
import { temporaryRoot } from "./scratch.ts";
import { userFolder } from "./user_folder.ts";

const links = new Map<string, string>();

function shell(script: string, ...args: string[]): string {
  demand("a path that is not UTF-8", SHELL);
  const { success, stdout, stderr } = inheritingCommand("sh", {
    args: ["-c", script, "sh", ...args],
  }).outputSync();
  if (!success) throw new Error(toText(stderr).trim());
  return toText(stdout).slice(0, -1);
}

/** Journals and messages name paths below a link, so it has the same name in every run. */
function makeLink(target: string): string {
  const bytes = toBytes(target);
  const hash = bytes.reduce(
    (sum, byte) => BigInt.asUintN(64, sum * 1099511628211n + BigInt(byte)),
    0n,
  );
  const octal = Array.from(bytes, (byte) => `\\${byte.toString(8)}`).join("");
  const linkIn = (folder: string): string => {
    const link = join(folder, hash.toString(16));
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    shell('to=$(printf "$1/"); [ "$2" -ef "$to" ] || ln -sfn "$to" "$2"', octal, link);
    return link;
  };
  try {
    return linkIn(join(userFolder()!, "links"));
  } catch {
    return linkIn(Deno.makeTempDirSync({ dir: temporaryRoot(), prefix: "patchpost-link-" }));
  }
}

/** The same absolute path, or another name for it if a folder on the way is not named in UTF-8. */
export function openable(path: string): string {
  if (path.isWellFormed()) return path;
  const parts = path.split("/");
  const depth = parts.findLastIndex((part) => !part.isWellFormed()) + 1;
  const folder = parts.slice(0, depth).join("/");
  if (!links.has(folder)) links.set(folder, onFile(`reach ${folder}`, () => makeLink(folder)));
  return [links.get(folder), ...parts.slice(depth)].join("/");
}

let linkedFolder: string | undefined;

/** As `resolve`, which fails where the current folder's path is not UTF-8. */
export function absolute(path: string): string {
  try {
    return resolve(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.InvalidData) || isAbsolute(path)) throw error;
    linkedFolder ??= openable(onFile("find the current folder", () => shell("pwd -P")));
    // Not normalised, since a `..` must be taken from the link's target.
    return `${linkedFolder}/${path}`;
  }
}

export function pathExists(path: string): boolean {
  try {
    Deno.statSync(path);
    return true;
  } catch (error) {
    // A file that is there but cannot be reached gets its own error when it is read.
    return error instanceof Deno.errors.PermissionDenied || error instanceof Deno.errors.NotCapable;
  }
}
