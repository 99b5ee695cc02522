// The files that a journal's mails were made from.

import { isAbsolute, normalize } from "node:path";
import type { PreparedMessage } from "../../series/message.ts";
import { may } from "../../system/sandbox.ts";

/** The file that a mail's name stands for, if it stands for one. A mailbox's mails end in "#n". */
export function pathOf({ name }: PreparedMessage, cwd = "."): string {
  const file = name.replace(/#\d+$/, "");
  return normalize(isAbsolute(file) ? file : `${cwd}/${file}`);
}

/** When a file was last written or put in place; "unknown" where the sandbox hides it. */
export function changeTime(path: string): number | "gone" | "unknown" {
  if (!may(["read", path])) return "unknown";
  try {
    const { isFile, mtime, ctime } = Deno.statSync(path);
    return isFile ? Math.max(Number(mtime), Number(ctime)) : "unknown";
  } catch {
    return "gone";
  }
}
