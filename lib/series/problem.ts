import { PatchpostError } from "../errors.ts";
import { type Hint, hintText } from "../hint.ts";

/** Something wrong with a series. */
export interface ReportedProblem {
  /** Names the file and the cause. */
  message: string;
  /** The way out. */
  hint?: string;
}

/**
 * The same, with the cause of its hint.
 * @internal
 */
export interface Problem {
  message: string;
  hint?: Hint;
}

/** A series failed its checks, and nothing was sent. */
export class CheckError extends PatchpostError {
  /** The class's name. */
  override name = "CheckError";
  /** Every problem that was found. */
  readonly problems: readonly ReportedProblem[];
  readonly #problems: readonly Problem[];

  /** Makes an error of kind `input`, or `permanent` for what a server refused. */
  constructor(problems: readonly Problem[], kind: "input" | "permanent" = "input") {
    super(kind, problems.map(({ message }) => message).join("\n"));
    this.problems = problems.map(({ hint, ...rest }) =>
      hint ? { ...rest, hint: hintText(hint) } : rest
    );
    this.#problems = problems;
  }

  /**
   * The same as `problems`, with the causes of their hints.
   * @internal
   */
  get problemsWithAdvice(): readonly Problem[] {
    return this.#problems;
  }
}

export interface Findings {
  problems: Problem[];
  warnings: string[];
}
