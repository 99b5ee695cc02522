// What b4's web endpoint turns down, and what it damages while it reports success. All of it was
// seen with the real server; docs/endpoint.md has the list.

import type { Hint } from "../hint.ts";
import { MAX_LINE_BYTES } from "../limits.ts";
import { parseNamedAddress } from "../mail/address.ts";
import { readAll } from "../mail/bytes.ts";
import { isUtf8 } from "../mail/charset.ts";
import { decodeWords, encodeText } from "../mail/encoded_words.ts";
import { contentParameter, headerValue } from "../mail/headers.ts";
import { inBodyHeaders } from "../mail/in_body.ts";
import { looksLikeList } from "../mail/lists.ts";
import { byteText } from "../mail/search.ts";
import { isAscii, isUtf8Charset } from "../mail/text.ts";
import type { PreparedMessage } from "../series/message.ts";
import type { Findings, Problem } from "../series/problem.ts";
import { ADD_A_LIST, ADD_A_LIST_OR_FORCE, DROP_BCC, SAY_PATCH, USE_MAIL_SERVER } from "./hints.ts";
import { inPunycode } from "./international.ts";

const OPENING_BYTES = 8192;
const TAKEN_SUBJECT = /^(\[[^\]]*\])*\[PATCH/;
const DIFF_OR_DIFFSTAT = new RegExp(
  "^(?: *\\d+ files? changed, \\d+ (?:insertion|deletion)|--- .*\\n\\+\\+\\+ |GIT binary patch|" +
    "diff --git \\w/\\S+ \\w/\\S+$)",
  "m",
);
/** Lists that kernel.org's endpoint surely knows. */
const KERNEL_LIST = /@(vger\.kernel\.org|lists\.linux\.dev|lists\.infradead\.org)$/;

/** "[RFC PATCH v2]" becomes "[PATCH RFC v2]", and "[lid] [PATCH]" becomes "[lid][PATCH]". */
function withPatchFirst(subject: string): string {
  const text = decodeWords(subject);
  const moved = text.replace(
    /^((?:\[(?![^\]]*PATCH)[^\]]*\] *)*)\[([^\]]*?)[ /]*\bPATCH\b/,
    (_, tags, words) => `${tags.replace(/\] +/g, "]")}[PATCH${words && ` ${words}`}`,
  );
  return moved === text ? subject : encodeText(moved, "UTF-8");
}

/** Makes the changes that git am does not see. It gives `message` itself if there are none. */
export function fitForEndpoint(message: PreparedMessage): PreparedMessage {
  const subject = withPatchFirst(message.subject);
  const blank = /^\n*/.exec(byteText(message.body.slice(0, OPENING_BYTES)))?.[0].length ?? 0;
  const isFit = subject === message.subject && blank === 0 && message.transferEncoding === "8bit" &&
    message.recipients.every(({ address }) => isAscii(address));
  return isFit ? message : {
    ...inPunycode(message),
    subject,
    transferEncoding: "8bit",
    body: message.body.slice(blank),
    scan: { ...message.scan, lineFeeds: message.scan.lineFeeds - blank },
  };
}

/** What the text has that would not arrive as it is. */
function damageIn({ headers, body, scan }: PreparedMessage): string | undefined {
  const type = headerValue(headers, "Content-Type") ?? "text/plain";
  if (!/^text\/plain\s*(;|$)/i.test(type) || contentParameter(headers, "format")) {
    return `is ${
      type.split(";")[0]
    } with parts or a format, and the endpoint takes only plain text`;
  }
  if (scan.cr) return "has CRs, which the endpoint strips";
  if (scan.nul) return "has a NUL, which the endpoint cannot encode";
  if (scan.overlongLine) {
    return `has a line of over ${MAX_LINE_BYTES} bytes, which the endpoint cannot encode`;
  }
  const isOther = !isUtf8Charset(contentParameter(headers, "charset") ?? "UTF-8") || !isUtf8(body);
  return scan.eightBit && isOther ? "is not UTF-8, and the endpoint takes nothing else" : undefined;
}

/** The endpoint reads the first lines of a body as headers, and not by git's rules. */
function misreadLine({ body }: PreparedMessage): string | undefined {
  const opening = byteText(body.slice(0, OPENING_BYTES));
  const block = /^(?:(?:[!-9;-~]+:|[ \t]|From ).*\n)*/.exec(opening)?.[0] ?? "";
  if (/^From: .*\n\n/.test(opening)) return undefined;
  return inBodyHeaders(opening).lines[0] ?? /^(from[: ]|subject:|date:).*/im.exec(block)?.[0];
}

function problemsOf(message: PreparedMessage): Problem[] {
  const { name, subject, body } = message;
  const [damage, misread] = [damageIn(message), misreadLine(message)];
  const problems: Problem[] = [];
  const add = (text: string, hint: Hint): void =>
    void problems.push({ message: `${name} ${text}`, hint });
  if (damage) add(damage, USE_MAIL_SERVER);
  if (!TAKEN_SUBJECT.test(decodeWords(subject))) {
    add("has no [PATCH] at the start of its subject, which the endpoint demands", SAY_PATCH);
  }
  if (!damage && !DIFF_OR_DIFFSTAT.test(new TextDecoder().decode(readAll(body)))) {
    add("has no diff and no diffstat in English, and the endpoint demands one", USE_MAIL_SERVER);
  }
  if (misread) {
    const hint = "Start the text with another line.";
    add(`starts with a line that the endpoint takes for a header: ${misread.slice(0, 60)}`, hint);
  }
  return problems;
}

function senderProblems(from: string, identity: string): Problem[] {
  const { name, address } = parseNamedAddress(from);
  return [
    ...address === identity ? [] : [{
      message:
        `the endpoint takes mail only from ${identity}, whose key signs it, and not from ${address}`,
      hint: "Send from that address, or set patatt.identity to yours and register the key for it.",
    }],
    ...!name.includes(",") ? [] : [{
      message: `the endpoint cannot pass on a sender's name with a comma: ${name}`,
      hint: "Set sendemail.from to the name without it. The patches keep their author.",
    }],
  ];
}

function recipientProblems(messages: readonly PreparedMessage[]): Problem[] {
  const everyone = messages.flatMap(({ recipients }) => recipients);
  const hidden = new Set([
    ...everyone.filter(({ field }) => field === "bcc").map(({ address }) => address),
    ...messages.flatMap(({ headers }) => headers).filter(({ name }) => /(^|-)bcc$/i.test(name))
      .map(({ value }) => value),
  ]);
  const foreign = new Set(everyone.map(({ address }) => address).filter((one) => !isAscii(one)));
  return [
    ...hidden.size === 0 ? [] : [{
      message: `the endpoint sends no Bcc, so ${[...hidden].join(", ")} would get nothing`,
      hint: DROP_BCC,
    }],
    ...Array.from(foreign, (address) => ({
      message: `the endpoint fails on an address that is not ASCII: ${address}`,
      hint: "Use an ASCII address for them.",
    })),
  ];
}

/**
 * Each mail needs a list that the endpoint knows, and it does not say which those are. If it refuses
 * the first mail, nothing is lost. So what matters is that no later one lacks the first one's lists.
 */
function listFindings(messages: readonly PreparedMessage[], force: boolean): Findings {
  const lists = messages.map(({ recipients }) =>
    recipients.map(({ address }) => address.toLowerCase()).filter(looksLikeList)
  );
  const findings: Findings = { problems: [], warnings: [] };
  for (const [at, { name }] of messages.entries()) {
    const lacking = lists[0].filter((one) => !lists[at].includes(one)).join(", ");
    if (!lacking || lists[at].some((one) => KERNEL_LIST.test(one))) continue;
    if (lists[at].length > 0) {
      const message =
        `${name} does not go to ${lacking}, and the endpoint may know none of its other lists`;
      if (force) findings.warnings.push(message);
      else findings.problems.push({ message, hint: ADD_A_LIST_OR_FORCE });
    } else {
      const message =
        `${name} goes to no mailing list, so the endpoint would refuse it after others have gone`;
      findings.problems.push({ message, hint: ADD_A_LIST });
    }
  }
  return findings;
}

/** `messages` are as `fitForEndpoint` gives them, and `identity` is the signer's address. */
export function endpointFindings(
  messages: readonly PreparedMessage[],
  identity: string,
  force: boolean,
): Findings {
  if (messages.length === 0) return { problems: [], warnings: [] };
  const { problems, warnings } = listFindings(messages, force);
  const [{ from }] = messages;
  if (messages.some(({ headers }) => headerValue(headers, "Reply-To"))) {
    warnings.push("the endpoint replaces Reply-To with your own address");
  }
  if (!parseNamedAddress(from).name) {
    warnings.push(
      "the endpoint leaves a From with no name as it is, so some servers may drop the mail",
    );
  }
  return {
    problems: [
      ...senderProblems(from, identity),
      ...recipientProblems(messages),
      ...messages.flatMap(problemsOf),
      ...problems,
    ],
    warnings,
  };
}
