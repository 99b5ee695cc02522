// How a run ends: its error, what the user should do next, and for --json its summary.

import { SendError } from "../delivery/events.ts";
import type { MessageState, Outbox } from "../delivery/outbox.ts";
import { PatchpostError } from "../errors.ts";
import { CheckError, type Problem, type ReportedProblem } from "../series/problem.ts";
import { explainRefusal } from "../system/sandbox.ts";
import { type DeliveryDetails, DeliveryError } from "../transport/transport.ts";
import type { Mode } from "../workflow/mode.ts";
import { journalAdvice } from "./advice/journals.ts";
import { withFlags } from "./advice/mod.ts";
import { EXIT_CODES } from "./exit_codes.ts";
import type { Output } from "./output.ts";

/** A wrong folder can hold thousands of bad files. */
const MAX_PROBLEMS_SHOWN = 100;

function rootOf(error: unknown): unknown {
  if (error instanceof Deno.errors.NotCapable) return explainRefusal(error);
  return error instanceof SendError ? error.cause : error;
}

/** What a transport said of a failure, whether that is the error or its cause. */
export function deliveryDetails(error: unknown): DeliveryDetails {
  return [error, (error as Error)?.cause].find((one) => one instanceof DeliveryError)?.details ??
    {};
}

export function problemsOf(error: PatchpostError): readonly Problem[] {
  if (error instanceof CheckError) return error.problemsWithAdvice;
  return [{ message: error.message, hint: journalAdvice(error) ?? error.advice }];
}

function worded({ message, hint }: Problem): ReportedProblem {
  return { message, hint: hint && withFlags(hint) };
}

export class RunReport {
  #mode?: Mode;
  #outbox?: Outbox;
  #journal?: string;
  #exitCode = 0;
  readonly #output: Output;
  readonly #postscripts: string[] = [];

  constructor(output: Output) {
    this.#output = output;
  }

  /** Says that the run is about a series, and once delivery begins, about which. */
  follow(mode: Mode, outbox?: Outbox): void {
    this.#mode = mode;
    this.#outbox = outbox;
  }

  /** Names the journal that is left behind. */
  leaves(journal: string): void {
    this.#journal = journal;
  }

  /** For a run that has said all that it found, and must still not end with 0. */
  exitWith(code: number): void {
    this.#exitCode = code;
  }

  /** Lines for stderr that come last, after any error. */
  postscript(...lines: string[]): void {
    this.#postscripts.push(...lines);
  }

  showProblems(problems: readonly Problem[], label = "fatal"): void {
    const shown = problems.slice(0, MAX_PROBLEMS_SHOWN).map(worded);
    shown.forEach(({ message, hint }, index) => {
      this.#output.label(label, message, "red");
      if (hint && hint !== shown[index + 1]?.hint) this.#output.label("hint", hint, "yellow");
    });
    const more = problems.length - shown.length;
    if (more > 0) this.#output.label(label, `and ${more} more problems`, "red");
  }

  /** Gives the exit code. */
  finish(error?: unknown): number {
    this.#output.clearStatus();
    const exitCode = error === undefined ? this.#exitCode : this.#fail(rootOf(error));
    for (const line of this.#postscripts) this.#output.tell(line);
    if (this.#mode && this.#output.json) this.#summarize(exitCode);
    return exitCode;
  }

  #fail(error: unknown): number {
    const isForeseen = error instanceof PatchpostError;
    const kind = isForeseen ? error.kind : "internal";
    const problems = isForeseen ? problemsOf(error) : [{
      message: `unexpected error: ${error}`,
      hint: "This is a bug in patchpost. Please report it, with the command that you ran.",
    }];
    this.showProblems(problems);
    if (error instanceof CheckError && !this.#outbox) this.#output.warn("no patches were sent");
    const { stage, reply } = deliveryDetails(error);
    const message = problems.map((problem) => problem.message).join("\n");
    this.#output.record({
      type: "failed",
      kind,
      message,
      problems: problems.map(worded),
      stage,
      reply,
    });
    return EXIT_CODES[kind][0];
  }

  #summarize(exitCode: number): void {
    const count = (state: MessageState): number => this.#outbox?.indicesIn(state).length ?? 0;
    const isOnlyShown = this.#mode === "dry-run" || this.#mode === "save";
    this.#output.record({
      type: "summary",
      mode: this.#mode,
      total: this.#outbox?.messages.length ?? 0,
      sent: isOnlyShown ? 0 : count("sent"),
      skipped: count("skipped"),
      inDoubt: count("in-doubt"),
      unsent: count("unsent") + (isOnlyShown ? count("sent") : 0),
      journal: this.#journal,
      exitCode,
    });
  }
}
