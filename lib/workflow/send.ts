// The one path from operands to a finished series.

import { withOwnServerConfig } from "../account/own_server.ts";
import type { Ledger } from "../delivery/ledger.ts";
import { askCharset, askRecipients } from "./address.ts";
import { approve } from "./check/approve.ts";
import { CheckedSeries } from "./check/checked_series.ts";
import { standardsOf } from "./check/standards.ts";
import { confirmationOf } from "./deliver/confirm.ts";
import { dispatch } from "./deliver/dispatch.ts";
import { refuseHalfSent } from "./deliver/journals.ts";
import { startJob } from "./deliver/start.ts";
import { editSeries } from "./edit/edit_series.ts";
import { Edits } from "./edit/edits.ts";
import { isFinal } from "./mode.ts";
import type { Operand } from "./read/operands.ts";
import { readSeries } from "./read_series.ts";
import { startRecording } from "./record.ts";
import { setOut } from "./set_out.ts";
import { holdAsDraft } from "./sources/next_version.ts";
import { hasStatements, select, type Selection } from "./sources/selection.ts";
import type { Session } from "./user.ts";

/** Gives the state of each mail, or nothing if there was none or the user quit before the first. */
export async function send(
  given: Session,
  operands: readonly Operand[],
): Promise<Ledger | undefined> {
  const selection = await select(given, operands);
  return selection && await sendSelection(given, selection);
}

export async function sendSelection(
  given: Session,
  selected: Selection,
): Promise<Ledger | undefined> {
  const { settings, added = [], dropped = [], draft, usesStdin = false } = selected;
  const session = withOwnServerConfig({ ...given, settings }, "first", given.user.warn);
  const { surroundings, user, signal } = session;
  await using outset = await setOut(selected, session);
  const { request, destination, audience, signer, state, id } = outset;

  // Read.
  for (const address of dropped) audience.correct(address);
  audience.add(added);
  const { series, unread } = await readSeries(selected, audience, request, session);
  using edits = new Edits(id, series, request.editing.together, usesStdin, session);
  if (!request.force) refuseHalfSent(state, series.files.map(({ key }) => key), edits.folder);

  // Edit, and address.
  await outset.terminalIsFree;
  if (draft) holdAsDraft(series, edits, draft);
  const lint = request.lint && !selected.answers
    ? await (await import("./check/lint.ts")).openLinter(session, selected.project)
    : undefined;
  const unasked = draft?.opensFirst && !request.editing.isOff ? series.files.slice(0, 1) : [];
  await editSeries(series, edits, request.editing, unasked, user);
  await askCharset(series, user.ask);
  await askRecipients(series, request.lookups, surroundings.repository, user);
  const selection = hasStatements(selected)
    ? await (await import("./state_series.ts")).stateSeries(series, selected, session)
    : selected;

  // Check, and compare with what was sent before.
  const standards = {
    ...standardsOf(request, destination, selection, edits, session),
    lint,
    signer,
  };
  const proposal = await CheckedSeries.of(series, standards, edits);
  if (!await approve(proposal, unread, request, destination, user)) return;
  const confirmation = confirmationOf(request, proposal, series.hasIntroduction, user);

  // Sign, deliver, and record.
  const { threading, messages } = proposal.verdict.prepared;
  const prepared = { threading, messages: await proposal.signed(messages) };
  const { answers } = selection;
  const record = await startRecording(
    { ...proposal.verdict.look, answers },
    request.mode,
    surroundings.repository,
  );
  const departure = { id, state, force: request.force, confirmation, edits: edits.folder, record };
  const job = startJob(prepared, departure, destination, session);
  using _journal = job.journal;
  if (await dispatch(job, destination, user, signal) && isFinal(request.mode)) edits.discard();
  return job.ledger;
}
