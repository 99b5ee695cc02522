import { PatchpostError } from "../errors.ts";
import { complaint, git } from "./git.ts";

export interface CredentialKey {
  /** With ":port" if a port is configured, which is how git send-email has stored it. */
  host: string;
  user: string;
}

export function describeKey({ host, user }: CredentialKey): string {
  return `protocol=smtp host=${host} username=${user}`;
}

function request({ host, user }: CredentialKey): string {
  return `protocol=smtp\nhost=${host}\nusername=${user}\n`;
}

async function settle(description: string, accepted: boolean): Promise<void> {
  await git(["credential", accepted ? "approve" : "reject"], { input: `${description}\n` });
}

/** Asks git's helpers, and then the user, for a password. */
export async function fillCredential(
  key: CredentialKey,
  signal?: AbortSignal,
): Promise<{ password: string; settle(accepted: boolean): Promise<void> }> {
  // A helper may have things to tell the user, such as where to sign in.
  const result = await git(["credential", "fill"], {
    input: `${request(key)}\n`,
    inherit: ["stderr"],
    signal,
  });
  const password = /^password=(.*)$/m.exec(result.text)?.[1];
  if (result.code !== 0 || password === undefined) {
    throw new PatchpostError(
      signal?.aborted ? "interrupted" : "usage",
      `AUTH failed: git credential gave no password for ${describeKey(key)} (${complaint(result)})`,
      "Store it with a credential helper, set PATCHPOST_SMTP_PASS, or run this in a terminal.",
    );
  }
  // All of git's answer goes back, since it may hold an OAuth refresh token.
  return { password, settle: (accepted) => settle(`${result.text}\n`, accepted) };
}

export function storeCredential(key: CredentialKey, password: string): Promise<void> {
  return settle(`${request(key)}password=${password}\n`, true);
}
