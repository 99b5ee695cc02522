import { join } from "node:path";
import { PatchpostError } from "../errors.ts";
import { writeFile } from "../mail/bytes.ts";
import { run, type RunResult, runShell } from "../system/process.ts";
import { quoteForShell } from "../system/shell_quoting.ts";
import { DeliveryError, type Envelope, type Mail, type Transport } from "./transport.ts";

/** How to run a sendmail-like program. */
export interface SendmailOptions {
  /** The program, or with `shell` a shell command. It gets `-i` and the recipients as arguments. */
  command: string;
  /** Whether `command` is for the shell. */
  shell?: boolean;
  /** Arguments that go first. */
  args?: readonly string[];
  /** Whether to pass the envelope sender with `-f`. Otherwise the program chooses it. */
  passSender?: boolean;
  /** The folder to run it in. */
  cwd?: string;
  /**
   * A private folder in which each mail is written out whole before the program reads it. Without
   * it the mail goes through a pipe, and if this process is killed the program may send a part.
   */
  spoolFolder?: string;
  /** Whether the program writes to this process's stdout. Otherwise that output is dropped. */
  showOutput?: boolean;
}

const CHECK_NAME = "Check the name of the command.";

/** sysexits.h */
const EX_NOUSER = 67;
const EX_TEMPFAIL = 75;
/** The shell could not run the program. */
const NOT_RUN = [126, 127];
/**
 * Wrong usage, data or input; an unknown host; a refusal; a missing system file; no permission; wrong
 * config. Any other code, such as msmtp's 74 and 76 for a lost connection, can follow a delivery.
 */
const REFUSALS = [64, 65, 66, 68, 69, 72, 77, 78, ...NOT_RUN];

function outcome(code: number, { to }: Envelope): "temporary" | "permanent" | "in-doubt" {
  if (code === EX_TEMPFAIL) return "temporary";
  // Sendmail reports one unknown user after it has delivered to the others.
  return REFUSALS.includes(code) || (code === EX_NOUSER && to.length === 1)
    ? "permanent"
    : "in-doubt";
}

export function sendmailArguments(options: SendmailOptions, { from, to }: Envelope): string[] {
  return [...options.args ?? [], ...options.passSender ? ["-f", from] : [], "-i", ...to];
}

function runSendmail(options: SendmailOptions, mail: Mail, commit: () => void): Promise<RunResult> {
  const { command, shell, cwd, spoolFolder, showOutput } = options;
  const args = sendmailArguments(options, mail.envelope);
  const how = { cwd, inherit: showOutput ? ["stdout", "stderr"] as const : [] };
  if (spoolFolder === undefined) {
    commit();
    return (shell ? runShell : run)(command, args, { ...how, input: mail.chunks() });
  }
  const file = join(spoolFolder, "outgoing.eml");
  writeFile(file, mail.chunks());
  commit();
  const program = shell ? command : `exec ${quoteForShell(command)}`;
  return runShell(`exec <"$1"; shift; ${program}`, [file, ...args], how);
}

/**
 * Makes a transport that runs a sendmail-like program for each mail. Exit code 75 is retried. One that
 * does not prove that the mail was refused leaves it in doubt.
 */
export function createSendmailTransport(options: SendmailOptions): Transport {
  return {
    callsCommit: true,
    async send(mail, attempt) {
      const stage = "sendmail";
      const option = mail.envelope.to.find((address) => address.startsWith("-"));
      if (option) {
        throw new DeliveryError("permanent", `sendmail would take ${option} for an option`, {
          stage,
        });
      }
      const { code, signal, stderr } = await runSendmail(options, mail, attempt.commit).catch(
        (error) => {
          const neverStarted = error instanceof PatchpostError && error.kind === "usage";
          throw neverStarted
            ? new DeliveryError("permanent", error.message, { stage, hint: CHECK_NAME })
            : error;
        },
      );
      if (code === 0) return;
      // A shell reports a child's death by a signal as 128 plus its number.
      const killed = signal !== null || (code > 128 && code <= 192);
      const how = killed
        ? `was killed (${signal ?? `exit code ${code}`})`
        : `exited with code ${code}`;
      throw new DeliveryError(
        killed ? "in-doubt" : outcome(code, mail.envelope),
        `sendmail failed: '${options.command}' ${how}${stderr && `: ${stderr}`}`,
        { stage, hint: NOT_RUN.includes(code) ? CHECK_NAME : undefined },
      );
    },
  };
}
