import { PatchpostError } from "../../errors.ts";
import { NAME_RECIPIENTS, READ_FILE } from "./hints.ts";

/** The tree has no file of maintainers whose rules are known. */
export class NoMaintainersError extends PatchpostError {
  /** Whether there is no such file at all. */
  readonly isMissing: boolean;

  constructor(message: string, isMissing: boolean) {
    super("input", message, isMissing ? NAME_RECIPIENTS : READ_FILE);
    this.isMissing = isMissing;
  }
}
