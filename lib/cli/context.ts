import type { ConnectionWatch } from "../account/transport.ts";
import type { Session } from "../workflow/session.ts";
import type { Interrupts } from "./interrupts.ts";
import type { Output } from "./output.ts";
import type { Prompter } from "./prompt.ts";
import type { RunReport } from "./report.ts";

/** The command's side of a run: where it prints, asks and hears of signals. */
export interface Terminal {
  output: Output;
  report: RunReport;
  prompter: Prompter;
  interrupts: Interrupts;
}

/** All that a command of lib/cli/commands/ starts from. */
export type Context = Session & Terminal;

export function watching({ signal, user: { onTranscript } }: Session): ConnectionWatch {
  return { signal, onTranscript };
}
