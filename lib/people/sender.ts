import { PatchpostError } from "../errors.ts";
import { identity } from "../git/repository.ts";
import type { GitContext } from "../git/context.ts";
import type { NamedAddress } from "../mail/address.ts";
import { parseSender } from "../series/prepare.ts";
import type { ExpandAlias } from "../series/recipients.ts";
import type { Settings } from "../settings/settings.ts";
import { may } from "../system/sandbox.ts";
import { GIVE_SENDER } from "./hints.ts";

/** Gives nothing where they cannot be read, and git must be asked. */
function authorVariables(): { name?: string; email?: string } | undefined {
  if (!may(["env", "GIT_AUTHOR_NAME"], ["env", "GIT_AUTHOR_EMAIL"])) return undefined;
  try {
    return { name: Deno.env.get("GIT_AUTHOR_NAME"), email: Deno.env.get("GIT_AUTHOR_EMAIL") };
  } catch {
    return undefined;
  }
}

export async function findSender(
  settings: Settings,
  { config, hasGit }: GitContext,
  expand: ExpandAlias,
): Promise<NamedAddress> {
  const from = settings.get("from")?.trim();
  if (from) return parseSender(expand(from)[0] ?? from, settings.setter("from"));
  if (!hasGit) {
    throw new PatchpostError("usage", "no sender: without git there is no identity", GIVE_SENDER);
  }
  const found = await identity(config, authorVariables());
  if (typeof found === "string") return parseSender(found, "git's identity");
  throw new PatchpostError("usage", "no sender", [GIVE_SENDER, found.advice]);
}
