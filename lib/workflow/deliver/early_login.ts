// Connecting and logging in takes about as long as git takes to make the patches.

import type { GitContext } from "../../git/context.ts";
import type { Transport } from "../../transport/transport.ts";
import { findHooks } from "../check/hooks.ts";
import { usesRoute } from "../mode.ts";
import { mayOpenEditor, type SendRequest } from "../request.ts";
import type { Selection } from "../sources/selection.ts";

/** A helper may ask for the password, so nothing else may want the terminal. */
export function mayStartEarly(
  request: SendRequest,
  { input, patchSource }: Selection,
  gitContext: GitContext,
  isUserPresent: boolean,
): boolean {
  const { lookups: { commands }, confirm, mode, validate } = request;
  const hasPrograms = commands.to || commands.cc || commands.header || request.lint ||
    (validate && findHooks(gitContext));
  if (!usesRoute(mode) || hasPrograms || mayOpenEditor(request) || "files" in input) return false;
  return patchSource.formatPatch !== undefined &&
    (confirm.mode === "never" || !isUserPresent);
}

/** Begins to open. The send loop hears of a failure as if it had been the first to ask. */
export function startEarly(
  transport: Transport,
  signal: AbortSignal,
): { transport: Transport; settled: Promise<unknown> } {
  let early = transport.open?.(signal);
  const open: Transport["open"] = async (signal) => {
    const first = early;
    early = undefined;
    await first;
    return await transport.open?.(signal) ?? {};
  };
  return { transport: { ...transport, open }, settled: Promise.allSettled([early]) };
}
