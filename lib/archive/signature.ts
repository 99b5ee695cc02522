// Whether a mail's signature still holds when it has arrived. That needs no key: it does if the same
// signature stands over the same content as when it was sent.

import { type Canonical, canonicalOf, withSingleSpaces } from "../attest/canonical.ts";
import { coversMessageId, sha256, signaturesIn } from "../attest/signature.ts";
import { PatchpostError } from "../errors.ts";
import { memorySpool } from "../mail/bytes.ts";
import type { Header } from "../mail/headers.ts";
import { type ParsedPatch, parsePatch } from "../mail/patch.ts";
import { Scratch } from "../system/scratch.ts";
import type { ReceivedMail } from "./received_mail.ts";

/**
 * What became of a signature. A `restorable` one holds once a footer is cut off, or the From that
 * `X-Original-From` names is put back.
 */
export type SignatureState = "intact" | "restorable" | "broken" | "removed";

const WORST_FIRST = ["broken", "removed", "restorable", "intact"] as const;

function parse({ content, subject }: ReceivedMail): ParsedPatch {
  return parsePatch(content, subject, { createSpool: memorySpool, warn() {}, lenient: true });
}

function read(mail: ParsedPatch, scratch: Scratch, more: Header[] = []): Promise<Canonical> {
  const headers = [...mail.headers, ...more];
  return canonicalOf({ ...mail, headers, whole: () => mail.raw.chunks() }, scratch);
}

async function stateOf(
  sent: ReceivedMail,
  copy: ReceivedMail,
  scratch: Scratch,
): Promise<SignatureState> {
  const [ours, theirs] = [parse(sent), parse(copy)];
  const [tags] = signaturesIn(ours.headers);
  const arrived = signaturesIn(theirs.headers);
  if (arrived.length === 0) return "removed";
  const [before, after] = [await read(ours, scratch), await read(theirs, scratch)];
  const holds = arrived.some((one) => [...one].join() === [...tags].join()) &&
    (!coversMessageId(tags) || copy.messageId === sent.messageId) &&
    withSingleSpaces(after.subject) === withSingleSpaces(before.subject) &&
    (await sha256(after.body.subarray(0, before.body.length))).toBase64() === tags.get("bh");
  if (!holds) return "broken";
  const hasFrom = ({ from }: Canonical): boolean =>
    withSingleSpaces(from) === withSingleSpaces(before.from);
  if (hasFrom(after)) return after.body.length === before.body.length ? "intact" : "restorable";
  const original = theirs.headers.filter(({ name }) => /^x-original-from$/i.test(name))
    .map(({ value }) => ({ name: "From", value }));
  return hasFrom(await read(theirs, scratch, original)) ? "restorable" : "broken";
}

/** Of the copy that fared worst. Nothing if `sent` was not signed, or that cannot be told. */
export async function signatureState(
  sent: ReceivedMail | undefined,
  copies: readonly ReceivedMail[],
): Promise<SignatureState | undefined> {
  if (!sent || !/^x-developer-signature:/im.test(sent.head)) return undefined;
  using scratch = new Scratch();
  const states = new Set<SignatureState>();
  // An export has changed the text that the list's readers got.
  for (const copy of copies.filter(({ isExported }) => !isExported)) {
    try {
      states.add(await stateOf(sent, copy, scratch));
    } catch (error) {
      if (!(error instanceof PatchpostError)) throw error;
      if (error.kind === "input") states.add("broken");
    }
  }
  return WORST_FIRST.find((state) => states.has(state));
}
