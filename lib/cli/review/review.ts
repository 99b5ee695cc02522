// --review: the commands below the screen.

import { Outbox } from "../../delivery/outbox.ts";
import { sendTimeValues } from "../../delivery/plan.ts";
import { PatchpostError } from "../../errors.ts";
import { runPager } from "../../git/editor.ts";
import type { Hint } from "../../hint.ts";
import { parseNamedAddress } from "../../mail/address.ts";
import { readAll } from "../../mail/bytes.ts";
import { decodeWords } from "../../mail/encoded_words.ts";
import { toBytes, toText } from "../../mail/text.ts";
import type { PreparedSeries, RecipientField } from "../../series/message.ts";
import { renderHeader } from "../../series/render.ts";
import type { SeriesInReview } from "../../workflow/check/result.ts";
import type { Destination } from "../../workflow/deliver/destination.ts";
import type { Terminal } from "../context.ts";
import { printable } from "../output.ts";
import { problemsOf } from "../report.ts";
import { firstNumber } from "./screen.ts";
import { showScreen } from "./show.ts";

const PROMPT = "[s]end all, [v]iew N, [e]dit N, [a]dd ADDRESS, [d]rop ADDRESS, [q]uit: ";
const COMMANDS = {
  send: ["", "send every mail"],
  view: ["N", "show mail N in the pager"],
  edit: ["N", "open mail N in the editor"],
  add: ["ADDRESS", "copy someone on every mail; 'to:' or 'bcc:' may go first"],
  drop: ["ADDRESS", "take someone off every mail, by any part of the name or address"],
  list: ["", "list every mail of a long series"],
  quit: ["", "send nothing, and keep your edits"],
};
type Command = keyof typeof COMMANDS;

const ADDED = "added here";
const VIEW_BYTES = 4 * 1024 ** 2;
/** A script that feeds wrong commands for ever must not keep the run alive. */
const MAX_MISTAKES = 20;

function mistake(message: string, hint?: Hint): PatchpostError {
  return new PatchpostError("usage", message, hint);
}

function helpLines(): string[] {
  return Object.entries(COMMANDS)
    .map(([name, [takes, does]]) => `${`${name[0]} ${takes}`.padEnd(10)}${does}`);
}

function parseCommand(text: string): { command: Command; argument: string } {
  const [, word = "?", argument = ""] = /^([a-z]+)\s*(.*)/i.exec(text) ?? [];
  const command = (Object.keys(COMMANDS) as Command[])
    .find((one) => one.startsWith(word.toLowerCase()));
  if (!command) {
    throw mistake(text ? `unknown command '${text}'` : "type a command", helpLines().join("\n"));
  }
  if (!argument || COMMANDS[command][0]) return { command, argument };
  const does = COMMANDS[command][1];
  throw mistake(`'${command}' takes nothing after it`, `Type ${command[0]} alone to ${does}.`);
}

export class Review {
  readonly #terminal: Terminal;
  readonly #checked: SeriesInReview;
  readonly #destination: Destination;
  /** Edited text has a file to stay in. These changes to the recipients have none. */
  readonly #changes: string[] = [];

  constructor(terminal: Terminal, checked: SeriesInReview, destination: Destination) {
    this.#terminal = terminal;
    this.#checked = checked;
    this.#destination = destination;
  }

  /** Gives whether to send. */
  async run(): Promise<boolean> {
    const { prompter, report, output } = this.#terminal;
    this.#show();
    for (let mistakes = 0; mistakes < MAX_MISTAKES;) {
      try {
        const answer = await prompter.ask(PROMPT) ?? "quit";
        if (/^(\?|h|help)$/i.test(answer)) {
          output.print(`${helpLines().join("\n")}\n`);
          mistakes++;
          continue;
        }
        const { command, argument } = parseCommand(answer);
        if (command === "quit") break;
        if (command === "send" && await this.#checked.isReady()) return true;
        if (command === "view") await this.#view(await this.#pick(argument));
        if (command === "edit") await this.#checked.edit(await this.#pick(argument));
        if (command === "add") await this.#add(argument || await this.#askAddress());
        if (command === "drop") await this.#drop(argument || await this.#askAddress());
        this.#show(command === "list");
        if (command === "send") throw mistake("mend the problems above first");
        mistakes = 0;
      } catch (error) {
        if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
        report.showProblems(problemsOf(error), "error");
        mistakes++;
      }
    }
    const lost = this.#changes.join(", ");
    output.tell(`Nothing was sent.${lost && ` Next time, change these again: ${lost}`}`);
    return false;
  }

  get #prepared(): PreparedSeries {
    return this.#checked.result.prepared;
  }

  #show(showsAll = false): void {
    showScreen(this.#terminal.output, this.#checked, this.#destination, showsAll);
  }

  async #pick(argument: string): Promise<number> {
    const { messages } = this.#prepared;
    const first = firstNumber(messages);
    const range = `${first}-${first + messages.length - 1}`;
    const given = argument || messages.length === 1 && String(first) ||
      await this.#terminal.prompter.ask(`Which mail (${range})? `);
    const index = /^\d+$/.test(given ?? "") ? Number(given) - first : -1;
    if (!messages[index]) throw mistake(`name one mail; they are numbered ${range}`);
    return index;
  }

  async #askAddress(): Promise<string> {
    return await this.#terminal.prompter.ask("Which address? ") ?? "";
  }

  async #view(index: number): Promise<void> {
    const { output, interrupts } = this.#terminal;
    const message = this.#prepared.messages[index];
    const [, values] = sendTimeValues(new Outbox(this.#prepared), Math.floor(Date.now() / 1000))
      .find(([at]) => at === index)!;
    const header = renderHeader(message, values).replace(/(?<=\?=)\n[ \t]+(?==\?)/g, " ").split(
      "\n",
    );
    const text = `${header.map((line) => decodeWords(line).replaceAll("\n", " ")).join("\n")}\n` +
      toText(readAll(message.body.slice(0, VIEW_BYTES))) +
      (message.body.size > VIEW_BYTES ? "\n[The rest is not shown.]\n" : "");
    if (!output.isTerminal || output.json) return output.print(`\n${text}`);
    await interrupts.leavingKeyboardTo(() => runPager([toBytes(printable(text))]));
  }

  /** "to: address" and "bcc: address" choose the field, which is otherwise Cc. */
  async #add(argument: string): Promise<void> {
    const [, field = "cc", list] = /^(?:(to|cc|bcc)[:\s]\s*)?(.*)/i.exec(argument)!;
    const added = await this.#checked.add(field.toLowerCase() as RecipientField, list, ADDED);
    this.#changes.push(...added.map(({ text }) => `+${text}`));
  }

  /** Any part of a name or address will do, if only one person has it. */
  async #drop(argument: string): Promise<void> {
    const isOne = !/@\S*>?\s+\S/.test(argument);
    const wanted = (isOne && parseNamedAddress(argument).address || argument).toLowerCase();
    const everyone = new Map(
      this.#prepared.messages.flatMap(({ recipients }) => recipients)
        .map((
          { address, text },
        ) => [address.toLowerCase(), parseNamedAddress(text).name.toLowerCase()]),
    );
    const matches = everyone.has(wanted) ? [wanted] : [...everyone]
      .filter((entry) => wanted && entry.some((text) => text.includes(wanted))).map(([one]) => one);
    if (matches.length !== 1) {
      throw mistake(`'${argument}' matches ${matches.join(", ") || "no recipient"}`);
    }
    await this.#checked.drop(matches[0]);
    this.#changes.push(`-${matches[0]}`);
  }
}
