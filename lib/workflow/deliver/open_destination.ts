import { chooseRoute } from "../../account/route.ts";
import type { Account } from "../../account/secret.ts";
import { usesTls } from "../../account/system_roots.ts";
import { openTransport, transportGrants, type TransportOptions } from "../../account/transport.ts";
import { PatchpostError, type Warn } from "../../errors.ts";
import { demandGit } from "../../git/context.ts";
import type { Settings } from "../../settings/settings.ts";
import { absolute } from "../../system/paths.ts";
import { demand, GIT, type Grant, readWrite } from "../../system/sandbox.ts";
import { createFolderTransport } from "../../transport/folder.ts";
import { seedInBackground } from "../../transport/tls/seed.ts";
import type { Transport } from "../../transport/transport.ts";
import { GIVE_BATCH_SIZE } from "../hints.ts";
import { countsAsSent, type Mode, modeOf, usesRoute } from "../mode.ts";
import { stateGrants } from "../state.ts";
import type { User } from "../user.ts";
import type { Destination } from "./destination.ts";
import { signingGrants, wantsSignatures } from "./signing.ts";

/** Takes every mail, and does nothing with it. */
const NO_TRANSPORT: Transport = { callsCommit: true, send: () => Promise.resolve() };

function paceOf(settings: Settings, mode: Mode): Destination["pace"] {
  const size = settings.get("batch-size");
  const delay = settings.get("relogin-delay");
  if (delay !== undefined && size === undefined) {
    throw new PatchpostError(
      "usage",
      `${settings.origin("relogin-delay")} is the wait between batches, but they have no size`,
      GIVE_BATCH_SIZE,
    );
  }
  return {
    retries: settings.get("retries"),
    preflight: settings.get("preflight"),
    batch: size && usesRoute(mode) ? { size, delay: delay ?? 0 } : undefined,
  };
}

function imapFolderOf(settings: Settings, mode: Mode): string | undefined {
  return countsAsSent(mode) ? settings.get("imap-sent-folder") || undefined : undefined;
}

function savingGrants(folder: string | undefined): Grant[] {
  return folder ? readWrite(folder) : [];
}

export async function destinationGrants(account: Account, warn: Warn): Promise<Grant[]> {
  const { settings, gitContext } = account;
  const [mode, route] = [modeOf(settings), chooseRoute(settings, warn)];
  const maySign = wantsSignatures({ mode, route }, settings) || settings.get("submit") ||
    settings.get("reroll") || settings.get("resend") !== undefined;
  return [
    ...usesRoute(mode) ? await transportGrants(account, route) : [],
    ...maySign ? await signingGrants(gitContext) : [],
    ...countsAsSent(mode) ? stateGrants(gitContext.repository) : [],
    ...imapFolderOf(settings, mode) ? [GIT] : [],
    ...savingGrants(mode === "save" ? absolute(settings.get("save-to")!) : undefined),
  ];
}

export async function openDestination(
  account: Account,
  user: User,
  options: Pick<TransportOptions, "scratch" | "signal" | "cwd">,
): Promise<Destination> {
  const { settings, gitContext } = account;
  const mode = modeOf(settings);
  const route = chooseRoute(settings, user.warn);
  const pace = paceOf(settings, mode);
  const imapFolder = imapFolderOf(settings, mode);
  if (imapFolder) demandGit(gitContext, "the IMAP copy");
  const folder = mode === "save" ? settings.get("save-to") : undefined;
  demand("saving the mails", ...savingGrants(folder));

  if (usesRoute(mode) && usesTls(route)) seedInBackground();
  const { onTranscript, sharesOutput: showOutput } = user;
  const transport = usesRoute(mode)
    ? await openTransport(account, route, { ...options, onTranscript, showOutput })
    : folder
    ? createFolderTransport(folder)
    : NO_TRANSPORT;
  return { mode, route, transport, folder, imapFolder, pace };
}
