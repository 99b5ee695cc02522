// Signs prepared mails. Nothing that is settled at sending, such as the encoding, is covered.

import type { PreparedMessage } from "../series/message.ts";
import { encodingOf, renderMail } from "../series/render.ts";
import type { Scratch } from "../system/scratch.ts";
import { canonicalOf, type Signable } from "./canonical.ts";
import { isSignatureHeader, signatureHeaders, unsignedTags } from "./signature.ts";
import type { Signer } from "./signer.ts";

export interface SigningOptions {
  signer: Signer;
  /** False where the server replaces Message-IDs. */
  coversMessageId: boolean;
  scratch: Scratch;
  signal?: AbortSignal;
}

export function asSignable(message: PreparedMessage): Signable {
  const { name, from, subject, headers, body } = message;
  const values = { date: 0, parent: { references: [] }, encoding: encodingOf(message) };
  return {
    name,
    headers: [...headers, { name: "From", value: from }, { name: "Subject", value: subject }],
    body,
    whole: () => renderMail(message, values),
  };
}

/** Gives all of them signed, in place of any signature that they had, or throws. */
export async function signMessages(
  messages: readonly PreparedMessage[],
  { signer, coversMessageId, scratch, signal }: SigningOptions,
): Promise<PreparedMessage[]> {
  const now = new Date();
  const unsigned = [];
  for (const message of messages) {
    const canonical = await canonicalOf(asSignable(message), scratch);
    const messageId = coversMessageId ? message.messageId : undefined;
    unsigned.push(await unsignedTags({ ...canonical, messageId }, signer, now));
  }
  const values = await signer.key.sign(unsigned.map(({ digest }) => digest), signal);
  return unsigned.map(({ tags }, at) => ({
    ...messages[at],
    headers: [
      ...messages[at].headers.filter((header) => !isSignatureHeader(header)),
      ...signatureHeaders(tags, values[at], signer),
    ],
  }));
}
