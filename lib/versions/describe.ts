// A series that is about to go, as a posting.

import { splitAddresses } from "../mail/address.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import {
  FIELDS,
  HEADER_NAMES,
  type PreparedMessage,
  type RecipientField,
} from "../series/message.ts";
import type { Settings } from "../settings/settings.ts";
import { commitOfPatch } from "./likeness.ts";
import type { Posting } from "./posting.ts";
import { formatOptionsOf } from "./format_options.ts";
import { addressLines, isCover } from "./handwritten.ts";

/** How the patches of a run were asked for. */
export interface PatchSource
  extends Pick<Posting, "follows" | "resendOf" | "isCoverDrafted" | "isSubmitted" | "b4Digest"> {
  /** The Message-IDs of the series that the user has named as its prerequisites. */
  dependsOn?: string[];
  /** The arguments of git format-patch, unless the patches come from files. */
  formatPatch?: readonly string[];
  revisions: readonly string[];
}

export interface OutgoingSeries
  extends PatchSource, Pick<Posting, "sender" | "options" | "dropped" | "coverText"> {
  patches: readonly ParsedPatch[];
  messages: readonly PreparedMessage[];
  /** The Message-ID that the first mail replies to. */
  inReplyTo?: string;
}

/** The options that hold for a series' next version too, beside the lists of its recipients. */
const CARRIED = [
  ...["identity", "from", "reply-to", "to-cmd", "cc-cmd", "to-cover", "cc-cover"] as const,
  ...["unite-cc", "suppress-cc", "suppress-from", "signed-off-by-cc", "mailmap"] as const,
  ...["maintainers", "header-cmd", "change-id", "same-thread", "attest"] as const,
];

/**
 * Those that config gives are left to it, and a tree's command must be agreed to whenever it has
 * changed. `lists` are the people on every mail.
 */
export function optionsToCarry(
  settings: Settings,
  lists: (field: RecipientField) => string[],
): Posting["options"] {
  const options: Posting["options"] = {};
  for (const field of FIELDS) options[field] = lists(field);
  for (const name of CARRIED) {
    const [value, source] = [settings.get(name), settings.source(name)];
    const isLeft = source === "config" || (source === "default" && name.endsWith("-cmd"));
    if (value !== undefined && !isLeft) options[name] = value;
  }
  return options;
}

/** The entries of a header that all of the patches have, as `format-patch --to` makes them. */
export function inEveryHeader(patches: readonly ParsedPatch[], field: RecipientField): string[] {
  const entries = ({ headers }: ParsedPatch): Set<string> =>
    new Set(
      headers.filter(({ name }) => name === HEADER_NAMES[field])
        .flatMap(({ value }) => splitAddresses(value)),
    );
  return [...patches.map(entries).reduce((a, b) => a.intersection(b))];
}

/** Those whom a patch's own text brings in go with it to anyone, and say nothing of whom it is for. */
function chosenAddresses(messages: readonly PreparedMessage[], field: RecipientField): string[] {
  const chosen = messages.flatMap(({ recipients }) => recipients)
    .filter((one) => one.field === field && !["author", "trailer"].includes(one.reason.source));
  return [...new Set(chosen.map(({ address }) => address.toLowerCase()))];
}

/** All that the mails alone tell. */
export function describePosting(outgoing: OutgoingSeries): Posting {
  const { patches, messages, formatPatch, sender, dropped, follows, resendOf } = outgoing;
  const hasCover = isCover(patches[0]);
  const options = { ...outgoing.options };
  if (outgoing.dependsOn?.length) options["depends-on"] = outgoing.dependsOn;
  for (const field of FIELDS) {
    const given = [options[field]].flat().map(String);
    options[field] = [...new Set([...given, ...inEveryHeader(patches, field)])];
  }
  // With no To at all, a posting passes for one to anybody.
  const isToSenderAlone = messages.every(({ recipients }) =>
    recipients.every(({ address }) => address.toLowerCase() === sender?.toLowerCase())
  );
  return {
    date: new Date().toISOString(),
    messageId: messages[0].messageId,
    sender,
    to: isToSenderAlone && sender ? [sender.toLowerCase()] : chosenAddresses(messages, "to"),
    cc: chosenAddresses(messages, "cc"),
    options,
    dropped,
    mails: patches.map((patch, at) => ({
      subject: decodedSubject(patch),
      isCover: hasCover && at === 0,
      commit: hasCover && at === 0 ? undefined : commitOfPatch(patch),
      inReplyTo: at === 0 ? outgoing.inReplyTo : undefined,
    })),
    coverHeaders: hasCover ? addressLines(patches[0]) : undefined,
    coverText: outgoing.coverText,
    isCoverDrafted: outgoing.isCoverDrafted,
    isSubmitted: outgoing.isSubmitted,
    b4Digest: outgoing.b4Digest,
    follows,
    resendOf,
    ...formatOptionsOf(formatPatch ?? [], patches),
    ...!formatPatch && { formatPatch },
  };
}
