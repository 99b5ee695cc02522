import type { Hint } from "../hint.ts";
import { toBytes } from "../mail/text.ts";
import { variable } from "../system/sandbox.ts";
import { withFlags } from "./advice/mod.ts";

interface Stream {
  writeSync(data: Uint8Array): number;
  isTerminal(): boolean;
}

/** Controls, their raw 8-bit forms, and the characters that reorder text. */
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\udc80-\udc9f\u202a-\u202e\u2066-\u2069]/gu;
const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Style = keyof typeof STYLES;

/** Makes text from a patch or a server safe for a terminal. Tabs and line feeds stay. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0);
    const isByte = code < 0x100 || code >= 0xdc80;
    return isByte ? `\\x${(code & 0xff).toString(16).padStart(2, "0")}` : `\\u${code.toString(16)}`;
  });
}

/** The same for a name or subject, which must not start a line of its own. */
export function oneLine(text: string): string {
  return printable(text).replaceAll("\n", "\\n").replaceAll("\t", " ");
}

function write(stream: Stream, text: string | Uint8Array): void {
  const data = typeof text === "string" ? toBytes(text) : text;
  for (let at = 0; at < data.length;) {
    try {
      at += stream.writeSync(data.subarray(at));
    } catch (error) {
      // A reader that has gone, as `head` does, must not stop a series half-way.
      if (!(error instanceof Deno.errors.WouldBlock)) return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** All that the command prints goes through here, and is made printable on the way. */
export class Output {
  readonly json: boolean;
  readonly warnings = new Set<string>();
  /** Where text goes. With --json that is stderr, so that stdout holds JSON alone. */
  readonly #text: Stream;
  readonly #isDumb: boolean;
  readonly #showsStatus: boolean;
  #hasStatus = false;

  constructor({ json, isDumb }: { json: boolean; isDumb: boolean }) {
    this.json = json;
    this.#text = json ? Deno.stderr : Deno.stdout;
    this.#isDumb = isDumb;
    this.#showsStatus = !isDumb && Deno.stderr.isTerminal();
  }

  get isTerminal(): boolean {
    return this.#text.isTerminal();
  }

  /** COLUMNS, or else the terminal's width, or else 80. */
  get columns(): number {
    const given = Number(variable("COLUMNS"));
    if (given > 0) return Math.floor(given);
    return (this.isTerminal && Deno.consoleSize().columns) || 80;
  }

  /** Printable text for a pager. */
  paint(text: string, style?: Style): string {
    return this.#paint(this.#text, text, style);
  }

  print(text: string, style?: Style): void {
    this.#write(this.#text, this.#paint(this.#text, text, style));
  }

  /** One result: a JSON line with --json, and otherwise `text`. */
  record(data: { type: string } & Record<string, unknown>, text = ""): void {
    if (!this.json) return this.print(text);
    const escape = (character: string): string =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    this.#write(Deno.stdout, `${JSON.stringify(data).replace(UNSAFE, escape)}\n`);
  }

  /** Lines on stderr. */
  tell(text: string): void {
    this.#write(Deno.stderr, `${printable(text)}\n`);
  }

  /** Lines on stderr, each after a label such as "fatal:". */
  label(label: string, text: string, style?: Style): void {
    const start = this.#paint(Deno.stderr, `${label}:`, style);
    const lines = printable(text).split("\n");
    this.#write(Deno.stderr, lines.map((line) => `${start} ${line}\n`).join(""));
  }

  /** A series is prepared again after each change, so each warning is given only once. */
  readonly warn = (text: string, hint?: Hint): void => {
    if (this.warnings.has(text)) return;
    this.warnings.add(text);
    this.label("warning", text, "yellow");
    if (hint) this.label("hint", withFlags(hint), "yellow");
  };

  /** A line that the next output replaces. Only a terminal shows it. */
  status(text: string): void {
    if (!this.#showsStatus) return;
    this.#write(Deno.stderr, oneLine(text));
    this.#hasStatus = true;
  }

  clearStatus(): void {
    if (this.#hasStatus) write(Deno.stderr, "\r\x1b[K");
    this.#hasStatus = false;
  }

  /** Writes to whichever of stdout and stderr is a terminal. Gives false if neither is. */
  toTerminal(text: string): boolean {
    const stream = this.#terminal;
    if (stream) this.#write(stream, this.#paint(stream, text, "bold"));
    return stream !== undefined;
  }

  /** For a line editor, which moves the cursor itself. Absent where no terminal can do that. */
  get screen(): { paint(prompt: string): string; write(data: Uint8Array): void } | undefined {
    const stream = this.#terminal;
    if (!stream || this.#isDumb) return undefined;
    return {
      paint: (prompt) => this.#paint(stream, prompt, "bold"),
      write: (data) => {
        this.clearStatus();
        write(stream, data);
      },
    };
  }

  get #terminal(): Stream | undefined {
    return [this.#text, Deno.stderr].find((one) => one.isTerminal());
  }

  #paint(stream: Stream, text: string, style?: Style): string {
    const plain = !style || Deno.noColor || this.#isDumb || !stream.isTerminal();
    return plain ? printable(text) : `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m`;
  }

  #write(stream: Stream, text: string): void {
    if (text === "") return;
    this.clearStatus();
    write(stream, text);
  }
}
