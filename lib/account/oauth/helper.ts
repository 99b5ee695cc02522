// Calls of git's credential helpers. Git hides their failures, so only reading back shows success.

import { PatchpostError } from "../../errors.ts";
import { git } from "../../git/git.ts";
import type { Hint } from "../../hint.ts";
import { isEntry } from "./entries.ts";
import { redact } from "./redaction.ts";

/**
 * Not the mail server's name, so that neither the password there nor a helper that is set up for
 * that server is touched. The protocol is smtp, since macOS's helper knows only a few.
 */
export const HOST = "oauth.patchpost.invalid";

const HELPER_HINT =
  "Set up a helper that can store, such as libsecret, osxkeychain or store; see " +
  "git help credentials. To use one for this alone:\n" +
  `git config --global credential.smtp://${HOST}.helper ""\n` +
  `git config --global --add credential.smtp://${HOST}.helper <helper>`;

/** The entries of one host, by user name. It remembers what the helpers say, for an error. */
export class CredentialHelper {
  readonly #host: string;
  readonly #secrets = new Set<string>();
  readonly #said = new Set<string>();

  constructor(host = HOST) {
    this.#host = host;
  }

  /** Keeps these out of errors, as well as every password that passes through. */
  hide(...secrets: (string | undefined)[]): void {
    for (const secret of secrets) if (secret) this.#secrets.add(secret);
  }

  async password(name: string): Promise<string | undefined> {
    const password = /^password=(.*)$/m.exec(await this.#ask("fill", name))?.[1];
    this.hide(password);
    return password;
  }

  async get(name: string): Promise<string | undefined> {
    const password = await this.password(name);
    return password && isEntry(password) ? password : undefined;
  }

  /** Gives what the helper holds afterwards. */
  async store(name: string, entry: string): Promise<string | undefined> {
    this.hide(entry);
    await this.#ask("approve", name, `password=${entry}\n`);
    return await this.get(name);
  }

  async keeps(name: string, entry: string): Promise<boolean> {
    return await this.store(name, entry) === entry;
  }

  async erase(name: string): Promise<void> {
    await this.#ask("reject", name);
  }

  failure(problem: string, hint: Hint = HELPER_HINT): PatchpostError {
    const said = redact([...this.#said].join("\n"), this.#secrets);
    return new PatchpostError("usage", said ? `${problem} (it said: ${said})` : problem, hint);
  }

  async #ask(action: "fill" | "approve" | "reject", name: string, more = ""): Promise<string> {
    // Where no helper answers, git would ask the user for the token.
    const args = ["-c", "credential.interactive=never", "credential", action];
    const { code, text, stderr } = await git(args, {
      input: `protocol=smtp\nhost=${this.#host}\nusername=${name}\n${more}\n`,
      env: { GIT_TERMINAL_PROMPT: "0", GIT_ASKPASS: "" },
    });
    const lines = stderr.split("\n");
    // The last line is then git's own, and says only that it may not ask.
    if (action === "fill" && code !== 0) lines.pop();
    for (const line of lines) this.#said.add(line);
    return text;
  }
}
