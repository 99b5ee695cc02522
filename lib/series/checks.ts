import { MAX_LINE_BYTES } from "../limits.ts";
import { charsetWarning } from "../mail/charset.ts";
import { contentParameter, fold, headerValue } from "../mail/headers.ts";
import { boundaryOf } from "../mail/multipart.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { findAll } from "../mail/search.ts";
import { isUtf8Charset, toBytes } from "../mail/text.ts";
import { checkAddresses } from "./address_checks.ts";
import { hasArrived } from "./carried_headers.ts";
import { mixedVersions, orderWarnings } from "./copies.ts";
import { USE_AUTO_ENCODING, WRITE_COVER } from "./hints.ts";
import type { PreparedMessage } from "./message.ts";
import type { Findings, Problem } from "./problem.ts";
import { mistypedTrailers } from "./recipients.ts";

export interface CheckOptions {
  force: boolean;
  validate: boolean;
  /** Whether the mail goes to a server that does not know this machine's users. */
  remote: boolean;
  /** Whether the mail is only shown or stored, and so may lack a recipient. */
  isOnlyShown?: boolean;
  /** Whether a stricter check looks at the cover's text. */
  leavesCover?: boolean;
}

/** What an unencoded body cannot carry. */
function checkEncoding(
  patch: ParsedPatch,
  { name, transferEncoding, scan, body }: PreparedMessage,
  { force, validate }: CheckOptions,
  { problems, warnings }: Findings,
): void {
  if (transferEncoding !== "7bit" && transferEncoding !== "8bit") return;
  const hint = USE_AUTO_ENCODING;
  if (transferEncoding === "7bit" && scan.eightBit) {
    problems.push({ message: `${name}: cannot send message as 7bit: it is not ASCII`, hint });
  }
  if (!validate) return;
  if (patch.scan.overlongLine) {
    const line = patch.headLines + patch.scan.overlongLine;
    problems.push({ message: `${name}:${line} is longer than ${MAX_LINE_BYTES} characters` });
  }
  const hasLoneCr = scan.cr && !findAll(body, /\r[^\n]/g, 2).next().done;
  if (!force && (hasLoneCr || scan.nul)) {
    const what = scan.nul ? "a NUL" : "a CR inside a line";
    problems.push({
      message: `${name} holds ${what}, which ${transferEncoding} mail mangles`,
      hint,
    });
  } else if (scan.cr) {
    // Some projects whose files all end in CRLF ask for just this.
    warnings.push(
      `${name} has CRLF line ends, which ${transferEncoding} mail cannot tell from its own; ` +
        "it applies only with git am --keep-cr or --ignore-whitespace",
    );
  }
}

function charsetWarnings(
  patch: ParsedPatch,
  { name, headers, body, scan }: PreparedMessage,
): string[] {
  const ofBody = scan.eightBit || boundaryOf(headers)
    ? charsetWarning(name, headers, body)
    : undefined;
  const subject = headerValue(patch.headers, "Subject") ?? "";
  const charset = contentParameter(headers, "charset") ?? "UTF-8";
  const ofSubject = !subject.isWellFormed() && isUtf8Charset(charset) &&
    `${name} says that it is ${charset}, but its subject is not. Save it as UTF-8.`;
  return [ofSubject, ofBody].flatMap((warning) => warning || []);
}

function headerProblems(message: PreparedMessage): Problem[] {
  const { from, subject, messageId, inReplyTo = "", references = "" } = message;
  const own = { From: from, Subject: subject, "Message-ID": messageId, "In-Reply-To": inReplyTo };
  return [
    ...Object.entries(own),
    ["References", references],
    ...message.headers.map(({ name, value }) => [name, value]),
    ...message.recipients.map(({ text }) => ["Cc", text]),
  ]
    .filter(([name, value]) => name.length + value.length > MAX_LINE_BYTES / 4)
    .flatMap(([name, value]) => fold(`${name}: ${value}`).split("\n"))
    .filter((line) => toBytes(line).length > MAX_LINE_BYTES)
    .map((line) => ({
      message: `${message.name}: a header has no place to fold within ${MAX_LINE_BYTES} bytes: ` +
        `${line.trim().slice(0, 40)}…`,
      hint: "Shorten it, or put spaces in it.",
    }));
}

/** Lists and mailboxes keep one mail of each Message-ID. */
function checkMessageIds(
  patches: readonly ParsedPatch[],
  messages: readonly PreparedMessage[],
  { force }: CheckOptions,
  { problems, warnings }: Findings,
): void {
  const seen = new Map<string, PreparedMessage>();
  for (const message of force ? [] : messages) {
    const first = seen.getOrInsert(message.messageId, message);
    if (first === message) continue;
    problems.push({
      message: `${first.name} and ${message.name} have one Message-ID, so lists drop the second`,
      hint: "Take that header out of one, or leave one out.",
    });
  }
  const saved = patches.find(({ headers }) =>
    hasArrived(headers) && headerValue(headers, "Message-ID")
  );
  if (!saved) return;
  warnings.push(
    `${saved.name} has been mailed before under its Message-ID, so those who have it may not see ` +
      "it again; without that header it gets a new one",
  );
}

/** Checks the whole series. `messages` were prepared from `patches`, one for one. */
export function checkSeries(
  patches: readonly ParsedPatch[],
  messages: readonly PreparedMessage[],
  options: CheckOptions,
): Findings {
  const findings: Findings = {
    problems: options.force ? [] : mixedVersions(patches),
    warnings: orderWarnings(patches),
  };
  const { problems, warnings } = findings;
  patches.forEach((patch, index) => {
    const { name } = patch;
    const isLeft = options.leavesCover && index === 0;
    if (!options.force && !isLeft && decodedSubject(patch).includes("*** SUBJECT HERE ***")) {
      const message = `${name} has the template subject '*** SUBJECT HERE ***'`;
      problems.push({ message, hint: WRITE_COVER });
    }
    if (patch.hasBlurbPlaceholder && !isLeft) {
      warnings.push(`${name} still has the template text '*** BLURB HERE ***'`);
    }
    for (const line of mistypedTrailers(messages[index].notes)) {
      warnings.push(`${name}: nobody is copied for ${line}, as that is no whole address`);
    }
    warnings.push(...charsetWarnings(patch, messages[index]));
    checkEncoding(patch, messages[index], options, findings);
    problems.push(...headerProblems(messages[index]));
  });
  checkMessageIds(patches, messages, options, findings);
  const addresses = checkAddresses(messages, options);
  return {
    problems: problems.concat(addresses.problems),
    warnings: warnings.concat(addresses.warnings),
  };
}
