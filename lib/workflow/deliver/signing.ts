// Whether a run signs its mails, and what the signatures may cover on its route.

import type { Route } from "../../account/route.ts";
import type { Account } from "../../account/secret.ts";
import type { Signer } from "../../attest/signer.ts";
import { USE_MAIL_SERVER } from "../../delivery/hints.ts";
import { PatchpostError } from "../../errors.ts";
import type { GitContext } from "../../git/context.ts";
import { isIdentity } from "../../mail/transfer_encoding.ts";
import type { PreparedMessage } from "../../series/message.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Grant } from "../../system/sandbox.ts";
import type { Scratch } from "../../system/scratch.ts";
import { type Mode, usesRoute } from "../mode.ts";

export interface SeriesSigner extends Signer {
  sign(messages: readonly PreparedMessage[]): Promise<PreparedMessage[]>;
}

/** https://docs.aws.amazon.com/ses/latest/dg/header-fields.html */
const AMAZON_SES = /^email-smtp(-fips)?\.[\w-]+\.amazonaws\.com$/i;

/** A dry run makes the mails that would go. */
export function usesEndpoint({ mode, route }: { mode: Mode; route: Route }): boolean {
  return route.kind === "endpoint" && (usesRoute(mode) || mode === "dry-run");
}

/** The setting may also be said of the server behind a sendmail program. */
export function replacesMessageIds(route: Route, settings: Settings): boolean {
  if (route.kind === "smtp") {
    return !!route.options.outlookIdFix || AMAZON_SES.test(route.options.host);
  }
  return route.kind === "sendmail" && !!settings.get("outlook-id-fix");
}

/** It refuses flags that an endpoint cannot obey. */
export function wantsSignatures(way: { mode: Mode; route: Route }, settings: Settings): boolean {
  if (!usesEndpoint(way)) return settings.get("attest") ?? false;
  const encoding = settings.source("transfer-encoding") === "flag" &&
    settings.get("transfer-encoding");
  if (encoding && !isIdentity(encoding)) {
    const message = `the endpoint damages mail in ${encoding}, so it gets only 8bit`;
    throw new PatchpostError("usage", message, USE_MAIL_SERVER);
  }
  if (settings.source("attest") !== "flag" || settings.get("attest")) return true;
  const message = `the endpoint from ${settings.origin("endpoint")} takes only signed mail`;
  throw new PatchpostError("usage", message);
}

export async function signingGrants(
  gitContext: GitContext,
): Promise<Grant[]> {
  return await (await import("../../attest/signer.ts")).signerGrants(gitContext);
}

/** Finds the key, and asks for no passphrase yet. */
export async function openSeriesSigner(
  route: Route,
  sender: string,
  { settings, gitContext }: Account,
  scratch: Scratch,
  signal: AbortSignal,
): Promise<SeriesSigner> {
  const [{ openSigner }, { signMessages }] = await Promise.all([
    import("../../attest/signer.ts"),
    import("../../attest/sign.ts"),
  ]);
  const signer = await openSigner(gitContext, sender, scratch);
  const coversMessageId = !replacesMessageIds(route, settings);
  return {
    ...signer,
    sign: (messages) => signMessages(messages, { signer, coversMessageId, scratch, signal }),
  };
}
