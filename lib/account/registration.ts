// Enrolling a key at a web endpoint. It mails a challenge to the address, which comes back signed.

import { ensureEd25519Key, keyMakingGrants, patattFolder } from "../attest/ed25519.ts";
import { signMessages } from "../attest/sign.ts";
import { type Signer, signerNames } from "../attest/signer.ts";
import { PatchpostError } from "../errors.ts";
import { type Config, writeGlobalConfig } from "../git/config.ts";
import { makeNamedAddress, type NamedAddress } from "../mail/address.ts";
import { memoryBytes, memorySpool, readAll, spoolAll } from "../mail/bytes.ts";
import { parsePatch } from "../mail/patch.ts";
import { toBytes, toText } from "../mail/text.ts";
import { messageIds, prepareMessages, randomToken } from "../series/prepare.ts";
import { renderMail } from "../series/render.ts";
import { demand } from "../system/sandbox.ts";
import type { Scratch } from "../system/scratch.ts";
import { askEndpoint, type EndpointOptions } from "../transport/endpoint.ts";

/** It is named by the day, as patatt names one. One of that name is used, and never replaced. */
export async function makeKey(
  config: Config,
  sender: string,
): Promise<{ path: string; isNew: boolean }> {
  demand("making a key", ...keyMakingGrants());
  const folder = patattFolder();
  if (!folder) throw new PatchpostError("usage", "there is no folder for a key", "Set HOME.");
  const name = new Date().toISOString().slice(0, 10).replaceAll("-", "");
  const { identity, selector = name } = signerNames(config, sender);
  const made = await ensureEd25519Key(folder, name, { identity, selector });
  await writeGlobalConfig("patatt.signingkey", `ed25519:${name}`);
  if (!config.get("patatt.selector")) await writeGlobalConfig("patatt.selector", selector);
  return made;
}

export async function requestChallenge(
  endpoint: EndpointOptions,
  { key, identity, selector = "default" }: Signer,
  name: string,
  signal?: AbortSignal,
): Promise<void> {
  const pubkey = await key.publicKey();
  await askEndpoint(endpoint, { action: "auth-new", name, identity, selector, pubkey }, signal);
}

/** A mail to nobody, which says `text` under the signature. */
async function signedNote(
  text: string,
  signer: Signer,
  scratch: Scratch,
  signal?: AbortSignal,
): Promise<string> {
  const sender: NamedAddress = makeNamedAddress("", signer.identity);
  const content = memoryBytes(toBytes(`Subject: From patchpost\n\n${text}\n`));
  const patch = parsePatch(content, "the note", { createSpool: memorySpool, warn() {} });
  const messageId = messageIds(sender, new Date(), randomToken())();
  const messages = prepareMessages(
    [{ patch, key: "", messageId }],
    {
      sender,
      envelopeFrom: sender.address,
      recipients: [],
      suppressed: new Set(),
      expand: (one) => [one],
    },
    { transferEncoding: "8bit", assumedCharset: "UTF-8" },
  );
  const [signed] = await signMessages(messages, { signer, coversMessageId: true, scratch, signal });
  const date = Math.floor(Date.now() / 1000);
  const chunks = renderMail(signed, { date, parent: { references: [] }, encoding: "8bit" });
  return toText(readAll(spoolAll(chunks)));
}

export async function answerChallenge(
  endpoint: EndpointOptions,
  signer: Signer,
  challenge: string,
  scratch: Scratch,
  signal?: AbortSignal,
): Promise<void> {
  if (!/^[\w-]{8,100}$/.test(challenge)) {
    const hint =
      "Copy it from the endpoint's mail. It looks like 1b9d6bcd-bbfd-4b2d-9b5d-ab8dfbbd4bed.";
    throw new PatchpostError("usage", `'${challenge}' is no challenge`, hint);
  }
  const msg = await signedNote(`verify:${challenge}`, signer, scratch, signal);
  await askEndpoint(endpoint, { action: "auth-verify", msg }, signal);
}
