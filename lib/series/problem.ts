import { PatchpostError } from "../errors.ts";

/** Something wrong with a series. */
export interface Problem {
  /** Names the file and the cause. */
  message: string;
  /** The way out. */
  hint?: string;
}

/** A series failed its checks, and nothing was sent. */
export class CheckError extends PatchpostError {
  /** The class's name. */
  override name = "CheckError";
  /** Every problem that was found. */
  readonly problems: readonly Problem[];

  /** Makes an error of kind `input`, or `permanent` for what a server refused. */
  constructor(problems: readonly Problem[], kind: "input" | "permanent" = "input") {
    super(kind, problems.map(({ message }) => message).join("\n"));
    this.problems = problems;
  }
}

export interface Findings {
  problems: Problem[];
  warnings: string[];
}
