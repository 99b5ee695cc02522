// What is printed as each mail goes: git's log, or JSON lines.

import type { Route } from "../account/route.ts";
import type { DeliverOptions } from "../delivery/deliver.ts";
import { reportOf, type SendEvent } from "../delivery/events.ts";
import type { Outbox } from "../delivery/outbox.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { sendmailArguments } from "../transport/sendmail.ts";
import type { Envelope, Receipt } from "../transport/transport.ts";
import type { Mode } from "../workflow/mode.ts";
import { oneLine, type Output } from "./output.ts";

/** A series of fewer mails is over before a progress bar could help. */
const LONG_SERIES = 5;
const BAR_WIDTH = 30;
/** Seconds. A shorter wait is over before anyone wonders. */
const LONG_WAIT = 2;

function describeEnvelope(route: Route, envelope: Envelope): string {
  if (route.kind === "sendmail") {
    const words = [route.options.command, ...sendmailArguments(route.options, envelope)];
    return `Sendmail: ${words.join(" ")}\n`;
  }
  const recipients = envelope.to.map((address) => `RCPT TO:<${address}>\n`).join("");
  const server = route.kind === "smtp" ? route.server : route.url;
  return `Server: ${server}\nMAIL FROM:<${envelope.from}>\n${recipients}`;
}

/** git's log, git's line for each mail, or the same with each subject as its readers see it. */
export type LogStyle = "log" | "quiet" | "subjects";

export class SendLog implements Pick<DeliverOptions, "onEvent" | "onSent"> {
  readonly #output: Output;
  readonly #outbox: Outbox;
  readonly #route: Route;
  readonly #mode: Mode;
  readonly #style: LogStyle;
  readonly #isQuiet: boolean;

  constructor(output: Output, outbox: Outbox, route: Route, mode: Mode, style: LogStyle) {
    this.#output = output;
    this.#outbox = outbox;
    this.#route = route;
    this.#mode = mode;
    this.#style = style;
    this.#isQuiet = style !== "log";
  }

  /** For --json: every mail that is about to go, and why each recipient gets it. */
  announce(): void {
    if (!this.#output.json) return;
    for (const index of this.#outbox.indicesIn("unsent")) {
      const { from, recipients } = this.#outbox.messages[index];
      this.#output.record({ type: "prepared", ...this.#identify(index), from, recipients });
    }
  }

  readonly onEvent = (event: SendEvent): void => {
    const output = this.#output;
    const { index, name } = event.message;
    if (event.type === "retry") {
      const { attempt, delay, rateLimited, error: { message } } = event;
      output.label("warning", `${name}: ${message}; retry ${attempt} in ${delay} s`, "yellow");
      output.record({
        type: "retry",
        ...this.#identify(index),
        attempt,
        delay,
        message,
        rateLimited,
      });
      if (delay >= LONG_WAIT && this.#outbox.hasStarted && !this.#hasExplainedWait) {
        this.#hasExplainedWait = true;
        const why = rateLimited ? "the server's rate limit" : "the server";
        output.label("note", `waiting for ${why}; Ctrl-C stops, and loses nothing`);
      }
    } else if (event.type === "part") {
      const { to, reply } = event;
      const left = this.#outbox.owed(index).length;
      output.record({ type: "part", ...this.#identify(index), to, reply });
      if (this.#isQuiet) return;
      output.label(
        "note",
        `${name}: sent to ${to.length} of its recipients, the server's limit; ${left} to go`,
      );
    } else if (event.type === "sending") {
      const { notes } = this.#outbox.messages[index];
      if (!output.json && !this.#isQuiet) output.print(notes.map((note) => `${note}\n`).join(""));
      // Before the first mail has gone, git may be asking for a password on the terminal.
      if (this.#sentCount > 0) this.#showProgress(index);
    }
  };

  #sentCount = 0;
  #hasExplainedWait = false;

  readonly onSent = (index: number, header: string, envelope: Envelope, receipt: Receipt): void => {
    const output = this.#output;
    const route = this.#route;
    const { reply } = receipt;
    const dry = this.#mode === "dry-run" ? "Dry-" : "";
    this.#sentCount++;
    if (this.#mode === "save") {
      output.record({ type: "saved", ...this.#identify(index), file: reply }, `Saved ${reply}\n`);
    } else if (output.json) {
      if (!dry) output.record({ type: "sent", ...this.#identify(index), to: envelope.to, reply });
    } else if (this.#isQuiet) {
      const { subject } = this.#outbox.messages[index];
      const shown = this.#style === "subjects" ? oneLine(decodeWords(subject)) : subject;
      output.print(`${dry}Sent ${shown}\n`);
    } else {
      const result = route.kind === "smtp" && reply ? reply.slice(0, 3) : "OK";
      output.print(
        `${dry}OK. Log says:\n${describeEnvelope(route, envelope)}${header}\nResult: ${result}\n`,
      );
    }
    if (route.kind === "smtp" && route.options.outlookIdFix && reply && !receipt.messageId) {
      output.warn("the server's reply names no Message-ID, so later mails refer to ours");
    }
  };

  #identify(index: number): Record<string, unknown> {
    const { name, subject, messageId } = reportOf(this.#outbox, index);
    return { index, name, subject, messageId };
  }

  #showProgress(done: number): void {
    const total = this.#outbox.messages.length;
    if (total < LONG_SERIES || this.#mode === "dry-run") return;
    const bar = "#".repeat(Math.floor(BAR_WIDTH * done / total)).padEnd(BAR_WIDTH, "-");
    this.#output.status(`[${bar}] sending ${done + 1}/${total}`);
  }
}
