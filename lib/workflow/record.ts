// What is remembered of a series once any of it has gone.

import type { Outbox } from "../delivery/outbox.ts";
import { keepCommits } from "../git/history.ts";
import type { Repository } from "../git/repository.ts";
import { may } from "../system/sandbox.ts";
import { changeMarks, readMarks } from "../versions/marks.ts";
import type { PlacedPosting } from "../versions/place.ts";
import type { Posting } from "../versions/posting.ts";
import { recordGrants, withoutBytes } from "../versions/record.ts";
import { type PendingPosting, savePosting, saveRehearsal } from "../versions/save.ts";
import type { Mode } from "./mode.ts";

export interface Recording {
  /** For the journal, so that a later run can record it. */
  pending?: PendingPosting;
  answers?: string;
  save(outbox: Outbox): void;
}

/** The user's own mailbox may never get a copy of the answer. */
export function answerRecording(repository: Repository, answers: string): Recording {
  const save = (outbox: Outbox): void => {
    if (outbox.indicesIn("sent").length === 0) return;
    changeMarks(repository, {
      answered: [...new Set([...readMarks(repository).answered, answers])],
    });
  };
  return { answers, save };
}

export async function recordingOf(
  repository: Repository,
  pending: PendingPosting,
): Promise<Recording> {
  const { tip, head } = pending.posting;
  await keepCommits([tip, head].flatMap((commit) => commit ?? []));
  return { pending, save: (outbox) => savePosting(repository, pending, outbox) };
}

function pendingFor({ record, checkout, posting }: PlacedPosting): PendingPosting {
  const followed = record.postings.filter(({ isOutside, messageId }) => isOutside && messageId);
  return {
    // A series stays with its branch when it is sent from a detached HEAD for once.
    branch: checkout.branch || record.branch,
    series: record.name,
    changeId: record.changeId,
    posting,
    followed: followed.map(withoutBytes),
  };
}

/** Gives nothing for a run that is no real send of commits, answer or rehearsal. */
export async function startRecording(
  { posting, placed, answers }: { posting?: Posting; placed?: PlacedPosting; answers?: string },
  mode: Mode,
  repository: Repository | undefined,
): Promise<Recording | undefined> {
  if (repository && answers && mode === "send") return answerRecording(repository, answers);
  if (!repository || !posting || !may(...recordGrants(repository))) return undefined;
  if (mode === "reflect") return { save: (outbox) => saveRehearsal(repository, posting, outbox) };
  return mode === "send" && placed ? await recordingOf(repository, pendingFor(placed)) : undefined;
}
