// Reading and preparing, for library users. The public objects are views: what they stand for stays
// in here, so that it can change.

import { warnOfHazards } from "../archive/hazards.ts";
import { PatchpostError } from "../errors.ts";
import { MAX_MESSAGES } from "../limits.ts";
import { memorySpool } from "../mail/bytes.ts";
import { charsetWarning } from "../mail/charset.ts";
import { decodeWords } from "../mail/encoded_words.ts";
import { contentParameter, isCharsetName, singleLine } from "../mail/headers.ts";
import { tooMany } from "../mail/mbox.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { readStream } from "../mail/read.ts";
import { TRANSFER_ENCODINGS, type TransferEncoding } from "../mail/transfer_encoding.ts";
import { checkSeries } from "../series/checks.ts";
import { FIELDS, type PreparedSeries, type Recipient } from "../series/message.ts";
import {
  MAILER,
  messageIds,
  normalizeMessageId,
  parseSender,
  patchKey,
  prepareMessages,
  randomToken,
} from "../series/prepare.ts";
import { CheckError } from "../series/problem.ts";
import { listRecipients, type SuppressCategory, suppressedSet } from "../series/recipients.ts";
import { OPTIONS } from "../settings/table.ts";
import { demandChoice } from "./choices.ts";

/** One patch, as `readPatches` gives it. */
export interface Patch {
  /** The name of its input, with `#2` and so on if that held several. */
  readonly name: string;
  /** Its subject, decoded. */
  readonly subject: string;
  /** What is odd about the input, but does not stop it from being sent. */
  readonly warnings: readonly string[];
}

/** Who a series is from and for, and how it is written. */
export interface SeriesOptions {
  /** The sender, as `name@example.org` or `Name <name@example.org>`. */
  from: string;
  /** The To addresses of every mail. Patches may name more. */
  to?: readonly string[];
  /** The Cc addresses of every mail. */
  cc?: readonly string[];
  /** Those who get every mail, and are named in no header. */
  bcc?: readonly string[];
  /** The Reply-To of patches that have none. */
  replyTo?: string;
  /** The address that bounces go to. The sender's if absent. */
  envelopeFrom?: string;
  /** The Message-ID that the series replies to. */
  inReplyTo?: string;
  /** Whether mails reply to the first (the default), to the one before, or to none. */
  threading?: "shallow" | "chain" | "none";
  /** The people named in a patch who are not copied on it. */
  suppressCc?: readonly SuppressCategory[];
  /** Whether every mail goes to the To addresses of the first. */
  toCover?: boolean;
  /** Whether every mail goes to the Cc addresses of the first. */
  ccCover?: boolean;
  /** `auto` if absent. */
  transferEncoding?: TransferEncoding;
  /** The charset of patches that are not ASCII and declare none. UTF-8 if absent. */
  assumedCharset?: string;
  /** Whether to accept mixed versions and a template subject. */
  force?: boolean;
}

/** One mail of a prepared series. */
export interface Message {
  /** The name of its patch. */
  readonly name: string;
  /** Its subject, decoded. */
  readonly subject: string;
  /** Its Message-ID, with the angle brackets. */
  readonly messageId: string;
  /** Who gets it, and why. */
  readonly recipients: readonly Readonly<Recipient>[];
}

/** A series that has passed its checks, as `prepareSeries` gives it. */
export interface Series {
  /** The mails, in order. */
  readonly messages: readonly Message[];
  /** What is odd about the series, but does not stop it from being sent. */
  readonly warnings: readonly string[];
}

const parsedPatches = new WeakMap<Patch, ParsedPatch>();
const preparedSeries = new WeakMap<Series, PreparedSeries>();

function lookUp<Key extends object, Value>(
  map: WeakMap<Key, Value>,
  key: Key,
  maker: string,
): Value {
  const value = map.get(key);
  if (value) return value;
  throw new PatchpostError("usage", `this object was not made by ${maker}`);
}

export function unwrapSeries(series: Series): PreparedSeries {
  return lookUp(preparedSeries, series, "prepareSeries");
}

/**
 * Reads one patch, or an mbox of several, into memory. `name` is for errors and reports.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 *
 * const mail = "Subject: [PATCH] Fix the kettle\n\nIt whistled.\n";
 * const [patch] = await readPatches(new Blob([mail]).stream());
 * strictEqual(patch.subject, "[PATCH] Fix the kettle");
 * ```
 */
export async function readPatches(
  stream: ReadableStream<Uint8Array>,
  name = "input",
): Promise<Patch[]> {
  const warnings: string[] = [];
  const warn = (text: string): void => void warnings.push(text);
  return (await readStream(stream, name, { createSpool: memorySpool, warn })).map((parsed) => {
    const isDeclared = contentParameter(parsed.headers, "charset") && parsed.scan.eightBit;
    const mislabelled = isDeclared && charsetWarning(parsed.name, parsed.headers, parsed.body);
    if (mislabelled) warn(mislabelled);
    const patch = { name: parsed.name, subject: decodedSubject(parsed), warnings };
    parsedPatches.set(patch, parsed);
    return patch;
  });
}

/**
 * Addresses, threads and checks a series. It throws a `CheckError` that lists every problem.
 *
 * @example
 * ```ts
 * import { deepStrictEqual } from "node:assert";
 * import { readPatches } from "patchpost";
 *
 * const mail = "Subject: [PATCH] Fix the kettle\n\nAcked-by: Bo <bo@example.org>\n";
 * const patches = await readPatches(new Blob([mail]).stream());
 * const series = prepareSeries(patches, { from: "ann@example.org", to: ["list@example.org"] });
 * const reasons = series.messages[0].recipients.map(({ reason }) => reason.source);
 * deepStrictEqual(reasons, ["option", "trailer"]);
 * ```
 */
export function prepareSeries(patches: readonly Patch[], options: SeriesOptions): Series {
  const { threading = "shallow", transferEncoding = "auto", assumedCharset = "UTF-8" } = options;
  const parsed = patches.map((patch) => lookUp(parsedPatches, patch, "readPatches"));
  if (parsed.length === 0) throw new PatchpostError("usage", "a series needs at least one patch");
  if (parsed.length > MAX_MESSAGES) throw tooMany("the series");
  demandChoice("transferEncoding", transferEncoding, TRANSFER_ENCODINGS);
  demandChoice("threading", threading, ["shallow", "chain", "none"]);
  demandChoice("suppressCc", options.suppressCc, OPTIONS["suppress-cc"].choices!);
  if (!isCharsetName(assumedCharset)) {
    throw new PatchpostError("usage", `assumedCharset is no charset: '${assumedCharset}'`);
  }
  const sender = parseSender(options.from, "from");
  const nextId = messageIds(sender, new Date(), randomToken());
  const messages = prepareMessages(
    parsed.map((patch) => ({ patch, key: patchKey(patch), messageId: nextId() })),
    {
      sender,
      envelopeFrom: parseSender(options.envelopeFrom ?? options.from, "envelopeFrom").address,
      recipients: FIELDS.flatMap((field) =>
        listRecipients(field, options[field] ?? [], { source: "option", line: field })
      ),
      replyTo: singleLine(options.replyTo ?? "", "replyTo"),
      suppressed: suppressedSet(options.suppressCc ?? []),
      expand: (entry) => [entry],
      toCover: options.toCover,
      ccCover: options.ccCover,
    },
    { transferEncoding, assumedCharset, mailer: MAILER },
  );
  const force = options.force ?? false;
  const { problems, warnings } = checkSeries(parsed, messages, {
    force,
    validate: true,
    remote: true,
  });
  if (problems.length > 0) throw new CheckError(problems);
  warnOfHazards(messages, {}, (text) => warnings.push(text));

  const series = {
    messages: messages.map(({ name, subject, messageId, recipients }) => ({
      name,
      subject: decodeWords(subject),
      messageId,
      recipients: structuredClone(recipients),
    })),
    warnings: [...new Set([...patches.flatMap((patch) => patch.warnings), ...warnings])],
  };
  preparedSeries.set(series, {
    messages,
    threading: {
      thread: threading !== "none",
      chain: threading === "chain",
      inReplyTo: normalizeMessageId(options.inReplyTo, "inReplyTo"),
    },
  });
  return series;
}
