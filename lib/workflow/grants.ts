// The least that lets a send do all that it would do unconfined. Each feature states its own needs.

import { namedSource, parseLink, sourceGrants } from "../archive/source.ts";
import { addressBookGrants } from "../people/address_book.ts";
import { lookupGrants } from "../people/lookup.ts";
import { proofGrants } from "../proof/prove.ts";
import type { Settings } from "../settings/settings.ts";
import { GIT, type Grant, reading, variables } from "../system/sandbox.ts";
import { recordGrants } from "../versions/record.ts";
import { previousName } from "./branch_series.ts";
import { hookGrants } from "./check/hooks.ts";
import { lintGrants } from "./check/lint.ts";
import { destinationGrants } from "./deliver/open_destination.ts";
import { EDITOR_GRANTS } from "./edit/edits.ts";
import { projectGrants } from "./project.ts";
import { generatingGrants, inputGrants } from "./read/input.ts";
import { type Operand, sortOperands } from "./read/operands.ts";
import { mayOpenEditor, requestOf } from "./request.ts";
import type { Session } from "./session.ts";
import { needsSeriesLines } from "./sources/selection.ts";
import { stateGrants } from "./state.ts";

export function previousGrants(settings: Settings): Grant[] {
  const text = settings.get("previous");
  const name = text ? previousName(text, settings) : undefined;
  return typeof name === "object" ? sourceGrants(name.archive) : reading(name);
}

export async function answerGrants(session: Session): Promise<Grant[]> {
  const { settings, gitContext, user } = session;
  const { repository } = gitContext;
  const sources = [await namedSource(settings), parseLink(settings.get("answer") ?? "")?.archive];
  return [
    ...sources.flatMap((source) => source ? sourceGrants(source) : []),
    ...previousGrants(settings),
    ...await addressBookGrants(settings, gitContext),
    ...EDITOR_GRANTS,
    ...stateGrants(repository),
    ...repository ? recordGrants(repository) : [],
    ...await destinationGrants(session, user.warn),
  ];
}

export async function sendGrants(session: Session, given: readonly Operand[]): Promise<Grant[]> {
  const { settings, gitContext, user } = session;
  const { repository } = gitContext;
  const request = requestOf(settings);
  const operands = await sortOperands(given, gitContext, request.preferRevision);
  const { isSubmission } = request;
  const rerolls = settings.get("reroll") || isSubmission;
  const lints = settings.get("lint") ?? isSubmission;
  const edits = mayOpenEditor(request) || rerolls;
  const replies = request.isFollowUp ? await namedSource(settings) : undefined;
  return [
    ...inputGrants(operands),
    ...request.isFollowUp ? generatingGrants() : [],
    ...replies ? sourceGrants(replies) : [],
    ...previousGrants(settings),
    ...await addressBookGrants(settings, gitContext),
    ...settings.get("from") ? [] : [GIT],
    ...lookupGrants(request.lookups, repository),
    ...request.validate ? [...hookGrants(gitContext), ...repository ? proofGrants() : []] : [],
    ...isSubmission ? [...projectGrants(repository), ...variables("COLUMNS")] : [],
    ...lints ? await lintGrants(session.settings, session.gitContext, session.user) : [],
    ...needsSeriesLines({ settings, patchSource: { revisions: [] } }) ? generatingGrants() : [],
    ...edits ? [...EDITOR_GRANTS, ...stateGrants(repository)] : [],
    ...repository ? recordGrants(repository) : [],
    ...await destinationGrants(session, user.warn),
  ];
}
