// The one path from operands to a finished series.

import { withOwnServerConfig } from "../account/own_server.ts";
import type { Outbox } from "../delivery/outbox.ts";
import { askCharset, askRecipients } from "./address.ts";
import { approve } from "./check/approve.ts";
import { CheckedSeries } from "./check/checked_series.ts";
import type { Linter } from "./check/lint.ts";
import { setUpChecks } from "./check/setup.ts";
import { confirmationOf } from "./deliver/confirm.ts";
import { dispatch } from "./deliver/dispatch.ts";
import { refuseHalfSent } from "./deliver/journals.ts";
import { startJob } from "./deliver/start.ts";
import { editSeries } from "./edit/edit_series.ts";
import { Edits } from "./edit/edits.ts";
import { countsAsSent } from "./mode.ts";
import type { Operand } from "./read/operands.ts";
import { readSeries } from "./read_series.ts";
import { startRecording } from "./record.ts";
import { setUpSend } from "./send_setup.ts";
import { readContextOf, type Session } from "./session.ts";
import { select } from "./sources/select.ts";
import { needsSeriesLines, type Selection } from "./sources/selection.ts";

/** Gives the state of each mail, or nothing if there was none or the user quit before the first. */
export async function send(
  given: Session,
  operands: readonly Operand[],
): Promise<Outbox | undefined> {
  const selection = await select(given, operands);
  return selection && await sendSelection(given, selection);
}

export async function sendSelection(
  given: Session,
  selected: Selection,
): Promise<Outbox | undefined> {
  const { settings, added = [], dropped = [], draft, usesStdin = false } = selected;
  const session = withOwnServerConfig({ ...given, settings }, "first", given.user.warn);
  const { gitContext, user, scratch, signal } = session;
  const { ask, warn } = user;
  await using setup = await setUpSend(selected, session);
  const { request, destination, audience, signer, state, id } = setup;

  // Read.
  for (const address of dropped) audience.correct(address);
  audience.add(added);
  const { series, unread } = await readSeries(selected, audience, request, readContextOf(session));
  using edits = new Edits(id, series, request.editing.together, usesStdin, gitContext, user);
  if (!request.force) refuseHalfSent(state, series.files.map(({ key }) => key), edits.folder);

  // Edit, and address.
  await setup.terminalIsFree;
  if (draft) (await import("./sources/next_version.ts")).holdAsDraft(series, edits, draft);
  let lint: Linter | undefined;
  if (request.lint && !selected.answers) {
    const { openLinter } = await import("./check/lint.ts");
    lint = await openLinter(session.settings, gitContext, user, signal, selected.project);
  }
  const unasked = draft?.opensFirst && !request.editing.isOff ? series.files.slice(0, 1) : [];
  await editSeries(series, edits, request.editing, unasked, user);
  await askCharset(series, ask);
  await askRecipients(series, request.lookups, gitContext.repository, user);
  let selection = selected;
  if (needsSeriesLines(selected)) {
    const { addSeriesLines } = await import("./add_series_lines.ts");
    selection = await addSeriesLines(series, selected, gitContext, warn);
  }

  // Check, and compare with what was sent before.
  const checkSetup = {
    ...setUpChecks(request, destination, selection, edits, {
      gitContext,
      scratch,
      signal,
      ask,
      warn,
    }),
    lint,
    signer,
  };
  const checked = await CheckedSeries.of(series, checkSetup, edits);
  if (!await approve(checked, unread, request, destination, user)) return;
  const confirmation = confirmationOf(request, checked, series.hasIntroduction, user);

  // Sign, deliver, and record.
  const { threading, messages } = checked.result.prepared;
  const prepared = { threading, messages: await checked.signed(messages) };
  const { answers } = selection;
  const record = await startRecording(
    { ...checked.result.historyCheck, answers },
    request.mode,
    gitContext.repository,
  );
  const jobOptions = { id, state, force: request.force, confirmation, edits: edits.folder, record };
  const job = startJob(prepared, jobOptions, destination, session);
  using _journal = job.journal;
  if (await dispatch(job, destination, user, signal) && countsAsSent(request.mode)) edits.discard();
  return job.outbox;
}
