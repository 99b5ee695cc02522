// What is settled before a patch is read, so that a wrong setting costs the user no work.

import type { Account } from "../account/secret.ts";
import { readableBundle, usesSystemRoots, usesTls } from "../account/system_roots.ts";
import { PatchpostError } from "../errors.ts";
import { Audience } from "../people/audience.ts";
import { may } from "../system/sandbox.ts";
import { mayAskSystem } from "../transport/tls/policy.ts";
import type { Destination } from "./deliver/destination.ts";
import { mayStartEarly, startEarly } from "./deliver/early_login.ts";
import { openDestination } from "./deliver/open_destination.ts";
import { openSeriesSigner, type SeriesSigner, wantsSignatures } from "./deliver/signing.ts";
import { NEEDS_REVIEWER, SUBMIT_UNSEEN } from "./hints.ts";
import { countsAsSent, usesRoute } from "./mode.ts";
import { requestOf, type SendRequest } from "./request.ts";
import type { Session } from "./session.ts";
import type { Selection } from "./sources/selection.ts";
import { newRunId, stateFolder } from "./state.ts";
import type { User } from "./user.ts";

export interface SendSetup extends AsyncDisposable {
  request: SendRequest;
  destination: Destination;
  audience: Audience;
  /** Present if the mails are to be signed. */
  signer?: SeriesSigner;
  /** The folder for the journal, if the run keeps one. */
  state?: string;
  /** Names the run's journal and its folder of edits. */
  id: string;
  /** Resolves once a login that has begun can no longer be asking for a password. */
  terminalIsFree?: Promise<unknown>;
}

/** What a run with few permissions, or without git, does without. */
function missingFeatures(
  { settings, gitContext: { hasGit, repository } }: Account,
  { mode, route }: Destination,
  hasJournal: boolean,
): string[] {
  const seesHooks = hasGit && (!repository || may(["read", repository.hooks]));
  const features = [
    ...hasGit ? [] : ["git config"],
    ...seesHooks || settings.get("validate") === false ? [] : ["hooks"],
    ...countsAsSent(mode) && !hasJournal ? ["journal"] : [],
  ];
  const lacksRoots = usesRoute(mode) && usesSystemRoots(route, settings) && !mayAskSystem() &&
    !readableBundle();
  // On a plain connection the roots alone are not worth a line.
  if (lacksRoots && (usesTls(route) || features.length > 0)) features.push("system roots");
  return features;
}

/** A submission that reaches nobody else can do without its review. */
function withReviewer(request: SendRequest, user: User): SendRequest {
  if (!request.review || user.isPresent) return request;
  if (request.isSubmission && !countsAsSent(request.mode)) return { ...request, review: false };
  const hint = request.isSubmission ? SUBMIT_UNSEEN : NEEDS_REVIEWER;
  throw new PatchpostError("usage", "the review needs a terminal", hint);
}

export async function setUpSend(selection: Selection, session: Session): Promise<SendSetup> {
  const { settings, gitContext, user, scratch, signal } = session;
  const request = withReviewer(requestOf(settings), user);
  const [audience, destination] = await Promise.all([
    Audience.load(settings, gitContext, user.warn),
    openDestination(session, user, { scratch, signal }),
  ]);
  const signer = wantsSignatures(destination, settings)
    ? await openSeriesSigner(destination.route, audience.sender.address, session, scratch, signal)
    : undefined;
  const state = countsAsSent(request.mode) ? stateFolder(gitContext.repository) : undefined;
  const features = missingFeatures(session, destination, state !== undefined);
  if (features.length > 0) user.tell({ type: "forgone", features });
  const isAddressed = audience.inField("to").length > 0;
  // A passphrase and a password must not be asked for at once.
  const early =
    isAddressed && !signer && mayStartEarly(request, selection, gitContext, user.isPresent)
      ? startEarly(destination.transport, signal)
      : undefined;
  const transport = early?.transport ?? destination.transport;
  return {
    request,
    audience,
    signer,
    state,
    id: newRunId(new Date()),
    destination: { ...destination, transport },
    terminalIsFree: early && user.isPresent ? early.settled : undefined,
    [Symbol.asyncDispose]: async () => await early?.transport.close?.(),
  };
}
