// Keys that ssh-keygen and gpg hold. They ask for a passphrase themselves, so we never see it.

import { join } from "node:path";
import { throwIfAborted } from "../abort.ts";
import { PatchpostError } from "../errors.ts";
import type { Hint } from "../hint.ts";
import { run, type RunOptions, type RunResult } from "../system/process.ts";
import { demand } from "../system/sandbox.ts";
import type { Scratch } from "../system/scratch.ts";
import { CHOOSE_KEY, UNLOCK_KEY } from "./hints.ts";
import type { SigningKey } from "./key.ts";

const GPG_OPTIONS = ["--batch", "--no-auto-key-retrieve", "--no-auto-check-trustdb"];

async function demandSuccess(
  program: string,
  args: readonly string[],
  failure: { text: string; hint: Hint },
  options?: RunOptions,
): Promise<RunResult> {
  demand("signing", ["run", program]);
  const result = await run(program, args, options);
  throwIfAborted(options?.signal);
  if (result.code === 0) return result;
  const cause = result.stderr.split("\n").at(-1)?.trim() || `exit code ${result.code}`;
  throw new PatchpostError("input", `${failure.text}: ${cause}`, failure.hint);
}

/** Without a terminal on its stdin, ssh-keygen asks in a window if it can. */
function keyboard(): RunOptions {
  return { inherit: Deno.stdin.isTerminal() ? ["stdin"] : [] };
}

function publicKeyIn(path: string): string | undefined {
  try {
    return /^(ssh|ecdsa|sk)-\S+ \S+/.exec(Deno.readTextFileSync(path))?.[0];
  } catch {
    return undefined;
  }
}

/** With the path of a public key, ssh-agent signs. */
export async function openSshKey(
  program: string,
  path: string,
  origin: string,
  scratch: Scratch,
): Promise<SigningKey> {
  const unread = { text: `cannot use the OpenSSH key ${path}, from ${origin}`, hint: CHOOSE_KEY };
  const { text } = await demandSuccess(program, ["-l", "-f", path], unread);
  return {
    algorithm: "openssh",
    reference: `fpr=${text.split(" ")[1]}`,
    async publicKey() {
      // `path` may be the private key, which must not be taken for it.
      const stored = [path, `${path}.pub`].map(publicKeyIn).find(Boolean);
      return stored ?? (await demandSuccess(program, ["-y", "-f", path], unread, keyboard())).text;
    },
    // One run signs them all, so that it asks once.
    async sign(digests, signal) {
      const folder = scratch.folder("signing");
      const files = digests.map((_, at) => join(folder, `${at}`));
      files.forEach((file, at) => Deno.writeFileSync(file, digests[at]));
      await demandSuccess(
        program,
        ["-Y", "sign", "-n", "patatt", "-f", path, ...files],
        { text: `${program} did not sign with ${path}`, hint: UNLOCK_KEY },
        { signal, ...keyboard() },
      );
      return files.map((file) => Deno.readTextFileSync(`${file}.sig`).replace(/^-.*|\s/gm, ""));
    },
  };
}

export async function openPgpKey(program: string, id: string, origin: string): Promise<SigningKey> {
  const gpg = (
    args: string[],
    text: string,
    hint: Hint,
    options?: RunOptions,
  ): Promise<RunResult> =>
    demandSuccess(program, [...GPG_OPTIONS, ...args], { text, hint }, options);
  const unknown = `cannot use the OpenPGP key ${id}, from ${origin}`;
  const { text } = await gpg(
    ["--with-colons", "--list-secret-keys", "--", id],
    unknown,
    CHOOSE_KEY,
  );
  const fingerprint = /^fpr:(?:[^:\n]*:){8}(\w+)/m.exec(text)?.[1];
  if (!fingerprint) throw new PatchpostError("input", `${unknown}: it is not listed`, CHOOSE_KEY);
  return {
    algorithm: "openpgp",
    reference: `fpr=${fingerprint}`,
    async publicKey() {
      const args = ["--armor", "--export-options=export-minimal", "--export", fingerprint];
      return `${(await gpg(args, unknown, CHOOSE_KEY)).text}\n`;
    },
    // One at a time, so that the agent asks once.
    async sign(digests, signal) {
      const args = ["--no-armor", "--no-textmode", "--sign", `--local-user=${id}`];
      const signatures: string[] = [];
      for (const digest of digests) {
        const options = { input: [digest], signal };
        const { stdout } = await gpg(
          args,
          `${program} did not sign with ${id}`,
          `${UNLOCK_KEY}\ngpg asks in a terminal only after: export GPG_TTY=$(tty)`,
          options,
        );
        signatures.push(stdout.toBase64());
      }
      return signatures;
    },
  };
}
