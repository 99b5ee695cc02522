// How the engine reaches whoever runs it. The terminal implements this, and so does the library.

import type { MessageReport, SendEvent } from "../delivery/events.ts";
import type { Outbox } from "../delivery/outbox.ts";
import type { Warn } from "../errors.ts";
import type { Hint } from "../hint.ts";
import type { NamedAddress } from "../mail/address.ts";
import type { Problem } from "../series/problem.ts";
import type { SmtpOptions } from "../transport/smtp/options.ts";
import type { Envelope, Receipt } from "../transport/transport.ts";
import type { SeriesInReview } from "./check/result.ts";
import type { Destination } from "./deliver/destination.ts";
import type { JournalName } from "./deliver/unfinished.ts";

/** Something from a project's tree that is used only if the user agrees. */
export interface TreeRequest {
  kind: "command" | "url";
  value: string;
  /** Where the tree states it. */
  origin: string;
  /** As in "to check each patch". */
  purpose: string;
  /** Whether the user has agreed to it before, when a file that it names was different. */
  hasChanged: boolean;
}

/** Where nobody is present, each of these gives its default at once. */
export interface Questions {
  /** Whether to send a file that looks like an editor's backup. */
  backup(path: string, suffix: string): Promise<boolean>;
  /** The charset of files that are not ASCII and declare none. */
  charset(files: readonly string[]): Promise<string>;
  /** An address list for To, which may be empty. */
  to(suggested?: string): Promise<string>;
  /** The Message-ID that the series replies to, which may be empty. */
  parent(): Promise<string>;
  /** The project's mailing list, which may be empty. */
  list(): Promise<string>;
  /** The revision under the series, which may be empty. `problem` says why it is not known. */
  base(problem: string, suggested?: string): Promise<string>;
  trust(request: TreeRequest): Promise<boolean>;
  /** What to do with an address that is none. One that is kept stops the series. */
  address(text: string): Promise<NamedAddress | "drop" | "keep">;
  /** Whether to send in spite of the warning that was just given. */
  goOn(): Promise<boolean>;
  editAgain(problems: readonly Problem[]): Promise<boolean>;
  /** Whether to send the series as it is when this returns. */
  review(checked: SeriesInReview, destination: Destination): Promise<boolean>;
  /** Gives nothing if an answer is needed and there is none. */
  confirm(
    header: () => string,
    assumesYes: boolean,
  ): Promise<"send" | "all" | "skip" | "edit" | "quit" | undefined>;
  doubt(message: MessageReport): Promise<"skip" | "resend" | undefined>;
}

export type RunEvent =
  | SendEvent
  /** The run does without these, for want of git or a permission. */
  | { type: "forgone"; features: readonly string[] }
  /** What a program that was run had to say. */
  | { type: "remark"; text: string }
  | { type: "read"; files: readonly string[] }
  /** There is nothing to submit, since that version went on that date. */
  | {
    type: "unchanged";
    branch: string;
    version: number;
    date: string;
    to: string[];
    hint?: Hint;
  }
  /** How far the project's checkers have come. */
  | { type: "checking"; done: number; total: number }
  /** What a review would have shown. */
  | { type: "proposed"; checked: SeriesInReview; destination: Destination }
  | { type: "no introduction" }
  /** Nothing was written in answer to a reply. */
  | { type: "no answer" }
  | { type: "answer kept"; path: string }
  | { type: "delivering"; outbox: Outbox; destination: Destination; needsPrograms: boolean }
  | { type: "logged"; index: number; header: string; envelope: Envelope; receipt: Receipt }
  | { type: "copying" }
  /** Every mail has gone, or was skipped. With `onlyTo` they went to that address alone. */
  | { type: "complete"; onlyTo?: string; version?: number }
  /** Without a failure, the user quit. */
  | { type: "stopped"; failure?: unknown; journal?: JournalName }
  /** `own` are the user's files, and `folder` holds the others. */
  | { type: "edits kept"; own: readonly string[]; folder?: string; isDraft: boolean };

export interface User {
  /** Whether anyone can answer. */
  readonly isPresent: boolean;
  /** Whether that is a person, and not a script that feeds answers. */
  readonly isAtTerminal: boolean;
  /** Whether a sendmail program may write to this process's stdout. */
  readonly sharesOutput: boolean;
  readonly ask: Questions;
  readonly warn: Warn;
  readonly onTranscript?: SmtpOptions["onTranscript"];
  edit(paths: readonly string[], stdinIsSpent: boolean): Promise<void>;
  tell(event: RunEvent): void;
}
