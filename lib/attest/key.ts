// The kinds of key that patatt signs with.

export type Algorithm = "ed25519" | "openssh" | "openpgp";

/** It is known to exist. Its secret is not part of this value, so that no log can show it. */
export interface SigningKey {
  algorithm: Algorithm;
  /** How `X-Developer-Key` names it, as in "pk=…". */
  reference: string;
  /** Gives the value of `b=` for each digest. */
  sign(digests: readonly Uint8Array<ArrayBuffer>[], signal?: AbortSignal): Promise<string[]>;
  /** As a web endpoint takes it. */
  publicKey(): Promise<string>;
}
