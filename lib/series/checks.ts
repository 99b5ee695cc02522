import { PatchpostError } from "../errors.ts";
import { MAX_LINE_BYTES, MAX_RECIPIENTS } from "../limits.ts";
import { isValidAddress } from "../mail/address.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { parseSubject } from "../mail/subject.ts";
import { toBytes } from "../mail/text.ts";
import type { PreparedMessage, Recipient } from "./message.ts";
import { renderHeader } from "./render.ts";

/** Something wrong with a series. */
export interface Problem {
  /** Names the file and the cause. */
  message: string;
  /** The way out. */
  hint?: string;
}

/** A series failed its checks, and nothing was sent. */
export class CheckError extends PatchpostError {
  /** The class's name. */
  override name = "CheckError";
  /** Every problem that was found. */
  readonly problems: readonly Problem[];

  /** Makes an error of kind `input`, or `permanent` for what a server refused. */
  constructor(problems: readonly Problem[], kind: "input" | "permanent" = "input") {
    super(kind, problems.map(({ message }) => message).join("\n"));
    this.problems = problems;
  }
}

export interface Findings {
  problems: Problem[];
  warnings: string[];
}

export interface CheckOptions {
  force: boolean;
  validate: boolean;
  /** Whether the mail goes to a server that does not know this machine's users. */
  remote: boolean;
  /** Whether the mail is only shown or stored, and so may lack a recipient. */
  rehearsal?: boolean;
}

export function describeOrigin(recipient: Recipient, message: PreparedMessage): string {
  return `${message.name}, from '${recipient.reason.line}'`;
}

function mixedVersions(patches: readonly ParsedPatch[]): Problem[] {
  const seen = new Map<number | string, { name: string; version: number }>();
  return patches.flatMap((patch) => {
    const { version, number, title } = parseSubject(decodedSubject(patch));
    // Unnumbered patches are versions of one another only if they share a title.
    const key = number ?? title;
    const other = seen.get(key);
    if (!other) seen.set(key, { name: patch.name, version });
    if (!other || other.version === version) return [];
    return [{
      message: `${other.name} (v${other.version}) and ${patch.name} (v${version}) are two ` +
        `versions of ${number === undefined ? "one patch" : `patch ${number}`}`,
      hint: "Remove the stale files, or pass --force to send both.",
    }];
  });
}

/** What an unencoded body cannot carry. */
function encodingProblems(
  patch: ParsedPatch,
  { name, transferEncoding, scan }: PreparedMessage,
  { force, validate }: CheckOptions,
): Problem[] {
  if (transferEncoding !== "7bit" && transferEncoding !== "8bit") return [];
  const problems: Problem[] = [];
  const hint = "Use --transfer-encoding=auto.";
  if (transferEncoding === "7bit" && scan.eightBit) {
    problems.push({ message: `${name}: cannot send message as 7bit: it is not ASCII`, hint });
  }
  if (validate && patch.scan.overlongLine) {
    const line = patch.headLines + patch.scan.overlongLine;
    problems.push({ message: `${name}:${line} is longer than ${MAX_LINE_BYTES} characters` });
  }
  if (validate && !force && (scan.cr || scan.nul)) {
    problems.push({
      message: `${name} holds a ${scan.cr ? "CR" : "NUL"}, which ${transferEncoding} mail mangles`,
      hint,
    });
  }
  return problems;
}

function headerProblems(message: PreparedMessage): Problem[] {
  const parent = { inReplyTo: message.inReplyTo, references: message.references?.split(" ") ?? [] };
  return renderHeader(message, { date: 0, parent, encoding: "8bit" }).split("\n")
    .filter((line) => line.length > MAX_LINE_BYTES / 3 && toBytes(line).length > MAX_LINE_BYTES)
    .map((line) => ({
      message: `${message.name}: a header has no place to fold within ${MAX_LINE_BYTES} bytes: ` +
        `${line.trim().slice(0, 40)}…`,
      hint: "Shorten it, or put spaces in it.",
    }));
}

/** Who a message goes to. An address that is wrong in many messages is reported once. */
function checkRecipients(
  messages: readonly PreparedMessage[],
  { remote, rehearsal }: CheckOptions,
): Findings {
  const findings: Findings = { problems: [], warnings: [] };
  const seen = new Set<string>();
  const unaddressed = messages.find(({ recipients }) => recipients.length === 0);
  if (unaddressed && rehearsal) {
    findings.warnings.push(`${unaddressed.name} has no recipient`);
  } else if (unaddressed) {
    findings.problems.push({
      message: `${unaddressed.name} has no recipient`,
      hint: "Give one with --to, or set sendemail.to.",
    });
  }
  for (const message of messages) {
    if (message.recipients.length > MAX_RECIPIENTS) {
      findings.problems.push({
        message: `${message.name} has ${message.recipients.length} recipients; the limit is 5,000`,
        hint: "Send it to a list instead.",
      });
      continue;
    }
    for (const recipient of message.recipients) {
      const { address, text } = recipient;
      if (seen.has(address)) continue;
      seen.add(address);
      const origin = describeOrigin(recipient, message);
      if (!isValidAddress(address)) {
        findings.problems.push({
          message: `unable to extract a valid address from: ${text} (${origin})`,
          hint: "Correct or remove it there.",
        });
      } else if (address.startsWith("-")) {
        findings.problems.push({
          message: `the address ${address} starts with "-", like an option (${origin})`,
          hint: "Correct or remove it there.",
        });
      } else if (remote && !address.includes("@")) {
        findings.warnings.push(`the address "${address}" has no domain (${origin})`);
      }
    }
  }
  return findings;
}

/** Checks the whole series. `messages` were prepared from `patches`, one for one. */
export function checkSeries(
  patches: readonly ParsedPatch[],
  messages: readonly PreparedMessage[],
  options: CheckOptions,
): Findings {
  const findings: Findings = {
    problems: options.force ? [] : mixedVersions(patches),
    warnings: [],
  };
  patches.forEach((patch, index) => {
    if (!options.force && decodedSubject(patch).includes("*** SUBJECT HERE ***")) {
      findings.problems.push({
        message: `${patch.name} has the template subject '*** SUBJECT HERE ***'`,
        hint: "Write the cover letter, or pass --force if you really want to send it.",
      });
    }
    if (patch.hasBlurbPlaceholder) {
      findings.warnings.push(`${patch.name} still has the template text '*** BLURB HERE ***'`);
    }
    findings.problems.push(
      ...encodingProblems(patch, messages[index], options),
      ...headerProblems(messages[index]),
    );
  });
  const recipients = checkRecipients(messages, options);
  return {
    problems: findings.problems.concat(recipients.problems),
    warnings: findings.warnings.concat(recipients.warnings),
  };
}
