import { MAX_RECIPIENTS } from "../limits.ts";
import { isValidAddress, parseNamedAddress, splitAddresses } from "../mail/address.ts";
import { headerValue } from "../mail/headers.ts";
import { GIVE_RECIPIENT } from "./hints.ts";
import type { PreparedMessage, Recipient } from "./message.ts";
import type { Findings, Problem } from "./problem.ts";
import type { ExpandAlias } from "./recipients.ts";

export function describeOrigin(recipient: Recipient, message: PreparedMessage): string {
  return `${message.name}, from '${recipient.reason.line}'`;
}

function addressProblems(
  { address, text }: Pick<Recipient, "address" | "text">,
  origin: string,
): Problem[] {
  const hint = "Correct or remove it there.";
  if (!isValidAddress(address)) {
    return [{ message: `unable to extract a valid address from: ${text} (${origin})`, hint }];
  }
  if (!address.startsWith("-")) return [];
  return [{ message: `the address ${address} starts with "-", like an option (${origin})`, hint }];
}

function replyToProblems(entries: readonly string[], origin: string): Problem[] {
  return entries.flatMap((entry) => addressProblems(parseNamedAddress(entry), origin));
}

function tooManyRecipients(name: string, count: number): Problem {
  return {
    message: `${name} has ${count} recipients; the limit is 5,000`,
    hint: "Send it to a list instead.",
  };
}

/** The checks that need no patch, so that they can come before any editor. */
export function checkGivenAddresses(
  recipients: readonly Recipient[],
  replyTo = "",
  expand: ExpandAlias = (entry) => [entry],
): Problem[] {
  const count = new Set(recipients.map(({ address }) => address.toLowerCase())).size;
  if (count > MAX_RECIPIENTS) return [tooManyRecipients("the series", count)];
  return [
    ...recipients.flatMap((one) => addressProblems(one, `from '${one.reason.line}'`)),
    ...replyToProblems(splitAddresses(replyTo).flatMap(expand), "from Reply-To"),
  ];
}

/** Who each message goes to. An address that is wrong in many messages is reported once. */
export function checkAddresses(
  messages: readonly PreparedMessage[],
  { remote, isOnlyShown }: { remote: boolean; isOnlyShown?: boolean },
): Findings {
  const { problems, warnings }: Findings = { problems: [], warnings: [] };
  const seen = new Set<string>();
  const isNew = (key: string): boolean => !seen.has(key) && !!seen.add(key);
  const unaddressed = messages.find(({ recipients }) => recipients.length === 0);
  if (unaddressed) {
    const message = `${unaddressed.name} has no recipient`;
    if (isOnlyShown) warnings.push(message);
    else problems.push({ message, hint: GIVE_RECIPIENT });
  }
  for (const message of messages) {
    if (message.recipients.length > MAX_RECIPIENTS) {
      problems.push(tooManyRecipients(message.name, message.recipients.length));
      continue;
    }
    for (const recipient of message.recipients.filter(({ address }) => isNew(address))) {
      const origin = describeOrigin(recipient, message);
      const found = addressProblems(recipient, origin);
      problems.push(...found);
      if (found.length === 0 && remote && !recipient.address.includes("@")) {
        warnings.push(`the address "${recipient.address}" has no domain (${origin})`);
      }
    }
    const replyTo = headerValue(message.headers, "Reply-To");
    if (replyTo && isNew(`Reply-To: ${replyTo}`)) {
      const origin = `${message.name}, from Reply-To`;
      problems.push(...replyToProblems(splitAddresses(replyTo), origin).slice(0, 10));
    }
  }
  return { problems, warnings };
}
