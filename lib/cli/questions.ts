// The engine's questions, as the terminal asks them. Scripts and git's suite match git's prompts.

import type { MessageReport } from "../delivery/events.ts";
import { PatchpostError } from "../errors.ts";
import { type NamedAddress, parseNamedAddress } from "../mail/address.ts";
import { isCharsetName } from "../mail/headers.ts";
import type { Problem } from "../series/problem.ts";
import type { SeriesInReview } from "../workflow/check/result.ts";
import type { Destination } from "../workflow/deliver/destination.ts";
import type { Questions, TreeRequest } from "../workflow/user.ts";
import { whereToLook } from "./advice/stopped.ts";
import type { Terminal } from "./context.ts";
import { oneLine } from "./output.ts";
import type { Question } from "./prompt.ts";

const TO_WHOM = "To whom should the emails be sent (if anyone)? ";
const ADDRESS_QUESTION: Question = {
  fallback: "",
  valid: /@.*\./,
  doubt: (answer) => `Are you sure you want to use <${answer}> [y/N]? `,
};
const WHY_CONFIRM = `    The patch itself named some of these recipients, so you get to see them
    first. Set sendemail.confirm to auto to be asked without this note, or to
    never not to be asked.

`;
const CONFIRMATIONS = { y: "send", a: "all", n: "skip", e: "edit", q: "quit" } as const;

function isKnownCharset(name: string): boolean {
  try {
    return !!new TextDecoder(name);
  } catch {
    return false;
  }
}

export class TerminalQuestions implements Questions {
  readonly #terminal: Terminal;
  readonly #declinedSuffixes = new Set<string>();
  #hasExplained = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  async backup(path: string, suffix: string): Promise<boolean> {
    const { output, prompter } = this.#terminal;
    if (!prompter.canAsk || this.#declinedSuffixes.has(suffix)) {
      output.tell(`${oneLine(path)} is left out, as '${oneLine(suffix)}' marks a backup.`);
      return false;
    }
    if (await prompter.confirm(`${oneLine(path)} looks like a backup. Send it too? [y/N] `)) {
      return true;
    }
    this.#declinedSuffixes.add(suffix);
    return false;
  }

  async charset(files: readonly string[]): Promise<string> {
    const { output, prompter } = this.#terminal;
    output.print(
      "The following files are 8bit, but do not declare a Content-Transfer-Encoding.\n" +
        files.map((label) => `    ${oneLine(label)}\n`).join(""),
    );
    const charset = await prompter.ask("Declare which 8bit encoding to use [default: UTF-8]? ", {
      fallback: "UTF-8",
      valid: { test: isKnownCharset },
      doubt: (name) =>
        `'${name}' does not appear to be a valid charset name. Use it anyway [y/N]? `,
    });
    if (charset && isCharsetName(charset)) return charset;
    throw new PatchpostError("usage", "no charset was given", "Give one with --8bit-encoding.");
  }

  async to(suggested?: string): Promise<string> {
    const { prompter } = this.#terminal;
    if (!suggested || !prompter.isTerminal) {
      return await prompter.ask(TO_WHOM, ADDRESS_QUESTION) ?? "";
    }
    const valid = { test: (answer: string) => answer === "" || /@.*\./.test(answer) };
    const text = `${TO_WHOM}[${oneLine(suggested)}] `;
    const answer = await prompter.ask(text, { valid, doubt: ADDRESS_QUESTION.doubt });
    return answer === "" ? suggested : answer ?? "";
  }

  async goOn(): Promise<boolean> {
    const { prompter, output } = this.#terminal;
    const answer = await prompter.ask("Send anyway? [y/N] ", {
      valid: /^([ynq]|$)/i,
    });
    // A script that has run out of answers is like one that was never asked.
    if (answer === undefined ? !prompter.isTerminal : /^y/i.test(answer)) return true;
    output.tell("Nothing was sent.");
    return false;
  }

  async parent(): Promise<string> {
    const text = "Message-ID to be used as In-Reply-To for the first email (if any)? ";
    return await this.#terminal.prompter.ask(text, ADDRESS_QUESTION) ?? "";
  }

  async list(): Promise<string> {
    const text = "The tree names no mailing list. Which list takes this project's patches? ";
    return await this.#terminal.prompter.ask(text, { fallback: "", valid: /@.*\./ }) ?? "";
  }

  async base(problem: string, suggested?: string): Promise<string> {
    const { output, prompter } = this.#terminal;
    if (!prompter.canAsk) return "";
    output.label("note", problem);
    const offer = suggested ? `[${oneLine(suggested)}] ` : "";
    const answer = await prompter.ask(`Which branch or commit is the series based on? ${offer}`);
    return answer === "" ? suggested ?? "" : answer ?? "";
  }

  trust({ kind, value, origin, purpose, hasChanged }: TreeRequest): Promise<boolean> {
    const { output, prompter } = this.#terminal;
    const isCommand = kind === "command";
    output.tell(
      `This ${isCommand ? "command" : "address"} comes from ${origin}, ${purpose}:\n` +
        `    ${oneLine(value)}` +
        (hasChanged ? "\nA file that it names has changed since you agreed to it." : ""),
    );
    return prompter.confirm(
      `${isCommand ? "Run it as you" : "Use it"}, now and from now on? [y/N] `,
    );
  }

  async address(text: string): Promise<NamedAddress | "drop" | "keep"> {
    const { output, prompter } = this.#terminal;
    if (!prompter.canAsk) return "keep";
    output.label("error", `unable to extract a valid address from: ${text}`, "red");
    const choice = await prompter.ask("What to do with this address? ([q]uit|[d]rop|[e]dit): ", {
      fallback: "q",
      valid: /^(quit|q|drop|d|edit|e)$/i,
    });
    if (!/^[de]/i.test(choice ?? "q")) return "keep";
    const answer = /^e/i.test(choice!) && await prompter.ask(TO_WHOM, ADDRESS_QUESTION);
    return answer ? parseNamedAddress(answer) : "drop";
  }

  editAgain(problems: readonly Problem[]): Promise<boolean> {
    this.#terminal.report.showProblems(problems, "error");
    return this.#terminal.prompter.confirm("Edit it again? [Y/n] ", true);
  }

  async review(checked: SeriesInReview, destination: Destination): Promise<boolean> {
    const { Review } = await import("./review/review.ts");
    return await new Review(this.#terminal, checked, destination).run();
  }

  async confirm(header: () => string, assumesYes: boolean): ReturnType<Questions["confirm"]> {
    const { output, prompter } = this.#terminal;
    if (output.json && !prompter.canAsk) return "send";
    output.print(`\n${header()}\n${assumesYes && !this.#hasExplained ? WHY_CONFIRM : ""}`);
    this.#hasExplained ||= assumesYes;
    const answer = await prompter.ask("Send this email? ([y]es|[n]o|[e]dit|[q]uit|[a]ll): ", {
      fallback: assumesYes ? "y" : undefined,
      valid: /^[yneqa]/i,
    });
    return CONFIRMATIONS[answer?.[0].toLowerCase() as keyof typeof CONFIRMATIONS];
  }

  async doubt(message: MessageReport): Promise<"skip" | "resend" | undefined> {
    const { output, prompter } = this.#terminal;
    if (!prompter.canAsk) return undefined;
    output.tell(
      `It is not known whether ${oneLine(message.name)} was delivered.\n${whereToLook(message)}`,
    );
    const text = "It arrived: [s]kip it. It did not: [r]esend it. Or [q]uit: ";
    const answer = await prompter.ask(text, { valid: /^(s|skip|r|resend|q|quit)$/i });
    return ({ s: "skip", r: "resend" } as const)[answer?.[0].toLowerCase() ?? ""];
  }
}
