// The mechanisms that are not built in, through GNU SASL's command. It prints the mechanism's name
// and then one response a line, in base64, and reads one challenge a line.

import { untilAborted } from "../../abort.ts";
import type { Hint } from "../../hint.ts";
import { toBytes } from "../../mail/text.ts";
import { inheritingCommand } from "../../system/inheritance.ts";
import { DeliveryError } from "../transport.ts";
import { GET_A_TICKET, INSTALL_GSASL } from "./hints.ts";
import { type Exchange, Unavailable } from "./mechanisms.ts";
import type { SmtpOptions } from "./options.ts";

function unavailable(mechanism: string, cause: string, hint?: Hint): Unavailable {
  const message = `AUTH failed: ${mechanism} cannot be used: ${cause}`;
  return new Unavailable("permanent", message, { stage: "AUTH", hint });
}

function spawn(mechanism: string, user: string, host: string): Deno.ChildProcess {
  const identity = [`--authentication-id=${user}`, `--authorization-id=${user}`];
  const args = [
    ...["--client", "--quiet", "--no-cb", "--quality-of-protection=qop-auth"],
    ...[`--mechanism=${mechanism}`, "--service=smtp", `--hostname=${host}`, "--realm="],
    ...identity.slice(0, mechanism === "GSSAPI" ? 2 : 1),
  ];
  try {
    const child = inheritingCommand("gsasl", {
      args,
      env: { LC_ALL: "C" },
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
      // With no terminal it reads the password from stdin, which keeps it out of its arguments.
      detached: true,
    }).spawn();
    child.ref();
    return child;
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) {
      throw unavailable(mechanism, "gsasl may not be run");
    }
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    throw unavailable(mechanism, "it needs gsasl, which is not installed", INSTALL_GSASL);
  }
}

async function* linesOf(stream: ReadableStream<Uint8Array<ArrayBuffer>>): AsyncGenerator<string> {
  let held = "";
  for await (const text of stream.pipeThrough(new TextDecoderStream())) {
    const lines = (held + text).split("\n");
    held = lines.pop()!;
    yield* lines;
    // It asks here for what no option has given, and would wait for ever.
    if (held.endsWith(": ")) return;
  }
}

class Gsasl implements Exchange {
  initial?: Uint8Array;
  hasShownSecret = false;
  readonly #mechanism: string;
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #lines: AsyncGenerator<string>;
  readonly #complaint: Promise<string>;
  readonly #signal?: AbortSignal;

  constructor(
    mechanism: string,
    child: Deno.ChildProcess,
    password?: string,
    signal?: AbortSignal,
  ) {
    this.#mechanism = mechanism;
    this.#child = child;
    this.#input = child.stdin.getWriter();
    this.#lines = linesOf(child.stdout);
    this.#complaint = this.#answerPrompts(password);
    this.#signal = signal;
  }

  /** It asks on stderr, at the step that needs the answer. Gives all else that it said there. */
  async #answerPrompts(password: string | undefined): Promise<string> {
    let said = "";
    for await (const text of this.#child.stderr.pipeThrough(new TextDecoderStream())) {
      said += text;
      const prompt = /Enter [^:\n]*: $/.exec(said)?.[0];
      if (!prompt) continue;
      if (!/password|passcode/i.test(prompt) || password === undefined || /[\r\n]/.test(password)) {
        this.end();
        return `gsasl asks for what patchpost cannot give (${prompt.slice(0, -2)})`;
      }
      said = "";
      this.hasShownSecret = true;
      this.#say(password);
    }
    return said.trim().split("\n").at(-1) || "gsasl ended early";
  }

  /** A gsasl that has stopped reading explains itself on stderr. */
  #say(line: string): void {
    this.#input.write(toBytes(`${line}\n`)).catch(() => {});
  }

  async #line(): Promise<string | undefined> {
    return (await untilAborted(this.#lines.next(), this.#signal)).value;
  }

  async #response(): Promise<Uint8Array | undefined> {
    const line = await this.#line();
    return line !== undefined && /^[\w+/]*=*$/.test(line) ? Uint8Array.fromBase64(line) : undefined;
  }

  async start(): Promise<void> {
    await this.#line();
    const first = await this.#response();
    if (!first) {
      this.end();
      const hint = /^GS[S2]/.test(this.#mechanism) ? GET_A_TICKET : undefined;
      throw unavailable(this.#mechanism, await this.#complaint, hint);
    }
    // Where the server speaks first, the line is empty.
    if (first.length > 0) this.initial = first;
  }

  answer(challenge: Uint8Array): Promise<Uint8Array | undefined> {
    this.#say(challenge.toBase64());
    return this.#response();
  }

  /** An empty line tells it of the server's success. It fails if it still waited for a proof. */
  async confirm(): Promise<void> {
    this.#say("");
    this.#input.close().catch(() => {});
    if ((await untilAborted(this.#child.status, this.#signal)).success) return;
    const message = `AUTH failed: the server did not finish ${this.#mechanism}: ` +
      await this.#complaint;
    throw new DeliveryError("permanent", message, { stage: "AUTH" });
  }

  readonly end = (): void => {
    this.#input.close().catch(() => {});
    this.#lines.return(undefined);
    try {
      this.#child.kill();
    } catch {
      // It has ended by itself.
    }
  };
}

export async function startGsasl(
  mechanism: string,
  user: string,
  password: string | undefined,
  { host }: SmtpOptions,
  signal?: AbortSignal,
): Promise<Exchange> {
  const gsasl = new Gsasl(mechanism, spawn(mechanism, user, host), password, signal);
  try {
    await gsasl.start();
    return gsasl;
  } catch (error) {
    gsasl.end();
    throw error;
  }
}
