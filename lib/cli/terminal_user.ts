import { untilAborted } from "../abort.ts";
import type { Account } from "../account/secret.ts";
import type { Outbox } from "../delivery/outbox.ts";
import type { Warn } from "../errors.ts";
import { runEditor } from "../git/editor.ts";
import { giveUp } from "../system/sandbox.ts";
import { quoteForShell } from "../system/shell_quoting.ts";
import { describeAge } from "../time.ts";
import type { Destination } from "../workflow/deliver/destination.ts";
import type { JournalName } from "../workflow/deliver/unfinished.ts";
import { usesRoute } from "../workflow/mode.ts";
import type { Questions, RunEvent, User } from "../workflow/user.ts";
import { selector } from "./advice/journals.ts";
import { withFlags } from "./advice/mod.ts";
import { describePasswordSource } from "./advice/password.ts";
import { adviseResume, describeStates } from "./advice/stopped.ts";
import type { Terminal } from "./context.ts";
import { plural } from "./layout.ts";
import { type LogStyle, SendLog } from "./log.ts";
import { oneLine } from "./output.ts";
import { TerminalQuestions } from "./questions.ts";
import { showScreen } from "./review/show.ts";

/** The person at the terminal, or the script in their place. */
export class TerminalUser implements User {
  readonly ask: Questions;
  readonly warn: Warn;
  readonly sharesOutput: boolean;
  readonly #terminal: Terminal;
  readonly #account: Account;
  #delivery?: { outbox: Outbox; destination: Destination; log: SendLog };
  /** The mails that had gone before a resume. */
  #sentEarlier = new Set<number>();
  #leavesJournal = false;

  constructor(terminal: Terminal, account: Account) {
    this.#terminal = terminal;
    this.#account = account;
    this.ask = new TerminalQuestions(terminal);
    this.warn = terminal.output.warn;
    this.sharesOutput = !terminal.output.json;
  }

  get isPresent(): boolean {
    return this.#terminal.prompter.canAsk;
  }

  get isAtTerminal(): boolean {
    return this.#terminal.prompter.isTerminal;
  }

  readonly onTranscript = (direction: string, line: string): void =>
    this.#terminal.output.label(direction, line);

  async edit(paths: readonly string[], stdinIsSpent: boolean): Promise<void> {
    const { output, interrupts } = this.#terminal;
    const redirect = [stdinIsSpent && this.isPresent && "</dev/tty", output.json && ">&2"];
    output.clearStatus();
    await interrupts.leavingKeyboardTo(() =>
      untilAborted(runEditor(paths, redirect.filter(Boolean).join(" ")), interrupts.signal)
    );
  }

  tell(event: RunEvent): void {
    const { output, report } = this.#terminal;
    const { settings } = this.#account;
    switch (event.type) {
      case "forgone":
        return output.label("note", `running without ${event.features.join(", ")}`);
      case "remark":
        return output.tell(event.text);
      case "read":
        if (this.#style !== "log" || settings.get("review") || output.json) return;
        return output.print(event.files.map((label) => `${oneLine(label)}\n`).join(""));
      case "unchanged": {
        const { hint, ...facts } = event;
        const { branch, version, date, to } = facts;
        const whom = to.length > 2
          ? ` to ${to[0]} and others`
          : to[0]
          ? ` to ${to.join(" and ")}`
          : "";
        output.record(
          facts,
          `Nothing to send: ${branch} has not changed since v${version}, which went ` +
            `${describeAge(date)}${whom}.\n`,
        );
        if (hint) output.label("hint", withFlags(hint), "yellow");
        return;
      }
      case "checking":
        output.clearStatus();
        if (event.done < event.total) output.status(`checking ${event.done + 1}/${event.total}`);
        return;
      case "proposed":
        return showScreen(output, event.checked, event.destination);
      case "no introduction":
        return output.print("The introduction has no text, so none is sent.\n");
      case "no answer":
        return output.tell("No answer was written, so nothing was sent.");
      case "answer kept":
        return report.postscript(
          `Your answer is kept in ${quoteForShell(event.path)}`,
          "The same --answer opens it again.",
        );
      case "delivering":
        if (!event.needsPrograms) giveUp("run");
        return this.#begin(event.outbox, event.destination);
      case "logged":
        return this.#delivery!.log.onSent(event.index, event.header, event.envelope, event.receipt);
      case "copying":
        return output.print("\nCopying the mails to the IMAP folder.\n");
      case "complete":
        return this.#summarize(event.onlyTo, event.version);
      case "stopped":
        return this.#advise(event.failure, event.journal);
      case "edits kept":
        return report.postscript(...describeEdits(event, this.#leavesJournal));
      default:
        return this.#delivery!.log.onEvent(event);
    }
  }

  get #style(): LogStyle {
    const { settings } = this.#account;
    // A dry run of an answer has no screen, so only the log shows who would get it.
    const isAnswer = settings.get("answer") !== undefined && !settings.get("dry-run");
    if (settings.get("submit") || isAnswer) return "subjects";
    return settings.get("quiet") ? "quiet" : "log";
  }

  #begin(outbox: Outbox, destination: Destination): void {
    const { output, report } = this.#terminal;
    const { mode, route } = destination;
    const log = new SendLog(output, outbox, route, mode, this.#style);
    this.#sentEarlier = new Set(outbox.indicesIn("sent"));
    this.#delivery = { outbox, destination, log };
    report.follow(mode, outbox);
    log.announce();
  }

  /** Piped output stays as git's, so only a terminal gets the summary. */
  #summarize(onlyTo?: string, version?: number): void {
    const { output, report } = this.#terminal;
    const { outbox, destination: { mode } } = this.#delivery!;
    if (onlyTo) return report.postscript(`These mails went to ${onlyTo} alone.`);
    if (mode !== "send" || output.json || !output.isTerminal) return;
    const sent = outbox.indicesIn("sent").filter((index) => !this.#sentEarlier.has(index))
      .map((index) => outbox.messages[index]);
    const people = new Set(
      sent.flatMap(({ recipients }) => recipients.map(({ address }) => address.toLowerCase())),
    );
    const skipped = outbox.indicesIn("skipped").length;
    output.print(
      `Sent ${plural(sent.length, "mail")} to ${plural(people.size, "recipient")}` +
        `${skipped > 0 ? `, and skipped ${skipped}` : ""}${
          version === undefined ? "" : `, as v${version}`
        }.\n`,
      "green",
    );
  }

  #advise(failure: unknown, journal?: JournalName): void {
    const { report } = this.#terminal;
    const { outbox, destination: { mode, route } } = this.#delivery!;
    report.postscript(...describePasswordSource(this.#account, route, failure));
    if (usesRoute(mode)) report.postscript(...describeStates(outbox));
    if (!journal) return;
    this.#leavesJournal = true;
    report.leaves(journal.id);
    report.postscript(...adviseResume(outbox, failure, {
      which: selector(journal),
      needsPassword: this.#account.settings.source("smtp-pass") === "flag",
    }));
  }
}

function describeEdits(
  { own, folder, isDraft }: RunEvent & { type: "edits kept" },
  leavesJournal: boolean,
): string[] {
  const next = isDraft
    ? "They are the draft of this version: the same command opens them again."
    : "To send them, give patchpost that folder, with your options and recipients.";
  return [
    ...own.length > 0 ? [`Your edits are in ${own.map(quoteForShell).join(" ")}`] : [],
    ...folder ? [`Your edits are kept in ${quoteForShell(folder)}`] : [],
    ...folder && !leavesJournal ? [next] : [],
  ];
}
