// Finishing a series from its journal.

import { restoreAccount, warnOfOverridden } from "../account/restore.ts";
import { dropRecipients, settleDoubt } from "../delivery/amend.ts";
import { reportOf } from "../delivery/events.ts";
import { Journal } from "../delivery/journal.ts";
import type { Outbox } from "../delivery/outbox.ts";
import type { Settings } from "../settings/settings.ts";
import { type Grant, may } from "../system/sandbox.ts";
import { recordGrants } from "../versions/record.ts";
import { adaptUnsent } from "./deliver/adapt_unsent.ts";
import { dispatch } from "./deliver/dispatch.ts";
import { contextOf, pendingOf } from "./deliver/journals.ts";
import { destinationGrants, openDestination } from "./deliver/open_destination.ts";
import { refuseOutdated } from "./deliver/outdated.ts";
import { openSeriesSigner, type SeriesSigner } from "./deliver/signing.ts";
import { chooseUnfinished } from "./deliver/unfinished.ts";
import { removeEdits } from "./edit/edits.ts";
import { answerRecording, recordingOf } from "./record.ts";
import type { Session } from "./session.ts";
import { stateGrants } from "./state.ts";
import type { Questions } from "./user.ts";

function existingFolder(path: string | undefined): string | undefined {
  try {
    return path && (!may(["read", path]) || Deno.statSync(path)) ? path : undefined;
  } catch {
    return undefined;
  }
}

async function amend(outbox: Outbox, settings: Settings, ask: Questions): Promise<void> {
  const [doubtful] = outbox.indicesIn("in-doubt");
  const given = settings.choice("in-doubt") as "skip" | "resend" | undefined;
  if (doubtful !== undefined) {
    const decision = given ?? await ask.doubt(reportOf(outbox, doubtful));
    if (!decision) return;
    settleDoubt(outbox, decision);
  }
  dropRecipients(outbox, settings.get("drop-recipient") ?? []);
}

export async function resumeGrants(session: Session, id?: string): Promise<Grant[]> {
  const { gitContext, user } = session;
  const { repository } = gitContext;
  const { view } = chooseUnfinished(gitContext, id);
  const stored = view ? contextOf(view) : {};
  const resumed = restoreAccount(session, stored);
  return [
    ...stateGrants(repository),
    ...view && (pendingOf(view) ?? stored.answers) && repository ? recordGrants(repository) : [],
    ...await destinationGrants(resumed, user.warn),
  ];
}

/** Without an id, it takes the one series that can be meant. */
export async function resume(session: Session, id?: string): Promise<Outbox> {
  const { gitContext, user, scratch, signal } = session;
  const { repository } = gitContext;
  const { folder } = chooseUnfinished(gitContext, id);
  using journal = session.settings.get("dry-run") ? undefined : Journal.open(folder);
  const view = journal ?? Journal.peek(folder);
  const { outbox } = view;
  const stored = contextOf(view);

  const account = restoreAccount(session, stored, user.warn);
  const { settings } = account;
  const cwd = settings.source("sendmail-cmd") === "flag" ? undefined : existingFolder(stored.cwd);
  const destination = await openDestination({ ...session, ...account }, user, {
    scratch,
    signal,
    cwd,
  });
  await amend(outbox, settings, user.ask);
  if (!settings.get("force") && outbox.indicesIn("in-doubt").length === 0) {
    await refuseOutdated(view, repository, scratch, user);
  }
  const openSigner = (sender: string): Promise<SeriesSigner> =>
    openSeriesSigner(destination.route, sender, account, scratch, signal);
  await adaptUnsent(outbox, destination, settings, openSigner, user.warn);
  const pending = journal && pendingOf(view);
  const answers = journal && stored.answers;
  const record = repository &&
    (answers
      ? answerRecording(repository, answers)
      : pending && await recordingOf(repository, pending));
  const allWent = await dispatch({ outbox, journal, record }, destination, user, signal)
    .catch((error) => {
      warnOfOverridden(settings, stored, user.warn);
      throw error;
    });
  if (journal && allWent) removeEdits(stored.drafts);
  return outbox;
}
