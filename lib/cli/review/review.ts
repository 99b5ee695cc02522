// --review: the commands below the screen.

import { Ledger } from "../../delivery/ledger.ts";
import { bindings } from "../../delivery/plan.ts";
import { PatchpostError } from "../../errors.ts";
import { runPager } from "../../git/editor.ts";
import { isValidAddress, parseMailbox } from "../../mail/address.ts";
import { readAll } from "../../mail/bytes.ts";
import { toBytes, toText } from "../../mail/text.ts";
import type { PreparedSeries, RecipientField } from "../../series/message.ts";
import { renderHeader } from "../../series/render.ts";
import { encryptionOf, endpoint, portOf } from "../../transport/smtp/options.ts";
import type { Context } from "../context.ts";
import { printable } from "../output.ts";
import { problemsOf } from "../report.ts";
import type { Destination } from "../send/dispatch.ts";
import type { Drafts } from "../send/drafts.ts";
import type { PatchFile } from "../send/patch_file.ts";
import { validate, type Verdict } from "../send/validate.ts";
import type { WorkingSeries } from "../send/working_series.ts";
import { firstNumber, renderScreen } from "./screen.ts";

const PROMPT = "[s]end all, [v]iew N, [e]dit N, [a]dd ADDRESS, [d]rop ADDRESS, [q]uit: ";
const COMMANDS = ["send", "view", "edit", "add", "drop", "list", "quit"];
const ADDED = "added here";
const VIEW_BYTES = 4 * 1024 ** 2;

function describeDestination({ mode, route, imapFolder }: Destination, folder?: string): string {
  if (mode === "save") return `files in ${folder}; nothing is sent`;
  if (mode === "imap-only") return `the IMAP folder ${imapFolder}; nothing is sent`;
  const note = { "dry-run": "; this is a dry run", "reflect": "; to you alone", "send": "" }[mode];
  if (route.kind === "sendmail") return route.options.command + note;
  const { options } = route;
  const security = { starttls: "STARTTLS", implicit: "TLS", none: "no encryption" };
  return `${endpoint(options.host, portOf(options))}, ${security[encryptionOf(options)]}` +
    (options.user ? `, as ${options.user}` : "") + note;
}

function mistake(message: string): PatchpostError {
  return new PatchpostError("usage", message);
}

class Review {
  readonly #context: Context;
  readonly #series: WorkingSeries;
  readonly #destination: Destination;
  readonly #drafts: Drafts;
  /** Patches whose last edit could not be read. What is shown for them is not what is on disk. */
  readonly #broken = new Map<PatchFile, string>();
  #verdict!: Verdict;
  #hasChanged = false;

  constructor(context: Context, series: WorkingSeries, destination: Destination, drafts: Drafts) {
    this.#context = context;
    this.#series = series;
    this.#destination = destination;
    this.#drafts = drafts;
  }

  async run(): Promise<PreparedSeries | undefined> {
    const { prompter, report, output } = this.#context;
    await this.#judge("all");
    this.#show();
    while (true) {
      const isCommand = (text: string): boolean => this.#parse(text).command !== undefined;
      const answer = await prompter.ask(PROMPT, { valid: { test: isCommand } });
      const { command, argument } = this.#parse(answer ?? "quit");
      if (command === "quit") return void output.tell(this.#farewell());
      try {
        if (command === "send" && await this.#isReady()) return this.#verdict.prepared;
        if (command === "view") await this.#view(await this.#pick(argument));
        if (command === "edit") await this.#edit(await this.#pick(argument));
        if (command === "add") await this.#add(argument || await this.#askAddress());
        if (command === "drop") await this.#drop(argument || await this.#askAddress());
        this.#show(command === "list");
        if (command === "send") throw mistake("mend the problems above first");
      } catch (error) {
        if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
        report.showProblems(problemsOf(error), "error");
      }
    }
  }

  /** Edited text has a file to stay in. Changes to the recipients have none. */
  #farewell(): string {
    const { recipients, corrections } = this.#series;
    const changes = [
      ...recipients.filter(({ reason }) => reason.line === ADDED).map(({ text }) => `+${text}`),
      ...[...corrections.keys()].map((address) => `-${address}`),
    ];
    const lost = changes.length > 0 ? ` Next time, change these again: ${changes.join(", ")}` : "";
    return `Nothing was sent.${lost}`;
  }

  #parse(text: string): { command?: string; argument: string } {
    const [, word = "?", argument = ""] = /^([a-z]+)\s*(.*)/i.exec(text) ?? [];
    return { command: COMMANDS.find((one) => one.startsWith(word.toLowerCase())), argument };
  }

  async #judge(hooked: "all" | PatchFile[]): Promise<void> {
    const only = hooked === "all" ? undefined : hooked;
    this.#hasChanged = hooked !== "all";
    this.#verdict = await validate(this.#context, this.#series, this.#destination, only);
  }

  /** After a change, the hooks see the whole series once more. */
  async #isReady(): Promise<boolean> {
    if (this.#hasChanged) await this.#judge("all");
    return this.#verdict.problems.length + this.#broken.size === 0;
  }

  #show(showsAll = false): void {
    const { output, settings } = this.#context;
    const { prepared, problems, warnings } = this.#verdict;
    const lines = renderScreen({
      prepared,
      destination: describeDestination(this.#destination, settings.get("save-to")),
      problems: [...this.#broken.values(), ...problems.map(({ message }) => message)],
      warnings: [...output.warnings, ...warnings],
    }, showsAll);
    for (const { text, style } of lines) output.print(`${text}\n`, style);
  }

  async #pick(argument: string): Promise<number> {
    const { messages } = this.#verdict.prepared;
    const first = firstNumber(messages);
    const range = `${first}-${first + messages.length - 1}`;
    const given = argument || messages.length === 1 && String(first) ||
      await this.#context.prompter.ask(`Which mail (${range})? `);
    const index = /^\d+$/.test(given ?? "") ? Number(given) - first : -1;
    if (!messages[index]) throw mistake(`the mails are numbered ${range}`);
    return index;
  }

  async #askAddress(): Promise<string> {
    return await this.#context.prompter.ask("Which address? ") ?? "";
  }

  async #view(index: number): Promise<void> {
    const { output, interrupts } = this.#context;
    const { prepared } = this.#verdict;
    const message = prepared.messages[index];
    const [, binding] = [...bindings(new Ledger(prepared), Math.floor(Date.now() / 1000))][index];
    const text = `${renderHeader(message, binding)}\n` +
      toText(readAll(message.body.slice(0, VIEW_BYTES))) +
      (message.body.size > VIEW_BYTES ? "\n[The rest is not shown.]\n" : "");
    if (!output.isTerminal || output.json) return output.print(`\n${text}`);
    await interrupts.leavingKeyboardTo(() => runPager([toBytes(printable(text))]));
  }

  async #edit(index: number): Promise<void> {
    const file = this.#series.files[index];
    this.#drafts.adopt(this.#series.files);
    try {
      await this.#drafts.edit([file]);
      await this.#judge([file]);
      this.#broken.delete(file);
    } catch (error) {
      if (!(error instanceof PatchpostError) || error.kind !== "input") throw error;
      this.#broken.set(file, `${file.patch.name} must be edited again: ${error.message}`);
    }
  }

  /** "to: address" and "bcc: address" choose the field, which is otherwise Cc. */
  async #add(argument: string): Promise<void> {
    const [, field = "cc", list] = /^(?:(to|cc|bcc)[:\s]\s*)?(.*)/i.exec(argument)!;
    const added = this.#series.parseList(field.toLowerCase() as RecipientField, [list], {
      source: "prompt",
      line: ADDED,
    });
    const wrong = added.find(({ address }) => !address.includes("@") || !isValidAddress(address));
    if (wrong || added.length === 0) throw mistake(`'${wrong?.text ?? list}' is not an address`);
    for (const { address } of added) this.#series.corrections.delete(address.toLowerCase());
    this.#series.recipients.push(...added);
    await this.#judge([]);
  }

  /** Any part of a name or address will do, if only one person has it. */
  async #drop(argument: string): Promise<void> {
    const wanted = (parseMailbox(argument).address || argument).toLowerCase();
    const everyone = new Map(
      this.#verdict.prepared.messages.flatMap(({ recipients }) => recipients)
        .map(({ address, text }) => [address.toLowerCase(), parseMailbox(text).name.toLowerCase()]),
    );
    const matches = everyone.has(wanted) ? [wanted] : [...everyone]
      .filter((entry) => wanted && entry.some((text) => text.includes(wanted))).map(([one]) => one);
    if (matches.length !== 1) {
      throw mistake(`'${argument}' matches ${matches.join(", ") || "no recipient"}`);
    }
    this.#series.corrections.set(matches[0], undefined);
    await this.#judge([]);
  }
}

/** Gives the series to send, or nothing if the user quit. */
export function review(
  context: Context,
  series: WorkingSeries,
  destination: Destination,
  drafts: Drafts,
): Promise<PreparedSeries | undefined> {
  return new Review(context, series, destination, drafts).run();
}
