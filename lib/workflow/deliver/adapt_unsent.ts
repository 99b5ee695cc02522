// A journal's mails were made for one route and one key, and may be resumed with others.

import { coversMessageId, signaturesIn } from "../../attest/signature.ts";
import { endpointFindings, fitForEndpoint } from "../../delivery/endpoint_rules.ts";
import type { Outbox } from "../../delivery/outbox.ts";
import type { Warn } from "../../errors.ts";
import { parseNamedAddress } from "../../mail/address.ts";
import type { PreparedMessage } from "../../series/message.ts";
import { CheckError } from "../../series/problem.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Destination } from "./destination.ts";
import { replacesMessageIds, type SeriesSigner, usesEndpoint, wantsSignatures } from "./signing.ts";

function isSignedBy({ headers }: PreparedMessage, signer: SeriesSigner): boolean {
  const [tags] = signaturesIn(headers);
  return tags?.get("i") === signer.identity && tags.get("s") === signer.selector &&
    headers.some(({ value }) => value.includes(signer.key.reference));
}

/** Signs again only what would otherwise be turned down, or arrive with a broken signature. */
export async function adaptUnsent(
  outbox: Outbox,
  destination: Destination,
  settings: Settings,
  openSigner: (sender: string) => Promise<SeriesSigner>,
  warn: Warn,
): Promise<void> {
  // A mail that some have had stays as it is.
  const unsent = outbox.indicesIn("unsent").filter((index) => !outbox.progress[index].reached);
  const old = unsent.map((index) => outbox.messages[index]);
  const signatures = old.map(({ headers }) => signaturesIn(headers));
  const isAsked = wantsSignatures(destination, settings) && settings.source("attest") === "flag";
  const needsSigning = (isAsked && signatures.some(({ length }) => length === 0)) ||
    (replacesMessageIds(destination.route, settings) && signatures.flat().some(coversMessageId));
  if (!usesEndpoint(destination) && !needsSigning) return;

  const sender = parseNamedAddress(outbox.messages[0].from).address;
  const signer = await openSigner(sender);
  let messages = old;
  if (usesEndpoint(destination)) {
    const { problems, warnings } = endpointFindings(
      outbox.indicesIn("unsent").map((index) => fitForEndpoint(outbox.messages[index])),
      signer.identity,
      // What has begun there was let through, and stopping now would leave it half sent.
      !!settings.get("force") || old.every((one) => isSignedBy(one, signer)),
    );
    for (const text of warnings) warn(text);
    if (problems.length > 0) throw new CheckError(problems);
    messages = old.map(fitForEndpoint);
    if (messages.every((one, at) => one === old[at] && isSignedBy(one, signer))) return;
  }
  for (const [at, replacement] of (await signer.sign(messages)).entries()) {
    outbox.record({ index: unsent[at], replacement });
  }
}
